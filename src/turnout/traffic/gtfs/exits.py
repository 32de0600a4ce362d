"""The terminal by which a train leaves the area for a place outside, or enters from there.

It is the one by whose line the place is nearest. The way runs over the tracks to the terminal, and is guessed beyond
it: straight on for a third of the distance that is left, so that a line that heads away counts for less, and then
straight to the place. No real line is that direct, so the guessed part counts `CIRCUITY` times. Otherwise any stub that
points the right way would beat a line whose bends the map shows.
"""

import cmath
import math
from dataclasses import dataclass
from itertools import permutations

import numpy as np
import shapely

from turnout.inputs.survey import WayPiece
from turnout.traffic.gtfs.platforms import point
from turnout.traffic.gtfs.track_distances import TrackDistances

STRAIGHT_ON, FARTHEST_STRAIGHT_ON = 1 / 3, 10_000.0
CIRCUITY = 1.5
"""What a guessed metre counts, for the line's bends and the chance that it leads elsewhere. At 1.3, trains from Cologne
to Bad Godesberg took the wrong bank of the Rhine."""
MINOR_LINE_HOP, MINOR_LINE_PENALTY = 15_000.0, 0.5
"""On a branch or freight line trains seldom run more metres without a stop. Those beyond count so much more."""
TIE = 1_000.0  # Metres within which terminals are as good, so that the rest of the run chooses.
DOUBT = 0.1  # The share of the way within which a second terminal is nearly as good.
ON_SHAPE = 200.0  # Metres.
ROUNDABOUT_RATIO, ROUNDABOUT_EXTRA = 2, 3_000.0
CROSSING_RATIO = 1.3  # The longest way through the area, over the straight line.
CROSSING_OFFSET = 0.1, 0.5  # How far that line may pass a terminal: shares of its length, and of the way through.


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
        self._ways: dict[str, list[WayPiece]] = {}
        """What the map says of each terminal's tracks."""
        for terminal in sorted(network.nearby - network.inside):
            if arriving := [arcs[number] for number in distances.tracks(terminal)[0]]:
                self._ends[terminal] = [
                    (distances.position(arc.head), cmath.rect(1, arc.arriving or 0)) for arc in arriving
                ]
                last = (arc.link.ways[-1:] if arc.head == arc.link.end else arc.link.ways[:1] for arc in arriving)
                self._ways[terminal] = [way for ways in last for way in ways]
        through = {pair: distances.from_terminal(*pair) for pair in permutations(self._ends, 2)}
        self._through = {pair: length for pair, length in through.items() if math.isfinite(length)}
        self._points = {one: shapely.MultiPoint([point(end) for end, _ in ends]) for one, ends in self._ends.items()}
        self._middles = {terminal: distances.middle(terminal) for terminal in self._ends}

    def towards(self, platforms: str, place: complex, shape: shapely.LineString | None, railway: str) -> Choice:
        """`shape` is the train's line between the two. It decides, if it passes a terminal. The train keeps to its
        kind of track, `railway`, if that leads out of the area."""
        inner = {terminal: self.distances.from_terminal(terminal, platforms) for terminal in self._ends}
        reached = [one for one, length in inner.items() if math.isfinite(length)]
        reached = [one for one in reached if any(way.railway == railway for way in self._ways[one])] or reached
        beyond = {one: self._beyond(one, place) for one in reached}
        ways = {one: inner[one] + self._weighed(one, beyond[one]) for one in reached}
        here = self.distances.middle(platforms)
        # A line that the map lacks may pass the end of another.
        direct = [one for one in ways if not is_roundabout(inner[one], abs(self._middles[one] - here))]
        if shape is not None and (passed := {one: ways[one] for one in direct if self._is_on(one, shape)}):
            return Choice(_best(passed, inner))
        ways = {one: way for one, way in ways.items() if not is_roundabout(inner[one] + beyond[one], abs(place - here))}
        if not ways:
            return Choice(())
        best = _best(ways, inner)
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

    def is_crossed(self, origin: complex, destination: complex, shape: shapely.LineString | None) -> bool:
        """Whether a train between two places outside probably runs through the area: its shape passes two terminals
        that tracks join, or without one, they lie near the straight line and make little of a detour."""
        straight = abs(destination - origin)
        if shape is not None:
            passed = [one for one in self._ends if self._is_on(one, shape)]
            return any(pair in self._through for pair in permutations(passed, 2))
        line = shapely.LineString([point(origin), point(destination)])
        offsets = {one: line.distance(points) for one, points in self._points.items()}
        near = [one for one, offset in offsets.items() if offset <= CROSSING_OFFSET[0] * straight]
        return any(
            max(offsets[one], offsets[other]) <= CROSSING_OFFSET[1] * through
            and self._beyond(one, origin) + through + self._beyond(other, destination) <= CROSSING_RATIO * straight
            for one, other in permutations(near, 2)
            if (through := self._through.get((one, other)))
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

    def _weighed(self, terminal: str, beyond: float) -> float:
        ways = self._ways[terminal]
        is_minor = bool(ways) and all(way.usage == "branch" or way.traffic_mode == "freight" for way in ways)
        return CIRCUITY * beyond + is_minor * MINOR_LINE_PENALTY * max(0, beyond - MINOR_LINE_HOP)

    def _is_on(self, terminal: str, shape: shapely.LineString) -> bool:
        return bool(shape.dwithin(self._points[terminal], ON_SHAPE))


def _best(ways: dict[str, float], inner: dict[str, float]) -> tuple[str, ...]:
    """With those that are as good, and as far along the tracks."""
    ranked = sorted(ways, key=ways.__getitem__)
    return tuple(one for one in ranked if max(ways[one] - ways[ranked[0]], abs(inner[one] - inner[ranked[0]])) <= TIE)
