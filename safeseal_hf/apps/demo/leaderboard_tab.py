"""The tab "Leaderboard"."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import gradio as gr

from ...errors import SafeSealError
from ...evaluation.bench.plots import Point, point_of, trade_off
from ...evaluation.bench.reported import FOUND, REPORTED, Reported, reported
from ...evaluation.bench.results import ALL, NO_ATTACK, Entry
from ...evaluation.bench.tables import shown
from ..markup import Html, element, joined, notice, table
from .glossary import METHODS, glossary
from .standings import Listed, Standing, Standings

_QUALITIES = {"BERTScore": "bertscore", "Entity similarity": "entity_similarity"}
_OF_THE_MARK = (*_QUALITIES.values(), "edits", "added_seconds")
_HEAD = (
    *("Method", "Source", "Texts × words", "Found at 1%", "Unmarked flagged", "Detection rate", "AUC"),
    *(*_QUALITIES, "Edits", "Added seconds"),
)
_READING = (
    "Found and flagged mean p ≤ 0.01. Small figures are 95% intervals, and n counts the texts or trials. "
    "The paper's figures under attack are shares found, at a false-positive rate that it does not state. "
    "The detection rate is the paper's: accuracy over as many marked as unmarked "
    "texts. Quality and time are those of the mark itself, before any attack. A method that marks during generation "
    "writes another text altogether, so its similarity is low whether or not that text is worse."
)


def leaderboard_tab(page: gr.Blocks, standings: Standings) -> None:
    titles = {"model": "Model that wrote the text", "task": "Task", "setting": "Attack"}
    with gr.Row():
        filters = {field: gr.Dropdown(standings.choices(field), label=title) for field, title in titles.items()}
        quality = gr.Radio(list(_QUALITIES), value="BERTScore", label="Quality in the plot", min_width=260)
    board, plot = gr.HTML(elem_id="board"), gr.Plot(show_label=False, format="png", elem_id="plot")
    with gr.Accordion("Submit a result", open=False):
        gr.HTML(element("p", "", "Upload a file that safeseal bench run wrote. Every visitor will see it."))
        upload, answer = gr.UploadButton("Upload a result file", file_types=[".json"]), gr.HTML(elem_id="submitted")

    def show(model: str, task: str, attack: str, measure: str) -> tuple[str, Any]:
        found, printed = standings.under(model, task, attack), _printed(model, task, attack)
        return _board(found, printed, standings.listed), trade_off(
            _points(found, printed, measure, attack), measure, _rate(attack)
        )

    def with_new_choices() -> list[gr.Dropdown]:
        return [gr.Dropdown(choices=standings.choices(field)) for field in filters]

    def submit(path: str) -> str:
        try:
            return notice("good", "Accepted", f"{standings.submit(Path(path)).method} is listed as submitted.")
        except (SafeSealError, OSError) as error:
            return notice("bad", "Refused", error)

    inputs: list[Any] = [*filters.values(), quality]
    quiet = dict[str, Any](api_visibility="private", show_progress="hidden")
    gr.on([one.change for one in inputs], show, inputs, [board, plot], trigger_mode="always_last", **quiet)
    submitted = upload.upload(submit, upload, answer, **quiet)
    for after in (page.load, submitted.then):
        after(with_new_choices, None, list(filters.values()), **quiet).then(show, inputs, [board, plot], **quiet)


def _rate(attack: str) -> str:
    """The figure that the paper gives: an accuracy, but under attack the share of marked texts that is found."""
    return "detection_rate" if attack == NO_ATTACK else FOUND


def _printed(model: str, task: str, attack: str) -> list[Reported]:
    """The paper's models are not ours, so its figures show only where no model is chosen."""
    wanted = ("continuations" if task == ALL else task, attack)
    return [one for one in REPORTED if (one.task, one.attack) == wanted and model == ALL]


def _board(found: Sequence[Standing], printed: Sequence[Reported], listed: Sequence[Listed]) -> Html:
    rows = [("", _row(one)) for one in found] + [("reported", _reported_row(one)) for one in printed]
    blanks = [""] * (len(_HEAD) - 2)
    rows += [("absent", [_name(one), "did not run", *blanks]) for one in listed if not one.result.entries]
    return joined(
        "" if found else notice("unsure", "Nothing was measured for this model, task and attack together"),
        table(_HEAD, rows),
        element("p", "aside", _READING),
        glossary("p", "AUC", *_QUALITIES, "stand-in"),
        element("details", "", element("summary", "", "How each method was run"), *_notes(listed)),
    )


def _row(one: Standing) -> list[object]:
    found = one.tested.figures.get(FOUND)
    return [
        _name(one.listed),
        "submitted, not verified" if one.listed.is_submitted else "measured",
        f"{found.count if found else '?'}\N{NO-BREAK SPACE}×\N{NO-BREAK SPACE}{one.tested.words:.0f}",
        *(_cell(one.tested, name) for name in (FOUND, "flagged_at_0.01", "detection_rate", "auc")),
        *(_cell(one.clean, name) for name in _OF_THE_MARK),
    ]


def _reported_row(one: Reported) -> list[object]:
    name = joined(element("b", "", "The paper"), element("small", "", one.model or "7B models"))
    names = (FOUND, "flagged_at_0.01", "detection_rate", "auc", *_OF_THE_MARK)
    return [name, "reported, not measured", "", *(shown(name, one.figures.get(name)) for name in names)]


def _name(one: Listed) -> Html:
    kind = one.result.marks + ", stand-in" * one.result.is_stand_in
    about = "" if one.is_submitted else METHODS.get(one.result.method, "")
    return joined(element("b", "", one.result.method), element("small", "about", about), element("small", "", kind))


def _cell(entry: Entry | None, name: str) -> Html:
    if not entry or not (figure := entry.figures.get(name)):
        return Html()
    bounds = element("small", "", f"{shown(name, figure.low)} to {shown(name, figure.high)}")
    return joined(shown(name, figure.value), bounds, element("small", "count", f"n = {figure.count:,}"))


def _notes(listed: Sequence[Listed]) -> Iterator[Html]:
    for result, is_submitted in listed:
        data = result.settings.get("data", "")
        source = f"Data: {', '.join(data) if isinstance(data, list) else data}."
        title = element("b", "", result.method, " (submitted)" * is_submitted, ". ")
        yield element("p", "", title, result.note, " ", result.unavailable or source)


def _points(found: Sequence[Standing], printed: Sequence[Reported], measure: str, attack: str) -> list[Point]:
    name, points = _QUALITIES[measure], list[Point | None]()
    for one in sorted(found, key=lambda one: (one.listed.is_submitted, one.listed.result.method)):
        title = "submitted: " * one.listed.is_submitted + one.listed.result.method
        points.append(point_of(title, one.clean, one.tested, name, _rate(attack)))
    for row in printed:
        clean = reported(row.task, NO_ATTACK)
        if name in clean and _rate(attack) in row.figures:
            points.append(Point("The paper", clean[name], row.figures[_rate(attack)]))
    return [point for point in points if point]
