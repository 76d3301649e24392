"""The tab "Rate"."""

from base64 import b64encode
from functools import partial
from typing import Any

import gradio as gr

from ..markup import Html, element, joined, notice, pane, side_by_side
from .study import HEAD_TO_HEAD, SIDE_BY_SIDE, Rater, Study
from .votes import as_csv

_MODES = [("Side by side: marked and unmarked", SIDE_BY_SIDE), ("Head to head: two watermarks", HEAD_TO_HEAD)]
_CHOICES = {"a": "A is better", "tie": "About the same", "b": "B is better"}
_VISITOR = """(() => {
    window.visitor ||= crypto.getRandomValues(new Uint32Array(4)).join("-");
    try { return localStorage.safesealVisitor ||= window.visitor } catch { return window.visitor }
})()"""
_AS_VISITOR = f"(_, mode) => [{_VISITOR}, mode]"
_ONCE = f"""(_, mode, turn, meaning) => {{
    const isEcho = Date.now() - (window.votedAt || 0) < 600;
    window.votedAt = isEcho ? window.votedAt : Date.now();
    return [{_VISITOR}, mode, isEcho ? "" : turn, meaning];
}}"""
"""A script that voids the second click of a double click, which could fall on the next pair before it is read."""
_UNSURE = "not sure"
_ASKED = {
    SIDE_BY_SIDE: "One of these texts carries a watermark. Which reads better?",
    HEAD_TO_HEAD: "Each of these texts carries another method's watermark. Which would you rather send?",
}


def rate_tab(page: gr.Blocks, study: Study) -> None:
    # The turn travels with the page, so a vote names the pair that its visitor saw.
    rater, turn = gr.Textbox(visible="hidden"), gr.Textbox(visible="hidden")
    mode = gr.Radio(_MODES, value=SIDE_BY_SIDE, label="Comparison", info="Blind, and in shuffled order")
    pair = gr.HTML(elem_id="pair")
    meaning = gr.Radio(["yes", "no", _UNSURE], value=_UNSURE, label="Do A and B mean the same?")
    with gr.Row():
        buttons = {choice: gr.Button(title, variant="primary") for choice, title in _CHOICES.items()}
    tally = gr.HTML(elem_id="tally")

    def show(name: str, chosen: str) -> list[Any]:
        own = study.rater(name)
        shown = [own.turn(chosen), _pair(own, chosen), _UNSURE, _tally(own)]
        return [*shown, *(gr.Button(interactive=own.pair(chosen) is not None) for _ in buttons)]

    def vote(choice: str, name: str, chosen: str, seen: str, same_meaning: str) -> list[Any]:
        study.vote(study.rater(name), seen, choice, same_meaning)
        return show(name, chosen)

    outputs: list[Any] = [turn, pair, meaning, tally, *buttons.values()]
    # Outside the queue, which drops the waiting work of a page that is reloaded.
    quiet = dict[str, Any](api_visibility="private", show_progress="hidden", queue=False)
    gr.on([page.load, mode.change], show, [rater, mode], outputs, js=_AS_VISITOR, **quiet)
    for choice, button in buttons.items():
        button.click(partial(vote, choice), [rater, mode, turn, meaning], outputs, js=_ONCE, **quiet)


def _pair(rater: Rater, mode: str) -> Html:
    if not (pair := rater.pair(mode)):
        return notice("good", "There are no more pairs of this kind to rate")
    context = pane("Original", pair.original) if pair.original else pane("Prompt", pair.sample.prompt)
    is_shown = pair.original or (pair.sample.prompt and not pair.sample.original.startswith(pair.sample.prompt))
    return joined(
        element("h2", "step", _ASKED[mode]),
        context if is_shown else "",
        side_by_side(pane("Text A", pair.a.text), pane("Text B", pair.b.text)),
    )


def _tally(rater: Rater) -> Html:
    kept = "Whoever runs this demo keeps the votes, under a random name for this visit."
    if not rater.votes:
        return element("p", "aside", kept)
    content = b64encode(as_csv(rater.votes).encode("utf-8", "replace")).decode()
    link = Html(f'<a download="votes.csv" href="data:text/csv;base64,{content}">Download your votes</a>')
    return element("p", "aside", f"Votes so far: {len(rater.votes)}. {kept} ", link, ", which name the methods.")
