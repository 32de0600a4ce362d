"""The frontiers: of the whole network, of each station, and what the hierarchical method loses."""

import math
from typing import Any

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from turnout.network.graph import WHOLE
from turnout.portfolio.problem import TIE
from turnout.portfolio.tables.gaps import gap_in_words, gaps_until_next, is_estimated
from turnout.report.figures import charts
from turnout.report.figures.canvas import Style, caption
from turnout.report.figures.charts import BELOW, LEFT, LINE, RIGHT, Tables, Units, counted, stated
from turnout.report.figures.style import BLUE, GREY, INK, ORANGE, RED, shortened
from turnout.report.words import amount, percent, rounded_up

MOST_STATIONS, STATIONS_ACROSS = 12, 4
MOST_DOTTED = 120  # More dots than this would merge into a thick line.
GAIN = "Gain over doing nothing"
HIERARCHICAL = "Hierarchical method: proven only among the stations' own frontiers; other portfolios may gain more."


def standing(tables: Tables) -> str:
    """How far the frontier is proven. Every figure that rests on it says so."""
    frontier, exact = tables["frontier"], tables["plan_summary"]["method"].iloc[0] == "exact"
    if is_estimated(tables["plan_summary"].iloc[0]):
        words = "The frontier is not proven: some services are estimated. It gives the best portfolios found."
    elif not frontier["proven"].all():
        words = "The frontier is not proven: the search reached its limit, and gives the best portfolios found."
    elif exact:
        words = "The frontier is proven optimal."
    else:
        words = HIERARCHICAL
    if loss := frontier["thinning_loss"].max():
        words += (
            f" Thinned to {counted(len(frontier), 'point')}: no budget loses over {amount(rounded_up(loss))} by it."
        )
    return words


def other_resources(units: Units) -> str:
    """A note for a figure that has only the first resource on its axis."""
    others = " and ".join(map(shortened, units.resources[1:]))
    return f"The portfolios also differ in {others}, which the axis does not show." if others else ""


def by_cost(axes: Axes, units: Units, cost: pd.Series, values: pd.Series, colour: str, **style: Any) -> Artist:
    """Steps, since a budget between two costs buys the cheaper. With several resources the points have no order."""
    joined = len(units.resources) == 1
    marker = "o" if len(cost) <= MOST_DOTTED or not joined else ""
    usual: Style = {"linestyle": "-" if joined else "", "drawstyle": "steps-post", "marker": marker, "markersize": 2.5}
    return axes.plot(cost, values, color=colour, linewidth=1.1, **usual | style)[0]


def _staircase(axes: Axes, points: pd.DataFrame, resource: str, end: float, dotted: bool) -> Artist:
    """The most that each amount of one resource gains, dashed where that is not proven."""
    best = points.groupby(resource)["gain"].max().cummax()
    across, up = [*best.index, max(end, best.index[-1])], [*best, best.iloc[-1]]
    dashes = "-" if points["proven"].all() else (0, (4, 1))
    [line] = axes.plot(across, up, color=BLUE, linewidth=1.2, linestyle=dashes, drawstyle="steps-post", zorder=3)
    if dotted:
        axes.plot(points[resource], points["gain"], "o", color=BLUE, markersize=2.5, zorder=3)
    return line


def frontier(tables: Tables, units: Units) -> Figure:
    """A panel for each resource. Under an unproven frontier, a strip shows the gap to its bound."""
    points, summary = tables["frontier"], tables["plan_summary"].iloc[0]
    bounded = "bound_until_next" in points and not points["proven"].all()
    loss = summary.get("delay_cost_before", summary["volume"] - summary["baseline"])
    notes = [
        f"{units.of('The expected loss')} is {amount(max(loss, 0))} if nothing is done.",
        standing(tables),
        _most_to_gain(points, summary, len(units.resources)),
    ]
    if len(units.resources) > 1:
        notes.append("Each dot is efficient in all resources together; the line is the most that one resource buys.")
    height, strip, key_lines = 3.0, 0.0, 3
    if bounded:
        strip, key_lines = 1.1, 4
    if "own_portfolio" in tables:
        key_lines += 1
    figure, top = charts.noted_page(height + strip + BELOW + LINE * key_lines + 0.05, "What each budget gains", notes)
    places = charts.side_by_side(len(units.resources))
    for resource, (left, width) in zip(units.resources, places, strict=True):
        first, name = left == LEFT, units.heading(resource)
        gain_label, gap_label = (units.of(GAIN), "Gap to bound") if first else ("", "")
        axes = charts.panel(figure, (left, top, width, height), "" if bounded else name, gain_label)
        marks = _portfolios(axes, tables, units, resource, bounded)
        axes.tick_params(labelleft=first, labelbottom=not bounded)
        if bounded:
            cost, gap = points[resource], points["upper_bound"] - points["value"]
            if len(units.resources) == 1:
                gap = gaps_until_next(points)["gap"]
            under = charts.panel(figure, (left, top + height + 0.2, width, strip - 0.2), name, gap_label)
            by_cost(under, units, cost, gap, ORANGE)
            charts.from_zero(under, cost, gap)
            under.set_xlim(axes.get_xlim())
            under.tick_params(labelleft=first)
    charts.key(figure, LEFT, top + height + strip + BELOW + 0.05, marks)
    return figure


def _most_to_gain(points: pd.DataFrame, summary: pd.Series, resources: int) -> str:
    if "bound_until_next" in points:
        return "" if points["proven"].all() else gap_in_words(points, resources, not is_estimated(summary))
    opening = "With 99 % confidence, within" if is_estimated(summary) else "Within"
    if (gap := summary["upper_bound"] - summary["value"]) <= TIE * summary["value"]:
        return f"{opening} the plan's budget, the upper bound shows that none beats the plan."
    return f"{opening} the plan's budget, none beats the plan by over {amount(rounded_up(gap))}."


def _portfolios(axes: Axes, tables: Tables, units: Units, resource: str, bounded: bool) -> dict[str, Artist]:
    points, sample, plan = tables["frontier"], tables["random_portfolios"], tables["plan_summary"]
    across, up = [*points[resource], *sample[resource]], [*points["gain"], *sample["gain"]]
    best = "Efficient portfolios" if points["proven"].all() else "Best portfolios found"
    dotted = len(points) <= MOST_DOTTED or len(units.resources) > 1
    marks = {f"{best} ({len(points):,})": _staircase(axes, points, resource, max(across), dotted)}
    if bounded and len(units.resources) == 1:
        bound = [*(points["bound_until_next"] - plan["baseline"].iloc[0])]
        [marks["Upper bound: no portfolio within that budget gains more"]] = axes.plot(
            [*points[resource], max(across)], [*bound, bound[-1]], color=ORANGE, lw=1, drawstyle="steps-post", zorder=2
        )
        up += bound
    elif bounded:
        bound = [*(points["upper_bound"] - plan["baseline"].iloc[0])]
        # Not joined: between two of these costs a portfolio may lie above the line.
        [marks["Upper bound: no portfolio of that cost gains more"]] = axes.plot(
            points[resource], bound, "_", color=ORANGE, markersize=9 if dotted else 2, mew=1.3, zorder=2
        )
        up += bound
    if len(sample):
        [marks[f"Random portfolios ({len(sample):,})"]] = axes.plot(
            sample[resource], sample["gain"], "o", color=GREY, markersize=2.2, markeredgewidth=0, alpha=0.55, zorder=1
        )
    [marks[f"The plan: {_score(plan.iloc[0], units)}"]] = axes.plot(
        plan[resource], plan["gain"], "*", color=RED, markersize=12, markeredgecolor="white", mew=0.5, zorder=5
    )
    if "own_portfolio" in tables:
        given, rival = (row for _, row in tables["own_portfolio"].iterrows())
        proven = given["proven"] and plan["method"].iloc[0] == "exact"
        lead = f"{amount(given['loss'])} less than" if given["loss"] else "as much as"
        label = f"Your portfolio: {_score(given, units)}, {lead} the {'best' if proven else 'best found'} for that cost"
        axes.plot([given[resource]] * 2, [given["gain"], rival["gain"]], color=INK, linewidth=0.7, linestyle=":")
        [marks[label]] = axes.plot(given[resource], given["gain"], "D", color=INK, mfc="white", markersize=5, zorder=4)
        across, up = [*across, given[resource]], [*up, given["gain"], rival["gain"]]
    charts.from_zero(axes, across, up)
    return marks


def _score(portfolio: pd.Series, units: Units) -> str:
    costs = ", ".join(f"{shortened(name, 16)} {units.price(name, portfolio[name])}" for name in units.resources)
    return f"{costs}, gain {stated(portfolio['gain'])}"


def hierarchical_loss(tables: Tables, units: Units) -> Figure:
    """At each cost, how much less the hierarchical method gains than the exact one."""
    title, points = "What the hierarchical method loses", tables["frontier"]
    # Against a thinned frontier the difference can be negative, which is no loss.
    loss = points["hierarchical_loss"].clip(lower=0)
    complete = points["hierarchical_complete"].all()
    doubt = "" if complete else "Its own search was stopped or thinned. "
    if not (complete and points["proven"].all()):
        doubt += "The true loss may therefore differ."
    if not loss.any():
        nothing = "Nothing: combining the stations' own frontiers gains as much at every point of the frontier."
        return charts.nothing_to_show(title, nothing, standing(tables), doubt)
    worst = points.loc[loss.idxmax()]
    notes = [
        f"Combining only the stations' own frontiers gains less at {(loss > 0).sum():,} of",
        f"{counted(len(points), 'point')}. The largest loss is {amount(loss.max())},",
        f"at a cost of {units.price(units.resources[0], worst['cost'])}, which is",
        f"{stated(loss.max() / worst['gain'], percent)} of the gain there.",
        standing(tables),
        doubt,
        other_resources(units),
    ]
    figure, top = charts.noted_page(2 + BELOW, title, notes)
    axes = charts.panel(figure, (LEFT, top, RIGHT - LEFT, 2), units.cost, units.of("Gain lost"))
    axes.vlines(points["cost"][loss > 0], 0, loss[loss > 0], color=RED, linewidth=0.8)
    by_cost(axes, units, points["cost"], loss, RED, linestyle="", marker="o")
    charts.from_zero(axes, points["cost"], loss)
    return figure


def station_frontiers(tables: Tables, units: Units) -> Figure:
    """A panel for each of the stations that can gain most."""
    title, table = "What each station can gain on its own", tables["station_frontier"]
    most = table.groupby("station")["gain"].max().sort_values(ascending=False, kind="stable")
    if not (most > 0).any():
        return charts.nothing_to_show(title, "No action within the budget gains anything in any station.")
    shown = table[table["station"].isin(most.index[:MOST_STATIONS])]
    names, loss = most.index[:MOST_STATIONS], shown["thinning_loss"].max()
    notes = [
        "The efficient portfolios of each station, valued by the traffic over its own legs. The scales differ.",
        charts.selection(len(names), len(most), "stations", "that can gain most"),
    ]
    if not shown["proven"].all():
        notes.append("Dashed: the best portfolios found, where the search was stopped or services are estimated.")
    if loss:
        notes.append(f"Thinned: no budget loses over {amount(rounded_up(loss))} by it.")
    notes.append(other_resources(units))
    across = min(len(names), STATIONS_ACROSS)
    rows, height = math.ceil(len(names) / across), 1.0 if len(names) > 2 else 2.2
    figure, top = charts.noted_page(rows * (height + 0.5) + 0.2, title, notes)
    places = charts.side_by_side(across, gap=0.5)
    for number, name in enumerate(names):
        points, (left, width) = shown[shown["station"] == name], places[number % across]
        unproven = "" if points["proven"].all() else ", not proven"
        label = "The whole network" if name == WHOLE else shortened(name, int(14 * width) - len(unproven) + 4)
        box = (left, top + 0.2 + number // across * (height + 0.5), width, height)
        axes = charts.panel(figure, box, title=label + unproven)
        _staircase(axes, points, "cost", 0, len(points) <= 20 * width or len(units.resources) > 1)
        charts.from_zero(axes, points["cost"], points["gain"])
    bottom = top + rows * (height + 0.5)
    caption(figure, (LEFT + RIGHT) / 2, bottom + 0.1, units.cost, size=8, ha="center")
    label = units.of(GAIN, "\n" if rows * height < 3 else " ")
    caption(figure, 0.22, (top + bottom) / 2, label, size=8, ha="center", va="center", rotation=90)
    return figure
