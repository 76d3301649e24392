"""The tab "Try it"."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import gradio as gr

from ...errors import SafeSealError
from ...keys import SafeSealKey
from ...schemes.base import DEFAULT_STRENGTH, STRENGTHS
from ...schemes.registry import DEFAULT_SCHEME
from ...schemes.tables import TableScheme
from ..markup import element, notice
from . import views
from .glossary import glossary, offered_schemes
from .playground import ATTACKS, Playground

_RIGHT, _WRONG = "my key", "a wrong key"
_IN_TURN: dict[str, Any] = {"concurrency_id": "models", "api_visibility": "private", "show_progress": "hidden"}
_AT_ONCE: dict[str, Any] = {"queue": False, "api_visibility": "private", "show_progress": "hidden"}
_DOCUMENTS = [".docx", ".pdf", ".html", ".htm", ".eml", ".txt", ".md"]
_TERMS = ("p", "seal", "preference", "δ")


class _Marked(NamedTuple):
    """What the visitor marked last."""

    text: str = ""
    scheme: str = DEFAULT_SCHEME

    @property
    def note(self) -> str:
        why = "under which you marked last" if self.text else "until you mark under another"
        return element("p", "aside", f"Detect tests scheme {self.scheme.removesuffix(':')}, {why}.")


def try_tab(page: gr.Blocks, playground: Playground, example: str, long_example: str) -> None:
    key, marked = gr.State(), gr.State(_Marked())
    _heading("1. Mark a text")
    with gr.Row():
        with gr.Column(scale=3):
            text = gr.Textbox(
                example,
                label="Text: 150 words of English, or 300 of German, Spanish or French",
                lines=13,
                max_lines=13,
                elem_id="text",
            )
            longer = gr.Button("Use a long text, at strength strong: each passage takes a seal", size="sm")
            with gr.Accordion("Or let a small model write one", open=False), gr.Row(equal_height=True):
                prompt = gr.Textbox("Explain why people keep gardens.", label="Prompt", scale=4)
                generate = gr.Button("Generate")
            writing = gr.HTML(elem_id="writing")
        with gr.Column(scale=2):
            scheme, strength, terms, settings = _settings()
            mark, key_line = gr.Button("Mark", variant="primary"), gr.HTML()
    compared = gr.HTML(elem_id="compared")
    with gr.Accordion("Each site's candidates", open=False):
        sites = gr.HTML(element("p", "", "Mark a text first."), elem_id="sites")
    _heading("2. Change it if you like, and look for the mark")
    with gr.Row():
        with gr.Column(scale=3):
            suspect = gr.Textbox(label="Text to test", placeholder="The marked text comes here.", lines=8, max_lines=8)
            upload = gr.UploadButton("Or upload a document: Word, PDF, HTML, mail or text", file_types=_DOCUMENTS)
        with gr.Column(scale=2):
            with gr.Row(equal_height=True):
                attack_name = gr.Dropdown(list(ATTACKS), label="Attack", scale=3, filterable=False)
                attack = gr.Button("Apply", min_width=80)
            whose = gr.Radio([_RIGHT, _WRONG], value=_RIGHT, label="Test with")
            detect = gr.Button("Detect", variant="primary")
            under = gr.HTML(_Marked().note, elem_id="under")
    found = gr.HTML(elem_id="found")
    gr.HTML(glossary(*_TERMS))

    def on_load() -> tuple[SafeSealKey, str]:
        own = SafeSealKey.generate()
        line = f"Your throw-away key has the fingerprint {own.fingerprint[:12]}…. It is gone when you leave this page."
        return own, element("p", "aside", line)

    def on_generate(asked: str) -> dict[Any, Any]:
        try:
            return {text: playground.generate(asked), writing: "", compared: ""}
        except (SafeSealError, OSError) as error:
            return {writing: notice("bad", "Nothing was generated", error)}

    def on_mark(given: dict[Any, Any]) -> dict[Any, Any]:
        written = ",".join(f"{name}={given[one]:g}" for name, one in settings[given[scheme]].items())
        name = f"{given[scheme]}:{written}"
        try:
            marking = playground.mark(given[text], _own(given[key]), name, given[strength], given[terms] or "")
        except SafeSealError as error:
            return {compared: notice("bad", "Nothing was marked", error)}
        shown = {compared: views.comparison(marking), sites: views.candidates(marking), found: ""}
        last = _Marked(marking.marked.text, marking.scheme.name)
        return {**shown, suspect: last.text, marked: last, under: last.note}

    def on_attack(given: str, title: str, last: _Marked) -> dict[Any, Any]:
        try:
            changed, last = playground.attack(given, title), last._replace(text=last.text or given)
            return {suspect: changed, marked: last, found: views.changes(last.text, changed)}
        except SafeSealError as error:
            return {found: notice("bad", "Nothing was changed", error)}

    def on_upload(path: str) -> dict[Any, Any]:
        try:
            return {suspect: playground.read(Path(path)), found: ""}
        except SafeSealError as error:
            return {found: notice("bad", "Nothing was read", error)}

    def on_detect(given: str, own: SafeSealKey | None, choice: str, last: _Marked) -> str:
        def tested(one: str) -> views.Tested:
            return views.Tested(one, playground.detect(one, tried, last.scheme), name, last.scheme)

        try:
            tried, name = (_own(own), "your key") if choice == _RIGHT else (SafeSealKey.generate(), "that other key")
            return views.verdict(tested(given), tested(last.text) if last.text not in ("", given) else None)
        except SafeSealError as error:
            return notice("bad", "Nothing was tested", error)

    def when(event: Callable[..., Any], what: str, place: gr.HTML, work: Callable[..., Any], *ends: Any) -> None:
        """A sign of work goes up at once, while the work itself may wait its turn."""
        event(lambda: views.working(what), None, place, **_AT_ONCE).then(
            work, *ends, trigger_mode="always_last", **_IN_TURN
        )

    page.load(on_load, None, [key, key_line], api_visibility="private")
    longer.click(lambda: (long_example, STRENGTHS[-1]), None, [text, strength], **_AT_ONCE)
    when(generate.click, "Writing", writing, on_generate, prompt, [text, writing, compared])
    inputs: set[Any] = {
        text,
        key,
        scheme,
        strength,
        terms,
        *(one for sliders in settings.values() for one in sliders.values()),
    }
    when(mark.click, "Marking", compared, on_mark, inputs, [compared, sites, found, suspect, marked, under])
    when(attack.click, "Changing", found, on_attack, [suspect, attack_name, marked], [suspect, marked, found])
    when(upload.upload, "Reading", found, on_upload, upload, [suspect, found])
    when(detect.click, "Testing", found, on_detect, [suspect, key, whose, marked], found)
    edited = (lambda given, last: views.changes(last.text, given)), [suspect, marked], found
    suspect.change(*edited, trigger_mode="always_last", **_AT_ONCE)
    whose.input(lambda: "", None, found, **_AT_ONCE)


def _settings() -> tuple[gr.Radio, gr.Radio, gr.Textbox, dict[str, dict[str, gr.Slider]]]:
    """Builds the controls for scheme, strength and terms, and each scheme's sliders, shown while it is chosen."""
    offered = offered_schemes()
    about = " ".join(one.summary for one in offered.values())
    scheme = gr.Radio(list(offered), value=DEFAULT_SCHEME, label="Scheme", info=about)
    strength = gr.Radio(list(STRENGTHS), value=DEFAULT_STRENGTH, label="Strength")
    terms = gr.Textbox(label="Terms to protect", placeholder="Separated by commas", max_lines=1)
    return (
        scheme,
        strength,
        terms,
        {name: _sliders(one, scheme) if one.settings else {} for name, one in offered.items()},
    )


def _sliders(scheme: TableScheme, choice: gr.Radio) -> dict[str, gr.Slider]:
    with gr.Group(visible=scheme.name == DEFAULT_SCHEME) as group:
        sliders = {
            name: gr.Slider(*setting.usual[:2], setting.default, step=setting.usual[2], label=setting.title)
            for name, setting in scheme.settings.items()
        }
    choice.change(lambda name: gr.Group(visible=name == scheme.name), choice, group, api_visibility="private")
    return sliders


def _heading(title: str) -> None:
    gr.HTML(element("h2", "step", title))


def _own(key: SafeSealKey | None) -> SafeSealKey:
    if key is None:
        raise SafeSealError("Your throw-away key has expired. Reload the page for a new one.")
    return key
