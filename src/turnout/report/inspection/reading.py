"""Reads the network to inspect, from any file that can hold one, and notes what is odd in it."""

import re
from dataclasses import dataclass
from pathlib import Path

from turnout.errors import TurnoutError
from turnout.inputs.cells import first_bytes, layer_format
from turnout.inputs.download import fetch_layouts
from turnout.inputs.osm import is_overpass_json
from turnout.inputs.survey import Stops
from turnout.inputs.tables import decimal_mark_of
from turnout.network.graph import Network, Oddity
from turnout.network.sources.build import build_network, configured, from_points, read_points
from turnout.routing.oddities import oddities
from turnout.study.loading import load_network
from turnout.study.network import Download, NetworkSettings, Osm, layout_files


@dataclass(frozen=True)
class Findings:
    """What is odd in a network."""

    wrong: list[Oddity]
    """What may change the results."""
    remarks: list[Oddity]
    """What is only worth knowing."""


def network_settings(source: Path) -> NetworkSettings:
    """The network of a study, a layout file, a folder of layouts, or any one file that can hold a network."""
    if not source.exists():
        raise TurnoutError(f"{source}: no such file or folder.")
    if source.suffix.lower() in (".yaml", ".yml"):
        return load_network(source, decimal_mark_of)
    if layer_format(source) and (source.suffix.lower() != ".json" or b'"Feature' in first_bytes(source)):
        return NetworkSettings(lines=source)
    if source.suffix.lower() == ".railml" or re.search(
        rb"<(\w+:)?(railml|infrastructure)", first_bytes(source).lower()
    ):
        return NetworkSettings(railml=source)
    if source.suffix.lower() in (".csv", ".tsv", ".xlsx", ".parquet"):
        raise TurnoutError(
            f"{source}: a table needs a study that names its columns. Start one with turnout init DIR --links FILE."
        )
    if source.is_dir() or (source.suffix.lower() == ".json" and not is_overpass_json(source)):
        settings = NetworkSettings(layouts=[source])
        if not layout_files(settings, source):
            raise TurnoutError(f"{source}: the folder has no layout files, which end in .json.")
        return settings
    if source.suffix.lower() == ".tntp":
        return NetworkSettings(tntp=source)
    if source.suffix.lower() == ".inp":
        return NetworkSettings(epanet=source)
    if {".osm", ".pbf", ".xml", ".json"}.isdisjoint(suffix.lower() for suffix in source.suffixes):
        raise TurnoutError(
            f"{source}: give a study (.yaml), layouts (.json or a folder), an extract (.osm, .pbf), "
            "railML, a GIS layer (.gpkg, .shp, .geojson), roads (.tntp) or pipes (.inp)."
        )
    return NetworkSettings(osm=Osm(file=source))


def read_network(settings: NetworkSettings, downloads: Path, stops: Stops = ()) -> tuple[Network, Findings]:
    """The network and its findings. Layouts that have an address are first fetched into `downloads`."""
    if not settings.layouts and not settings.osm:
        network = build_network(settings, downloads)
        found = oddities(network)
        return network, Findings([one for one in found if not one.is_remark], [one for one in found if one.is_remark])
    addresses = [layout for layout in settings.layouts if isinstance(layout, Download)]
    fetch_layouts([(one, layout_files(NetworkSettings(layouts=[one]), downloads)[0]) for one in addresses])
    points = read_points(settings, downloads, stops)
    network = configured(from_points(points), settings)
    wrong, remarks = oddities(network), list[Oddity]()
    for kind, names in points.doubts.items():
        in_reach = [
            name for name in names if name not in network.station_of or network.station_of[name] in network.nearby
        ]
        if kind in points.guesses:
            wrong += [Oddity(kind, name) for name in in_reach]
        else:
            remarks += [Oddity(kind, name) for name in in_reach]
    return network, Findings(wrong, remarks)
