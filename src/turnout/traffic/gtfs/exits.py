"""The terminal by which a train leaves the area for a place outside, or enters from there.

It is the one with the shortest way: over the tracks to the terminal, straight on for a third of the distance that is
left, and then straight to the place. So a line that heads away from the place counts for less.
"""

import cmath
import math
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from turnout.traffic.gtfs.platforms import nearest_on
from turnout.traffic.gtfs.track_distances import TrackDistances

STRAIGHT_ON, FARTHEST_STRAIGHT_ON = 1 / 3, 10_000.0
TIE = 1_000.0  # Metres within which terminals are as good, so that the rest of the run chooses.
DOUBT = 0.1  # The share of the way within which a second terminal is nearly as good.
ON_SHAPE = 200.0  # Metres.
ROUNDABOUT_RATIO, ROUNDABOUT_EXTRA = 2, 3_000.0
CROSSING_RATIO, CROSSING_OFFSET = 1.3, 0.1


def is_roundabout(length: float, straight: float) -> bool:
    """Whether a way is too long to be believed."""
    return length > ROUNDABOUT_RATIO * straight + ROUNDABOUT_EXTRA


@dataclass(frozen=True)
class Choice:
    terminals: tuple[str, ...]
    """The best, and those that are as good. Empty if none leads there."""
    rival: str = ""
    """Another that is nearly as good."""
    is_off_shape: bool = False
    """Whether the train has a shape, which passes no terminal."""


class Exits:
    def __init__(self, distances: TrackDistances) -> None:
        self.distances = distances
        network, arcs = distances.network, distances.railway.arcs
        self._ends: dict[str, list[tuple[complex, complex]]] = {}
        for terminal in sorted(network.nearby - network.inside):
            if arriving := [arcs[number] for number in distances.tracks(terminal)[0]]:
                self._ends[terminal] = [
                    (distances.position(arc.head), cmath.rect(1, arc.arriving or 0)) for arc in arriving
                ]
        through = {pair: distances.from_terminal(*pair) for pair in permutations(self._ends, 2)}
        self._through = {pair: length for pair, length in through.items() if math.isfinite(length)}
        self._middles = {terminal: distances.middle(terminal) for terminal in self._ends}

    def towards(self, platforms: str, place: complex, shape: np.ndarray | None = None) -> Choice:
        """`shape` is the train's line between the two. It decides, if it passes a terminal."""
        inner = {terminal: self.distances.from_terminal(terminal, platforms) for terminal in self._ends}
        ways = {one: length + self._beyond(one, place) for one, length in inner.items() if math.isfinite(length)}
        here = self.distances.middle(platforms)
        # A line that the map lacks may pass the end of another.
        direct = [one for one in ways if not is_roundabout(inner[one], abs(self._middles[one] - here))]
        if shape is not None and (passed := {one: ways[one] for one in direct if self._is_on(one, shape)}):
            return Choice(_best(passed))
        if not ways or is_roundabout(min(ways.values()), abs(place - here)):
            return Choice(())
        best = _best(ways)
        rivals = [one for one in sorted(ways, key=ways.__getitem__) if ways[one] <= (1 + DOUBT) * ways[best[0]]]
        apart = [one for one in rivals if abs(self._middles[one] - self._middles[best[0]]) > TIE]
        return Choice(best, apart[0] if apart else "", shape is not None)

    def round_the_outside(self, origin: str, destination: str) -> tuple[float, str, str]:
        """The shortest way between two places of the area that leaves by one terminal and returns by another."""
        inner, at = self.distances.from_terminal, self._middles
        ways = (
            (inner(out, origin) + abs(at[out] - at[back]) + inner(back, destination), out, back)
            for out, back in permutations(self._ends, 2)
        )
        return min(ways, default=(math.inf, "", ""))

    def is_crossed(self, origin: complex, destination: complex, shape: np.ndarray | None) -> bool:
        """Whether a train between two places outside probably runs through the area: its shape passes two terminals
        that tracks join, or without one, they lie near the straight line and make little of a detour."""
        straight = abs(destination - origin)
        line = np.array([origin, destination]) if shape is None else shape
        offset = CROSSING_OFFSET * straight if shape is None else ON_SHAPE
        near = [one for one, at in self._middles.items() if self._is_on(one, line, offset)]
        return any(
            shape is not None
            or self._beyond(one, origin) + self._through[one, other] + self._beyond(other, destination)
            <= CROSSING_RATIO * straight
            for one, other in permutations(near, 2)
            if (one, other) in self._through
        )

    def may_be_crossed(self, origins: np.ndarray, destinations: np.ndarray) -> np.ndarray:
        """A quick test of many pairs of places, which most of a country fail."""
        ends = np.array(list(self._middles.values()))
        ways = abs(origins[:, None] - ends) + abs(destinations[:, None] - ends)
        return (ways <= ROUNDABOUT_RATIO * abs(origins - destinations)[:, None]).sum(axis=1) > 1

    def _beyond(self, terminal: str, place: complex) -> float:
        ways = []
        for end, heading in self._ends[terminal]:
            ahead = min(STRAIGHT_ON * abs(place - end), FARTHEST_STRAIGHT_ON)
            ways.append(ahead + abs(place - end - ahead * heading))
        return min(ways)

    def _is_on(self, terminal: str, line: np.ndarray, offset: float = ON_SHAPE) -> bool:
        return any(nearest_on(line, end)[0] <= offset for end, _ in self._ends[terminal])


def _best(ways: dict[str, float]) -> tuple[str, ...]:
    return tuple(one for one in sorted(ways, key=ways.__getitem__) if ways[one] <= min(ways.values()) + TIE)
