"""The loss by condition, by support, and as blocked or diverted, before and after the plan."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from turnout.report.figures import charts
from turnout.report.figures.canvas import caption
from turnout.report.figures.charts import RIGHT, ROW, Tables, Units
from turnout.report.figures.style import BLUE, GREY, shortened
from turnout.report.words import amount

MOST_ROWS = 10  # Of each group.
GROUPS = {
    "class_delays": ("class", "By class of traffic"),
    "station_delays": ("station", "By station"),
    "conditions": ("condition", "By condition"),
    "diversions": ("outcome", "Blocked or diverted"),
    "supports": ("support", "By support"),
}
NOUNS = {"class_delays": "classes", "station_delays": "stations"}
GROUP_HEAD = 0.3  # Inches above a group's bars.


def causes(tables: Tables, units: Units) -> Figure:
    """A group of bars for each way to divide the loss. All are on one scale."""
    title = units.of("Where the expected loss comes from")
    groups = {name: _largest(_with_losses(tables[name])) for name in GROUPS if name in tables and len(tables[name])}
    if not any(group["loss"].any() for group in groups.values()):
        return charts.nothing_to_show(title, "Nothing is expected to be lost by these causes.")
    notes = [
        charts.selection(len(groups[name]), len(tables[name]), NOUNS.get(name, name), "with the largest loss")
        for name in groups
    ]
    if groups.keys() - {"supports"}:
        notes.append("Each group divides the same loss in its own way.")
    if "supports" in groups:
        notes.append("A support's bar is what would be saved if it never failed, so supports need not add up.")
    if "station_delays" in groups:
        notes.append("A delay that needs two faults counts for the station of each.")
    if "diversions" in groups:
        diverted = groups["diversions"].iloc[1]
        notes.append(f"The {amount(diverted['volume'])} that are diverted lose only a share of their value.")
    rows = pd.concat(groups.values())
    moments = {"loss": ("As things are", GREY), "loss_after": ("After the plan", BLUE)}
    moments = {column: look for column, look in moments.items() if column in rows}
    figure, top = charts.noted_page(ROW * len(rows) + GROUP_HEAD * len(groups) + 0.1, title, notes)
    tops = top + np.cumsum([GROUP_HEAD, *(ROW * len(group) + GROUP_HEAD for group in groups.values())])
    names = {name: [shortened(one) for one in group[GROUPS[name][0]]] for name, group in groups.items()}
    start = max(1.4, *(charts.room_for(labels) for labels in names.values()))
    places = charts.side_by_side(len(moments), start + 0.08, RIGHT + 0.15, 0.12)
    for number, (name, group) in enumerate(groups.items()):
        caption(figure, start, tops[number] - 0.07, GROUPS[name][1], size=7.5, ha="right", weight="bold")
        charts.row_names(figure, tops[number], names[name], edge=start)
        for (column, (label, colour)), (left, width) in zip(moments.items(), places, strict=True):
            box = (left, tops[number], width, ROW * len(group))
            axes = charts.bars(figure, box, "" if number else label, group[column], colour=colour)
            axes.set_xlim(0, 1.3 * rows[list(moments)].to_numpy().max())
    return figure


def _with_losses(table: pd.DataFrame) -> pd.DataFrame:
    """The tables of delays call their loss a cost. An outcome's bar is a weighted loss, and its name says so."""
    names = {"class": {"": "no class"}, "outcome": {"diverted": "diverted, weighted"}}
    return table.rename(columns={"delay_cost": "loss", "delay_cost_after": "loss_after"}).replace(names)


def _largest(table: pd.DataFrame) -> pd.DataFrame:
    """In the table's own order."""
    return table.nlargest(MOST_ROWS, "loss").sort_index()
