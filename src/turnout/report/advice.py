"""What a portfolio is, saves and can claim, in words: for the study's plan and for each point of the frontier."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import accumulate

import numpy as np

from turnout.assets.components import REINFORCE, Action, Component
from turnout.assets.waiting import TOLERANCE
from turnout.portfolio.problem import TIE
from turnout.portfolio.tables.gaps import is_estimated
from turnout.report import money
from turnout.report.results import Results, Row
from turnout.report.words import Noun, amount, joined, percent, price, rounded_up

MOST_NAMES = 14  # A longer plan is named by its first few.
MOST_LETTERS = 240  # So is one whose names, with their actions and places, take more than a few lines.
FEW_PAYING_SHARE = 1 / 3  # The share of the actions up to which few are said to pay.
NEARLY_ALL = 0.99  # The share of the plan's gain for which a cheaper plan is named.


@dataclass(frozen=True)
class Offer:
    """An action that the study offers, and the volume that it saves if no other is taken."""

    component: Component
    action: Action
    saves_alone: float

    @property
    def label(self) -> str:
        """The component's name, with the action's unless that is plain reinforcement."""
        name = self.component.name
        return name if self.action.name == REINFORCE else f"{name} ({self.action.name})"


@dataclass(frozen=True)
class Advice:
    """What to do for one budget."""

    action: str
    """The headline, but for its opening words on the budget."""
    lines: list[str]


class Adviser:
    """Puts a study's portfolios into words. A portfolio is given as the numbers of its `offers`."""

    def __init__(self, results: Results) -> None:
        self.results, self.resources = results, results.study.resources
        [self.summary] = results.rows("plan_summary")
        self.actions = results.tables["plan"].dropna(subset="component")
        """The plan's rows, without those of set-up costs."""
        self.pays_best = "net_benefit_bound" in self.summary
        """Whether the plan is that with the greatest net benefit, and not that which saves most within a budget."""

    @cached_property
    def offers(self) -> list[Offer]:
        """Every action, first those that save most by themselves. Savings that differ by rounding go by name."""
        importance = self.results.tables["importance"]
        inventory = self.results.inventory
        by_column = importance["birnbaum_by_condition" if inventory.columns > 1 else "birnbaum"]
        worth = dict(zip(importance.component, by_column, strict=True))
        offers = [
            Offer(
                one,
                action,
                float((np.subtract(inventory.row_of(one), inventory.row_of(one, action)) * worth[one.name]).sum()),
            )
            for one in self.results.components
            for action in one.actions
        ]
        return sorted(offers, key=lambda offer: (-float(f"{offer.saves_alone:.7g}"), offer.component.name))

    @cached_property
    def _numbers(self) -> dict[tuple[str, str], int]:
        return {(offer.component.name, offer.action.name): number for number, offer in enumerate(self.offers)}

    def numbers(self, components: Sequence[str], actions: Sequence[str]) -> list[int]:
        """The places of these actions among the `offers`."""
        return [self._numbers[pair] for pair in zip(components, actions, strict=True)]

    @cached_property
    def planned(self) -> list[int]:
        """The numbers of the plan's offers."""
        return self.numbers(list(self.actions.component), list(self.actions.action))

    def setups(self, taken: Sequence[int]) -> dict[str, tuple[Decimal, ...]]:
        """The set-up costs that a portfolio pays, by station."""
        stations = {self.offers[number].component.station for number in taken}
        return {
            name: cost for name, cost in sorted(self.results.inventory.setups.items()) if name in stations and any(cost)
        }

    @cached_property
    def cheaper(self) -> Row | None:
        """The frontier's cheapest point with `NEARLY_ALL` of the plan's gain, if it costs less than the plan.

        It takes no more of any resource. Among several such points, the first resource decides.
        """
        frontier, resources = self.results.tables["frontier"], list(self.resources)
        costs, planned = frontier[resources], [self.summary[name] for name in resources]
        enough = frontier.gain >= NEARLY_ALL * self.summary["gain"]
        found = frontier[enough & (costs <= planned).all(axis=1) & (costs < planned).any(axis=1)]
        return found.sort_values(resources).head(1).to_dict("records")[0] if len(found) else None

    @property
    def plan_budget(self) -> list[float | None]:
        """For each resource; None where there is no limit."""
        limits = [self.summary.get(f"budget_{name}", self.summary["budget"]) for name in self.resources]
        return [None if math.isnan(limit) else limit for limit in limits]

    def amounts(self, values: Sequence[float | None]) -> str:
        """An amount of each resource, in words, leaving out those that are None."""
        pairs = zip(self.resources, values, strict=True)
        return " and ".join(self.results.spent(name, value) for name, value in pairs if value is not None)

    def cost_of(self, row: Row) -> str:
        """What the portfolio in a table's row takes of each resource, in words."""
        return self.amounts([row[name] for name in self.resources])

    @property
    def opening(self) -> str:
        """The headline's first words, on the plan's budget."""
        limits = self.amounts(self.plan_budget)
        if self.pays_best:
            aim = f"For the greatest net benefit{'' if self._best_is_known else ' found'}"
            return f"{aim} within a budget of {limits}," if limits else f"{aim},"
        return f"For a budget of {limits}," if limits else "With no limit on the budget,"

    def for_plan(self) -> Advice:
        """The advice for the study's own budget."""
        advice = self._advice(self.summary, self.planned, for_budget=True)
        *lines, proof = advice.lines
        if self.pays_best:
            proof = self._within_tolerance(money.proof_of_best(self.results, self.summary))
        if self.planned:
            drawn = [row for row in self.results.rows("gain_intervals") if row["point"] == self.summary["point"]]
            lines += [(money.chance if self.results.study.valuation else _range)(self.results, row) for row in drawn]
        if not self.planned:
            lines += filter(None, [self._out_of_reach()])
        on_paying = self.on_paying if self._paying_decides else ""
        lines += filter(None, [proof, on_paying, self._nearly_all(self.cheaper) if self.cheaper else ""])
        return Advice(advice.action, lines)

    @property
    def _paying_decides(self) -> bool:
        """Whether another plan pays better, or none pays."""
        return bool(self.better_paying) or not self._open(self.planned)

    def notes(self) -> list[str]:
        """What is true of the plan, but changes no decision."""
        notes = [self._for_each_saved(self.summary), "" if self._paying_decides else self.on_paying]
        if not self.cheaper and self._open(self.planned) > 1:
            notes.append(f"No cheaper plan{self._found} gets {percent(NEARLY_ALL)} of this saving.")
        said = " ".join(filter(None, notes))
        return [f"On {self.results.plan_name}: {said}"] if said else []

    def _out_of_reach(self) -> str:
        """The cheapest action that saves anything, if the plan's budget buys none."""
        prices = {}
        for number, offer in enumerate(self.offers):
            if offer.saves_alone > 0:
                parts = [offer.action.cost, *self.setups([number]).values()]
                prices[number] = [float(sum(amounts)) for amounts in zip(*parts, strict=True)]
        limits = [math.inf if limit is None else limit for limit in self.plan_budget]
        if not prices or any(np.less_equal(cost, limits).all() for cost in prices.values()):
            return ""
        number = min(prices, key=prices.__getitem__)
        return (
            f"No action that helps is within the budget. The cheapest, at {self.offers[number].label}, "
            f"{self.costs} {self.amounts(prices[number])}{' with its set-up' if self.setups([number]) else ''}."
        )

    def _open(self, taken: Sequence[int]) -> int:
        return sum(not self.offers[number].action.decided for number in taken)

    @property
    def _best_is_known(self) -> bool:
        """Whether no portfolio pays better than the best found. Thinning the frontier never drops that point."""
        if self.pays_best:
            return bool(self.summary["net_benefit_bound"] - self.summary["net_benefit"] <= money.rounding(self.results))
        return bool(self.summary["proven"]) and self.summary["method"] == "exact"

    @cached_property
    def better_paying(self) -> Row | None:
        """The frontier's point with the greatest net benefit, if that is greater than the plan's."""
        if self.results.study.valuation is None:
            return None
        best = max(self.results.rows("frontier"), key=lambda point: point["net_benefit"])
        return best if best["net_benefit"] > self.summary["net_benefit"] + money.rounding(self.results) else None

    @cached_property
    def on_paying(self) -> str:
        """The budget that pays best, and whether few actions pay or none."""
        if self.results.study.valuation is None:
            return ""
        best, found = self.better_paying, "" if self._best_is_known else " found"
        taken = self.numbers(best["components"], best["actions"]) if best else self.planned
        limited = any(limit is not None for limit in (self.results.study.portfolio.budget or {}).values())
        within = " within the study's budget" if limited else ""
        if not self._open(taken):
            return self._none_pays(f"{found}{within}", has_decided=bool(taken))
        if best:
            what = self.results.counted(self.offers[number].component.name for number in taken)
            text = (
                f"The plan{found} that pays best{within} {self.costs} {self.cost_of(best)} and covers {what}, "
                f"for a net benefit of {self.results.money(best['net_benefit'])}."
            )
        else:
            text = "" if self.pays_best else f"No other plan{found}{within} has a greater net benefit."
        return f"{text} {self._how_many_pay()}".strip()

    def _none_pays(self, scope: str, has_decided: bool) -> str:
        """With the value of a lost unit above which the first portfolio would pay."""
        valuation, frontier = self.results.study.valuation, self.results.tables["frontier"]
        assert valuation is not None
        nothing = "Beyond what is decided, nothing" if has_decided else "Nothing"
        text = f"{nothing} pays: no action or set of actions{scope} brings more than it costs."
        least = frontier.loc[frontier.gain.idxmin()]
        dearer = frontier[(frontier[valuation.resource] > least[valuation.resource]) & (frontier.gain > least.gain)]
        if dearer.empty:
            return text
        ratio = ((dearer.benefit - least.benefit) / (dearer[valuation.resource] - least[valuation.resource])).max()
        if self.results.study.has_priced_delays:
            return (
                f"{text} The nearest brings {percent(ratio)} of its cost, and would pay if delays cost "
                f"{amount(rounded_up(1 / ratio))} times as much."
            )
        return (
            f"{text} The nearest brings {percent(ratio)} of its cost, and would pay if economics.value were above "
            f"{self.results.money(rounded_up(valuation.value / ratio))} instead of "
            f"{self.results.money(valuation.value, price)}."
        )

    def _how_many_pay(self) -> str:
        valuation = self.results.study.valuation
        assert valuation is not None
        index = self.resources.index(valuation.resource)
        offers = [offer for offer in self.offers if not offer.action.decided]
        paying = sum(offer.saves_alone * valuation.present > offer.action.cost[index] for offer in offers)
        if paying > FEW_PAYING_SHARE * len(offers):
            return ""
        setups = ", before set-up costs" if self.setups(range(len(self.offers))) else ""
        return (
            f"Few actions pay: taken alone, {f'only {paying:,}' if paying else 'none'} of the {len(offers):,} on "
            f"offer {'brings more than it costs' if paying < 2 else 'bring more than they cost'}{setups}."
        )

    @property
    def _found(self) -> str:
        """Qualifies a claim on all plans, unless the frontier is known in full."""
        frontier = self.results.tables["frontier"]
        known = self.summary["method"] == "exact" and frontier.proven.all() and not frontier.thinning_loss.any()
        return "" if known else " found"

    def _nearly_all(self, point: Row) -> str:
        taken = self.numbers(point["components"], point["actions"])
        changes = {
            "leave out": sorted(set(self.planned).difference(taken)),
            "add": sorted(set(taken).difference(self.planned)),
        }
        how = "; ".join(
            f"{verb} {joined([self.offers[number].label for number in numbers], 5)}"
            for verb, numbers in changes.items()
            if numbers
        )
        return (
            f"The cheapest plan{self._found} that gets {percent(NEARLY_ALL)} of this saving "
            f"{self.costs} {self.cost_of(point)} and saves {self.results.yearly(point['gain'])}: {how}."
        )

    @property
    def costs(self) -> str:
        """The verb for spending the study's resources."""
        only = self.resources[0] if len(self.resources) == 1 else ""
        return "costs" if only == "cost" or self.results.is_money(only) else "takes"

    def _for_each_saved(self, row: Row) -> str:
        paid = [name for name in self.resources if row[name]]
        gain = row["gain"] * self.results.study.periods_a_year
        if not paid or gain <= 0 or self.results.study.has_priced_delays:
            return ""
        each = " and ".join(self.results.spent(name, row[name] / gain, amount) for name in paid)
        return f"To save one {self.results.one_unit} {self.costs} {each}."

    def for_point(self, point: Row, taken: Sequence[int]) -> Advice:
        """The words must hold for every budget that leads to this point. With several resources, its own cost is all
        that a bound is known for.
        """
        if "bound_until_next" in point and len(self.resources) == 1:
            return self._advice({**point, "upper_bound": point["bound_until_next"]}, taken, for_budget=True)
        return self._advice(point, taken, for_budget=point["proven"] and not point["thinning_loss"])

    def _advice(self, row: Row, taken: Sequence[int], for_budget: bool) -> Advice:
        results, proof = self.results, self._proof(row, "within this budget" if for_budget else "up to this cost")
        loss, what_is_lost = results.loss, "cost of delays" if results.study.has_priced_delays else "expected loss"
        if not taken:
            valuation = self.results.study.valuation
            yearly = f", which costs {self.results.money(loss * valuation.yearly)} a year" if valuation else ""
            stays = (
                f"The {what_is_lost} stays {results.yearly(loss)}{'' if results.study.has_priced_delays else yearly}."
            )
            return Advice("reinforce nothing.", [stays, proof])
        offers = [self.offers[number] for number in taken]
        verb = "reinforce" if all(offer.action.name == REINFORCE for offer in offers) else "act on"
        cost = f"This {self.costs} {self.cost_of(row)}"
        parts = []
        if setups := self.setups(taken):
            paid = self.amounts([float(sum(amounts)) or None for amounts in zip(*setups.values(), strict=True)])
            where = f" in {Noun('station', 'stations').counted(len(setups))}" if self.results.has_stations else ""
            parts.append(f"{paid} for setting up{where}")
        if decided := sum(offer.action.decided for offer in offers):
            parts.append(f"{Noun('action', 'actions').counted(decided)} already decided")
        if parts:
            cost += f", with {joined(parts)},"
        if row["gain"] > 0:
            cost += f" and cuts the {what_is_lost} of {results.yearly(loss)} by {percent(row['gain'] / loss)}"
        lines = [
            f"{verb.capitalize()} {self._named(offers)}.",
            f"{cost.rstrip(',')}.",
            *filter(None, [money.worth(self.results, row)]),
            proof,
        ]
        what = self.results.counted(offer.component.name for offer in offers)
        return Advice(f"{verb} {what}{',' if ' and ' in what else ''} and save {self._saving(row)}.", lines)

    def _named(self, offers: Sequence[Offer]) -> str:
        """All of a short plan. Of a long one, the first few and the stations with the most work."""
        results = self.results
        names = [results.placed(offer.component.name, offer.label) for offer in offers]
        if len(names) <= MOST_NAMES and len(", ".join(names)) <= MOST_LETTERS:
            return joined(names, len(names))
        fitting = sum(length <= MOST_LETTERS for length in accumulate(len(name) + 2 for name in names))
        first = joined(names, min(max(fitting, 1), 8))
        stations = Counter(offer.component.station for offer in offers).most_common(3)
        if not results.has_stations or len(stations) < 2 or stations[0][1] < 2:
            return first
        rest = len(offers) - sum(count for _, count in stations)
        elsewhere = [f"{rest:,} elsewhere"] if rest else []
        return f"{first}. That is {joined([f'{count:,} in {name}' for name, count in stations] + elsewhere)}"

    def _saving(self, row: Row) -> str:
        """The minutes are known for the study's own plan."""
        results = self.results
        if not results.study.has_priced_delays:
            return results.yearly(row["gain"])
        if "delay_minutes" not in row:
            return f"delays worth {results.yearly(row['gain'])}"
        minutes = (row["delay_minutes_before"] - row["delay_minutes"]) * results.study.periods_a_year
        worth = results.yearly(row["gain"]).removesuffix(" a year")
        return f"{amount(max(minutes, 0))} minutes of delay a year, worth {worth}"

    def _proof(self, row: Row, scope: str) -> str:
        gap = row.get("upper_bound", math.nan) - row["value"]
        more = ""
        if gap > TIE * row["value"]:
            share = f" ({percent(rounded_up(100 * gap / row['gain']) / 100)})" if row["gain"] > 0 else ""
            more = f"{self.results.yearly(gap, rounded_up)}{share}"
        if is_estimated(self.summary):
            claim = "Best found, not proven: some services are estimated."
            if not math.isnan(gap):
                beats = f"beats it by more than {more}" if more else "saves more"
                claim += f" With 99 % confidence, no portfolio {scope} {beats}."
        elif gap <= TIE * row["value"]:
            claim = f"Proven best: no portfolio {scope} saves more."
            if not row["proven"]:
                claim = (
                    f"By the upper bound, no portfolio {scope} saves more. But the search was stopped, so "
                    "equally good portfolios may be missing."
                )
        else:
            claim = "Best found, not proven."
            if self.summary["method"] == "hierarchical":
                among = "among combinations of the stations' own frontiers"
                claim = f"Proven best only {among}." if row["proven"] else f"Best found {among}, not proven."
            claim += (
                f" No portfolio {scope} beats it by more than {more}." if more else " Another portfolio may save more."
            )
        if (ties := row["portfolios"]) > 1:
            counted = row["proven"] and self.summary["method"] == "exact"
            claim += f" It is one of {'' if counted else 'at least '}{amount(ties)} equally good portfolios."
        return self._within_tolerance(claim)

    def _within_tolerance(self, claim: str) -> str:
        """Delays are summed by quadrature, so a proof holds only to its tolerance."""
        qualified = f"Proven best, to {percent(TOLERANCE)} of the delay"
        return claim.replace("Proven best:", f"{qualified}:") if self.results.study.delays else claim


def _range(results: Results, row: Row) -> str:
    low, high = (results.yearly(row[end]) for end in ("gain_low", "gain_high"))
    return f"In nine draws of ten of the uncertain inputs, it saves between {low.removesuffix(' a year')} and {high}."
