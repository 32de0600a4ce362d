"""Measures of a component's place in the graph alone, to set beside those of risk."""

import pandas as pd
import rustworkx as rx

from turnout.network.graph import Network

ONE_THREAD = 2**31  # Sums taken in parallel would differ in their last digits from run to run.


def centralities(network: Network) -> pd.DataFrame:
    """Over the area and its terminals, with every link one step long in both directions. Links have betweenness only."""
    links = network.local_links
    names = [node.name for node in network.nodes if node.station in network.inside]
    names = list(dict.fromkeys([*names, *(end for link in links for end in (link.start, link.end))]))
    graph = rx.PyGraph(multigraph=False)
    index = dict(zip(names, graph.add_nodes_from(names), strict=True))
    edges = [graph.add_edge(index[link.start], index[link.end], None) for link in links]
    betweenness = rx.betweenness_centrality(graph, parallel_threshold=ONE_THREAD)
    closeness = rx.closeness_centrality(graph, parallel_threshold=ONE_THREAD)
    of_edges = rx.edge_betweenness_centrality(graph, parallel_threshold=ONE_THREAD)
    degree = pd.Series([end for link in links for end in (link.start, link.end)], dtype="str").value_counts()
    rows = [(name, degree.get(name, 0), betweenness[number], closeness[number]) for name, number in index.items()]
    rows += [(link.name, None, of_edges[edge], None) for link, edge in zip(links, edges, strict=True)]
    return pd.DataFrame(rows, columns=["component", "degree", "betweenness", "closeness"]).astype({"degree": float})
