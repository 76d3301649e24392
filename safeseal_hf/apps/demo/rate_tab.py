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
_UNSURE = "not sure"
_ASKED = {
    SIDE_BY_SIDE: "One of these texts carries a watermark. Which reads better?",
    HEAD_TO_HEAD: "Each of these texts carries another method's watermark. Which would you rather send?",
}


def rate_tab(page: gr.Blocks, study: Study) -> None:
    rater = gr.State()
    mode = gr.Radio(_MODES, value=SIDE_BY_SIDE, label="Comparison", info="Blind, and in shuffled order")
    pair = gr.HTML(elem_id="pair")
    meaning = gr.Radio(["yes", "no", _UNSURE], value=_UNSURE, label="Do A and B mean the same?")
    with gr.Row():
        buttons = {choice: gr.Button(title, variant="primary") for choice, title in _CHOICES.items()}
    tally = gr.HTML(elem_id="tally")

    def show(own: Rater | None, chosen: str) -> list[Any]:
        own = own or study.new_rater()
        is_open = own.pair(chosen) is not None
        return [own, _pair(own, chosen), _UNSURE, _tally(own), *(gr.Button(interactive=is_open) for _ in buttons)]

    def vote(choice: str, own: Rater | None, chosen: str, same_meaning: str) -> list[Any]:
        if own:
            study.vote(own, chosen, choice, same_meaning)
        return show(own, chosen)

    outputs, quiet = [rater, pair, meaning, tally, *buttons.values()], dict[str, Any](api_visibility="private")
    gr.on([page.load, mode.change], show, [rater, mode], outputs, show_progress="hidden", **quiet)
    for choice, button in buttons.items():
        button.click(partial(vote, choice), [rater, mode, meaning], outputs, concurrency_id="votes", **quiet)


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
