"""A networkx graph and its traffic, as a study whose tables are in memory."""

import logging
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import networkx as nx
import pandas as pd

from turnout.errors import TurnoutError, listing
from turnout.inputs.cells import as_cell
from turnout.inputs.components import Columns, Quantity
from turnout.inputs.tables import read_rows
from turnout.network.sources.link_table import from_rows
from turnout.progress import muted
from turnout.study.components import MTBF_IN_A_YEAR, UNDER_A_CONDITION, Defaults, under
from turnout.study.fields import GivenTable
from turnout.study.loading import from_arguments
from turnout.study.schema import Study

Rows: TypeAlias = pd.DataFrame | Iterable[Sequence[Any] | Mapping[str, Any]]
PlacedRow: TypeAlias = tuple[str, Mapping[str, Any]]

TRAFFIC_COLUMNS = ("origin", "destination", "volume")
ACTION_COLUMNS = ("component", "action", "reinforced_probability", "cost")
NEED_COLUMNS = ("component", "needs")
SUPPORT_COLUMNS = ("component", "failure_probability")

log = logging.getLogger(__name__)


def graph_study(
    graph: nx.Graph,
    traffic: Rows,
    nodes: Mapping[str, Any],
    links: Mapping[str, Any],
    max_turn_angle: float | None,
    actions: Rows | None,
    supports: Rows,
    needs: Rows | None,
    resources: Sequence[str],
    settings: Mapping[str, Any],
) -> Study:
    """The arguments are those of `turnout.from_graph`."""
    for defaults in (nodes, links):
        from_arguments(Defaults, **defaults)  # So that a fault is named as the caller wrote it.
    node_table, link_table = _node_table(graph), _link_table(graph)
    with muted():
        link_names = [link.name for link in from_rows(read_rows(node_table, ()), read_rows(link_table, ())).links]
    network: dict[str, Any] = {"nodes": node_table, "links": link_table, "max_turn_angle": max_turn_angle}
    if _is_from_osmnx(graph):
        network["opposite_links"] = "one" if graph.is_directed() else "parallel"
        if max_turn_angle is None and all("highway" in edge for *_, edge in graph.edges(data=True)):
            network["max_turn_angle"] = 180
    traffic_table = _table("traffic", traffic, TRAFFIC_COLUMNS)
    if not traffic_table.rows:
        raise TurnoutError("traffic: there is none.")
    derived: dict[str, Any] = {
        "name": "graph",
        "network": network,
        "traffic": {"table": traffic_table},
        "components": {**nodes, "links": dict(links)},
        "portfolio": {"budget": dict.fromkeys(resources)} if resources else {},
    }
    if actions is not None:
        derived["components"]["actions"] = _table("actions", actions, ACTION_COLUMNS)
    if needs is not None:
        derived["components"]["needs"] = _table("needs", needs, NEED_COLUMNS)
    keys = _merged(derived, settings)
    if isinstance(terminals := keys["network"].get("terminals"), Mapping):
        keys["network"]["terminals"] = {_name(name): _node_names(graph, nodes) for name, nodes in terminals.items()}
    named = zip([*node_table.rows, *link_table.rows], [*graph, *link_names], strict=True)
    rows = [(place, {**attributes, "component": name}) for (place, attributes), name in named]
    section = keys["components"]
    for key in ("table", "actions", "needs"):
        if isinstance(section.get(key), GivenTable):
            section[key] = _with_link_names(section[key], graph, link_names)
    support_rows = _table("supports", supports, SUPPORT_COLUMNS).rows
    if "table" not in section:
        section["table"] = GivenTable(
            "components", [*_about_failing(rows, from_arguments(Study, **keys)), *support_rows]
        )
    elif support_rows:
        raise TurnoutError("supports: settings has a table of components, so give them as rows of that.")
    return from_arguments(Study, **keys)


def _is_from_osmnx(graph: nx.Graph) -> bool:
    has_osm_ids = any("osmid" in edge for *_, edge in graph.edges(data=True))
    return graph.is_multigraph() and ("crs" in graph.graph or has_osm_ids)


def _node_table(graph: nx.Graph) -> GivenTable:
    """Where the graph's `crs` is WGS 84, its x and y are degrees."""
    in_degrees = re.search(r"epsg:4326\b|crs84|=longlat|^(4326|wgs ?84)$", str(graph.graph.get("crs")).casefold())
    renamed = {"x": "longitude", "y": "latitude"} if in_degrees else {}
    rows = [
        (f"node {node!r}", {**{renamed.get(key, key): value for key, value in attributes.items()}, "node": node})
        for node, attributes in graph.nodes.items()
    ]
    return GivenTable("nodes", rows)


def _link_table(graph: nx.Graph) -> GivenTable:
    rows, has_roads = [], _is_from_osmnx(graph)
    for number, (start, end, attributes) in enumerate(graph.edges(data=True)):
        row = {**attributes, "from": start, "to": end, "directed": graph.is_directed()}
        if has_roads:  # Two one-way streets between the same corners are two roads.
            ways = attributes.get("osmid")
            is_one_way = str(attributes.get("oneway")).casefold() in ("true", "yes", "1")
            row["road"] = (
                f"one-way {number}" if is_one_way else sorted(map(str, ways if isinstance(ways, list) else [ways]))
            )
        rows.append((f"edge {(start, end)!r}", row))
    return GivenTable("edges", rows)


def _name(node: Any) -> str:
    """As the tables name it."""
    return str(as_cell(node, Path("network.terminals")))


def _node_names(graph: nx.Graph, nodes: Any) -> list[str]:
    """One node, which may be a tuple, or any collection of them."""
    is_one = isinstance(nodes, str) or not isinstance(nodes, Iterable) or nodes in graph
    return [_name(node) for node in ([nodes] if is_one else nodes)]


def _about_failing(rows: Sequence[PlacedRow], study: Study) -> list[PlacedRow]:
    """Only the nodes and edges that say something about failing get a row."""
    parsed = read_rows(GivenTable("components", rows), ())
    by_condition = {key for read in parsed for key in read.cells if UNDER_A_CONDITION.fullmatch(str(key))}
    if by_condition and not study.conditions:
        log.warning("There are no conditions, so these attributes are ignored: %s.", listing(sorted(by_condition)))
        by_condition = set()
    over_years = Columns.of(study.components, study.resources, (), study.span).over_years
    columns = [*Quantity, *over_years, *MTBF_IN_A_YEAR, *by_condition, "cost", *study.resources]
    kept = {"component", "class", "station", *columns}
    kept |= {under(name, resource) for name in study.components.action_types for resource in study.resources}
    return [
        (place, {key: value for key, value in row.items() if key in kept})
        for (place, row), read in zip(rows, parsed, strict=True)
        if any(map(read.text, columns))
    ]


def _table(name: str, given: Rows, tuple_columns: Sequence[str] = ()) -> GivenTable:
    rows = []
    for number, row in enumerate(given.to_dict("records") if isinstance(given, pd.DataFrame) else given, 1):
        place = f"{name}, row {number}"
        if not isinstance(row, Mapping):
            if not isinstance(row, tuple | list) or len(row) != len(tuple_columns):
                raise TurnoutError(f"{place}: expected ({', '.join(tuple_columns)}), but found {row!r}.")
            row = dict(zip(tuple_columns, row, strict=True))
        rows.append((place, row))
    return GivenTable(name, rows)


def _with_link_names(table: GivenTable, graph: nx.Graph, link_names: Sequence[str]) -> GivenTable:
    """An edge may be given as networkx gives it: `(u, v)`, or `(u, v, key)` in a multigraph."""
    name_of = dict(zip(graph.edges, link_names, strict=True))
    if not graph.is_directed():
        name_of |= {(edge[1], edge[0], *edge[2:]): name for edge, name in name_of.items()}
    rows = []
    for place, row in table.rows:
        named = {column: row.get(column) for column in NEED_COLUMNS}
        edges = {
            key: one for key, one in named.items() if isinstance(one, tuple) and one in name_of and one not in graph
        }
        rows.append((place, {**row, **{column: name_of[edge] for column, edge in edges.items()}}))
    return GivenTable(table.name, rows)


def _merged(base: Mapping[str, Any], given: Mapping[str, Any], path: str = "") -> dict[str, Any]:
    """`base` with the keys of `given` laid over it, section by section. A data frame stands for a table's file."""
    merged = dict(base)
    for key, value in given.items():
        if isinstance(value, Mapping):
            section = base.get(key)
            merged[key] = _merged(section if isinstance(section, Mapping) else {}, value, f"{path}{key}.")
        else:
            merged[key] = _table(f"{path}{key}", value) if isinstance(value, pd.DataFrame) else value
    return merged
