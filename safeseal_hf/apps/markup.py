"""Building HTML for reports and the demo. Every string is escaped, unless it is `Html`."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple

from .display import printable


class Html(str):
    """Markup that is ours, and is not escaped again."""


class Highlight(NamedTuple):
    start: int
    end: int
    kind: str
    hint: str = ""


def safe(text: object) -> str:
    return text if isinstance(text, Html) else escape(printable(str(text)))


def element(tag: str, kind: str, *parts: object, hint: str = "") -> Html:
    """An HTML element around these parts. `kind` is its class, and `hint` its tooltip."""
    attributes = f' class="{kind}"' * bool(kind) + f' title="{safe(hint)}"' * bool(hint)
    return Html(f"<{tag}{attributes}>{''.join(map(safe, parts))}</{tag}>")


def joined(*parts: object) -> Html:
    return Html("".join(map(safe, parts)))


def notice(kind: str, title: str, *details: object) -> Html:
    """A box with a title and paragraphs. `kind` is "good", "bad" or "unsure"."""
    return element("div", f"notice {kind}", element("strong", "", title), *(element("p", "", one) for one in details))


def highlighted(text: str, highlights: Iterable[Highlight]) -> Html:
    """The text with a span around each highlight. Of those that overlap, the first to start is shown."""
    parts, done = list[str](), 0
    for start, end, kind, hint in sorted(highlights):
        if start >= done:
            parts += [text[done:start], element("span", kind, text[start:end], hint=hint)]
            done = end
    return element("div", "text", *parts, text[done:])


def pane(title: str, text: str, highlights: Iterable[Highlight] = ()) -> Html:
    return element("section", "pane", element("h4", "", title), highlighted(text, highlights))


def side_by_side(*panes: Html) -> Html:
    return element("div", "panes", *panes)


def legend(**titles: str) -> Html:
    return element("p", "legend", *(element("span", kind, title) for kind, title in titles.items()))


def table(head: Sequence[str], rows: Iterable[tuple[str, Sequence[object]]]) -> Html:
    """A table with this heading. Each row is its CSS class and its cells."""
    body = (element("tr", kind, *(element("td", "", cell) for cell in cells)) for kind, cells in rows)
    top = element("thead", "", element("tr", "", *(element("th", "", cell) for cell in head)))
    return element("div", "scrolls", element("table", "sheet", top, element("tbody", "", *body)))
