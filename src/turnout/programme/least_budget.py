"""The least budget, the same in every year, that meets all deadlines and pays for the decided work.

That is a problem of bin packing. First-fit packing gives a budget, by bisection, and where the duties are few an
integer programme finds the least. With several resources, the sum of their shares of the first-fit budget is least.
"""

from dataclasses import dataclass

import numpy as np

from turnout.arrays import Floats, Ints
from turnout.programme.accounts import possessions, spending
from turnout.programme.coupling import Coupling
from turnout.programme.fleet import Fleet
from turnout.programme.highs import Model
from turnout.programme.ledger import Duty, Ledger, duties_of
from turnout.programme.limits import Limits

PRECISION = 1e-3  # The share of the budget at which the bisection stops.


@dataclass(frozen=True, eq=False)
class LeastBudget:
    amounts: Floats
    """Of each resource."""
    plan: Ints
    """Of just what must be done."""
    proven: bool


def least_budget(fleet: Fleet, limits: Limits) -> LeastBudget | None:
    """None if nothing must be done, or if decided actions leave a deadline no year."""
    duties = duties_of(fleet)
    unlimited = Ledger(fleet, np.full(fleet.budget.shape, np.inf))
    if not unlimited.enter_duties(duties) or not unlimited.plan.any():
        return None
    plan, enough = unlimited.plan, unlimited.spent.max(axis=0)
    low, high = 0.0, 1.0
    while high - low > PRECISION * high:
        share = (low + high) / 2
        ledger = Ledger(fleet, np.maximum(share * enough, spending(fleet, fleet.pinned)))
        if ledger.enter_duties(duties) and high > PRECISION**2:
            plan, high = ledger.plan, share
        else:
            low = share
    proven = not duties
    if 0 < sum(len(one.slots) * (one.last + 1 - one.first) for one in duties) <= limits.least_budget_variables:
        plan, proven = _packed_best(fleet, duties, plan, limits)
    return LeastBudget(spending(fleet, plan).max(axis=0), plan, proven)


def _packed_best(fleet: Fleet, duties: list[Duty], known: Ints, limits: Limits) -> tuple[Ints, bool]:
    model, enough = Model(), spending(fleet, known).max(axis=0)
    coupling = Coupling(model, fleet, np.zeros(fleet.budget.shape), penalty=1e3, whole=True)
    model.set_costs(coupling.setups.ravel(), np.zeros(coupling.setups.size))
    model.add_columns(1.0 * (enough > 0), [(coupling.budget_rows, np.arange(len(enough)), -enough)])

    pinned = [Duty(at, (fleet.pinned[at, year],), year, year) for at, year in np.argwhere(fleet.pinned).tolist()]
    ways = [
        (number, duty.component, slot, year)
        for number, duty in enumerate([*duties, *pinned])
        for slot in duty.slots
        for year in range(duty.first, duty.last + 1)
    ]
    duty_of_way = np.array(ways)[:, 0]
    actions, action_of_way = np.unique(np.array(ways)[:, 1:], axis=0, return_inverse=True)
    (component, slot, year), places = actions.T, np.arange(len(actions))
    occasions, occasion_of = np.unique(component * fleet.years + year, return_inverse=True)
    entries = [
        (model.add_rows(np.ones(len(duties) + len(pinned)), np.inf)[duty_of_way], action_of_way, 1.0),
        (model.add_rows(-np.inf, np.ones(len(occasions)))[occasion_of], places, 1.0),
        *coupling.entries(places, component, slot, year),
    ]
    columns = model.add_columns(np.zeros(len(places)), entries, upper=1, whole=True)
    start = np.append(columns, coupling.setups), np.append(known[component, year] == slot, possessions(fleet, known))
    solution = model.solve_whole(gap=1e-9, nodes=limits.nodes, ones=start)
    if solution.values is None:
        return known, False
    plan, taken = fleet.no_plan, solution.values[columns] > 0.5
    plan[component[taken], year[taken]] = slot[taken]
    return plan, solution.objective - solution.bound <= 1e-8
