"""Which line an express takes out of the area, as the trains that stop more often show it.

Two lines may lead to a distant stop, and the map ends before either gets there. But a train that also calls on the
way, and is hardly slower for it, probably shares the express's line. Its first stop outside is a nearer guide.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from turnout.inputs.gtfs.feed import Pattern
from turnout.inputs.gtfs.trips import NO_TIME, REPLACEMENT_BUS

SAME_TOWN = 3_000.0  # Metres between stops in the area whose trains show the way for one another.
SLOWER = 1.25
SECONDS_A_STOP = 180

Ride = tuple[int, tuple[int, ...]]
"""A stop in the area, and the stops between it and one outside."""


class StoppingTrains:
    def __init__(self, patterns: Sequence[Pattern], places: np.ndarray, inside: Collection[int]) -> None:
        self._places, self._inside = places, inside
        self._patterns_at: dict[int, list[Pattern]] = defaultdict(list)
        for pattern in patterns:
            if (
                pattern.all_trains
                and pattern.left_out != REPLACEMENT_BUS
                and any(stop in inside for stop in pattern.stops)
            ):
                for stop in set(pattern.stops):
                    self._patterns_at[stop].append(pattern)
        self._guides: dict[tuple[int, int], int] = {}

    def guide(self, inner: int, outer: int) -> int:
        """The stop outside that is nearest on the line from a stop in the area to one outside; `outer` if none is."""
        if (inner, outer) not in self._guides:
            self._guides[inner, outer] = outer  # This ends a circle of guides.
            self._guides[inner, outer] = self._nearer(inner, outer)
        return self._guides[inner, outer]

    def _nearer(self, inner: int, outer: int) -> int:
        seconds: dict[Ride, list[tuple[int, int]]] = defaultdict(list)
        for ride, taken, trains in self._rides(inner, outer):
            seconds[ride].append((taken, trains))
        usual = {ride: _lower_quartile(times) for ride, times in seconds.items()}
        rides = sorted(usual, key=lambda ride: (usual[ride], ride))
        direct: dict[int, int] = {}
        for start, between in rides:
            if all(stop in self._inside for stop in between):
                direct.setdefault(start, usual[start, between])
        for start, between in rides:
            outside = [stop for stop in between if stop not in self._inside]
            express = direct.get(start, direct.get(inner, 0))
            if outside and express and usual[start, between] <= SLOWER * express + SECONDS_A_STOP * len(between):
                return self.guide(inner, outside[0])
        return outer

    def _rides(self, inner: int, outer: int) -> Iterator[tuple[Ride, int, int]]:
        """From the inner stop's town to the outer stop, or back; each with its seconds and its trains."""
        for pattern in self._patterns_at[outer]:
            stops = pattern.stops
            away = abs(self._places[list(stops)] - self._places[inner])
            start, end = int(away.argmin()), stops.index(outer)
            first, last = sorted((start, end))
            times = pattern.departures[first], pattern.arrivals[last]
            if away[start] <= SAME_TOWN and stops[start] in self._inside and NO_TIME not in times:
                between = stops[first + 1 : last] if start < end else stops[last - 1 : first : -1]
                yield (stops[start], between), times[1] - times[0], pattern.all_trains


def _lower_quartile(weighted: list[tuple[int, int]]) -> int:
    """Timetables pad some trains, so the quicker ones tell more of a line."""
    values, weights = np.array(sorted(weighted)).T
    return int(values[np.searchsorted(weights.cumsum(), weights.sum() / 4)])
