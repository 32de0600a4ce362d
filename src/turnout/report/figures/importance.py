"""The components that matter most, and whether their place in the graph would have told."""

from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure

from turnout.report.figures import charts
from turnout.report.figures.charts import BELOW, RIGHT, ROW, Tables, Units, stated
from turnout.report.figures.shading import criticalities
from turnout.report.figures.style import BLUE, GREY, shortened
from turnout.report.words import amount, percent

MOST_RANKED = 15
CENTRALITIES = ("degree", "betweenness", "closeness")


def _factor(ratio: float) -> str:
    """Enough digits to tell a ratio near 1 from 1."""
    return f"{ratio:.3f}" if ratio < 10 else amount(ratio)


def importance_ranking(tables: Tables, units: Units) -> Figure:
    """The most critical components, with a column of bars for each measure."""
    title, table = "The components that matter most", tables["importance"]
    relevant = table[table["birnbaum"] > 0].set_index("component")
    if relevant.empty:
        return charts.nothing_to_show(title, "No traffic depends on any one component.")
    # One that never fails has no criticality, but its Birnbaum value still says what its failure would cost.
    critical = criticalities(table).index
    shown = relevant.loc[[*critical, *relevant.index.difference(critical, sort=False)][:MOST_RANKED]]
    notes = [
        "Before any action, by their share of the expected loss.",
        charts.selection(len(shown), len(relevant), "components that traffic depends on", "with the largest share"),
        "The bars of the two ratios start at 1.",
    ]
    measures: dict[str, tuple[str, Callable[[float], str], float]] = {
        "criticality": ("Criticality:\nshare of the loss", percent, 0),
        "birnbaum": ("Birnbaum: added\nloss while it is down", amount, 0),
        "raw": ("RAW: times the\nloss if it is down", _factor, 1),
        "rrw": ("RRW: loss over that\nif it never fails", _factor, 1),
    }
    height = ROW * len(shown)
    figure, top = charts.noted_page(height + 0.4, title, notes)
    start = charts.row_names(figure, top + 0.35, map(shortened, shown.index))
    places = charts.side_by_side(len(measures), start, RIGHT + 0.15, 0.12)
    for (measure, (label, form, neutral)), (left, width) in zip(measures.items(), places, strict=True):
        colour = BLUE if measure == "criticality" else GREY
        charts.bars(figure, (left, top + 0.35, width, height), label, shown[measure], form, colour, neutral)
    return figure


def centrality(tables: Tables, units: Units) -> Figure:
    """Olander's scatter plot, for each of the three centralities."""
    title, table = "Centrality against importance", tables["importance"]
    placed = table[table[list(CENTRALITIES)].notna().any(axis=1)]
    shown = placed[np.isfinite(placed["raw"])]
    if placed.empty:
        return charts.nothing_to_show(title, "No component has a place in a graph, so none has a centrality.")
    if shown.empty:
        return charts.nothing_to_show(title, "No volume is expected to be lost, so RAW is infinite or undefined.")
    correlations = tables["centrality_correlation"].query("measure == 'raw'").set_index("centrality")
    is_estimated = any(correlations.get("estimated", ()))
    notes = [
        "A dot for each component. A correlation near 1 would mean that the graph alone tells what matters.",
        "Links have only a betweenness." if shown["degree"].isna().any() else "",
        "Betweenness and closeness are estimated from a sample of the nodes." if is_estimated else "",
        charts.selection(len(shown), len(table), "components", "with a centrality and a finite RAW"),
    ]
    names = [name for name in CENTRALITIES if shown[name].notna().any()]
    span = max(shown["raw"].max() - 1, 1e-3)  # RAW is never below 1.
    figure, top = charts.noted_page(2.2 + BELOW, title, notes)
    for name, (left, width) in zip(names, charts.side_by_side(len(names), gap=0.2), strict=True):
        pearson, spearman = (
            stated(correlations[kind][name], lambda value: f"{value:.2f}") for kind in ("pearson", "spearman")
        )
        words = "No correlation: no variation" if pearson == "undefined" else f"Pearson {pearson}, Spearman {spearman}"
        up = "Risk achievement worth (RAW)" if name == names[0] else ""
        axes = charts.panel(figure, (left, top + 0.2, width, 2), charts.heading(name), up, words)
        dots = shown[[name, "raw"]].dropna()
        axes.plot(dots[name], dots["raw"], "o", color=BLUE, markersize=4 if len(dots) < 500 else 2, mew=0, alpha=0.55)
        axes.set_ylim(1 - 0.05 * span, 1 + 1.05 * span)
        if name == "degree":
            charts.whole_numbers(axes.xaxis)
        axes.tick_params(labelleft=bool(up))
    return figure
