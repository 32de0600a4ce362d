"""Which tracks lie on the wrong side for traffic that keeps to the left, or to the right, where a map does not say.

At a few points along a track, a line is drawn across it. The track is on the wrong side there if more of the tracks
that this line meets lie on the side to keep to than on the other. So of two tracks one is wrong, of three the far
one, and of four the far two. Only running lines that the service may use count. Where there are several, loops do not,
or trains would make for the outermost of them. Nor do those of a line with another number, which has its own sides.
"""

from collections.abc import Container
from functools import cache

import numpy as np
import shapely

from turnout.errors import TurnoutError
from turnout.network.graph import Link, Network
from turnout.network.ways import way_at
from turnout.routing.straight_on import StraightOn
from turnout.study.traffic import Side

REACH = 50  # Metres to either side.
POINTS = np.array([0.1, 0.3, 0.5, 0.7, 0.9])  # As shares of a track's length.
CLEAR_MAJORITY = 2 / 3  # Of the length that tells a side, for it to be the map's.


class CrossSections:
    """The running lines beside each track. Coordinates are taken as on a map: x to the east and y to the north."""

    def __init__(self, network: Network) -> None:
        self.links = [link for link in network.local_links if link.xs and not _is_service_track(link)]
        self._tree = shapely.STRtree([_line(link) for link in self.links])

    def beside(self, link: Link) -> list[dict[str, bool]]:
        """At each of the `POINTS`, the links within reach, and whether each is on the left as seen from the start."""
        line, found = _line(link), [dict[str, bool]() for _ in POINTS]
        if not line.length:
            return found
        shares = np.concatenate([POINTS, POINTS + 1e-6])
        at, ahead = np.split(shapely.get_coordinates(shapely.line_interpolate_point(line, shares, normalized=True)), 2)
        left = (ahead - at)[:, ::-1] * [-1, 1]
        left *= REACH / np.hypot(*left.T)[:, None]
        # Each arm begins just beside the track, so that one which is drawn on top of it lies on neither side.
        arms = np.concatenate([np.stack([at + way / 1e4, at + way], axis=1) for way in (left, -left)])
        for arm, other in self._tree.query(shapely.linestrings(arms), "intersects").T.tolist():
            if self.links[other].name != link.name and _may_share_line(link, self.links[other]):
                found[arm % len(POINTS)][self.links[other].name] = arm < len(POINTS)
        return found


class Sides:
    """Judges tracks by their places, for traffic that keeps to one side."""

    def __init__(self, straight_on: StraightOn, keep_to: Side) -> None:
        network = straight_on.railway.network
        require_coordinates(network)
        self.straight_on, self.keeps_left = straight_on, keep_to == "left"
        self.links = {link.name: link for link in network.local_links if link.xs}
        sections = CrossSections(network)
        self._beside = cache(lambda name: sections.beside(self.links[name]))

    def is_wrong(self, link: str, forwards: bool, usable: Container[str]) -> bool:
        """For a train that runs from the link's start, or else from its end, and may use the `usable` links."""
        if link not in self.links:
            return False
        keeps_to_its_left, wrong = self.keeps_left == forwards, 0
        for beside in self._beside(link):
            others = [other for other in beside if other in usable]
            if len(others) > 1:
                others = [other for other in others if other in self.straight_on.through_tracks]
            wrong += 2 * sum(beside[other] == keeps_to_its_left for other in others) > len(others)
        return wrong > len(POINTS) / 2


def require_coordinates(network: Network) -> None:
    if not any(link.xs for link in network.local_links):
        raise TurnoutError("traffic.keep_to needs coordinates to tell left from right, but the network has none.")


def side_of(network: Network) -> Side | None:
    """The side to which trains keep, if the map's directions show it: the other tracks lie on the other side."""
    sections = CrossSections(network)
    metres: dict[Side, float] = {"left": 0, "right": 0}
    for link in sections.links:
        if not any(way.direction for way in link.ways):
            continue
        length = link.length or 0
        for share, beside in zip(POINTS, sections.beside(link), strict=True):
            more_on_left = 2 * sum(beside.values()) - len(beside)
            if as_train_sees_it := more_on_left * (way_at(link.ways, share * length).direction or 0):
                metres["right" if as_train_sees_it > 0 else "left"] += length
    return next((side for side, told in metres.items() if told > CLEAR_MAJORITY * sum(metres.values())), None)


def _line(link: Link) -> shapely.LineString:
    return shapely.linestrings(link.xs, link.ys)


def _may_share_line(one: Link, other: Link) -> bool:
    first, second = ({way.line_ref for way in link.ways} - {""} for link in (one, other))
    return not (first and second and first.isdisjoint(second))


def _is_service_track(link: Link) -> bool:
    return 2 * sum(way.length for way in link.ways if way.service) > (link.length or 0)
