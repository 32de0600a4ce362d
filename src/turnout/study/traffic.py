"""The keys under `traffic`: where it comes from, and how it runs."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from turnout.study.economics import periods_a_year
from turnout.study.fields import (
    PERIODS_A_YEAR,
    Address,
    Amount,
    Day,
    File,
    Name,
    Names,
    Positive,
    Section,
    Share,
    Small,
    Table,
    Whole,
    as_list,
    folded,
)
from turnout.study.flow_units import flow_unit

DIGITRAFFIC_CREDIT = "Source: Fintraffic / digitraffic.fi, license CC 4.0 BY; trains counted into services"
TRAFFIC_SOURCES = ("table", "tntp", "epanet", "digitraffic", "gtfs")
RAIL_ROUTE_TYPES = (2, *range(100, 118))

Side = Literal["left", "right"]


class Period(Section):
    start: Day
    """The first day."""
    end: Day
    """The last day."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start > self.end:
            raise ValueError(f"start, {self.start}, is after end, {self.end}")
        return self

    @property
    def day_count(self) -> int:
        return (self.end - self.start).days + 1


class Digitraffic(Period):
    archive: File | None = None
    """A folder of monthly dumps or day files, used instead of the network."""
    categories: Names = []
    """The train categories to count; all if left out."""
    cancelled_rows: Literal["drop", "keep"] = "drop"
    """Whether a partly cancelled train counts only where it ran, or along its whole timetable."""
    skip: Annotated[list[Day], BeforeValidator(as_list)] = []
    """Days to leave out, such as those for which Digitraffic has no data. The period is then that much shorter."""
    url: Address = "https://rata.digitraffic.fi/api/v1"
    """The service's base address."""
    pause: Amount = 1.0
    """Seconds between requests. The waits before retries start at ten times this and double."""
    timeout: Positive = 60
    """Seconds to wait for the server's next byte."""
    retries: Whole = 6
    """How often a failed request is tried again."""

    @model_validator(mode="after")
    def _skips_within(self) -> Self:
        for day in self.skip:
            if not self.start <= day <= self.end:
                raise ValueError(f"skip has {day}, which is not between {self.start} and {self.end}")
        if not self.day_count:
            raise ValueError("skip leaves no day to count")
        return self

    @property
    def day_count(self) -> int:
        return super().day_count - len(set(self.skip))


class Gtfs(Period):
    file: File
    """A GTFS feed: a zip file or a folder."""
    route_types: Annotated[list[Whole], BeforeValidator(as_list), Field(min_length=1)] = list(RAIL_ROUTE_TYPES)
    """The values of `route_type` that are trains."""
    agencies: Names = []
    """The agencies whose trains count, by name or id; all if left out."""
    via: list[Annotated[list[Name], Field(min_length=3)]] = []
    """Corrections such as `[[Aby, Junction, Bystad]]`: trains that run from the first stop straight to the last, or
    back, pass the stations, switches or terminals between them."""
    credit: str = ""
    """The source of the feed, printed on figures and in the report."""


class TrafficSettings(Section):
    table: Table | None = None
    """A table `origin,destination,volume[,service,class,flow,low,high]`."""
    tntp: File | None = None
    """Or trips by road: a `_trips.tntp` file."""
    epanet: File | None = None
    """Or the demands of an `.inp` file. If no traffic is given, those of `network.epanet`."""
    digitraffic: Digitraffic | None = None
    """Or Finland's real trains."""
    gtfs: Gtfs | None = None
    """Or any railway's timetable. A `table` may be added to it, such as one of freight."""
    aliases: dict[Name, Name] = {}
    """Your names for stations and terminals, such as `{South: KRM}`. The results show them too. For a stop of a
    feed: the station in which it lies, or the terminal by which it is reached."""
    per: Literal["second", "minute", "hour", "day", "week", "month", "year"] = "year"
    """The time for which the table counts. Its volumes are made yearly, and so are all results. Beside a feed
    they are scaled to the feed's period, for which they count if this is left out."""
    ends: Literal["entry", "none"] = "entry"
    """Whether a train that starts or ends in a station needs the switch at which it enters or leaves. A feed's
    trains always run to their platforms."""
    reverse: bool = False
    """Whether a table's services may reverse in a station that has no through route. Real trains always may."""
    unit: Name | None = None
    """What a volume counts, for labels, such as `trains a year`."""
    diversion: Share = 0
    """The share of its value that traffic loses when its usual route is down but another works."""
    growth: Annotated[Small, Field(gt=-1, le=1)] = 0
    """The share by which every volume grows in each year of a `programme` after the first, such as `2%`."""
    keep_to: Annotated[Side | None, BeforeValidator(folded)] = None
    """`left` or `right`: the line of a double track that the usual route takes. Each direction is then a service of its
    own. If left out, both directions share one line."""

    @property
    def file(self) -> Path | None:
        """The file that gives the volumes, unless they are counted from real trains."""
        return self.table or self.tntp or self.epanet

    @property
    def periods_a_year(self) -> float:
        return PERIODS_A_YEAR[self.per]

    @property
    def states_period(self) -> bool:
        return "per" in self.model_fields_set

    @property
    def trains(self) -> Digitraffic | Gtfs | None:
        """The source of real trains, which are counted over its period."""
        return self.digitraffic or self.gtfs

    @property
    def table_factor(self) -> float:
        """What the table's volumes are multiplied by."""
        if self.gtfs is None:
            return self.periods_a_year
        return self.periods_a_year / periods_a_year(self.gtfs.day_count) if self.states_period else 1.0

    @model_validator(mode="before")
    @classmethod
    def _label_of_volumes(cls, given: Any, info: ValidationInfo) -> Any:
        """Roads and pipes have a unit of their own. Volumes that are made yearly must not keep `trains a day`."""
        if not isinstance(given, dict):
            return given
        per = str(given.get("per", "year")).casefold()
        if given.get("tntp") and not given.get("unit"):
            given = given | {"unit": "trips"}
        if given.get("epanet") and (flow := flow_unit(Path(info.context or "", str(given["epanet"])).expanduser())):
            if per not in ("year", flow_period := flow.split()[-1]):
                raise ValueError(f"per is {per}, but the file's demands are in {flow}. Write `per: {flow_period}`")
            given = given | {"unit": given.get("unit") or flow}
        if per == "year" or given.get("gtfs"):
            return given
        period = rf"\s*(/|\b(an?|per|each)\b)\s*({re.escape(per)}|year)$"
        counted = re.sub(period, "", str(given.get("unit") or "units"), flags=re.IGNORECASE)
        return given | {"unit": f"{counted} a year"}

    @property
    def by_direction(self) -> bool:
        """Whether the two directions between a pair of places are services of their own."""
        return self.keep_to is not None

    @property
    def has_diversions(self) -> bool:
        return self.diversion > 0

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.per != "year" and self.file is None:
            raise ValueError("per applies only to a table")
        sources = {source for source in TRAFFIC_SOURCES if getattr(self, source) is not None}
        if len(sources) != 1 and sources != {"gtfs", "table"}:
            raise ValueError("give either table or digitraffic, or gtfs with or without a table, or for roads tntp")
        return self
