"""How the plan and the frontier hold up when volumes, probabilities and the effects of actions are off."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from turnout.portfolio.tables.gaps import is_estimated
from turnout.report.figures import charts
from turnout.report.figures.charts import BELOW, LEFT, LINE, RIGHT, ROW, Tables, Units, counted
from turnout.report.figures.choice import robust_reach
from turnout.report.figures.frontier import GAIN, HIERARCHICAL, by_cost, other_resources
from turnout.report.figures.style import BLUE, GREY, INK, ORANGE, RED, SKY, shortened
from turnout.report.words import percent

MOST_INPUTS, MOST_COMPONENTS = 15, 40
MAIN, STRIP, BETWEEN = 2.6, 0.9, 0.2  # Inches: a panel, the one under it, and the gap.
OF_ALL = {"failure_probability": "All failure probabilities", "effect": "All effects of actions"}
OF_ONE = {"failure_probability": "probability", "effect": "effect", "estimate": "estimate"}


def sensitivity(tables: Tables, units: Units) -> Figure:
    """A tornado chart of the services' volumes."""
    table = tables["sensitivity"]
    shown, planned = table.head(MOST_INPUTS), "plan_summary" in tables
    notes = [
        f"Each service's volume moves by {percent(table['change'].max())}, one at a time",
        "and with the plan carried out." if planned else "and with no action taken.",
        charts.selection(len(shown), len(table), "services", "that move the value most"),
    ]
    panels = {"change": "Change in the value"} | ({"gain_change": "Change in the plan's gain"} if planned else {})
    names = [shortened(name) for name in shown["service"]]
    return _tornado("How much each volume matters", notes, names, shown, panels, units)


def plan_tornado(tables: Tables, units: Units) -> Figure:
    """A tornado chart of the failure probabilities and the actions' effects."""
    table = tables["plan_tornado"]
    if table.empty:
        return charts.nothing_to_show("What the plan's gain depends on", "No estimate in use affects the traffic.")
    shown, moves = table.head(MOST_INPUTS), table.groupby("parameter")["change"].max().dropna()
    names = [
        OF_ALL[parameter] if pd.isna(component) else f"{shortened(component, 28)}: {OF_ONE[parameter]}"
        for parameter, component in zip(shown["parameter"], shown["component"], strict=True)
    ]
    meaning = {"failure_probability": "Failure probabilities move", "effect": "The effects of actions move"}
    notes = [
        "The plan stays as it is.",
        "Estimates from records move to the ends of their 90 % intervals." if table["change"].isna().any() else "",
        *(f"{words} by {percent(moves[parameter])}." for parameter, words in meaning.items() if parameter in moves),
        charts.selection(len(shown), len(table), "inputs", "that move the gain most"),
    ]
    panels = {"gain_change": "Change in the plan's gain", "change": "Change in the value"}
    return _tornado("What the plan's gain depends on", notes, names, shown, panels, units)


def _tornado(
    title: str, notes: list[str], names: Sequence[str], rows: pd.DataFrame, panels: Mapping[str, str], units: Units
) -> Figure:
    """`panels` gives the label for each pair of columns that end in `_down` and `_up`."""
    height, below = ROW * len(rows), BELOW + LINE if units.volume else BELOW
    figure, top = charts.noted_page(height + below + 0.25, title, notes)
    top += 0.25
    start = charts.row_names(figure, top, names)
    for (column, label), (left, width) in zip(panels.items(), charts.side_by_side(len(panels), start), strict=True):
        axes = charts.panel(figure, (left, top, width, height), units.of(label, "\n"))
        down, up = rows[f"{column}_down"], rows[f"{column}_up"]
        reach = 1.08 * max(down.abs().max(), up.abs().max()) or 1
        axes.set(xlim=(-reach, reach), ylim=(len(rows) - 0.5, -0.5), yticks=[])
        charts.flat_bars(axes, down, ORANGE)
        charts.flat_bars(axes, up, BLUE)
        axes.axvline(0, color=INK, linewidth=0.6)
        axes.grid(axis="x")
        axes.spines["left"].set_visible(False)
    charts.key(figure, start, top - 0.22, {"Moved down": Patch(color=ORANGE), "Moved up": Patch(color=BLUE)}, 2)
    return figure


def _two_panels(title: str, notes: list[str], units: Units, main: str, strip: str) -> tuple[Figure, Axes, Axes, float]:
    """A panel over a strip, both by cost, and the top of the room for a key."""
    height = MAIN + BETWEEN + STRIP + BELOW
    figure, top = charts.noted_page(height + 3 * LINE + 0.05, title, [*notes, other_resources(units)])
    above = charts.panel(figure, (LEFT, top, RIGHT - LEFT, MAIN), up=main)
    above.tick_params(labelbottom=False)
    under = charts.panel(figure, (LEFT, top + MAIN + BETWEEN, RIGHT - LEFT, STRIP), units.cost, strip)
    return figure, above, under, top + height + 0.05


def max_regret(tables: Tables, units: Units) -> Figure:
    """The robust portfolios' maximum regret by cost, over a strip that counts them."""
    table = tables["robust_portfolios"]
    points = table.groupby("point").agg(cost=("cost", "first"), least=("max_regret", "min"), count=("cost", "size"))
    nominal = table[table["nominal_best"]]
    notes = [
        "Maximum regret is the most that a portfolio can fall behind another within the same budget,",
        "for any volumes in their intervals. Portfolios that give every service the same reliability count as one.",
        robust_reach(tables, units),
    ]
    title = "The most that wrong volumes can cost"
    figure, above, under, top = _two_panels(title, notes, units, units.of("Maximum regret"), "How many")
    dots = table.drop_duplicates(["cost", "max_regret"])
    marks = {
        "A robust portfolio": above.plot(dots["cost"], dots["max_regret"], "o", color=GREY, markersize=2.5, mew=0)[0],
        "The best at the given volumes": above.plot(
            nominal["cost"], nominal["max_regret"], "D", color=RED, mfc="none", markersize=4.5, mew=0.8
        )[0],
        "The one with the least regret": by_cost(
            above, units, points["cost"], points["least"], BLUE, linestyle="", marker="o"
        ),
    }
    under.vlines(points["cost"], 0, points["count"], color=GREY, linewidth=1.5)
    charts.from_zero(above, points["cost"], table["max_regret"])
    charts.from_zero(under, points["cost"], points["count"])
    charts.whole_numbers(under.yaxis)
    charts.key(figure, LEFT, top, marks)
    return figure


def _draws(tables: Tables) -> str:
    intervals = tables["gain_intervals"]
    draws = f"From {counted(intervals['draws'].max(), 'draw')} of the inputs, with the frontier found anew for each."
    if "search" in intervals:
        return f"From {counted(intervals['draws'].max(), 'draw')} of the inputs, each planned anew by a quick ranking."
    if intervals["proven"].all():
        return draws if tables["plan_summary"]["method"].iloc[0] == "exact" else f"{draws} {HIERARCHICAL}"
    why = (
        "some services are estimated"
        if is_estimated(tables["plan_summary"].iloc[0])
        else "the search reached its limit"
    )
    return f"{draws} Not proven: {why}, and the draws use the best portfolios found."


def gain_intervals(tables: Tables, units: Units) -> Figure:
    """The frontier's gain with its range in the Monte Carlo draws, over a strip with the mean regret."""
    table = tables["gain_intervals"]
    cost, low, high = table["cost"], table["gain_low"], table["gain_high"]
    notes = [
        _draws(tables),
        "Mean regret is how far the frontier's portfolio falls behind a draw's own best, on average.",
    ]
    figure, above, under, top = _two_panels("How sure the gain is", notes, units, units.of(GAIN), "Mean regret")
    if len(units.resources) == 1 and len(table) > 20:
        above.fill_between(cost, low, high, step="post", color=SKY, alpha=0.5, linewidth=0)
    else:
        above.vlines(cost, low, high, color=SKY, alpha=0.5, linewidth=4)
    marks = {
        "The frontier's portfolios at the given inputs": by_cost(above, units, cost, table["gain"], BLUE, zorder=3),
        "The same portfolios in the middle 90 % of the draws": Patch(color=SKY, alpha=0.5, linewidth=0),
        "The median of each draw's own best, as if the true inputs were known": above.plot(
            cost, table["best_gain_median"], "^", color=RED, mfc="none", mew=0.6, markersize=3.5
        )[0],
    }
    by_cost(under, units, cost, table["mean_regret"], RED)
    charts.from_zero(above, cost, [*high, *table["gain"], *table["best_gain_median"]])
    charts.from_zero(under, cost, table["mean_regret"])
    charts.key(figure, LEFT, top, marks)
    return figure


def plan_stability(tables: Tables, units: Units) -> Figure:
    """The share of the Monte Carlo draws whose best plan holds each component."""
    title, table = "How often each component is in the best plan", tables["plan_stability"]
    chosen = table[table["in_plan"] | (table["share"] > 0)]
    if chosen.empty:
        return charts.nothing_to_show(title, "No draw's plan takes an action.", _draws(tables))
    doubt = (chosen["in_plan"] - chosen["share"]).abs()
    shown = chosen.loc[doubt.nlargest(MOST_COMPONENTS).index.sort_values()]
    notes = [
        _draws(tables),
        "Tied plans share a draw. Components that are never chosen are left out.",
        charts.selection(len(shown), len(chosen), "others", "on which the draws differ most from the plan"),
    ]
    height = ROW * len(shown)
    figure, top = charts.noted_page(height + 0.45, title, notes)
    left = charts.row_names(figure, top + 0.4, map(shortened, shown["component"]))
    colours = np.where(shown["in_plan"], BLUE, ORANGE).tolist()
    box = (left, top + 0.4, RIGHT - left, height)
    charts.bars(figure, box, "Share of the draws", shown["share"], percent, colours).set_xlim(0, 1.1)
    charts.key(figure, left, top, {"In the plan": Patch(color=BLUE), "Not in the plan": Patch(color=ORANGE)}, 2)
    return figure
