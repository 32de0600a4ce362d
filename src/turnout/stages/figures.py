"""From result tables to figures, each with the name of its file."""

import re
from collections.abc import Iterable, Iterator

from matplotlib.figure import Figure

from turnout.network.graph import Network
from turnout.report.figures.catalogue import FIGURES
from turnout.report.figures.charts import Units
from turnout.report.figures.network import network_map, traffic_heat_map
from turnout.report.figures.station import leg_routes, station_figures
from turnout.stages import Tables
from turnout.stages.settings import ForNetworkFigures, ForResultFigures

MOST_STATIONS = 12

Figures = Iterator[tuple[str, Figure]]


def traffic_figures(network: Network, tables: Tables, settings: ForNetworkFigures) -> Figures:
    """The traffic between places, and the feasible routes of a leg."""
    yield "traffic_heat_map", traffic_heat_map(tables, settings.unit)
    yield "leg_routes", leg_routes(network, tables)


def importance_figures(network: Network, tables: Tables, settings: ForNetworkFigures) -> Figures:
    """The map, and the stations that matter most."""
    yield "network_map", network_map(network, tables, settings.unit)
    for rank, (station, figure) in enumerate(station_figures(network, tables, MOST_STATIONS), 1):
        yield f"stations/{file_stem(rank, station)}", figure


def result_figures(names: Iterable[str], tables: Tables, settings: ForResultFigures) -> Figures:
    """Those of the rankings, frontiers and uncertainty that are named."""
    units = Units(settings.loss_unit, settings.resources, settings.valuation, settings.currency)
    for name in names:
        yield name, FIGURES[name](tables, units)


def file_stem(rank: int, name: str) -> str:
    """A file name for a user's name. The rank keeps apart names that differ only in what a file name cannot hold."""
    return f"{rank:02}-{re.sub(r'[^0-9A-Za-zÀ-ɏ+-]+', '_', name)[:60]}"
