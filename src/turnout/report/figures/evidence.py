"""Predicted against observed faults, in the halves of the period that the estimates had not seen."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from turnout.report.figures import charts
from turnout.report.figures.charts import BELOW, LEFT, RIGHT, Tables, Units
from turnout.report.figures.style import BLUE, FAINT, GREY, ORANGE

SIDE = 2.0  # Inches.
ESTIMATORS = {"pooled": "One rate for all", "raw": "Each one's own count", "shrunk": "Shrunk, as the study uses"}
HALVES = {"first": ("First half held out", BLUE, "o"), "second": ("Second half held out", ORANGE, "s")}
Z_90 = 1.645


def backtest(tables: Tables, units: Units) -> Figure:
    """A panel for each estimator, all on one scale."""
    groups, scores = tables["backtest_groups"], tables["backtest"].groupby("estimator")["log_likelihood"].sum()
    notes = [
        "Estimates from one half of the period predict the other, with the total matched. Each point is a group with",
        "similar shrunk rates. The score is the log-likelihood of both halves: higher is better.",
    ]
    figure, top = charts.noted_page(SIDE + BELOW + 0.6, "Predicted against observed faults", notes)
    top += 0.35
    reach = 1.1 * max(groups["predicted"].max(), groups["observed"].max(), 1)
    line = np.linspace(0, reach, 100)
    chance = Z_90 * np.sqrt(line)
    marks: dict[str, Artist] = {}
    places = charts.side_by_side(len(ESTIMATORS), LEFT, RIGHT, 0.15)
    for (estimator, label), (left, width) in zip(ESTIMATORS.items(), places, strict=True):
        title = f"{label}\nscore {scores[estimator]:,.1f}".replace(" -", " −")
        axes = charts.panel(figure, (left, top, width, SIDE), "Predicted", "" if marks else "Observed", title)
        axes.tick_params(labelleft=not marks)
        axes.fill_between(line, line - chance, line + chance, color=FAINT, linewidth=0)
        axes.plot(line, line, color=GREY, linewidth=0.7)
        for half, (name, colour, marker) in HALVES.items():
            trial = groups[(groups["estimator"] == estimator) & (groups["half"] == half)]
            [marks[name]] = axes.plot(
                trial["predicted"], trial["observed"], marker, color=colour, markersize=4, mew=0, clip_on=False
            )
        axes.set(xlim=(0, reach), ylim=(0, reach))
    marks["Where chance leaves about nine in ten"] = Patch(color=FAINT)
    charts.key(figure, LEFT, top + SIDE + BELOW + 0.05, marks, len(marks))
    return figure
