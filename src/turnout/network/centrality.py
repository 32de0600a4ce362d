"""Measures of a component's place in the graph alone, to set beside those of risk."""

import logging

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

from turnout.effort import FOR_MORE, TABLE_LIMITS, TableLimits
from turnout.network.graph import Network
from turnout.progress import with_progress

MIN_SOURCES, MAX_PAIRS = 250, 2_000_000  # A large network takes fewer sources, to keep to so many pairs of nodes.
CHUNK = 2**21  # Pairs of a source and a directed link held at once.

log = logging.getLogger(__name__)


def centralities(network: Network, limits: TableLimits = TABLE_LIMITS) -> pd.DataFrame:
    """Over the area and its terminals, with each link one step long both ways. Links have betweenness only."""
    links = network.local_links
    ends = [end for link in links for end in (link.start, link.end)]
    names = _nodes(network)
    count, index = len(names), {name: number for number, name in enumerate(names)}
    pairs = np.array([index[end] for end in ends], np.int32).reshape(-1, 2)
    edges, edge_of = np.unique(np.sort(pairs), axis=0, return_inverse=True)
    tails, heads = np.concatenate([edges, edges[:, ::-1]]).T
    graph = csr_array((np.ones(len(tails)), (tails, heads)), shape=(count, count))
    sample = _sample_size(count, limits)
    sources = np.sort(np.random.default_rng(0).permutation(count)[:sample])
    if count > sample:
        log.info("Betweenness and closeness are estimated from %d of the %d nodes. %s", sample, count, FOR_MORE)
    through, along, reached, distance = np.zeros(count), np.zeros(len(tails)), np.zeros(count), np.zeros(count)
    batches = np.array_split(sources, min(len(sources), 1 + len(sources) * max(len(tails), count) // CHUNK))
    for some in with_progress(batches, "batches of shortest paths found"):
        steps = np.nan_to_num(shortest_path(graph, "D", unweighted=True, indices=some), posinf=-2).astype(np.int32)
        of_nodes, of_arcs = _dependencies(steps, tails, heads)
        through += of_nodes
        along += of_arcs
        reached += (steps > 0).sum(axis=0)
        distance += np.maximum(steps, 0).sum(axis=0)
    others = np.maximum(len(sources) - np.isin(np.arange(count), sources), 1)
    of_edges = along.reshape(2, -1).sum(axis=0) / (len(sources) * max(count - 1, 1))
    bare = np.full(len(links), np.nan)
    return pd.DataFrame(
        {
            "component": [*names, *(link.name for link in links)],
            "degree": [*np.bincount(pairs.ravel(), minlength=count).astype(float), *bare],
            "betweenness": [*through / (others * max(count - 2, 1)), *of_edges[edge_of.ravel()]],
            "closeness": [*reached / np.maximum(distance, 1) * reached / others, *bare],
        }
    )


def are_estimated(network: Network, limits: TableLimits) -> bool:
    """Whether betweenness and closeness come from a sample of the nodes."""
    count = len(_nodes(network))
    return _sample_size(count, limits) < count


def _nodes(network: Network) -> list[str]:
    ends = [end for link in network.local_links for end in (link.start, link.end)]
    return list(dict.fromkeys([*(node.name for node in network.nodes if node.station in network.inside), *ends]))


def _sample_size(nodes: int, limits: TableLimits) -> int:
    return limits.effort * min(limits.centrality_sources, max(MIN_SOURCES, MAX_PAIRS // max(nodes, 1)))


def _dependencies(steps: NDArray, tails: NDArray, heads: NDArray) -> tuple[NDArray, NDArray]:
    """Brandes's shares of the shortest paths through each node and along each arc, summed over some sources.

    `steps` has a row of distances for each source. All the sources advance together, one step at a time.
    """
    source, arc = np.nonzero(steps[:, heads] == steps[:, tails] + 1)
    level = steps[source, tails[arc]]
    order = np.argsort(level.astype(np.min_scalar_type(steps.max())), kind="stable")
    source, arc = source[order], arc[order]
    before, after = source * steps.shape[1] + tails[arc], source * steps.shape[1] + heads[arc]
    stops = np.cumsum(np.bincount(level)).tolist()
    levels = list(map(slice, [0, *stops], stops))
    log_paths = np.where(steps.ravel() == 0, 0.0, -np.inf)  # A long line of loops has more paths than a float holds.
    for here in levels:
        np.logaddexp.at(log_paths, after[here], log_paths[before[here]])
    shares, through = np.exp(log_paths[before] - log_paths[after]), np.zeros(steps.size)
    for here in reversed(levels):
        shares[here] *= 1 + through[after[here]]
        np.add.at(through, before[here], shares[here])
    return (through.reshape(steps.shape) * (steps > 0)).sum(axis=0), np.bincount(arc, shares, len(tails))
