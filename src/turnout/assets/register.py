"""Finds the component that a row of an asset register means.

A register writes "KN", "W125" where the map has "KN 125". Both are split into a station and a label, and a label into
letters, a number and a suffix. Labels match if they differ only in punctuation and leading zeros, or if one of them
lacks the other's letters. A match must be the only one, and every such match is reported.

A link may be written with a hyphen between its ends, or by the ID that its file gives it: "101" for "Pipe 101".
"""

import logging
import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from turnout.errors import TurnoutError, caveat, listing, suggestion
from turnout.inputs.components import Columns
from turnout.inputs.tables import Row, read_rows
from turnout.network.graph import WHOLE, Medium, Network, NetworkKind, as_link
from turnout.study.components import ComponentSettings
from turnout.study.fields import GivenTable
from turnout.text import MOST_SUGGESTIONS, Names

_SEPARATORS = " -_/.:"
_DASH = re.compile(r"\s*[-\u2010-\u2014\u2212]\s*")
_LABEL = re.compile(r"([^\W\d]*)0*(\d+)(.*)")

log = logging.getLogger(__name__)


class Label(NamedTuple):
    """A switch's designation within its station: "W 012a" is ("w", "12", "a")."""

    letters: str
    number: str
    suffix: str

    @classmethod
    def of(cls, text: str) -> "Label":
        # A sign between two digits stays, so that the double slip 1/2 is not the switch 12.
        squeezed = re.sub(r"[\W_]+", "", re.sub(r"(?<=\d)[\W_]+(?=\d)", "X", text.casefold()))
        found = _LABEL.fullmatch(squeezed)
        return cls(*found.groups()) if found else cls("", squeezed, "")


def link_ids(network: Network) -> dict[str, str]:
    """The links that have a word before their ID, such as "Pipe 101" or "link 7", by that ID."""
    return {
        link_id: link.name
        for link in network.links
        if (link_id := link.name.partition(" ")[2])
        and (network.medium == Medium.PIPES or link.name == as_link(link_id))
    }


class ComponentNames:
    """The network's components under the names that owners give them."""

    def __init__(self, network: Network, aliases: Mapping[str, str], station_aliases: Mapping[str, str]) -> None:
        self.network = network
        self.exact = Names("component", network.station_of)
        self._station_aliases = station_aliases
        self._opposites = {link.opposite.casefold(): link.name for link in network.links if link.opposite}
        self._aliases: dict[str, str] = {}
        self._aliases = {
            alias.casefold(): self.match(name) or self.exact.find(name, f"components.aliases, {alias}")
            for alias, name in aliases.items()
        }

    def given(self, text: str) -> str | None:
        """The component that the study or the network calls so."""
        return self._aliases.get(text.casefold()) or self.exact.get(text) or self._opposites.get(text.casefold())

    def match(self, text: str) -> str | None:
        """The one component that the text can mean."""
        return self.given(text) or self._by_label(text) or self._by_ends.get(_DASH.sub("-", text.casefold()))

    def as_link_ids(self, texts: Collection[str], only_links: bool = False) -> dict[str, str]:
        """The links that a table means by their bare IDs. Nodes often have the same, so the whole table decides.

        It lists links if it is known to, or if some of its IDs are only a link's and none is only a node's.
        """
        ids = link_ids(self.network)
        found = {text: ids[text] for text in texts if text in ids and text.casefold() not in self._aliases}
        nodes = {node.name for node in self.network.nodes}.intersection(texts)
        return found if only_links or nodes < found.keys() else {}

    @cached_property
    def _by_ends(self) -> dict[str, str | None]:
        """The links that are named after their ends. Of two that are spelled alike, neither is meant."""
        forth: dict[str, str | None] = {}
        back: dict[str, str | None] = {}
        for link in self.network.links:
            ends = [f"{link.start}–{link.end}", f"{link.end}–{link.start}"]
            if link.name in ends:
                others = [] if link.directed else [(back, ends[1 - ends.index(link.name)])]
                for known, written in [(forth, link.name), *others]:
                    key = _DASH.sub("-", written.casefold())
                    known[key] = None if key in known else link.name
        return back | forth

    def _by_label(self, text: str) -> str | None:
        station, rest = self._split(text)
        if station is None and " " in rest and len(self.network.area) > 1:  # The first word is an unknown station.
            return None
        label = Label.of(rest)
        near = [(other, name) for at, other, name in self._numbered(label) if station in (None, at)]
        names = [name for other, name in near if other == label]
        if not names and self.network.kind == NetworkKind.LAYOUTS:
            names = [name for other, name in near if not (other.letters and label.letters)]
        return names[0] if len(names) == 1 else None

    def hint(self, text: str) -> str:
        """What a text that matches nothing may mean. On a map, a switch often lies just across a station's border."""
        station, rest = self._split(text)
        if alike := sorted({name for _, _, name in self._numbered(Label.of(rest))}):
            same_station = [name for name in alike if self.network.station_of[name] == station]
            return " Did you mean " + " or ".join(f'"{name}"' for name in (same_station or alike)[:4]) + "?"
        in_station = [node.name for node in self.network.nodes if station == (node.code or node.station)]
        return suggestion(text, in_station or self.exact.names)

    def _numbered(self, label: Label) -> list[tuple[str, Label, str]]:
        return self._by_number.get((label.number, label.suffix), [])

    @cached_property
    def _by_number(self) -> dict[tuple[str, str], list[tuple[str, Label, str]]]:
        """For each number and suffix, the station, the label and the name of the nodes that have it."""
        found = defaultdict(list)
        for node in self.network.nodes:
            station = node.code or node.station
            if node.map_id and node.name.endswith((f"end {node.map_id}", f"{station} {node.map_id}")):
                continue  # The map gives it no number.
            # Where a number is repeated in a station, the map's id follows it.
            label = Label.of(node.name.removeprefix(f"{station} ").removesuffix(f" {node.map_id}"))
            found[label.number, label.suffix].append((station, label, node.name))
        return found

    @cached_property
    def _stations(self) -> dict[str, str]:
        stations = {name.casefold(): name for name in {node.code or node.station for node in self.network.nodes}}
        aliases = {alias.casefold(): name.casefold() for alias, name in self._station_aliases.items()}
        stations = {alias: stations[name] for alias, name in aliases.items() if name in stations} | stations
        return {key: name for key, name in stations.items() if name != WHOLE}

    def _split(self, text: str) -> tuple[str | None, str]:
        """The longest station with which the text begins, and the rest."""
        for end in range(len(text) - 1, 0, -1):
            if text[end] in _SEPARATORS and (station := self._stations.get(text[:end].casefold())):
                return station, text[end + 1 :]
        return None, text


def _under_network_names(
    tables: Sequence[Sequence[Row]], names: ComponentNames, supports: Collection[str], skip_unmatched: bool
) -> list[list[Row]]:
    """The tables, with each row's component as the network calls it. `supports` are in no network, and stay."""
    known_supports = Names("support", supports)
    by_id = names.as_link_ids({row.text("component") for rows in tables for row in rows} - known_supports.names)
    renamed: list[list[Row]] = []
    inferred: dict[str, str] = {}
    unmatched: list[tuple[Row, str]] = []
    for rows in tables:
        renamed.append([])
        for row in rows:
            written = row.name("component")
            in_full = f"{row.text('station')} {written}".strip()
            if written in by_id:
                inferred[written] = by_id[written]
            if found := by_id.get(written) or names.given(written) or known_supports.get(written):
                renamed[-1].append(replace(row, cells={**row.cells, "component": found}))
            elif found := names.match(in_full):
                renamed[-1].append(replace(row, cells={**row.cells, "component": found, "station": ""}))
                if not names.given(in_full):
                    inferred[in_full] = found
            else:
                unmatched.append((row, in_full))
    if unmatched:
        _report_unmatched(unmatched, names, skip_unmatched)
    if inferred:
        pairs = listing((f'"{written}" is "{name}"' for written, name in inferred.items()), 3)
        log.warning("These names were matched to the network's by station and number: %s.", pairs)
    return renamed


def with_network_names(table: Path, names: ComponentNames, known: Collection[str]) -> GivenTable:
    """A table `component[,action]` that may call components as the register does. Unknown names stay as they are."""
    rows, components = read_rows(table, ["component"], ["action"]), Names("component", known)
    only_links = components.names <= {link.name for link in names.network.links}
    by_id = names.as_link_ids({row.text("component") for row in rows}, only_links)
    renamed = []
    for row in rows:
        written = row.name("component")
        meant = by_id.get(written) or components.get(written) or names.match(written) or written
        renamed.append((row.place, {"component": meant, "action": row.text("action")}))
    return GivenTable(str(table), renamed)


def _report_unmatched(unmatched: Sequence[tuple[Row, str]], names: ComponentNames, skip: bool) -> None:
    count = "1 row matches" if len(unmatched) == 1 else f"{len(unmatched)} rows match"
    if skip:
        left_out = ", ".join(f'"{text}"' for _, text in unmatched)
        log.warning("%s no component. Left out, as components.unmatched says: %s.", count, left_out)
        return
    lines = [
        f'{row.place}: no component "{text}".{names.hint(text) if index < MOST_SUGGESTIONS else ""}'
        for index, (row, text) in enumerate(unmatched)
    ]
    remedy = (
        "Say what a name means under components.aliases, as {YOUR NAME: THE NETWORK'S}, or go on without such rows "
        "with `unmatched: skip` under components. `turnout inspect` draws the network with its names."
    )
    if len(lines) == 1:
        raise TurnoutError(f"{lines[0]} {remedy}")
    raise TurnoutError("\n  ".join([f"{count} no component:", *lines]) + f"\n{remedy}")


def read_tables(
    settings: ComponentSettings, columns: Columns, network: Network, station_aliases: Mapping[str, str]
) -> tuple[list[Row], list[Row], list[Row]]:
    """The rows of the components, actions and needs tables, with the components as the network calls them."""
    rows, action_rows = columns.component_rows(settings), columns.action_rows(settings)
    need_rows = read_rows(settings.needs, ["component", "needs"]) if settings.needs else []
    names = ComponentNames(network, settings.aliases, station_aliases)
    listed = Names("component", (row.name("component") for row in rows))
    if network.kind == NetworkKind.ROUTES:  # Its table may list components that are on no route.
        supports = listed.names
    else:
        supports = {name for row in need_rows if (name := listed.get(row.text("needs")))}
        supports |= {row.text("component") for row in need_rows if not names.match(row.text("component"))}
    rows, action_rows = _under_network_names([rows, action_rows], names, supports, settings.unmatched == "skip")
    rows, action_rows = _once_for_both_directions(rows, network), _once_for_both_directions(action_rows, network)
    _warn_of_shared_names([*rows, *action_rows], network)
    known_supports = Names("support", supports)
    for index, row in enumerate(need_rows):
        keys = (key for key in ("component", "needs") if not known_supports.get(row.text(key)))
        found = {key: names.match(row.text(key)) for key in keys}
        need_rows[index] = replace(row, cells=row.cells | {key: name for key, name in found.items() if name})
    return rows, action_rows, need_rows


def _once_for_both_directions(rows: Sequence[Row], network: Network) -> list[Row]:
    """A link that was made of two opposite rows may have a row for each, if they say the same."""
    paired = {link.name for link in network.links if link.opposite}
    first: dict[tuple[str, str], Row] = {}
    kept = []
    for row in rows:
        name = row.text("component")
        earlier = first.setdefault((name, row.text("action")), row) if name in paired else row
        if earlier is row:
            kept.append(row)
        elif differing := [key for key in row.cells | earlier.cells if row.text(key) != earlier.text(key)]:
            raise row.error(
                f'both directions of "{name}" are one link, but {earlier.place} gives it another {min(differing)}.'
            )
    return kept


def _warn_of_shared_names(rows: Sequence[Row], network: Network) -> None:
    """A bare ID may mean a node or a link. It is clear only in a table that calls some link by its full name."""
    named = dict.fromkeys(row.text("component") for row in rows)
    links = {link.name for link in network.links}
    ids = link_ids(network)
    shared = [name for name in named if name in ids]
    if shared and links.isdisjoint(named):
        caveat(
            log,
            f"The components {listing(shared, 3)} are taken for nodes, though links have these names too. "
            f'For a link, write "{ids[shared[0]]}".',
        )
