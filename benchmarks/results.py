"""Measures the figures of `docs/results.md`, and prints them as JSON.

Similarity, attacks and other watermarks are measured by `safeseal bench run`.
"""

import argparse
import json
from collections.abc import Sequence
from pathlib import Path

from safeseal_hf.marking.streaming.cutter import DEFAULT_LAG, LAGS
from safeseal_hf.schemes.base import STRENGTHS
from safeseal_hf.schemes.v1.scheme import V1

from . import inquiries, judging, rates
from .attacked import attacked_rates
from .data_folder import MAIN_SOURCES, passages
from .documents import document_rates
from .swords import agreement_with_people
from .trials import Trial, run_trials, stream_trials
from .workers import in_workers

_MEASURES = (
    *("detection", "stream", "attacks", "documents", "conversation", "keys", "swords", "tally"),
    *("attribution", "location", "forgery", "corpus", "pooled", "accounts"),
)
_TURNS = 8
_FILLER_WORDS = 3_000
_EDITS_JUDGED = 1_200


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.results", description=__doc__)
    parser.add_argument("measure", choices=_MEASURES)
    parser.add_argument("paths", type=Path, nargs="+", help="the data folder; for tally, the judge's answer files")
    parser.add_argument("--split", default="test")
    parser.add_argument("--sources", nargs="+", default=MAIN_SOURCES)
    parser.add_argument("--words", type=int, default=150, help="the length of a text; 0 takes rows whole")
    parser.add_argument("--count", type=int, default=600)
    parser.add_argument("--seed", type=int, default=0, help="picks the texts and the keys")
    parser.add_argument("--strengths", nargs="+", default=["balanced"], choices=STRENGTHS)
    parser.add_argument("--lag", default=DEFAULT_LAG, choices=LAGS, help="for the measure stream")
    parser.add_argument("--prompts", action="store_true", help="tell the marker each text's prompt")
    parser.add_argument("--sheets", type=Path, metavar="FOLDER", help="write sheets for a judge here")
    parser.add_argument("--scheme", default=V1.name, help="for the measure detection")
    options = parser.parse_args()
    print(json.dumps(_measure(options), indent=1))


def _measure(options: argparse.Namespace) -> object:
    if options.measure == "tally":
        return judging.tally(options.paths)
    if options.measure == "swords":
        return agreement_with_people(options.paths[0] / "swords_dev.jsonl")
    rows = passages(options.paths[0], options.split, options.words, options.count, options.seed, options.sources)
    if options.measure == "keys":
        return rates.rates_by_key(
            in_workers(rates.comparisons_in, [row.text for row in rows], "reading"), 500, options.seed
        )
    if options.measure == "conversation":
        conversations = [rows[first : first + _TURNS] for first in range(0, len(rows) - _TURNS + 1, _TURNS)]
        return {"conversations": len(conversations), **rates.conversation_rates(conversations, options.seed)}
    if options.measure == "attribution":
        return inquiries.attribution_rates(rows, options.strengths, options.seed)
    if options.measure == "location":
        fillers = passages(options.paths[0], options.split, _FILLER_WORDS, options.count, options.seed, options.sources)
        return inquiries.location_rates(rows, fillers, options.seed)
    if options.measure == "attacks":
        return {"texts": len(rows), **attacked_rates(rows, {})}
    if options.measure == "documents":
        return document_rates(rows, options.seed)
    if options.measure == "forgery":
        return inquiries.forgery_rates(rows, options.seed)
    if options.measure == "corpus":
        return inquiries.corpus_validity(rows, options.seed)
    if options.measure == "pooled":
        return inquiries.pooled_after_deletion(rows, options.seed)
    if options.measure == "accounts":
        return inquiries.account_rates(rows, options.seed)
    if options.measure == "stream":
        return {
            name: _report(stream_trials(rows, name, options.seed, options.lag), name, options)
            for name in options.strengths
        }
    trials = run_trials(rows, options.strengths, options.seed, options.prompts, options.scheme)
    return {strength: _report(its_trials, strength, options) for strength, its_trials in trials.items()}


def _report(trials: Sequence[Trial], title: str, options: argparse.Namespace) -> dict[str, object]:
    report = rates.summarise(trials)
    if options.sheets:
        options.sheets.mkdir(parents=True, exist_ok=True)
        judging.write_edit_sheets(trials, _EDITS_JUDGED, options.sheets / f"{title}-edits", options.seed)
        judging.write_pair_sheets(trials, options.sheets / f"{title}-pairs", options.seed)
        if options.prompts:
            judging.write_reply_sheets(trials, options.sheets / f"{title}-replies")
    report["edits_in_entities_or_numbers"] = sum(
        judging.edits_in_entities_or_numbers(trial.row.text, trial.marked.edits) for trial in trials
    )
    return report


if __name__ == "__main__":
    main()
