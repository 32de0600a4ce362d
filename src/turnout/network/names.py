"""Finds the component that a row of an asset register, or a key of the study, means.

A register writes "KN", "W125" where the map has "KN 125". Both are split into a station and a label, and a label into
letters, a number and a suffix. Labels match if they differ only in punctuation and leading zeros, or if one of them
lacks the other's letters. A match must be the only one.

A link may be written with a hyphen between its ends, or by the ID that its file gives it: "101" for "Pipe 101".
"""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from turnout.errors import suggestion
from turnout.network.graph import WHOLE, Medium, Network, NetworkKind, as_link
from turnout.text import Names

_SEPARATORS = " -_/.:"
_DASH = re.compile(r"\s*[-\u2010-\u2014\u2212]\s*")
_LABEL = re.compile(r"([^\W\d]*)0*(\d+)(.*)")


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
        if network.gone_links:
            network = replace(network, links=(*network.links, *network.gone_links))
        self.network = network
        self.exact = Names("component", network.station_of)
        self._station_aliases = station_aliases
        self._opposites = {link.opposite.casefold(): link.name for link in network.links if link.opposite}
        self._ids = {node.map_id: node.name for node in network.nodes if node.map_id and node.moves is not None}
        self._aliases: dict[str, str] = {}
        self._aliases = {
            alias.casefold(): self.match(name) or self.exact.find(name, f"components.aliases, {alias}")
            for alias, name in aliases.items()
        }

    def given(self, text: str) -> str | None:
        """The component that the study or the network calls so."""
        named = self._aliases.get(text.casefold()) or self.exact.get(text)
        return named or self._opposites.get(text.casefold()) or self._ids.get(text)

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
