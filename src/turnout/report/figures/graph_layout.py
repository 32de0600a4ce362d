"""Places for nodes that have no coordinates, such that distances on paper follow those in the graph.

Stress majorisation moves each node to where it lessens Σ (|x_i − x_j| − d_ij)² / d_ij², for distances d in the graph.
It starts from pivot scaling, which gets the outline right. In a large graph the sum has only each node's near
neighbours and a few pivots, each weighted by the nodes that it stands for, so that time grows with the nodes and not
with their square.

Brandes and Pich (2007), "Eigensolver methods for progressive multidimensional scaling of large data".
Ortmann, Klimenta and Brandes (2016), "A sparse stress model".
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

PIVOTS = 80
MOST_WITH_ALL_PAIRS = 400
NEAR_LINKS = 4  # Nodes within so many links count as near.
MOST_NEAR = 40
RELAXATIONS = 150
LENGTHS_WITHIN = 3.0  # No link is drawn more than so many times as long or as short as the median.

Places = NDArray[np.complex128]
Reals = NDArray[np.float64]
Pairs = Sequence[tuple[str, str]]


def graph_layout(names: Sequence[str], pairs: Pairs, lengths: Sequence[float] | None = None) -> dict[str, complex]:
    """Links are about 1 long. With `lengths`, the longer ones are drawn longer."""
    if len(names) < 3:
        return {name: complex(number) for number, name in enumerate(names)}
    graph = _graph(names, pairs, lengths)
    pivots, distances = _distances_from_pivots(graph)
    places = _pivot_scaling(distances)
    if len(pivots) == len(names):
        places = _relaxed(places, np.arange(len(names))[None], distances, np.ones_like(distances))
    else:
        places = _relaxed(places, *_sparse_terms(graph, pivots, distances))
    places -= places.mean()
    places *= np.exp(-0.5j * np.angle((places**2).sum()))
    return dict(zip(names, places.tolist(), strict=True))


def among_neighbours(known: Mapping[str, complex], names: Sequence[str], pairs: Pairs) -> dict[str, complex]:
    """Keeps the `known` places, and puts each other node at the mean of its neighbours, as in Tutte's embedding."""
    from scipy.sparse import eye_array
    from scipy.sparse.csgraph import laplacian
    from scipy.sparse.linalg import spsolve

    is_known = np.array([name in known for name in names])
    places = np.array([known.get(name, 0) for name in names], complex)
    pull = laplacian(_graph(names, pairs, None)).tocsr()[~is_known]
    middle, faint = places[is_known].mean(), 1e-6  # A part without any known place goes to the middle.
    among = (pull[:, ~is_known] + faint * eye_array(pull.shape[0])).astype(complex)
    found = spsolve(among.tocsc(), faint * middle - pull[:, is_known] @ places[is_known])
    # A dead end would lie on its one neighbour.
    places[~is_known] = found + 0.02 * places[is_known].std() * _golden_steps(pull.shape[0])
    return dict(zip(names, places.tolist(), strict=True))


def _graph(names: Sequence[str], pairs: Pairs, lengths: Sequence[float] | None) -> Any:
    """A symmetric sparse matrix of the lengths to draw."""
    from scipy.sparse import coo_array

    drawn = np.ones(len(pairs))
    if lengths is not None and (positive := [length for length in lengths if length > 0]):
        drawn = np.clip(np.divide(lengths, np.median(positive)), 1 / LENGTHS_WITHIN, LENGTHS_WITHIN)
    number = {name: index for index, name in enumerate(names)}
    entries = {}
    for (start, end), length in zip(pairs, drawn, strict=True):
        entries[number[start], number[end]] = entries[number[end], number[start]] = length
    ends = np.array(list(entries), np.int32).reshape(-1, 2)
    return coo_array((np.array(list(entries.values())), tuple(ends.T)), shape=(len(names), len(names))).tocsr()


def _distances_from_pivots(graph: Any) -> tuple[NDArray[np.intp], Reals]:
    """In a small graph all nodes are pivots; else each is the node farthest from those before it.

    Parts that nothing joins lie a step further apart than any that are joined.
    """
    from scipy.sparse.csgraph import dijkstra

    if graph.shape[0] <= MOST_WITH_ALL_PAIRS:
        pivots, distances = list(range(graph.shape[0])), dijkstra(graph)
    else:
        pivots, rows = [0], [dijkstra(graph, indices=0)]
        while len(pivots) < PIVOTS:
            nearest = np.min(rows, axis=0)
            # Many stray nodes must not take all the pivots from the main part.
            unreached = np.flatnonzero(np.isinf(nearest) & (len(pivots) % 2 == 1))
            pivots.append(int(unreached[len(unreached) // 2] if len(unreached) else _farthest(nearest)))
            rows.append(dijkstra(graph, indices=pivots[-1]))
        distances = np.array(rows)
    return np.array(pivots), np.where(np.isinf(distances), distances[np.isfinite(distances)].max() + 1, distances)


def _farthest(distances: Reals) -> int:
    return int(np.where(np.isinf(distances), 0, distances).argmax())


def _pivot_scaling(distances: Reals) -> Places:
    squares, count = distances.T**2, distances.shape[1]
    centred = squares - squares.mean(0) - squares.mean(1)[:, None] + squares.mean()
    vectors, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    axes = vectors[:, :2] * np.sqrt(sizes[:2])
    axes *= np.where(np.arange(count, 0, -1) @ axes > 0, -1, 1)  # The first names go to the left.
    places = (axes[:, 0] + 1j * axes[:, 1]) * distances.max() / np.ptp(axes[:, 0])
    return places + 0.2 * _golden_steps(count)  # Nodes with the same neighbours would stay on one spot.


def _golden_steps(count: int) -> Places:
    return np.exp(2.39996j * np.arange(count))


def _sparse_terms(graph: Any, pivots: NDArray[np.intp], distances: Reals) -> tuple[NDArray[np.intp], Reals, Reals]:
    """A row for each node: the nodes that it keeps its distance from, those distances, and how many each stands for."""
    from scipy.sparse.csgraph import dijkstra

    count = graph.shape[0]
    near, near_distances = [], []
    for chunk in np.array_split(np.arange(count), count // 200):
        found = dijkstra(graph, indices=chunk, limit=NEAR_LINKS)
        near.append(np.argpartition(found, MOST_NEAR, axis=1)[:, :MOST_NEAR].copy())
        near_distances.append(np.nan_to_num(np.take_along_axis(found, near[-1], axis=1), posinf=0))
    # A pivot stands for those of its region that are nearer to it than halfway to the node.
    region = distances.argmin(0)
    members = [
        np.searchsorted(np.sort(distance[region == index]), distance / 2, "right")
        for index, distance in enumerate(distances)
    ]
    return (
        np.hstack([np.vstack(near), np.tile(pivots, (count, 1))]),
        np.hstack([np.vstack(near_distances), distances.T]),
        np.hstack([np.ones((count, MOST_NEAR)), np.transpose(members)]),
    )


def _relaxed(places: Places, others: NDArray[np.intp], distances: Reals, counts: Reals) -> Places:
    weights = np.divide(counts, distances**2, out=np.zeros_like(distances), where=distances > 0)
    weights /= weights.sum(1, keepdims=True)
    pushes = weights * distances
    for _ in range(RELAXATIONS):
        apart = places[:, None] - places[others]
        step = ((pushes / np.maximum(abs(apart), 1e-9) - weights) * apart).sum(1)
        places = places + 0.8 * step  # Full steps would oscillate.
    return places
