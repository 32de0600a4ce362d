"""Which line of a double track is the wrong one for traffic that keeps to the left, or to the right.

At a few points along a track, a line is drawn across it. The track is double there if that line meets exactly one other
track that the service may use. It is the wrong line if, at most points, the other lies on the side to keep to. Among
three or more tracks none is wrong, or trains would make for the outermost siding.
"""

from collections.abc import Container

import numpy as np

from turnout.arrays import Floats
from turnout.errors import TurnoutError
from turnout.network.graph import Link, Network
from turnout.study.traffic import Side

REACH = 50  # Metres to either side.
POINTS = np.array([0.1, 0.3, 0.5, 0.7, 0.9])  # As shares of a track's length.


class Sides:
    """The tracks beside each track. Coordinates are taken as on a map, with x to the east and y to the north."""

    def __init__(self, network: Network, keep_to: Side) -> None:
        self.keeps_left = keep_to == "left"
        self.links = {link.name: link for link in network.local_links if link.xs}
        if not self.links:
            raise TurnoutError("traffic.keep_to needs coordinates to tell left from right, but the network has none.")
        shapes = [_shape(link) for link in self.links.values()]
        self.owners = [name for name, shape in zip(self.links, shapes, strict=True) for _ in shape[1:]]
        """The link of each straight segment."""
        self.segments = starts, ends = np.hstack([(shape[:-1], shape[1:]) for shape in shapes])
        self.middles, self.halves = (starts + ends) / 2, np.abs(ends - starts) / 2
        self._beside: dict[str, list[dict[str, bool]]] = {}

    def is_wrong_line(self, link: str, tail: str, usable: Container[str]) -> bool:
        """For a train that enters the link at `tail`, and may use the `usable` links."""
        if link not in self.links:
            return False
        if link not in self._beside:
            self._beside[link] = self._look_across(self.links[link])
        keeps_to_its_left = self.keeps_left == (tail == self.links[link].start)
        wrong = sum(
            [on_left for other, on_left in beside.items() if other in usable] == [keeps_to_its_left]
            for beside in self._beside[link]
        )
        return wrong > len(POINTS) / 2

    def _look_across(self, link: Link) -> list[dict[str, bool]]:
        """At each point, the links within reach, and whether each is on the left as seen from the link's start."""
        shape = _shape(link)
        along = np.concatenate([[0], np.cumsum(np.abs(np.diff(shape)))])
        if along[-1] == 0:
            return []
        # Only a segment whose middle lies this near to the link's start can come within reach of any of its points.
        near, found = np.flatnonzero(np.abs(self.middles - shape[0]) <= self.halves + along[-1] + 2 * REACH), []
        for distance in POINTS * along[-1]:
            segment = int(along.searchsorted(distance)) - 1
            heading = (shape[segment + 1] - shape[segment]) / (along[segment + 1] - along[segment])
            point = shape[segment] + heading * (distance - along[segment])
            # Seen from the point, the real part is the distance ahead, and the imaginary part that to the left.
            starts, ends = ((corners - point) * heading.conjugate() for corners in self.segments[:, near])
            across = np.flatnonzero((starts.real > 0) != (ends.real > 0))
            start, span = starts[across], ends[across] - starts[across]
            offsets = start.imag - start.real * span.imag / span.real
            met = zip(near[across].tolist(), offsets.tolist(), strict=True)
            beside = {self.owners[other]: offset > 0 for other, offset in met if 0 < abs(offset) <= REACH}
            beside.pop(link.name, None)
            found.append(beside)
        return found


def _shape(link: Link) -> Floats:
    """Its corners as complex numbers."""
    return np.array(link.xs) + 1j * np.array(link.ys)
