"""The structure functions of usual routes. One route is a series system: it works if all that it needs does."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from turnout.diagrams.diagram import in_series
from turnout.diagrams.structure import Structure


def with_usual_routes(
    structure: Structure, routes: Sequence[Collection[str] | None], station_of: Mapping[str, str]
) -> Structure:
    """`routes` has the components that each service's usual route needs, or None if any route will do.

    A route gets a diagram for each station, which the services that take the same tracks there share.
    """
    numbers: dict[tuple[str, ...], int] = {}
    usual = []
    for run, route in zip(structure.runs, routes, strict=True):
        by_station: dict[str, list[str]] = {}
        for name in sorted(route or ()):
            by_station.setdefault(station_of[name], []).append(name)
        own = [numbers.setdefault(tuple(part), len(structure.diagrams) + len(numbers)) for part in by_station.values()]
        usual.append(run if route is None else tuple(own))
    return replace(structure, diagrams=(*structure.diagrams, *map(in_series, numbers)), usual=tuple(usual))
