"""Plots of results."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.figure import Figure as Plot
from matplotlib.ticker import PercentFormatter

from .reported import FOUND, reported
from .results import Entry, Result

_RATES = {"detection_rate": "Detection rate (50% is chance)", FOUND: "Marked texts found at p ≤ 0.01"}
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7A5195", "#8C6D31", "#444444")


class Point(NamedTuple):
    name: str
    quality: float
    detection: float
    counts: tuple[int, int] | None = None
    """The texts behind each of the two. None for a figure that is reported, and was not measured."""


def plots_of(results: Sequence[Result]) -> dict[str, Plot]:
    """The plots that the results have figures for, by name."""
    ran = [result for result in results if result.entries]
    pairs = [(r.method, r.entry("attacks")) for r in ran]
    points = [point for name, entry in pairs if (point := point_of(name, entry, entry))]
    printed = reported("continuations", "none")
    plots = {"trade-off": trade_off([*points, Point("The paper", printed["bertscore"], printed["detection_rate"])])}
    if by_length := [result for result in ran if result.study("length")]:
        plots["length"] = _length(by_length)
    if measured := next((result for result in ran if result.study("deviation by delta")), None):
        plots["deviation"] = _deviation(measured)
    return plots


def point_of(
    name: str, clean: Entry | None, tested: Entry | None, quality: str = "bertscore", rate: str = "detection_rate"
) -> Point | None:
    """The mark's own quality, and its detection in `tested`, which may be under attack."""
    across, up = clean.figures.get(quality) if clean else None, tested.figures.get(rate) if tested else None
    return Point(name, across.value, up.value, (across.count, up.count)) if across and up else None


def trade_off(points: Sequence[Point], quality: str = "BERTScore", rate: str = "detection_rate") -> Plot:
    """Plots quality against detection, with a point for each method. The plot grows with its legend."""
    plot = Plot(figsize=(8, 4.2 + 0.13 * len(points)), layout="constrained")
    axes = _axes(plot, 111, f"{quality} of the marked text", _RATES[rate])
    for number, point in enumerate(points):
        style: dict[str, Any] = {"c": _COLOURS[number % len(_COLOURS)], "marker": "osD^vPX"[number % 7], "s": 70}
        if not point.counts:
            style = {"facecolors": "none", "edgecolors": "black", "marker": "*", "s": 170}
        about = "n = {:,} across, {:,} up".format(*point.counts) if point.counts else "reported, not measured"
        axes.scatter(point.quality, point.detection, label=f"{_literal(point.name, 22)} ({about})", **style)
    axes.set_ylim(min([0.5 * (rate != FOUND), *(point.detection for point in points)]) - 0.04, 1.03)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set_title("Quality against detection: the top right is best", loc="left")
    if points:
        plot.legend(loc="outside lower center", ncols=2, frameon=False, fontsize=9)
    return plot


def _length(results: Sequence[Result]) -> Plot:
    plot = Plot(figsize=(8, 4.6), layout="constrained")
    axes = _axes(plot, 111, "The first words of a marked text", "Found at p ≤ 0.01")
    for number, result in enumerate(results):
        entries = [e for e in (*result.study("length"), result.entry("attacks")) if e and FOUND in e.figures]
        flagged = max((entry.figures["flagged_at_0.01"].value for entry in entries), default=0)
        count = min((entry.figures[FOUND].count for entry in entries), default=0)
        label = f"{_literal(result.method, 14)} (n ≥ {count}; unmarked flagged ≤ {flagged:.1%})"
        _line(axes, [entry.words for entry in entries], entries, FOUND, label, _COLOURS[number % len(_COLOURS)])
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set_title("Detection by length", loc="left")
    plot.legend(loc="outside lower center", ncols=2, frameon=False, fontsize=9)
    return plot


def _deviation(result: Result) -> Plot:
    plot = Plot(figsize=(9, 3.8), layout="constrained")
    lines = {"upper": "Upper bound", "deviation": "Δ", "lower": "Lower bound"}
    by_delta, by_sites = result.study("deviation by delta"), result.study("deviation by sites")
    left, right = _axes(plot, 121, "δ, and the sites that it leaves", "Deviation"), _axes(plot, 122, "Sites", "")
    for number, (name, label) in enumerate(lines.items()):
        _line(left, range(len(by_delta)), by_delta, name, label, _COLOURS[number])
        _line(right, [entry.figures["sites"].value for entry in by_sites], by_sites, name, None, _COLOURS[number])
    ticks = [f"{_literal(entry.setting)}\n{entry.figures['sites'].value:.0f}" for entry in by_delta]
    left.set_xticks(range(len(by_delta)), ticks, fontsize=8)
    for axes, title in ((left, "Against δ"), (right, "Against a text's sites, at δ = 0.92")):
        axes.set_yscale("log")
        axes.set_title(title, loc="left")
    plot.legend(loc="outside right upper", frameon=False)
    return plot


def _line(axes: Any, places: Sequence[float], entries: Sequence[Entry], name: str, label: Any, colour: str) -> None:
    figures = [entry.figures[name] for entry in entries]
    axes.plot(places, [figure.value for figure in figures], marker="o", markersize=4, color=colour, label=label)
    axes.fill_between(places, [f.low for f in figures], [f.high for f in figures], color=colour, alpha=0.1, lw=0)


def _axes(plot: Plot, place: int, across: str, up: str) -> Any:
    axes = plot.add_subplot(place, xlabel=across, ylabel=up)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    return axes


def _literal(text: str, longest: int = 40) -> str:
    """Matplotlib reads what stands between dollar signs as maths."""
    return "".join(one for one in text[:longest] if one.isprintable()).replace("$", r"\$")
