"""The railway in an OpenStreetMap extract: its tracks, the nodes that have a `railway` tag, and settlements."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

import osmium

from turnout import text
from turnout.errors import TurnoutError, listing
from turnout.inputs import overpass
from turnout.inputs.documents import unpacked_size
from turnout.inputs.limits import LIMITS, ReadLimits

OTHER_MODES = ("subway", "light_rail", "tram", "monorail", "funicular", "miniature")
STATION_KINDS = ("station", "halt", "yard", "junction", "service_station")
SETTLEMENTS = ("city", "town", "village", "hamlet", "borough", "suburb", "quarter")
OUT_OF_USE = ("disused", "abandoned", "razed", "dismantled", "demolished", "removed")
"""As in `disused=yes`, which some mappers add to `railway=rail` instead of writing `railway=disused`."""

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
    "railway:preferred_direction",
    "oneway",
    "railway:traffic_mode",
    "railway:track_ref",
    "maxspeed",
    "maxspeed:forward",
    "maxspeed:backward",
    "gauge",
    "tracks",
    *OTHER_MODES,
)
_PACKED = {b"\x1f\x8b": "gz", b"BZ": "bz2", b"\xfd7": "xz", b"PK": "zip"}
_OPENERS: dict[str, Any] = {"": open, "gz": gzip.open, "bz2": bz2.open, "xz": lzma.open}
_STREAMED = {"": "osm", "gz": "osm.gz", "bz2": "osm.bz2"}  # The library's names for the XML that it unpacks itself.
_DAMAGE = (RuntimeError, ValueError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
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
class Area:
    """A station that is mapped as a way or a relation."""

    tags: Mapping[str, str]
    outline: list[Degrees]


@dataclass(frozen=True)
class Extract:
    ways: dict[int, Way] = field(default_factory=dict)
    places: dict[int, Degrees] = field(default_factory=dict)
    """A clipped extract lacks some nodes of its ways."""
    tags: dict[int, Mapping[str, str]] = field(default_factory=dict)
    disused: dict[int, Way] = field(default_factory=dict)
    """Tracks that are tagged as out of use. They are not among `ways`."""
    areas: dict[str, Area] = field(default_factory=dict)
    """By ids such as `w12` and `r34`."""
    settlements: list[tuple[str, Degrees]] = field(default_factory=list)


def read_extract(
    path: Path, railways: Collection[str], station_areas: bool = False, limits: ReadLimits = LIMITS
) -> Extract:
    """The ways whose `railway` is one of `railways`. Areas get their outlines only with `station_areas`."""
    extract = Extract()
    try:
        file = _opened(path, limits)
        locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        locations.ignore_errors()
        # Two passes, since a query's answer may list ways before their nodes.
        for node in _objects(file, osmium.osm.NODE, locations, osmium.filter.KeyFilter("railway", "place")):
            if node.location.valid():
                _add_node(extract, node)
        others = _add_ways(extract, file, locations, railways, path)
        _add_missing_places(extract, file)
        if station_areas:
            _add_outlines(extract, file, locations)
    except (*_DAMAGE, osmium.InvalidLocationError) as error:
        hint = " If its letters are not UTF-8, save it as UTF-8." * ("invalid token" in str(error))
        raise TurnoutError(f"{path}: the OpenStreetMap data are cut off or damaged: {error}.{hint}") from None
    except OSError as error:
        raise TurnoutError(f"{path}: cannot be read: {error.strerror or error}.") from None
    if not extract.ways and extract.disused:
        raise TurnoutError(f"{path}: every track is tagged as out of use. Add disused to network.osm.railways.")
    if not extract.ways:
        found = f" It has {listing(kind for kind, _ in others.most_common())}; see network.osm.railways." * bool(others)
        raise TurnoutError(f"{path}: no way has the tag railway={' or '.join(railways)}.{found}")
    return extract


def read_track_lines(
    path: Path, railways: Collection[str], limits: ReadLimits = LIMITS
) -> dict[str, list[list[Degrees]]]:
    """Only where the tracks of each kind run, which is much quicker. Empty for a file that `read_extract` refuses."""
    extract = Extract()
    try:
        file = _opened(path, limits)
        locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        locations.ignore_errors()
        with osmium.io.Reader(file, osmium.osm.NODE) as reader:
            osmium.apply(reader, locations)
        wanted = osmium.filter.TagFilter(*(("railway", kind) for kind in railways))
        for way in _objects(file, osmium.osm.WAY, wanted, locations):
            extract.ways[way.id] = Way(tuple(node.ref for node in way.nodes), {"railway": way.tags["railway"]})
            extract.places.update(_located(way))
        _add_missing_places(extract, file)
    except (*_DAMAGE, osmium.InvalidLocationError, OSError, TurnoutError):
        return {}
    lines: dict[str, list[list[Degrees]]] = {}
    for track in extract.ways.values():
        if len(line := [extract.places[node] for node in track.nodes if node in extract.places]) > 1:
            lines.setdefault(track.tags["railway"], []).append(line)
    return lines


def _add_node(extract: Extract, node: Any) -> None:
    if "railway" in node.tags:
        extract.places[node.id], extract.tags[node.id] = (node.lon, node.lat), _tags(node)
    elif node.tags["place"] in SETTLEMENTS and (name := text.clean(node.tags.get("name", ""))):
        extract.settlements.append((name, (node.lon, node.lat)))


def _add_ways(extract: Extract, file: Source, locations: Any, railways: Collection[str], path: Path) -> Counter[str]:
    """Returns how often each other value of `railway` was found."""
    others = Counter[str]()
    states = [state for state in OUT_OF_USE if state not in railways]
    for way in _objects(file, osmium.osm.WAY, locations, osmium.filter.KeyFilter("railway")):
        kind = way.tags["railway"]
        if kind not in railways:
            others[kind] += 1
            if kind in STATION_KINDS:
                extract.areas[f"w{way.id}"] = Area(_tags(way), [])
            continue
        track = Way(tuple(node.ref for node in way.nodes), _tags(way))
        if 0 in track.nodes:
            raise TurnoutError(
                f"{path}: the way {way.id} has coordinates but not its nodes' ids, which say where tracks join. "
                "End the query with `out geom`, not `out tags geom`."
            )
        if any(way.tags.get(state) in ("yes", "true", "1") for state in states):
            extract.disused[way.id] = track
            continue
        if extract.ways.setdefault(way.id, track) != track:
            raise TurnoutError(f"{path}: the way {way.id} is there in two versions. Use an extract of one date.")
        extract.places.update(_located(way))
    return others


def _add_missing_places(extract: Extract, file: Source) -> None:
    """The places that the index of nodes does not hold."""
    missing = {node for way in extract.ways.values() for node in way.nodes if node not in extract.places}
    if any(node < 0 for node in missing):  # An editor gives new nodes negative ids.
        new = (node for node in _objects(file, osmium.osm.NODE) if node.id in missing and node.location.valid())
        extract.places.update({node.id: (node.lon, node.lat) for node in new})
    if missing:  # Ways may carry their own coordinates, which the index overwrites.
        for way in _objects(file, osmium.osm.WAY, osmium.filter.KeyFilter("railway")):
            if way.id in extract.ways:
                for node, place in _located(way):
                    extract.places.setdefault(node, place)


def _add_outlines(extract: Extract, file: Source, locations: Any) -> None:
    parts = {name: [int(name[1:])] for name in extract.areas}
    for relation in _objects(file, osmium.osm.RELATION, osmium.filter.KeyFilter("railway")):
        if relation.tags["railway"] in STATION_KINDS and relation.tags.get("type") == "multipolygon":
            extract.areas[f"r{relation.id}"] = Area(_tags(relation), [])
            parts[f"r{relation.id}"] = [member.ref for member in relation.members if member.type == "w"]
    places: dict[int, list[Degrees]] = {way: [] for ways in parts.values() for way in ways}
    wanted = osmium.filter.IdFilter([abs(way) for way in places])
    for handlers in ((wanted, locations), (wanted,)) if places else ():  # From the index, and from the ways themselves.
        for way in _objects(file, osmium.osm.WAY, *handlers):
            places.get(way.id, []).extend(place for _, place in _located(way))
    for name, ways in parts.items():
        extract.areas[name].outline.extend(place for way in ways for place in places[way])


def _located(way: Any) -> list[tuple[int, Degrees]]:
    return [(node.ref, (node.lon, node.lat)) for node in way.nodes if node.location.valid()]


def _objects(file: Source, kind: osmium.osm.osm_entity_bits, *handlers: Any) -> Iterator[Any]:
    with osmium.io.Reader(file, kind) as reader:
        yield from osmium.OsmFileIterator(reader, *handlers)


def _tags(thing: Any) -> dict[str, str]:
    values = zip(_KEYS, map(thing.tags.get, _KEYS), strict=True)
    tags = {key: text.clean(value) for key, value in values if value is not None}
    if "buffer_stop" in map(str.strip, tags.get("railway", "").split(";")):  # It may carry a signal too.
        tags["railway"] = "buffer_stop"
    return tags


def is_overpass_json(path: Path) -> bool:
    """Tells it from a layout file, which ends in .json too."""
    with path.open("rb") as file:
        return b'"elements"' in file.read(2**16).replace(b"\0", b"")


def _opened(path: Path, limits: ReadLimits) -> Source:
    """The content tells the format, since a download is often saved under any name."""
    _check_size(path.stat().st_size, path, limits)
    with path.open("rb") as file:
        packing = _PACKED.get(file.read(2), "")
    with _unpacked(path, packing, limits) as file:
        start = file.read(4096)
    if not start.strip():
        raise TurnoutError(f"{path}: the file is empty.")
    if b"OSMHeader" in start[:32]:
        if packing:
            return osmium.io.FileBuffer(_whole(path, packing, limits), "pbf")
        return osmium.io.File(str(path.absolute()), "pbf")
    is_utf16 = start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    if (text.decode(start[:64], path) if is_utf16 else start.decode("utf-8-sig", "replace")).lstrip().startswith("{"):
        return osmium.io.FileBuffer(overpass.from_json(_whole(path, packing, limits), path), "osm")
    if packing in _STREAMED and not is_utf16:
        with _unpacked(path, packing, limits) as file:
            if not _check_xml(file, path, limits):
                return osmium.io.File(str(path.absolute()), _STREAMED[packing])
    data = _whole(path, packing, limits)
    if is_utf16:  # Windows saves text so, and leaves the declaration saying UTF-8.
        data = re.sub(r"^<\?xml[^>]*>", "", text.decode(data, path)).encode()
    _check_xml(io.BytesIO(data), path, limits)
    return osmium.io.FileBuffer(overpass.from_xml(data), "osm")


def _unpacked(path: Path, packing: str, limits: ReadLimits) -> Any:
    if packing != "zip":
        return _OPENERS[packing](path, "rb")
    with zipfile.ZipFile(path) as archive:
        files = [one for one in archive.infolist() if not one.is_dir() and not Path(one.filename).name.startswith(".")]
        if len(files) != 1:
            raise TurnoutError(f"{path}: the archive holds {len(files)} files. Unpack it, and give the extract alone.")
        _check_size(unpacked_size(files[0]), path, limits)
        return archive.open(files[0])


def _whole(path: Path, packing: str, limits: ReadLimits) -> bytes:
    """For the forms that the library cannot read from the disk."""
    data = bytearray()
    with _unpacked(path, packing, limits) as file:
        while chunk := file.read(_CHUNK):
            data += chunk
            if len(data) > limits.file_bytes:
                raise TurnoutError(
                    f"{path}: in this form, an extract may unpack to {limits.file_bytes >> 20} MB at most. "
                    "Give it as .osm.pbf or as plain XML."
                )
    return bytes(data)


def _check_size(size: int, path: Path, limits: ReadLimits) -> None:
    if size > limits.extract_bytes:
        raise TurnoutError(
            f"{path}: the extract is, or unpacks, past the limit of {limits.extract_bytes >> 20} MB. "
            "Keep only the railway, as `osmium tags-filter FILE nw/railway` does."
        )


def _check_xml(file: BinaryIO, path: Path, limits: ReadLimits) -> bool:
    """Refuses partial answers and deleted objects, which libosmium accepts. True if it has Overpass's additions."""
    chunk, has_additions = file.read(_CHUNK), False
    if not re.search(rb"<osm[\s>]", chunk):
        raise TurnoutError(f"{path}: this is not OpenStreetMap data. Give .osm.pbf, XML with <osm>, or Overpass JSON.")
    while chunk:
        if deleted := _DELETED.search(chunk):
            first = deleted[0].decode(errors="replace")
            raise TurnoutError(f"{path}: an editor has marked objects as deleted, such as {first}. Remove them.")
        if remark := _GAVE_UP.search(chunk):
            raise TurnoutError(f"{path}: the query did not finish: {remark[1].decode(errors='replace').strip()}")
        has_additions |= bool(overpass.ADDITIONS.search(chunk))
        more = file.read(_CHUNK)
        _check_size(file.tell(), path, limits)
        chunk = more and chunk[-1024:] + more
    return has_additions
