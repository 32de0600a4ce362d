"""Counts, averages and lists tied portfolios without going through them: path counting and unranking in a DAG.

The states of `combine` form layers, one for each part. An edge joins a state to its parent in the layer before, and
carries an option that stands for n(edge) tied portfolios. So the portfolios that lead to a state are its paths:

    N(start) = 1,    N(state) = Σ over its edges of N(parent) n(edge).

A portfolio drawn evenly from those came by an edge with the probability N(parent) n(edge) / N(state). Passing these
probabilities backwards gives the share of the ties that take each action, which is the core index.

The same counts number the portfolios. If a state's edges have N(parent) × n(edge) = 2 × 3 and 4 × 2, the first has
the ranks 0 to 5 and the second 6 to 13. Rank 11 is the second's 5 = 2 × 2 + 1: the parent's portfolio 2 with the
option's tie 1. Listing a portfolio thus takes one step for each layer, however many ties there are.

Wilf (1977), A unified setting for sequencing, ranking, and selection algorithms for combinatorial objects, Advances in
Mathematics 24, 281–291.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from turnout.arrays import Floats, Ints, Mask, firsts, spread
from turnout.portfolio.options import MOST_TIES, Options, listable


@dataclass(frozen=True, eq=False)
class _Layer:
    """The edges into one stage's states, state after state."""

    options: Options
    parent: Ints
    option: Ints
    prepaid: Mask
    """For each edge, which of the options' set-ups its parent has paid."""
    starts: Ints
    """Each state's first edge, and at the end the number of edges."""
    probability: Floats
    """The share of its state's ties that come by each edge."""
    first_rank: Ints
    """How many portfolios the layer's earlier edges can list."""


class TieGraph:
    """Options list only some of their ties, so paths are counted twice: all of them, and those that can be listed."""

    def __init__(self, most_listed: int, resources: int) -> None:
        self.most_listed, self.resources = most_listed, resources
        self.layers: list[_Layer] = []
        self.ties, self.listable = np.ones(1), np.ones(1, np.int64)

    def extend(self, options: Options, parent: Ints, option: Ints, prepaid: Mask, state: Ints) -> None:
        """Adds a layer, given each edge's parent, option, prepaid set-ups and state, in order of state."""
        layer, self.ties, self.listable = self._next_layer(options, parent, option, prepaid, state)
        self.layers.append(layer)

    def options(self, states: Ints, points: Ints, cost: Ints) -> Options:
        """An option at each point's `cost`, for all paths to those of the last layer's `states` that belong to it."""
        # One more layer, which takes no action, joins the states of each point.
        nothing, prepaid = Options.nothing(self.resources), np.zeros((len(states), 0), bool)
        last, ties, available = self._next_layer(nothing, states, np.zeros_like(states), prepaid, points)
        backwards = [last, *reversed(self.layers)]
        lengths = listable(available, self.most_listed, sum(len(layer.options.actions) for layer in self.layers))
        point, rank = spread(lengths)

        setups = np.unique(np.concatenate([layer.options.setups for layer in backwards]))
        setup_usage = np.zeros((len(ties), len(setups)))
        actions, usage, listed = [], [], []
        steps = zip(backwards, _usage(backwards, len(ties)), _unrank(backwards, point, rank), strict=True)
        for layer, (shares, paying), (option, tie) in steps:
            options, used = layer.options, shares.any(axis=0)
            setup_usage[:, setups.searchsorted(options.setups)] += paying
            actions.append(options.actions[used])
            usage.append(shares[:, used])
            listed.append(options.listed[:, used][options.starts[option] + tie])
        paid = setup_usage.any(axis=0)
        contents = np.hstack(actions), np.hstack(usage), np.hstack(listed)
        return Options(cost, ties, *contents, lengths, setups[paid], setup_usage[:, paid])

    def _next_layer(
        self, options: Options, parent: Ints, option: Ints, prepaid: Mask, state: Ints
    ) -> tuple[_Layer, Floats, Ints]:
        """The layer, the number of paths to each of its states, and how many of them can be listed."""
        starts = firsts(state)
        edge_ties = self.ties[parent] * options.ties[option]
        edge_listable = self.listable[parent] * options.lengths[option]
        state_ties, state_listable = np.add.reduceat(edge_ties, starts), np.add.reduceat(edge_listable, starts)
        layer = _Layer(
            options,
            parent,
            option,
            prepaid,
            starts=np.append(starts, len(state)),
            probability=edge_ties / state_ties[state],
            first_rank=np.cumsum(edge_listable) - edge_listable,
        )
        return layer, np.minimum(state_ties, MOST_TIES), np.minimum(state_listable, self.most_listed)


def _usage(backwards: Sequence[_Layer], points: int) -> Iterator[tuple[Floats, Floats]]:
    """For each layer, the share of each point's ties that take each of its actions, and that pay each set-up there."""
    # A sparse matrix: the probability that one of a point's ties passes a state.
    point = state = np.arange(points)
    probability: Floats = np.ones(points)
    for layer in backwards:
        entry, offset = spread(layer.starts[state + 1] - layer.starts[state])
        edge, point = layer.starts[state][entry] + offset, point[entry]
        probability = probability[entry] * layer.probability[edge]
        option, starts = layer.option[edge], firsts(point)
        taken, paid = layer.options.usage[option], np.where(layer.prepaid[edge], 0, layer.options.setup_usage[option])
        yield (
            np.add.reduceat(probability[:, None] * taken, starts),
            np.add.reduceat(probability[:, None] * paid, starts),
        )

        # A point's edges that have the same parent become one entry.
        parents = layer.parent.max() + 1
        keys, merged = np.unique(point * parents + layer.parent[edge], return_inverse=True)
        point, state = np.divmod(keys, parents)
        probability = np.bincount(merged, probability).astype(float)


def _unrank(backwards: Sequence[_Layer], state: Ints, rank: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Follows the path of each rank back from its state. For each layer, its option and which of that one's ties."""
    for layer in backwards:
        rank_in_layer = layer.first_rank[layer.starts[state]] + rank
        edge = np.searchsorted(layer.first_rank, rank_in_layer, "right") - 1
        state, option = layer.parent[edge], layer.option[edge]
        rank, tie = np.divmod(rank_in_layer - layer.first_rank[edge], layer.options.lengths[option])
        yield option, tie
