"""The integer programme: for each component one path through some arcs of `life_cycles`, within the rows of `coupling`.

A unit flows from each component's start to its end. The flows may be fractions, and only the actions are whole, since
they decide the path. For each year a further column holds what the loss exceeds the linear function by, as far as the
cuts of `losses` show.
"""

import numpy as np

from turnout.arrays import Floats, Ints
from turnout.programme.accounts import possessions
from turnout.programme.coupling import Coupling
from turnout.programme.fleet import NONE
from turnout.programme.highs import Entries, Model
from turnout.programme.life_cycles import COMPONENT, SLOT, UNTIL, YEAR, Graph
from turnout.programme.losses import Cut, Linear


class Core:
    def __init__(self, graph: Graph, arcs: Ints, linear: Linear, budget: Floats, allowed: int, penalty: float) -> None:
        fleet, model = graph.fleet, Model()
        self._fleet, self._model, self._linear, self._arcs = fleet, model, linear, arcs
        self._coupling = Coupling(model, fleet, budget, penalty, whole=True)
        self._coupling.limit(budget, allowed)

        acting = np.flatnonzero(arcs[:, SLOT] != NONE)
        self._actions, action_of = np.unique(arcs[acting][:, [COMPONENT, SLOT, YEAR]], axis=0, return_inverse=True)
        places = np.arange(len(self._actions))
        sums = model.add_rows(np.zeros(len(places)), 0.0)
        entries = [(sums, places, -1.0), *self._coupling.entries(places, *self._actions.T)]
        self._taken = model.add_columns(np.zeros(len(places)), entries, upper=1, whole=True)

        self._cycles, years = graph.cycles_through(arcs), np.arange(fleet.years)
        self._covers = (years >= arcs[:, [YEAR]]) & (years < arcs[:, [UNTIL]])
        entries = [
            (sums[action_of], acting, 1.0),
            (self._coupling.overdue_row, np.arange(len(arcs)), (self._cycles.overdue * self._covers).sum(axis=1)),
            *self._conserve_flow(graph),
        ]
        self._flows = model.add_columns((self._cycles.costs(linear) * self._covers).sum(axis=1), entries, upper=1)
        self._beyond_linear = model.add_columns(np.ones(fleet.years), [])

    def _conserve_flow(self, graph: Graph) -> list[Entries]:
        """Adds a row for each node, and gives the arcs' entries.

        The renewals of a year leave from one more node, to which a free column leads from each origin.
        """
        fleet, (component, origin, slot, year, until) = self._fleet, self._arcs.T
        any_origin = len(graph.origins[0])
        shape, places = (fleet.size, any_origin + 1, fleet.years + 1), np.arange(len(slot))
        tails = np.ravel_multi_index((component, np.where(fleet.renews[slot], any_origin, origin), year), shape)
        heads = np.ravel_multi_index((component, origin, until), shape)
        leaves, arrives = slot != NONE, until < fleet.years
        nodes = np.union1d(tails[leaves], heads[arrives])
        starts, rows = self._model.add_rows(np.ones(fleet.size), 1.0), self._model.add_rows(np.zeros(len(nodes)), 0.0)

        def row_of(some: Ints) -> Ints:
            return rows[np.searchsorted(nodes, some)]

        at_component, _, at_year = np.unravel_index(nodes, shape)
        renewing = np.ravel_multi_index((at_component, any_origin + 0 * nodes, at_year), shape)
        leads = np.isin(renewing, nodes) & (renewing != nodes)
        free = np.arange(leads.sum())
        self._model.add_columns(
            np.zeros(len(free)), [(rows[leads], free, -1.0), (row_of(renewing[leads]), free, 1.0)], upper=1
        )
        return [
            (starts[component[~leaves]], places[~leaves], 1.0),
            (row_of(tails[leaves]), places[leaves], -1.0),
            (row_of(heads[arrives]), places[arrives], 1.0),
        ]

    def add_cut(self, year: int, cut: Cut) -> None:
        covering, cycles = self._covers[:, year], self._cycles
        change = cut.change(cycles.components[covering], cycles.q[covering, :, year])
        beyond = change - cycles.losses(self._linear)[covering, year]
        entries: list[Entries] = [(0, self._beyond_linear[year], 1.0), (0, self._flows[covering], -beyond)]
        self._model.add_rows(cut.loss - self._linear.constant[year], np.inf, entries)

    def solve(self, known: Ints, gap: float, nodes: int) -> tuple[Ints, float]:
        """The best plan found, starting from a known one, and a lower bound on the total cost with its penalty."""
        component, slot, year = self._actions.T
        whole = np.append(self._taken, self._coupling.setups)
        values = np.append(known[component, year] == slot, possessions(self._fleet, known))
        solution = self._model.solve_whole(gap, nodes, (whole, values))
        if solution.values is None:
            return known, -np.inf
        plan, taken = self._fleet.no_plan, solution.values[self._taken] > 0.5
        plan[component[taken], year[taken]] = slot[taken]
        return plan, solution.bound + float(self._linear.constant.sum())
