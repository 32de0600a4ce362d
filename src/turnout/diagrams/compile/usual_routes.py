"""The structure functions of usual routes. One route is a series system: it works if all that it needs does."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from turnout.assets.components import Inventory
from turnout.diagrams.diagram import in_series
from turnout.diagrams.structure import Structure


def with_usual_routes(
    structure: Structure, routes: Sequence[Collection[str] | None], inventory: Inventory
) -> Structure:
    """`routes` has the nodes and links of each service's usual route, or None if any route will do.

    A route gets a diagram for each station, which the services that take the same tracks there share.
    """
    numbers: dict[tuple[str, ...], int] = {}
    station_of, usual = {component.name: component.station for component in inventory.components}, []
    for run, route in zip(structure.runs, routes, strict=True):
        by_station: dict[str, list[str]] = {}
        for name in sorted(inventory.needed_for(route or ())):
            by_station.setdefault(station_of[name], []).append(name)
        parts = [
            numbers.setdefault(tuple(part), len(structure.diagrams) + len(numbers)) for part in by_station.values()
        ]
        usual.append(run if route is None else tuple(parts))
    return replace(structure, diagrams=(*structure.diagrams, *map(in_series, numbers)), usual=tuple(usual))
