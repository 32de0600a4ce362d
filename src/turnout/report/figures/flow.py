"""Reliability against demand, with the flow threshold and each service's excess capacity."""

import math
from collections import defaultdict

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from turnout.report.figures import charts
from turnout.report.figures.charts import BELOW, LEFT, LINE, RIGHT, ROW, Tables, Units, counted, in_full
from turnout.report.figures.style import BLUE, GREY, INK, RED, shortened

MOST_CURVES, MOST_SERVICES = 4, 15
HEIGHT = 2.0

Curve = tuple[tuple[float, float], ...]
"""The last flow before each step, and its reliability."""


def flow_curve(tables: Tables, units: Units) -> Figure:
    """The curves and the excess capacities of the services that have least to spare."""
    title, services = "Reliability against demand", tables["flow_thresholds"]
    if services.empty:
        return charts.nothing_to_show(title, "No service asks for a flow within the study area.")
    tightest = services.sort_values("excess_capacity", kind="stable")
    curves = _curves(tables["flow_curve"], tightest)
    drawn, listed = list(curves.items())[:MOST_CURVES], tightest.head(MOST_SERVICES)
    notes = [
        f"The threshold is the most that can pass with a reliability of {in_full(services['reliability'].max())}.",
        "Excess capacity is the threshold less the service's demand.",
        "" if all(services.get("exact", ())) else "Where the network is too wide, a curve is estimated by simulation.",
        charts.selection(len(drawn), len(curves), "curves", "with the least excess capacity"),
        charts.selection(len(listed), len(services), "services", "with the least excess capacity"),
    ]
    across, each = min(len(drawn), 2), HEIGHT + BELOW + 0.2
    panels, places = each * math.ceil(len(drawn) / across), charts.side_by_side(across, gap=0.4)
    figure, top = charts.noted_page(panels + LINE + 0.45 + ROW * len(listed), title, notes)
    for number, ((ends, curve), names) in enumerate(drawn):
        left, width = places[number % across]
        box = (left, top + 0.2 + number // across * each, width, HEIGHT)
        shown = services[services["service"].isin(names)]
        label = (
            shortened(names[0], 26) if len(names) == 1 else f"{shortened(ends, 22)}, {counted(len(names), 'service')}"
        )
        axes = charts.panel(figure, box, "Demand (flow)", "Reliability" if left == LEFT else "", label)
        marks = _draw(axes, curve, shown)
    charts.key(figure, LEFT, top + panels + 0.03, marks, len(marks))
    top += panels + LINE + 0.4
    left = charts.row_names(figure, top, map(shortened, listed["service"]))
    excess = listed["excess_capacity"]
    box, colours = (left, top, RIGHT - left, ROW * len(listed)), np.where(excess < 0, RED, BLUE).tolist()
    charts.bars(figure, box, "Excess capacity; below zero it is a shortfall", excess, in_full, colours)
    return figure


def _curves(points: pd.DataFrame, services: pd.DataFrame) -> dict[tuple[str, Curve], list[str]]:
    """Services between the same ends often differ only in their demand, and then share a curve."""
    known: dict[object, tuple[str, Curve]] = {}
    for service, levels in points.sort_values("flow").groupby("service"):
        ends = f"{levels['origin'].iloc[0]} to {levels['destination'].iloc[0]}"
        known[service] = ends, tuple(zip(levels["flow"], levels["reliability"], strict=True))
    curves = defaultdict(list)
    for service in services["service"].unique():
        curves[known.get(service, ("No flow can pass", ()))].append(service)
    return curves


def _draw(axes: Axes, curve: Curve, services: pd.DataFrame) -> dict[str, Artist]:
    end = 1.05 * max(services["capacity"].max(), services["flow"].max())
    flows, chances = np.array([*curve, (end, 0)]).T
    threshold, wanted = services["threshold"].max(), services["reliability"].max()
    met = chances[np.searchsorted(flows, services["flow"])]
    marks: dict[str, Artist] = {
        "Chance that it can pass": axes.step([0, *flows], [chances[0], *chances], color=BLUE, linewidth=1.3)[0],
        "A service's demand": axes.plot(services["flow"], met, "o", color=INK, mfc="white", markersize=4.5)[0],
        "Wanted reliability": axes.axhline(wanted, color=GREY, linewidth=0.8, linestyle="--"),
        "Threshold": axes.axvline(threshold, color=RED, linewidth=0.9, linestyle=":"),
    }
    side = 1 if threshold < end / 2 else -1
    words, align = f"Threshold {in_full(threshold)}", "left" if side > 0 else "right"
    axes.annotate(words, (threshold, 0.06), (3 * side, 0), textcoords="offset points", ha=align, size=7)
    axes.set(xlim=(-0.02 * end, end), ylim=(-0.03, 1.05))
    return marks
