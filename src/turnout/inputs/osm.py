"""The railway in an OpenStreetMap extract: its tracks, and the nodes that have a `railway` tag."""

import bz2
import codecs
import gzip
import io
import re
import zlib
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import osmium

from turnout import text
from turnout.errors import TurnoutError, listing
from turnout.study.network import OSM_CREDIT

CREDIT = OSM_CREDIT
MAX_BYTES = 2**31
OTHER_MODES = ("subway", "light_rail", "tram", "monorail", "funicular", "miniature")

_KEYS = (
    "railway",
    "railway:switch",
    "railway:ref",
    "ref",
    "name",
    "station",
    "train",
    "service",
    "usage",
    *OTHER_MODES,
)
_PACKED = {b"\x1f\x8b": "osm.gz", b"BZ": "osm.bz2"}
_OPENERS: dict[str, Any] = {"osm": open, "osm.gz": gzip.open, "osm.bz2": bz2.open}
_DELETED = re.compile(rb"""<(?:node|way)\s[^>]*action=["']delete["']""")
_GAVE_UP = re.compile(rb"<remark>(\s*runtime error[^<]*)")  # Overpass ends a partial answer with this.
_CHUNK = 2**22

Source = osmium.io.File | osmium.io.FileBuffer
Degrees = tuple[float, float]
"""Longitude and latitude."""


@dataclass(frozen=True)
class Way:
    nodes: tuple[int, ...]
    tags: Mapping[str, str]


@dataclass(frozen=True)
class Extract:
    ways: dict[int, Way]
    places: dict[int, Degrees]
    """A clipped extract lacks some nodes of its ways."""
    tags: dict[int, Mapping[str, str]]


def read_extract(path: Path, railways: Collection[str]) -> Extract:
    """The ways whose `railway` is one of `railways`."""
    extract, others = Extract({}, {}, {}), Counter[str]()
    try:
        file = _opened(path)
        locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        locations.ignore_errors()
        # Two passes, since a query's answer may list ways before their nodes.
        for node in _objects(file, osmium.osm.NODE, locations, osmium.filter.KeyFilter("railway")):
            if node.location.valid():
                extract.places[node.id], extract.tags[node.id] = (node.lon, node.lat), _tags(node)
        for way in _objects(file, osmium.osm.WAY, locations, osmium.filter.KeyFilter("railway")):
            if way.tags["railway"] not in railways:
                others[way.tags["railway"]] += 1
                continue
            own = Way(tuple(node.ref for node in way.nodes), _tags(way))
            if extract.ways.setdefault(way.id, own) != own:
                raise TurnoutError(f"{path}: the way {way.id} is there in two versions. Use an extract of one date.")
            extract.places.update({node.ref: (node.lon, node.lat) for node in way.nodes if node.location.valid()})
        # An editor gives new nodes negative ids, which the index does not hold.
        if drawn := {node for way in extract.ways.values() for node in way.nodes if node < 0}:
            new = (node for node in _objects(file, osmium.osm.NODE) if node.id in drawn and node.location.valid())
            extract.places.update({node.id: (node.lon, node.lat) for node in new})
    except (RuntimeError, ValueError, EOFError, zlib.error, osmium.InvalidLocationError) as error:
        hint = " If its letters are not UTF-8, save it as UTF-8." * ("invalid token" in str(error))
        raise TurnoutError(f"{path}: the OpenStreetMap data are cut off or damaged: {error}.{hint}") from None
    except OSError as error:
        raise TurnoutError(f"{path}: cannot be read: {error.strerror or error}.") from None
    if not extract.ways:
        found = f" It has {listing(kind for kind, _ in others.most_common())}; see network.osm.railways." * bool(others)
        raise TurnoutError(f"{path}: no way has the tag railway={' or '.join(railways)}.{found}")
    return extract


def _objects(file: Source, kind: osmium.osm.osm_entity_bits, *handlers: Any) -> Iterator[Any]:
    with osmium.io.Reader(file, kind) as reader:
        yield from osmium.OsmFileIterator(reader, *handlers)


def _tags(thing: Any) -> dict[str, str]:
    tags = thing.tags
    return {key: text.clean(tags[key]) for key in _KEYS if key in tags}


def _opened(path: Path) -> Source:
    """The content tells the format, since a download is often saved under any name."""
    _check_size(path.stat().st_size, path)
    with path.open("rb") as file:
        start = file.read(4096)
    if not start.strip():
        raise TurnoutError(f"{path}: the file is empty.")
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        # Windows saves text so, and leaves the declaration saying UTF-8.
        data = re.sub(r"^<\?xml[^>]*>", "", text.decode(text.read_bytes(path), path)).encode()
        _check_xml(io.BytesIO(data), path)
        return osmium.io.FileBuffer(data, "osm")
    kind = "pbf" if b"OSMHeader" in start[:32] else _PACKED.get(start[:2], "osm")
    if kind != "pbf":
        with _OPENERS[kind](path, "rb") as file:
            _check_xml(file, path)
    return osmium.io.File(str(path.absolute()), kind)


def _check_size(size: int, path: Path) -> None:
    if size > MAX_BYTES:
        raise TurnoutError(
            f"{path}: the extract is, or unpacks, past the limit of {MAX_BYTES >> 20} MB. "
            "Keep only the railway, as `osmium tags-filter FILE nw/railway` does."
        )


def _check_xml(file: BinaryIO, path: Path) -> None:
    """Refuses what the library would read without a word, as if it were sound."""
    chunk = file.read(_CHUNK)
    if not re.search(rb"<osm[\s>]", chunk):
        raise TurnoutError(f"{path}: this is not OpenStreetMap data. Give an .osm.pbf file, or XML with <osm>.")
    while chunk:
        if deleted := _DELETED.search(chunk):
            first = deleted[0].decode(errors="replace")
            raise TurnoutError(f"{path}: an editor has marked objects as deleted, such as {first}. Remove them.")
        if remark := _GAVE_UP.search(chunk):
            raise TurnoutError(f"{path}: the query did not finish: {remark[1].decode(errors='replace').strip()}")
        more = file.read(_CHUNK)
        _check_size(file.tell(), path)
        chunk = more and chunk[-1024:] + more
