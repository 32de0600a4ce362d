"""What a study has inputs for, and which files those are. Cluster jobs work this out anew, so it must stay cheap."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path

from turnout.inputs import trains
from turnout.inputs.cells import layer_format
from turnout.inputs.components import Columns, Statement, parse_defaults
from turnout.inputs.tables import Row, decimal_mark_of, read_rows
from turnout.study.loading import load_study
from turnout.study.network import Download, input_files, layout_files
from turnout.study.schema import Study
from turnout.study.traffic import Digitraffic, Gtfs


@dataclass(frozen=True)
class Setup:
    file: Path
    study: Study
    downloads: Path

    @classmethod
    def of(cls, file: str | Path, downloads: str | Path) -> "Setup":
        return cls(Path(file).absolute(), load_study(file, decimal_mark_of), Path(downloads).absolute())

    def of_scenario(self, name: str) -> "Setup":
        return Setup(self.file, self.study.variant(name), self.downloads)

    @property
    def name(self) -> str:
        return self.study.name

    @property
    def has_network(self) -> bool:
        return self.study.network is not None

    @property
    def has_layouts(self) -> bool:
        return self.study.network is not None and bool(self.study.network.layouts or self.study.network.osm)

    @property
    def has_roads_or_pipes(self) -> bool:
        """The network is from a file of TNTP or EPANET, and so has no stations."""
        return self.study.network is not None and bool(self.study.network.tntp or self.study.network.epanet)

    @property
    def has_trains(self) -> bool:
        return self.digitraffic is not None or self.gtfs is not None

    @property
    def finds_usual_routes(self) -> bool:
        """The loss depends on them, or a map shows them, or a railway's users ask which trains pass a switch."""
        network = self.study.network
        # A graph in memory always has a table of nodes, which so says nothing of coordinates.
        is_drawn = network is not None and isinstance(network.nodes, Path)
        has_angles = network is not None and is_drawn and network.max_turn_angle != 180
        has_turns = has_angles or (network is not None and bool(network.railml or network.toes))
        return self.study.has_usual_routes or self.has_layouts or self.lies_on_globe or self.has_trains or has_turns

    @property
    def has_operation(self) -> bool:
        return self.study.operation is not None

    @property
    def has_probabilities(self) -> bool:
        return self.has_records or any(one.gives_probability for one in self._statements)

    @property
    def has_records(self) -> bool:
        return self.study.components.records is not None

    @property
    def has_delay_records(self) -> bool:
        return bool(self.study.components.cause_codes)

    @property
    def stated_components(self) -> str:
        """The product with the inventory as the study states it. Delay causes give it repair times only later."""
        return "untimed_components" if self.has_delay_records and self.study.delays else "components"

    @property
    def has_fault_log(self) -> bool:
        records = self.study.components.records
        return records is not None and records.table is not None

    @property
    def has_programme(self) -> bool:
        return self.study.programme is not None

    @property
    def has_actions(self) -> bool:
        """For a single plan. A programme takes the place of that."""
        if self.has_programme:
            return False
        components = self.study.components
        listed = components.actions is not None or bool(components.action_types)
        return self.has_probabilities and (listed or any(one.gives_action for one in self._statements))

    @property
    def has_causes(self) -> bool:
        return self.has_probabilities and bool(self.study.causes)

    @property
    def register_file(self) -> str | None:
        """The name under which the components table comes back with the plan. A GIS layer becomes a GeoPackage."""
        table = self.study.components.table
        if not isinstance(table, Path):
            return None
        return f"register{'.gpkg' if layer_format(table) else table.suffix.lower()}"

    @property
    def has_own_portfolio(self) -> bool:
        return self.has_actions and self.study.portfolio.own is not None

    @property
    def has_volume_box(self) -> bool:
        return self.has_actions and self.study.uncertainty.volumes is not None

    @property
    def has_monte_carlo(self) -> bool:
        return self.has_actions and (self.study.uncertainty.of_probabilities or self.has_records)

    @property
    def has_improvement(self) -> bool:
        return self.has_probabilities and self.study.improvement is not None

    @cached_property
    def _traffic_rows(self) -> list[Row]:
        network, traffic = self.study.network, self.study.traffic
        if not (network and traffic and traffic.table) or network.routes:
            return []
        optional = ["service", "low", "high", "flow", "via", "class", "train_kind"]
        return read_rows(traffic.table, ["origin", "destination", "volume"], optional, commonplace=["class"])

    @cached_property
    def has_flows(self) -> bool:
        return any(row.text("flow") for row in self._traffic_rows)

    @property
    def places_of_table(self) -> list[str]:
        """The cells that name places on a map. A halt on plain line becomes part of the network if one names it."""
        if not (self.study.network and self.study.network.osm):
            return []
        return sorted({row.text(column) for row in self._traffic_rows for column in ("origin", "destination", "via")})

    @property
    def checks_end_to_end(self) -> bool:
        return self.has_layouts and self.has_probabilities and self.study.end_to_end.services > 0

    @property
    def has_map_export(self) -> bool:
        """There are results, and their places on the globe are known."""
        return self.has_probabilities and self.lies_on_globe

    @property
    def lies_on_globe(self) -> bool:
        network = self.study.network
        return network is not None and (self.has_layouts or bool(network.lines)) and not network.schematic

    @property
    def defaults(self) -> list[Statement]:
        """What the study says of all nodes, and of all links."""
        return [parse_defaults(one, "components") for one in (self.study.components, self.study.components.links)]

    @cached_property
    def overrides(self) -> list[tuple[str, Statement]]:
        """What each row of the components table says, and of which component."""
        columns = Columns.of(self.study.components, self.study.resources, list(self.study.conditions), self.study.span)
        return [
            (row.text("component"), columns.component(row)) for row in columns.component_rows(self.study.components)
        ]

    @cached_property
    def _statements(self) -> list[Statement]:
        """A row may give the failures a year, and the defaults the repair hours."""
        defaults = self.defaults
        return [*defaults, *(statement.over(default) for _, statement in self.overrides for default in defaults)]

    @property
    def layout_downloads(self) -> list[tuple[Download, Path]]:
        network = self.study.network
        if network is None:
            return []
        addresses = [layout for layout in network.layouts if isinstance(layout, Download)]
        places = layout_files(network.model_copy(update={"layouts": addresses}), self.downloads)
        return list(zip(addresses, places, strict=True))

    @property
    def network_files(self) -> list[Path]:
        """The user's own files; downloads are left out."""
        network, fetched = self.study.network, {path for _, path in self.layout_downloads}
        return [file for file in input_files(network, self.downloads) if file not in fetched] if network else []

    @property
    def digitraffic(self) -> Digitraffic | None:
        return self.study.traffic.digitraffic if self.study.traffic else None

    @property
    def gtfs(self) -> Gtfs | None:
        return self.study.traffic.gtfs if self.study.traffic else None

    @property
    def feed_files(self) -> list[Path]:
        """The feed's zip file, or the tables in its folder."""
        if self.gtfs is None:
            return []
        feed = self.gtfs.file
        if not feed.is_dir():
            return [feed]
        return sorted(file for pattern in ("*.[tT][xX][tT]", "*/*.[tT][xX][tT]") for file in feed.glob(pattern))

    @property
    def downloads_trains(self) -> bool:
        return self.digitraffic is not None and self.digitraffic.archive is None

    @property
    def train_folder(self) -> Path:
        return (self.digitraffic and self.digitraffic.archive) or self.downloads / "digitraffic"

    @cached_property
    def quarters(self) -> dict[str, list[date]]:
        """The days that each job reads. A job for each month would spend most of its time starting."""
        quarters: dict[str, list[date]] = {}
        source = self.digitraffic
        for day in trains.days_between(source.start, source.end, source.skip) if source else ():
            quarters.setdefault(f"{day.year}-Q{(day.month + 2) // 3}", []).append(day)
        return quarters

    def archive_files(self, quarter: str) -> list[Path]:
        return sorted({file for file, _ in trains.require_days(self.train_folder, self.quarters[quarter]).values()})
