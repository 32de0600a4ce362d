"""Every key of a study, with its default and meaning. The study reference in the docs is made from this."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from turnout.study.fields import (
    Amount,
    Cost,
    Count,
    Day,
    File,
    FolderName,
    Name,
    Names,
    Positive,
    Probability,
    Section,
    Whole,
    as_list,
)

Address = Annotated[str, Field(pattern=r"^https?://")]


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


def _by_resource(value: Any) -> Any:
    return value if isinstance(value, dict) or value is None else {"cost": value}


Layout = Annotated[
    Annotated[File, Tag("<file>")] | Annotated[Download, BeforeValidator(_address), Tag("<address>")],
    Discriminator(_layout_kind),
]


class NetworkSettings(Section):
    layouts: Annotated[list[Layout], BeforeValidator(as_list)] = []
    """Station layout files: a folder, files, or addresses with their checksums."""
    nodes: File | None = None
    """A table `node[,station,x,y]`."""
    links: File | None = None
    """A table `from,to[,link,capacity,directed,length]`."""
    routes: File | None = None
    """A table `service,route,component`."""
    stations: Names = []
    """The study area; all stations if left out. Its outside neighbours are terminals, and never fail."""
    groups: dict[Name, Names] = {}
    """Station codes to count as one station, such as `{KUO: [KUOT]}`."""
    max_turn_angle: Annotated[Amount, Field(le=180)] = 90
    """The sharpest turn on a route, in degrees. It applies where there are coordinates, and not to flows."""
    max_route_length: Positive | None = None
    """The longest route of a leg, in the unit of the lengths or coordinates."""
    max_route_nodes: Count | None = None
    """The most nodes on a route of a leg, its two ends included."""
    closed_tracks: list[tuple[Name, Name]] = []
    """Pairs of switches whose direct tracks are out of use."""
    listed_routes: Whole = 200
    """How many routes of each leg the `routes` table lists."""
    max_diagram_nodes: Count = 20_000_000
    """A leg whose decision diagram outgrows this is refused."""
    schematic: bool = False
    """Marks figures and the report as schematic: the layout is made up."""
    credit: str = ""
    """The source of the network's data, printed on figures and in the report."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        given = [key for key in ("layouts", "links", "routes") if getattr(self, key)]
        if len(given) != 1:
            raise ValueError(f"give one of layouts, links and routes; found {' and '.join(given) or 'none'}")
        if self.nodes and not self.links:
            raise ValueError("nodes needs links")
        return self


class Digitraffic(Section):
    start: Day
    """The first day."""
    end: Day
    """The last day."""
    archive: File | None = None
    """A folder of monthly dumps or day files, used instead of the network."""
    categories: Names = []
    """The train categories to count; all if left out."""
    cancelled_rows: Literal["drop", "keep"] = "drop"
    """What to do with the cancelled stops of a partly cancelled train."""
    url: Address = "https://rata.digitraffic.fi/api/v1"
    """The service's base address."""
    pause: Amount = 1.0
    """Seconds between requests. The waits before retries start at ten times this and double."""
    timeout: Positive = 60
    """Seconds to wait for the server's next byte."""
    retries: Whole = 6
    """How often a failed request is tried again."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start > self.end:
            raise ValueError(f"start, {self.start}, is after end, {self.end}")
        return self


class TrafficSettings(Section):
    table: File | None = None
    """A table `origin,destination,volume[,service,flow,low,high]`."""
    digitraffic: Digitraffic | None = None
    aliases: dict[Name, Name] = {}
    """Other names for stations, such as `{South: KRM}`."""
    ends: Literal["entry", "none"] = "entry"
    """Whether a train that starts or ends in a station needs the switch at which it enters or leaves."""
    reverse: bool = False
    """Whether a table's services may reverse in a station that has no through route. Real trains always may."""
    unit: Name | None = None
    """What a volume counts, for labels, such as `trains a year`."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.table is None) == (self.digitraffic is None):
            raise ValueError("give either table or digitraffic")
        return self


class Defaults(Section):
    failure_probability: Probability | None = None
    """Without it, a component never fails."""
    reinforced_probability: Probability | None = None
    """The failure probability after reinforcement. Without it, a component has no action."""
    cost: Annotated[dict[Name, Cost] | None, BeforeValidator(_by_resource)] = None
    """The cost of reinforcement: a number, or one for each resource. If a study gives no cost at all, it is 1."""
    failure_frequency: Amount | None = None
    """Failures in a unit of time."""

    @model_validator(mode="after")
    def _improves(self) -> Self:
        before, after = self.failure_probability, self.reinforced_probability
        if before is not None and after is not None and after > before:
            raise ValueError(f"reinforcement makes things worse: it takes {before:g} to {after:g}")
        return self


class ComponentSettings(Defaults):
    links: Defaults = Defaults()
    table: File | None = None
    """A table of `component` with the four columns above, which overrides the defaults."""
    actions: File | None = None
    """A table `component,action,reinforced_probability,cost[,status]` of alternative actions."""


Budget = Annotated[dict[Name, Cost | None] | None, BeforeValidator(_by_resource)]


class PortfolioSettings(Section):
    method: Literal["exact", "hierarchical"] = "exact"
    """`exact`: the best of all portfolios. `hierarchical`: the best combinations of the stations' own frontiers."""
    budget: Budget = None
    """A number, or one for each resource, such as `{cost: 90000, hours: 40}`. If left out, enough for everything."""
    plan: Budget = None
    """The budget for which the plan is drawn up; `budget` if left out."""
    own: File | None = None
    """A table `component[,action]`: your own portfolio, to be scored beside the best."""
    work_limit: Count = 2_000_000_000
    """Steps of arithmetic after which a search stops and returns the best found, with a bound."""
    max_points: Annotated[Count, Field(ge=3)] = 5000
    """A frontier with more points is thinned."""
    listed_ties: Count = 100
    """How many tied portfolios of each cost the `portfolios` table lists."""
    random_portfolios: Whole = 1000
    """The size of the random sample drawn under the frontier."""
    seed: Whole = 1
    """The seed of that sample."""

    @property
    def resources(self) -> tuple[str, ...]:
        return tuple(self.budget or self.plan or ["cost"])

    @model_validator(mode="after")
    def _plan_within_budget(self) -> Self:
        for resource, amount in (self.plan or {}).items():
            if resource not in self.resources:
                raise ValueError(f'plan names "{resource}", but the resources are {", ".join(self.resources)}')
            limit = (self.budget or {}).get(resource)
            if amount is not None and limit is not None and amount > limit:
                raise ValueError(f"the plan's {resource}, {amount}, is above the budget of {limit}")
        return self


class SensitivitySettings(Section):
    change: Annotated[Amount, Field(le=1)] = 0.1
    """The share by which each volume is moved down and up."""


class Study(Section):
    name: FolderName
    """The results' folder."""
    network: NetworkSettings | None = None
    traffic: TrafficSettings | None = None
    components: ComponentSettings = ComponentSettings()
    portfolio: PortfolioSettings = PortfolioSettings()
    sensitivity: SensitivitySettings = SensitivitySettings()

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.network is None or self.traffic is None:
            raise ValueError("a study needs both network and traffic")
        if self.traffic.digitraffic and self.network.routes:
            raise ValueError("trains cannot be matched to a table of routes; give traffic.table")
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
