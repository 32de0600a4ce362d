"""Stepwise improvement: what each rule of thumb loses, and what it gives for the money."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from turnout.report.figures import charts
from turnout.report.figures.canvas import axes_in
from turnout.report.figures.charts import BELOW, LEFT, LINE, RIGHT, ROW, Tables, Units, counted
from turnout.report.figures.style import BLUE, GREEN, INK, ORANGE, PINK, RED, SKY, shortened

MOST_CURVES, CURVES_ACROSS = 6, 3
MOST_MARKERS = 12  # On one line.
NO_STEP = "Nothing that traffic depends on can fail, so there is no step to take."
# Strategies often agree, so their markers are hollow and differ in shape: then none hides another.
STRATEGIES = {
    "best_reliability": ("Best for reliability", INK, "o"),
    "best_efficiency": ("Best for efficiency", GREEN, "s"),
    "most_reliable": ("Most reliable first", BLUE, "^"),
    "least_reliable": ("Least reliable first", ORANGE, "v"),
    "birnbaum": ("Birnbaum", RED, "D"),
    "raw": ("RAW", PINK, "<"),
    "rrw": ("RRW", SKY, ">"),
    "criticality": ("Criticality", BLUE, "x"),
    "mean_criticality": ("Mean criticality", ORANGE, "+"),
    "reliability_criticality": ("Reliability criticality", GREEN, "p"),
    "improvement_criticality": ("Improvement criticality", RED, "1"),
    "cut_set_fussell_vesely": ("Cut-set Fussell-Vesely", PINK, "*"),
    "structural": ("Structural", SKY, "h"),
}


def _style(strategy: str) -> dict[str, Any]:
    _, colour, marker = STRATEGIES[strategy]
    return {"color": colour, "marker": marker, "markersize": 5, "mfc": "none", "mew": 0.8, "linewidth": 0.9}


def _label(strategy: str, table: pd.DataFrame) -> str:
    label = STRATEGIES[strategy][0]
    return label if table["proven"].all() else label.replace("Best", "Best found")


def _standing(table: pd.DataFrame) -> str:
    unproven = "Not proven: services are estimated, or the search reached its limit and the best rule stands in."
    return "" if table["proven"].all() else unproven


def _lines(axes: Axes, rows: pd.DataFrame, measure: str) -> dict[str, Artist]:
    every = math.ceil(rows["step"].max() / MOST_MARKERS)
    charts.whole_numbers(axes.xaxis)
    axes.set_xlim(0.7, rows["step"].max() + 0.3)
    return {
        str(strategy): axes.plot(
            course["step"], course[measure], markevery=every, clip_on=False, **_style(str(strategy))
        )[0]
        for strategy, course in rows.groupby("strategy", sort=False)
    }


def improvement(tables: Tables, units: Units) -> Figure:
    """Each strategy's reliability by step, and how far it ends behind the best plan."""
    title, table = "What each rule of thumb loses", tables["improvement"]
    if table.empty:
        return charts.nothing_to_show(title, NO_STEP)
    # Only the most efficient plan depends on what the steps cost.
    curve = table["cost_curve"].iloc[0]
    rows = table[table["cost_curve"] == curve]
    last = rows[rows["step"] == rows["step"].max()].sort_values("loss", kind="stable")
    depends = table["cost_curve"].nunique() > 1 and (rows["strategy"] == "best_efficiency").any()
    notes = [
        "Reliability is the share of the volume that is expected to get through.",
        f'The best plan for efficiency is that for the cost curve "{shortened(curve)}".' if depends else "",
        _standing(rows),
    ]
    height, ranks = 2.6, ROW * len(last)
    figure, top = charts.noted_page(height + BELOW + 0.35 + ranks, title, notes)
    _lines(charts.panel(figure, (LEFT, top, RIGHT - LEFT, height), "Step", "Reliability"), rows, "reliability")
    top += height + BELOW + 0.3
    left = charts.row_names(figure, top, (_label(strategy, rows) for strategy in last["strategy"]))
    marks = axes_in(figure, (left, top, 0.3, ranks))
    for row, strategy in enumerate(last["strategy"]):
        marks.plot([0, 1, 2], [row] * 3, markevery=[1], **_style(strategy))
    marks.set_ylim(len(last) - 0.5, -0.5)
    marks.set_axis_off()
    label = f"Reliability lost against the best {'plan' if rows['proven'].all() else 'plan found'}"
    colours = [STRATEGIES[strategy][1] for strategy in last["strategy"]]
    box = (left + 0.4, top, RIGHT - left - 0.4, ranks)
    charts.bars(figure, box, f"{label}, after {counted(rows['step'].max(), 'step')}", last["loss"], colour=colours)
    return figure


def improvement_efficiency(tables: Tables, units: Units) -> Figure:
    """Each strategy's efficiency by step, with a panel for each cost curve."""
    title, table = "What each rule of thumb gives for the money", tables["improvement"]
    if table.empty:
        return charts.nothing_to_show(title, NO_STEP)
    curves = table["cost_curve"].unique()
    shown = table[table["cost_curve"].isin(curves[:MOST_CURVES])]
    free = int((~np.isfinite(shown["efficiency"])).sum())
    notes = [
        "Efficiency is the benefit of all steps so far over their cost, for each cost curve. The scales differ.",
        charts.selection(min(len(curves), MOST_CURVES), len(curves), "cost curves", "listed first"),
        f"Not drawn: {counted(free, 'point')} of no cost, where efficiency is infinite or undefined." if free else "",
        _standing(shown),
    ]
    across = min(len(curves), CURVES_ACROSS)
    places, height = charts.side_by_side(across, gap=0.5), 2.0
    panels = math.ceil(shown["cost_curve"].nunique() / across) * (height + BELOW + 0.2)
    key = LINE * math.ceil(shown["strategy"].nunique() / 3) + 0.1
    figure, top = charts.noted_page(panels + key, title, notes)
    for number, (curve, rows) in enumerate(shown.groupby("cost_curve", sort=False)):
        left, width = places[number % across]
        box = (left, top + 0.2 + number // across * (height + BELOW + 0.2), width, height)
        axes = charts.panel(figure, box, "Step", "Efficiency" if left == LEFT else "", shortened(str(curve), 26))
        lines = _lines(axes, rows, "efficiency")
        most = rows["efficiency"][np.isfinite(rows["efficiency"])].max()
        axes.set_ylim(0, 1.06 * most if most > 0 else 1)
        if math.isnan(most):
            axes.set_yticks([])
            axes.text(0.5, 0.5, "The steps cost nothing", transform=axes.transAxes, ha="center", size=7.5)
    charts.key(figure, LEFT, top + panels + 0.05, {_label(name, shown): line for name, line in lines.items()}, 3)
    return figure
