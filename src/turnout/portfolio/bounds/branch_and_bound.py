"""Branch and bound on the actions, for all budgets at once. It serves where actions stand in for one another.

A node is a portfolio A and the components that may still be added. Let g_j be what action j gains at A, which is exact
and so allows for A's own substitutes. A further action i makes no state of the components likelier than by the factor
λ_i = (1 − q_i') / (1 − q_i), so it cannot raise a later gain by more. For any actions 1, 2, 3, ..., therefore

    V(A + 1 + 2 + 3 + ...) ≤ V(A) + g_1 + λ_1 (g_2 + λ_2 (g_3 + ...)).

With the greatest gains first, the factors fall on the least. Dynamic programming from the inside out gives the greatest
such sum for every cost, as a staircase. On the way it bounds each child: A with one more action and none of those
before it. The node that stands highest above the known portfolios is split first, and new portfolios join those.

Costs are those of the first resource. The others only rule out children, and a set-up counts once a child has to pay.

Nemhauser and Wolsey (1981), Maximizing submodular set functions: formulations and analysis of algorithms, Annals of
Discrete Mathematics 11, 279–301.
"""

import heapq
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from turnout.arrays import Floats, Ints, Mask
from turnout.effort import Allowance
from turnout.portfolio.heuristic.pool import Pool
from turnout.portfolio.orbits import Choices
from turnout.portfolio.staircase import Staircase, undominated_steps

GAP_TOLERANCE = 0.004  # A gap below this share of the gain is not narrowed.
WIDE_GAP = 0.015  # A gap above this share of the gain may take all the work.
WORK_FOR_NARROW_GAPS = 0.15  # The share of the work after which only wide gaps are narrowed.
FOCUS = 0.2  # A node is split for the budgets up to the last whose gap is at least this share of its widest.
GRID = 60  # The number of costs at which the components that are not branched on are bounded.
STEPS_FOR_NODE = 600_000  # The work that a node takes, apart from its gradient.


@dataclass(frozen=True, eq=False)
class Node:
    """The portfolios that add to `choice` only actions of `free` components."""

    choice: Choices
    cost: Ints
    free: Mask
    bound: Staircase
    """None of them lies above it."""
    least: int = 0
    """Those that cost less belong to other nodes."""


def branch_and_bound(pool: Pool, bound: Staircase, work: Allowance) -> Staircase:
    """Lowers a bound over all portfolios, and adds to the pool what it finds on the way."""
    if (pool.problem.q[pool.members] == 1).any():  # No factor bounds what follows from a component that never worked.
        return bound
    tree = _Tree(pool, bound)
    steps = STEPS_FOR_NODE + pool.problem.steps_for_gradient
    work.charge(steps * tree.grow(max(int(work.left / steps), 1)))
    if found := [tree.found[step] for step in tree.known.cost.tolist() if step in tree.found]:
        pool.add(np.array(found))
    leaves = [tree.closed, *(node.bound for _, _, node in tree.queue)]
    lowered = bound.lowest(Staircase.highest(leaves))
    affordable = lowered.cost <= pool.problem.budget[0]
    return Staircase(lowered.cost[affordable], lowered.value[affordable])


class _Tree:
    """Every portfolio belongs to a node in the `queue`, or lies under `closed`."""

    def __init__(self, pool: Pool, bound: Staircase) -> None:
        problem, table = pool.problem, pool.table
        self.pool, self.bound = pool, bound
        self.ratio = np.maximum((1 - table.after) / (1 - table.after[:, :1]), 1).max(axis=2)
        self.most = float(problem.high @ problem.best)
        self.found: dict[int, Choices] = {}
        """The portfolios that were better than those known, by their cost."""
        self._know(pool.staircase)
        self.closed = Staircase(np.zeros(0, np.int64), np.zeros(0))
        root = Node(
            np.zeros(len(pool.rows), np.int16), np.zeros_like(problem.budget), np.ones(len(pool.rows), bool), bound
        )
        self.serial = count(1)
        self.queue = [(-np.inf, 0, root)]

    def _know(self, known: Staircase) -> None:
        """Notes the budgets at which the best known portfolio may fall too far short."""
        problem, self.known = self.pool.problem, known
        budgets, gain = known.ends(int(problem.budget[0])), known.value - problem.nothing_done
        cap = self.bound.at(budgets)
        is_open = cap - known.value > GAP_TOLERANCE * gain + problem.tolerance
        self.budgets, self.cap, self.value = budgets[is_open], cap[is_open], known.value[is_open] + problem.tolerance
        self.gain = np.maximum(gain[is_open], problem.tolerance)

    def gaps(self, bound: Staircase) -> Floats:
        """For each open budget, as a share of the gain."""
        return (np.minimum(bound.at(self.budgets), self.cap) - self.value) / self.gain

    def grow(self, nodes: int) -> int:
        """Splits up to so many nodes, those with the widest gap first. Returns how many it did."""
        split = 0
        while self.queue and split < nodes:
            if split > WORK_FOR_NARROW_GAPS * nodes and -self.queue[0][0] <= WIDE_GAP:
                break
            node = heapq.heappop(self.queue)[2]
            gaps = self.gaps(node.bound)
            widest = gaps.max(initial=0)
            if widest <= GAP_TOLERANCE:
                self.closed = Staircase.highest([self.closed, node.bound])
            elif self.queue and widest < -self.queue[0][0]:  # Better portfolios have been found since it was queued.
                heapq.heappush(self.queue, (-widest, next(self.serial), node))
            else:
                self._split(node, int(self.budgets[gaps > max(GAP_TOLERANCE, FOCUS * widest)][-1]))
                split += 1
        return split

    def _split(self, node: Node, limit: int) -> None:
        """Children for the node's portfolios that cost up to the limit. One more child has the dearer ones."""
        pool, table, limits, paid = self.pool, self.pool.table, self.pool.problem.limits, int(node.cost[0])
        value, gains = pool.gains_at(node.choice)
        cost = node.cost + pool.prices_at(node.choice)
        fits = node.free[:, None] & table.is_action & (cost <= pool.problem.budget).all(axis=2)
        self._try(node, fits, cost[:, :, 0], value + gains)
        fits &= cost[:, :, 0] <= limit
        rows = np.flatnonzero(fits.any(axis=1))
        rows = rows[np.argsort(-np.where(fits, gains, 0)[rows].max(axis=1), kind="stable")]

        closed = [self.closed, Staircase(node.cost[:1], np.array([value]))]
        free = np.zeros(len(pool.rows), bool)
        free[rows[limits.children :]] = True
        later = self._fractional(fits & free[:, None], gains, limit - paid, self.most - value)
        children = [Node(node.choice, node.cost, free, Staircase(paid + later.cost, value + later.value))]
        for row in rows[: limits.children][::-1].tolist():
            extended = [later]
            for choice in np.flatnonzero(fits[row]).tolist():
                price, child_cost = table.price[row, choice, 0], cost[row, choice]
                within = later.cost.searchsorted(limit - child_cost[0], "right")
                gain = np.minimum(
                    gains[row, choice] + self.ratio[row, choice] * later.value[:within], self.most - value
                )
                extended.append(Staircase(price + later.cost[:within], gain))
                taken = node.choice.copy()
                taken[row] = choice
                children.append(
                    Node(taken, child_cost, free, Staircase(child_cost[0] + later.cost[:within], value + gain))
                )
            later, free = Staircase.highest(extended).rounded_up(limits.node_steps), free.copy()
            free[row] = True
        children = [replace(child, bound=child.bound.starting_at(node.least), least=node.least) for child in children]
        children.append(replace(node, bound=node.bound.starting_at(limit + 1), least=limit + 1))
        for child in children:
            if child.free.any() and (widest := self.gaps(child.bound).max(initial=0)) > GAP_TOLERANCE:
                heapq.heappush(self.queue, (-widest, next(self.serial), child))
            else:
                closed.append(child.bound)
        self.closed = Staircase.highest(closed)

    def _try(self, node: Node, fits: Mask, cost: Ints, value: Floats) -> None:
        """Keeps the portfolios with one more action that beat those known."""
        rows, choices = np.nonzero(fits & (value > self.known.at(cost) + self.pool.problem.tolerance))
        if not len(rows):
            return
        cost, value = cost[rows, choices], value[rows, choices]
        for one in undominated_steps(cost, value).tolist():
            self.found[int(cost[one])] = taken = node.choice.copy()
            taken[rows[one]] = choices[one]
        self._know(Staircase.highest([self.known, Staircase.of(cost, value)]))

    def _fractional(self, items: Mask, gains: Floats, left: int, most: float) -> Staircase:
        """A bound on what some actions gain together, if each could be bought in part."""
        price = self.pool.table.price[:, :, 0][items]
        if not len(price):
            return Staircase(np.zeros(1, np.int64), np.zeros(1))
        cheapest = int(price.min())
        spaced = np.geomspace(max(cheapest, 1), max(left, 1), GRID).astype(np.int64)
        budgets = np.unique(np.append(spaced.clip(cheapest, left), [cheapest, left]))
        log_ratio = _fractional_knapsack(np.log(self.ratio[items]), price, budgets)
        gain = _fractional_knapsack(gains[items], price, budgets) * np.exp(np.minimum(log_ratio, 500))
        return Staircase.of(np.append([0, cheapest], budgets[:-1] + 1), np.append(0, np.minimum(gain, most)))


def _fractional_knapsack(profit: Floats, price: Ints, capacities: Ints) -> Floats:
    """The optimum of the linear relaxation at each capacity."""
    profit, free = np.maximum(profit, 0), price == 0
    order = np.flatnonzero(~free)[np.argsort(-profit[~free] / price[~free])]
    paid, earned = np.append(0, price[order].cumsum()), np.append(0, profit[order].cumsum())
    return profit[free].sum() + np.interp(capacities, paid, earned)
