"""`turnout init --lines`, `--links` or `--railml`: a study of an owner's model, which is tried first."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from string import Template
from typing import Any

import yaml

from turnout import store
from turnout.errors import TurnoutError
from turnout.inputs.cells import readings
from turnout.network.graph import Network
from turnout.network.sources.build import build_network
from turnout.progress import muted
from turnout.routing.moves import Railway
from turnout.routing.oddities import oddities
from turnout.study.loading import from_arguments
from turnout.study.network import NetworkSettings
from turnout.study.template import TIMETABLE, checked_name, refuse_to_overwrite, seen_from

TEMPLATE = TIMETABLE.with_name("track_model.yaml")
POINT_COLUMNS = ("node", "station")
PRORAIL = {
    "link": "SPOORTAK_IDENTIFICATIE",
    "from": ["GEOCODE_BEGIN", "NR_BEGIN"],
    "to": ["GEOCODE_EIND", "NR_EIND"],
    "from_leg": "KANTCODE_BEGIN",
    "to_leg": "KANTCODE_EIND",
    "length": {"heading": "LENGTE_GEOM", "times": 1000},
}
PRORAIL_TOES = ["V", "L+R"]
MANY_SWITCHES, DETOUR = 200, 500  # With more, a train is kept within so many metres of its shortest route.
ORIGINS_TRIED, SERVICES, VOLUME = 20, 3, 1000
OF_LINKS = """
components:
  links:  # ILLUSTRATIVE. Put your own figures in their place.
    failure_probability: 0.001
    effect: 50%  # The share of faults that an action prevents.
    cost: 1      # So the budget counts links.
  # table: register.gpkg  # Your register: component, failure_probability, cost.

portfolio:
  budget: 20  # The frontier runs up to this cost.
"""
FLAGS = {
    "columns": "--columns COLUMN=HEADING",
    "layer: NAME": "--layer",
    "network.toes": "--toes",
    "network.snap": "--snap",
}


@dataclass(frozen=True)
class OwnersModel:
    """One of `lines`, `links` and `railml`, with what it takes to read it."""

    source: str
    file: Path
    points: Path | None = None
    layer: str | None = None
    points_layer: str | None = None
    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    toes: Sequence[str] = ()
    snap: float | None = None
    free_turns: bool = False

    def keys(self, folder: Path | None = None) -> dict[str, Any]:
        """The study's `network`, for a study in `folder`."""
        columns: dict[str, Any] = {name: list(its) if its[1:] else its[0] for name, its in self.columns.items()}
        toes = list(self.toes)
        if self.source == "links" and not columns and _is_prorails(self.file):
            columns, toes = dict(PRORAIL), toes or PRORAIL_TOES
        of_points = {name: columns.pop(name) for name in POINT_COLUMNS if name in columns and self.points}
        keys = {
            self.source: _table(seen_from(folder, self.file), self.layer, columns),
            "points": self.points and _table(seen_from(folder, self.points), self.points_layer, of_points),
            "toes": toes,
            "snap": self.snap,
            "max_turn_angle": 180 if self.free_turns else 90 if self.source == "lines" else None,
        }
        return {key: value for key, value in keys.items() if value not in (None, [])}


def _table(file: str, layer: str | None, columns: Mapping[str, Any]) -> str | dict[str, Any]:
    further = {key: value for key, value in (("layer", layer), ("columns", columns)) if value}
    return {"file": file, **further} if further else file


def _is_prorails(table: Path) -> bool:
    with suppress(TurnoutError), muted():  # Reading it as a table will say what is wrong.
        for _, lines in islice(readings(table), 1):
            return any(PRORAIL["link"] in cells for _, cells in islice(lines, 1))
    return False


def start_from_model(folder: Path, name: str, model: OwnersModel) -> Iterator[str]:
    """Writes the study and a table of traffic, unless the model cannot be read, and gives the lines of a summary."""
    study, traffic, name = folder / "study.yaml", folder / "traffic.csv", checked_name(name)
    refuse_to_overwrite([study, traffic])
    try:
        with muted():  # The run gives the warnings, beside its answer.
            network = build_network(from_arguments(NetworkSettings, **model.keys()), folder)
        runs = _long_runs(network)
    except TurnoutError as error:
        flags = [f" For turnout init, use {flag}." for key, flag in FLAGS.items() if key in str(error)]
        raise TurnoutError(f"{error}{''.join(flags)}\nNo study was written.") from None
    keys = model.keys(folder)
    if (
        not model.free_turns
        and len(network.switches) > MANY_SWITCHES
        and all(link.length is not None for link in network.links)
    ):
        keys["max_detour"] = DETOUR
    written = yaml.safe_dump(keys, sort_keys=False, allow_unicode=True, width=1000).splitlines()
    text = Template(TEMPLATE.read_text("utf-8")).substitute(
        name=name, network="\n".join(f"  {line}" for line in written)
    )
    _, heading, of_switches = TIMETABLE.read_text("utf-8").partition("\ncomponents:\n")
    table = io.StringIO()
    csv.writer(table, lineterminator="\n").writerows(
        [("origin", "destination", "volume"), *((*run, VOLUME) for run in runs)]
    )
    store.write_text(table.getvalue(), traffic)
    store.write_text(text + (OF_LINKS if model.free_turns else heading + of_switches), study)
    yield f"Wrote {study} and {traffic.name}."
    yield f"Links: {len(network.links):,}. Nodes: {len(network.nodes):,}. Junctions: {len(network.switches):,}."
    if wrong := sum(not one.is_remark for one in oddities(network)):
        yield f"Places that look wrong: {wrong:,}. turnout inspect lists them."
    if "max_detour" in keys:
        yield f"network.max_detour lets a train lengthen its way by {DETOUR}, in metres or the table's unit."
    figures = "illustrative" if model.free_turns else "typical ones from publications"
    yield f"The traffic is made up, and the failure figures are {figures}. Put your own in their place."


def _long_runs(network: Network) -> list[tuple[str, str]]:
    """Some pairs of ends with a route between them, and many links on it. Terminals are the likeliest ends."""
    railway = Railway(network)
    joined = [node for node in network.nodes if railway.leaving[node.name]]
    terminals = [node.name for node in joined if node.station not in network.inside]
    dead_ends = [node.name for node in joined if network.degrees[node.name] == 1]
    for ends in (terminals, dead_ends, [node.name for node in joined]):
        found: dict[tuple[str, str], int] = {}
        for origin in ends[:: 1 + len(ends) // ORIGINS_TRIED]:
            steps = _steps_from(railway, origin)
            if reached := [end for end in ends if end in steps and end != origin]:
                farthest = max(reached, key=steps.__getitem__)
                if (farthest, origin) not in found:
                    found[origin, farthest] = steps[farthest]
        if found:
            return sorted(found, key=lambda run: -found[run])[:SERVICES]
    raise TurnoutError("No route joins any two nodes of the network.")


def _steps_from(railway: Railway, origin: str) -> dict[str, int]:
    """The fewest links to each node that a route reaches."""
    steps = dict.fromkeys(railway.leaving[origin], 1)
    reached = list(steps)
    for arc in reached:  # It grows on the way.
        for onward in railway.onward[arc]:
            if onward not in steps:
                steps[onward] = steps[arc] + 1
                reached.append(onward)
    return {railway.arcs[arc].head: steps[arc] for arc in reversed(reached)}
