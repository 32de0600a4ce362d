"""The keys that say where a study's network comes from."""

import re
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, ValidationInfo, field_validator, model_validator

from turnout import text
from turnout.errors import TurnoutError
from turnout.study.fields import (
    Address,
    Amount,
    Angle,
    Count,
    File,
    Name,
    Names,
    Positive,
    Section,
    Small,
    Table,
    Whole,
    as_list,
    folded,
    parts_of,
)
from turnout.study.layout_changes import NewTrack

OSM_CREDIT = "Map data © OpenStreetMap contributors, ODbL 1.0 (openstreetmap.org/copyright)"
MAX_LIST_BYTES = 2**22
DEFAULT_DETOUR = 2000.0
"""Metres, where the stations' borders are a guess."""
DEFAULT_TURN_ANGLE = 90.0
SOURCES = ("layouts", "osm", "lines", "railml", "tntp", "epanet", "links", "routes")

OppositeLinks = Literal["one", "parallel"]


class Crossings(StrEnum):
    """How a service's legs make up its reliability."""

    JOINED = "joined"
    """A train enters each station on the track by which it left the last."""
    INDEPENDENT = "independent"
    """The product over legs, as in Pelo's thesis."""


class Download(Section):
    url: Address
    """Where to download a layout file."""
    sha256: Annotated[str, Field(pattern="^[0-9a-fA-F]{64}$")]
    """The checksum that the download must have."""


def _layout_kind(value: Any) -> str:
    is_address = isinstance(value, dict | Download) or str(value).startswith(("http://", "https://"))
    return "<address>" if is_address else "<file>"


def _address(value: Any) -> Any:
    if isinstance(value, str):
        url, _, checksum = value.partition("#sha256=")
        return {"url": url, "sha256": checksum} if checksum else {"url": url}
    return value


def _listed_layouts(value: Any, info: ValidationInfo) -> list[Any]:
    """A text file stands for the addresses on its lines, so that studies can share a long list."""
    layouts: list[Any] = []
    for layout in as_list(value):
        is_list = _layout_kind(layout) == "<file>" and str(layout).lower().endswith(".txt")
        layouts += _addresses_in(Path(info.context or "", layout).expanduser()) if is_list else [layout]
    return layouts


def _addresses_in(file: Path) -> list[str]:
    addresses = []
    for number, line in enumerate(text.decode(text.read_bytes(file, MAX_LIST_BYTES), file).splitlines(), 1):
        if (address := line.strip()) and not address.startswith("#"):
            if not re.fullmatch(r"https?://\S+#sha256=[0-9a-fA-F]{64}", address):
                raise TurnoutError(f"{file}, line {number}: write each layout as ADDRESS#sha256=CHECKSUM.")
            addresses.append(address)
    if not addresses:
        raise TurnoutError(f"{file}: it lists no layout.")
    return addresses


Layout = Annotated[
    Annotated[File, Tag("<file>")] | Annotated[Download, BeforeValidator(_address), Tag("<address>")],
    Discriminator(_layout_kind),
]


class Spot(Section):
    latitude: Annotated[Small, Field(ge=-90, le=90)]
    """Degrees north, in WGS 84."""
    longitude: Annotated[Small, Field(ge=-180, le=180)]
    """Degrees east."""
    radius: Positive = 100
    """The terminal takes every track end within this many metres."""


TerminalPart = Annotated[
    Annotated[Name, Tag("<name>")] | Annotated[Spot, Tag("<spot>")],
    Discriminator(lambda value: "<spot>" if isinstance(value, dict | Spot) else "<name>"),
]
Terminal = Annotated[list[TerminalPart], BeforeValidator(as_list), Field(min_length=1)]


class Osm(Section):
    file: File
    """An OpenStreetMap extract: `.osm.pbf`, `.osm` or Overpass's JSON."""
    stations: Table | None = None
    """A table `station,latitude,longitude`, used instead of the extract's station nodes."""
    terminals: dict[Name, Terminal] | None = None
    """Where traffic enters and leaves: for each terminal, names of track ends or switches, or coordinates.
    If left out, the open ends of main and branch lines, named by the compass."""
    railways: Annotated[Names, Field(min_length=1)] = ["rail"]
    """The values of the tag `railway` that count as track, such as `[rail, narrow_gauge]`."""
    station_areas: bool = False
    """Whether stations that are mapped as areas count too. They rename the switches that are nearest to them."""


def _detour_kind(value: Any) -> str:
    return "<off>" if value is False or folded(value) == "off" else "<number>"


Detour = Annotated[
    Annotated[Amount, Tag("<number>")] | Annotated[Literal["off"], BeforeValidator(lambda _: "off"), Tag("<off>")],
    Discriminator(_detour_kind),
]


def _path_alone(value: Any) -> Any:
    return {"file": value} if isinstance(value, str | Path) else value


def _name_or_ends(value: Any) -> Any:
    names = value if isinstance(value, list | tuple) else [value]
    if len(names) not in (1, 2):
        raise ValueError(f"give a track by its name or its two ends, as in [[A, B], [B, C]], not by {len(names)} names")
    return names


Track = Annotated[tuple[Name, ...], BeforeValidator(_name_or_ends)]


class NetworkSettings(Section):
    layouts: Annotated[list[Layout], BeforeValidator(_listed_layouts)] = []
    """Station layout files: a folder, files, addresses with their checksums, or a `.txt` file of such addresses."""
    osm: Annotated[Osm | None, BeforeValidator(_path_alone)] = None
    """A railway from OpenStreetMap: the path of an extract, or the keys below."""
    tntp: File | None = None
    """Roads: a `_net.tntp` file. The map takes its coordinates from `nodes`, or from the `_node.tntp` beside it."""
    epanet: File | None = None
    """Pipes: an `.inp` file of EPANET."""
    lines: Table | None = None
    """A GIS layer of lines: GeoPackage, Shapefile or GeoJSON. Its fields may be those of `links`."""
    points: Table | None = None
    """A layer of points with the fields `node[,station]`, which name the nodes of `lines`."""
    snap: Annotated[Small, Field(gt=0, le=100)] = 0.5
    """Lines join where an end lies within this many metres of another line. They do not join where they cross."""
    railml: File | None = None
    """A railway in railML 2 or 3. Its moves are those that the file allows."""
    nodes: Table | None = None
    """A table `node[,station,x,y]`, or with `longitude,latitude` in place of `x,y`."""
    links: Table | None = None
    """A table `from,to[,link,capacity,directed,length,from_leg,to_leg]`."""
    toes: Names = []
    """The values of `from_leg` and `to_leg` that mean a switch's toe. A train passes a node only between a toe and
    another leg."""
    opposite_links: Annotated[OppositeLinks | None, BeforeValidator(folded)] = None
    """`one`: the rows `A,B` and `B,A` are the two directions of one link. `parallel`: they are two links. If left out
    they are two, and the answer says so."""
    routes: Table | None = None
    """A table `service,route,component`."""
    stations: Names = []
    """The study area; all stations if left out. Its outside neighbours are terminals, and never fail."""
    groups: dict[Name, Names] = {}
    """Station codes to count as one station, such as `{KUO: [KUOT]}`."""
    terminals: dict[Name, Annotated[Names, Field(min_length=1)]] = {}
    """Named sets of nodes, such as `{Supply: [Well, Tower]}`. A service from or to one works if any of its nodes will
    do, and a flow may draw on them all. With `epanet`, `Supply` takes the place of the file's own sources."""
    max_detour: Detour | None = None
    """A service may use every track on a feasible route at most this much longer than its shortest, whichever station
    the track is counted to. In metres, or the unit of the lengths. With `off`, a train keeps to its run of stations.
    If left out: 2000 for a GTFS feed, and for a map extract with several stations and no `max_route_length` or
    `max_route_nodes`; otherwise `off`."""
    max_turn_angle: Angle | None = None
    """The sharpest turn on a route, in degrees. It applies where there are coordinates and no stated moves, and not
    to flows. Give 180 for roads and pipes. If left out it is 90, and the answer says so where that bars routes in
    `links` or `lines`."""
    max_route_length: Positive | None = None
    """The longest route of a leg, in the unit of the lengths or coordinates. Under `max_detour`, of a whole run."""
    max_route_nodes: Count | None = None
    """The most nodes on a route of a leg, its two ends included. Under `max_detour`, of a whole run."""
    crossings: Annotated[Crossings, BeforeValidator(folded)] = Crossings.JOINED
    """`joined`: a train enters each station on the track by which it left the last. `independent`: Pelo's product
    over legs, which is too high wherever several tracks join two stations."""
    closed_tracks: Annotated[list[Track], BeforeValidator(as_list)] = []
    """What is out of use, such as `[[A1, A2], Pipe 7]`: the direct tracks between two switches, or a link by its
    name. Names may be written as in the register."""
    remove: Names = []
    """Switches to take out. Each one's straightest two tracks become plain line, and its branch goes."""
    add: Annotated[list[NewTrack], BeforeValidator(as_list)] = []
    """Tracks to put in, such as `[{from: A1, to: {x: 4460, y: 5}}]`."""
    closed_links: Annotated[Literal["open", "out"] | None, BeforeValidator(folded)] = None
    """`out` takes out the links that an EPANET file marks as closed, and `open` counts them as open. If left out they
    are open, and the answer says so."""
    listed_routes: Whole = 200
    """How many routes of each leg the `routes` table lists."""
    max_diagram_nodes: Count = 20_000_000
    """A leg whose decision diagram outgrows this is estimated."""
    schematic: bool = False
    """Marks figures and the report as schematic: the layout is made up."""
    credit: str = ""
    """The source of the network's data, printed on figures and in the report."""
    component_aliases: dict[str, str] = Field(default={}, validation_alias="<component_aliases>", exclude=True)
    station_aliases: dict[str, str] = Field(default={}, validation_alias="<station_aliases>", exclude=True)
    """Copies of the aliases under `components` and `traffic`, for changes to the layout."""

    @property
    def turn_limit(self) -> float:
        if self.tntp or self.epanet:
            return 180
        return DEFAULT_TURN_ANGLE if self.max_turn_angle is None else self.max_turn_angle

    @property
    def node_file(self) -> Path | None:
        """`nodes`, or else the file of coordinates that the TNTP collection keeps beside a file of links."""
        if self.nodes or not self.tntp:
            return self.nodes
        stem = re.sub(r"_net$", "", self.tntp.stem.casefold())
        names = (f"{stem}_node.tntp", f"{stem}_nodes.tntp")
        return min((file for file in self.tntp.parent.glob("*_*") if file.name.casefold() in names), default=None)

    @field_validator("credit")
    @classmethod
    def _with_the_licence(cls, credit: str, info: ValidationInfo) -> str:
        """The user's credit comes in front of the one that OpenStreetMap's licence asks for, not in its place."""
        return f"{credit}; {OSM_CREDIT}" if credit and info.data.get("osm") and OSM_CREDIT not in credit else credit

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        given = [key for key in SOURCES if getattr(self, key)]
        if len(given) != 1:
            found = " and ".join(given) or "none"
            raise ValueError(f"give one of {', '.join(SOURCES[:-1])} and {SOURCES[-1]}; found {found}")
        if self.nodes and not (self.links or self.tntp):
            raise ValueError("nodes needs links or tntp")
        if (self.tntp or self.epanet) and self.max_turn_angle not in (None, 180):
            raise ValueError("max_turn_angle does not apply to tntp and epanet, where no turn is barred")
        if self.closed_links and not self.epanet:
            raise ValueError("closed_links needs epanet; to close a link of another network, give closed_tracks")
        if self.opposite_links and not (self.links or self.lines):
            raise ValueError("opposite_links needs links or lines")
        if self.toes and not (self.links or self.lines):
            raise ValueError("toes needs links or lines")
        if self.points and not self.lines:
            raise ValueError("points needs lines")
        if self.routes and (self.terminals or self.max_detour not in (None, "off")):
            raise ValueError("terminals and max_detour do not apply to a table of routes, which lists every route")
        return self


def layout_files(settings: NetworkSettings, downloads: Path) -> list[Path]:
    """The study's layout files, with the places that addresses are downloaded to."""
    files: list[Path] = []
    for layout in settings.layouts:
        if isinstance(layout, Download):
            files.append(downloads / "layouts" / f"{layout.sha256.lower()}.json")
        else:
            inside = (file for file in layout.glob("[!.]*") if file.suffix.lower() == ".json")
            files += sorted(inside) if layout.is_dir() else [layout]
    return files


def input_files(settings: NetworkSettings, downloads: Path) -> list[Path]:
    """All files that the network is read from."""
    osm = (settings.osm.file, settings.osm.stations) if settings.osm else ()
    others = (settings.tntp, settings.epanet, settings.node_file, settings.links, settings.routes)
    named = filter(None, (*osm, *others, settings.lines, settings.points, settings.railml))
    return [*layout_files(settings, downloads), *(part for file in named for part in (file, *parts_of(file)))]
