"""The best programme beside the other ways to plan, and beside itself under other budgets."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from operator import call

import numpy as np

from turnout.arrays import Floats, Ints
from turnout.parallel import spread
from turnout.programme.accounts import Score, scored, spending
from turnout.programme.least_budget import LeastBudget, least_budget
from turnout.programme.limits import Limits
from turnout.programme.losses import Losses
from turnout.programme.rules import RULES, by_rule, usual_actions
from turnout.programme.search import Found, Search

SHARES = (1.25, 1.5, 0.75, 0.5, 0.25, 0.0)
"""Of the study's budget."""
STUDY, SCALED, LEAST, DEFERRED = "study", "scaled", "least", "deferred"


@dataclass(frozen=True, eq=False)
class Case:
    """The best programme under one set of budgets."""

    name: str
    share: float
    """Of the study's money; NaN if it is no multiple of that."""
    budget: Floats
    found: Found


@dataclass(frozen=True, eq=False)
class Comparison:
    cases: list[Case]
    """The study's comes first."""
    others: dict[str, Score]
    """The other strategies, by name."""
    same_actions: Score
    """The best programme with only the kind of action that the rules use."""
    least: LeastBudget | None

    @property
    def best(self) -> Found:
        return self.cases[0].found


def compare(losses: Losses, own: Ints | None, limits: Limits, cores: int = 1) -> Comparison:
    fleet = losses.fleet
    rules = {name: by_rule(losses, rule) for name, rule in RULES.items() if fleet.has_ages or name != "oldest_first"}
    least = least_budget(fleet, limits)
    known = [*rules.values(), *([scored(losses, least.plan)] if least else [])]
    others = {"nothing": scored(losses, fleet.no_plan), **rules} | ({} if own is None else {"own": scored(losses, own)})
    search = Search(fleet, losses)
    best = search.best(fleet.budget, [*known, *others.values()], limits)

    # A budget from first-fit packing leaves diving no room, so its programme would be far from the best.
    budgets = list(_other_budgets(losses, best.score, least if least and least.proven else None))
    seeds = [*known, best.score]
    searches = [partial(search.best, budget, seeds, limits.for_comparisons) for *_, budget in budgets]
    restricted = fleet.only(usual_actions(fleet))
    if has_other_actions := bool((restricted.offered != fleet.offered).any()):
        brief = replace(limits, proof_arcs=limits.for_comparisons.proof_arcs)
        searches.append(partial(Search(restricted, losses).best, fleet.budget, known, brief))
    found = spread(call, searches, cores)
    scores = [one.score for one in (best, *found)]
    cases = [
        Case(STUDY, 1.0, fleet.budget, best),
        *(Case(*case, one) for case, one in zip(budgets, found, strict=False)),
    ]
    cases = [_improved(case, scores) for case in cases]
    return Comparison(cases, others, found[-1].score if has_other_actions else cases[0].found.score, least)


def _other_budgets(losses: Losses, best: Score, least: LeastBudget | None) -> Iterator[tuple[str, float, Floats]]:
    """Only money is scaled. Where it has no limit, the best programme's dearest year stands for one."""
    fleet = losses.fleet
    pinned, money = spending(fleet, fleet.pinned), fleet.budget[:, fleet.money]

    def with_money(amounts: Floats) -> Floats:
        budget = fleet.budget.copy()
        budget[:, fleet.money] = amounts
        return np.maximum(budget, pinned)

    yield DEFERRED, np.nan, with_money(np.append(0, money[1:]))
    if least:
        yield LEAST, np.nan, np.maximum(with_money(0 * pinned[:, 0]), least.amounts)
    is_limited = np.isfinite(money).all()
    whole = money if is_limited else np.full(fleet.years, best.spent[:, fleet.money].max())
    for share in SHARES if whole.any() else ():
        if is_limited or share < 1:
            yield SCALED, share if is_limited else np.nan, with_money(share * whole)


def _improved(case: Case, scores: list[Score]) -> Case:
    """A search that was stopped may have missed what one for another budget found."""
    found = case.found
    best = min([found.score, *(one for one in scores if one.fits(case.budget))], key=lambda one: one.rank)
    return replace(case, found=replace(found, score=best, lower_bound=min(found.lower_bound, best.total_cost)))
