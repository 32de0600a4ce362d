"""What portfolios are worth in money and in minutes of delay, in words."""

import math
import re
from collections.abc import Iterator

from turnout.portfolio.tables.gaps import is_estimated
from turnout.report.results import Results, Row
from turnout.report.words import Noun, amount, exact, percent, rounded_up
from turnout.study.economics import Valuation, periods_a_year

YEARS = Noun("year", "years")
ROUNDING = 1e-14  # Of the whole traffic's worth. Net benefits that differ by less are the same.
SHORTER_THAN_A_YEAR = re.compile(r"\b(hour|day|dai|night|week|month)(s|ly)?\b", re.IGNORECASE)


def terms(valuation: Valuation) -> str:
    """Such as "over 25 years, discounted at 3.5 %"."""
    rate = valuation.discount_rate
    return f"over {YEARS.counted(valuation.years)}, {f'discounted at {percent(rate)}' if rate else 'undiscounted'}"


def minutes_for_each(results: Results) -> float | None:
    """The minutes of recorded delay a year that a gain of one stands for. Today's loss stands for all of them."""
    trains = results.study.traffic.digitraffic if results.study.traffic else None
    if trains is None or results.study.delays or "station_faults" not in results.tables:
        return None
    minutes, loss = results.tables["station_faults"].delay_minutes.sum(), results.tables["services"].lost_volume.sum()
    return float(minutes / loss * periods_a_year(trains.day_count)) if minutes and loss else None


def worth(results: Results, row: Row) -> str:
    """What the portfolio in a row of `frontier` or `plan_summary` brings. Empty if the study cannot tell."""
    valuation, minutes = results.study.valuation, minutes_for_each(results)
    delay = f"That is about {amount(minutes * row['gain'])} minutes of recorded delay a year." if minutes else ""
    if valuation is None:
        return delay
    yearly = "" if results.study.has_priced_delays else f"{results.money(row['gain'] * valuation.yearly)} a year, or "
    text = f"The saving is worth {yearly}{results.money(row['benefit'])} {terms(valuation)}."
    if row["net_benefit"] < 0:
        text += f" It does not pay: it costs {results.money(-row['net_benefit'])} more than it brings"
    else:
        text += f" The net benefit is {results.money(row['net_benefit'])}"
    if math.isnan(row["benefit_cost_ratio"]):
        return f"{delay} {text}.".strip()
    text += f", with a benefit-cost ratio of {_ratio(row['benefit_cost_ratio'])}"
    if not math.isnan(payback := row["payback_years"]):
        text += " and payback within a year" if payback <= 1 else f" and payback in {amount(payback)} years"
    return f"{delay} {text}.".strip()


def _ratio(ratio: float) -> str:
    """With the digits that tell it from 1."""
    return amount(ratio, 6 if abs(ratio - 1) < 0.005 else 3)


def chance(results: Results, row: Row) -> str:
    """How the portfolio in a row of `gain_intervals` fares in money."""
    paid = round(row["chance_of_paying"] * row["draws"])
    return (
        f"It pays in {paid:,} of {Noun('draw', 'draws').counted(row['draws'])} of the uncertain inputs "
        f"({percent(row['chance_of_paying'])}). In nine draws of ten, its net benefit is between "
        f"{results.money(row['net_benefit_low'])} and {results.money(row['net_benefit_high'])}."
    )


def rounding(results: Results) -> float:
    """The greatest difference in net benefit that counts as a rounding error."""
    valuation = results.study.valuation
    return ROUNDING * results.tables["plan_summary"].value.iloc[0] * valuation.present if valuation else 0


def proof_of_best(results: Results, summary: Row) -> str:
    """How far it is proven that the plan has the greatest net benefit."""
    gap = summary["net_benefit_bound"] - summary["net_benefit"]
    scope = "" if results.study.portfolio.budget is None else " within the budget"
    if is_estimated(summary):
        more = f"that is more than {results.money(rounded_up(gap))} " if gap > rounding(results) else "that is "
        return (
            "Best found, not proven: some services are estimated. "
            f"With 99 % confidence, no portfolio{scope} has a net benefit {more}greater."
        )
    if gap > rounding(results):
        return (
            f"Best found, not proven. No portfolio{scope} has a net benefit that is more than "
            f"{results.money(rounded_up(gap))} greater."
        )
    claim = f"no portfolio{scope} has a greater net benefit."
    if summary["proven"] and summary["method"] == "exact":
        return f"Proven best: {claim}"
    return f"By the upper bound, {claim}"


def caveats(results: Results) -> Iterator[str]:
    """What the money takes for granted, where that may well be wrong."""
    valuation, traffic = results.study.valuation, results.study.traffic
    if valuation is None or traffic is None:
        return
    if results.study.delays and results.study.economics and results.study.economics.value:
        yield (
            "economics.value is not used: the prices under delays hold."
            if results.study.has_priced_delays
            else f"economics.value is taken as the price of a minute of delay: {results.money(valuation.value, exact)}."
        )
    if traffic.table and not traffic.gtfs and SHORTER_THAN_A_YEAR.search(results.unit) and "year" not in results.unit:
        yield (
            f"The money takes the volumes as yearly, but their unit is “{results.unit}”. Unless traffic.per says so, "
            "the benefits are too low."
        )
    if traffic.tntp and not traffic.states_period:
        yield (
            "The money takes the file's trips as those of a year. If they are an hour's or a day's, as is usual, "
            "the benefits are far too low: set traffic.per."
        )
    if traffic.epanet and traffic.per == "year":
        yield (
            f"Demands are flows, in {results.unit}, so economics.value is taken as the cost of lacking a flow of 1 for "
            "a whole year. For a price by volume, set traffic.per to the time in the flow's unit, such as second."
        )
    money = results.study.resources.index(valuation.resource)
    if {action.cost[money] for one in results.components for action in one.actions} == {1}:
        yield "Every action costs 1, as it does when a study gives no costs. Net benefits need real prices."


def assumption(results: Results) -> Iterator[str]:
    """How savings become money and minutes."""
    if (valuation := results.study.valuation) and not results.study.programme:
        each = f"Each lost {results.one_unit.removesuffix(' a year')} costs {results.money(valuation.value, exact)}. "
        yield (
            f"{'' if results.study.has_priced_delays else each}Volumes count as yearly. Costs are paid at the start. "
            f"Benefits come at the end of each year, {terms(valuation)}. Traffic, prices and failure probabilities "
            "stay as they are, and upkeep and residual values count only if they are in the costs."
        )
    if minutes_for_each(results):
        yield (
            "The minutes of delay in the table station_faults, scaled to a year, are taken to fall by the same share "
            "as the expected loss. Delays passed on to other trains are not among them."
        )
