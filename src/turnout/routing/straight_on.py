"""Which moves keep straight on at a switch, and the through tracks that such moves make up."""

from functools import cache, cached_property

from turnout.network.sources.tracks import turn
from turnout.routing.moves import Railway

SAME_ANGLE = 0.1  # Degrees. Of a symmetrical switch, both branches are straight on.
THROUGH_METRES = 2500  # Longer than a passing loop for the longest trains.


class StraightOn:
    """A move keeps straight on if neither of its tracks has a straighter continuation at that node.

    A running line goes before a service track, since on a curve the siding is often the straighter of the two.
    """

    def __init__(self, railway: Railway) -> None:
        self.railway = railway
        self._best_onward = cache(self._find_best_onward)

    def diverges(self, arc: int, onward: int) -> bool:
        """For two of the railway's arcs, one after the other. A reversal does not."""
        return onward != arc ^ 1 and not (self._is_best(arc, onward) and self._is_best(onward ^ 1, arc ^ 1))

    @cached_property
    def through_tracks(self) -> frozenset[str]:
        """The links of long chains of straight moves. On a small network, half the longest chain is long."""
        arcs, chains, seen = self.railway.arcs, [], set()
        for first in range(0, len(arcs), 2):
            if first in seen:
                continue
            chain = [first]
            seen.add(first)
            for link in chain:
                ends = ((arc, onward) for arc in (link, link + 1) for onward in self.railway.onward[arc])
                new = {onward & ~1 for arc, onward in ends if not self.diverges(arc, onward)} - seen
                seen |= new
                chain += new
            chains.append((sum(arcs[arc].link.length or 0 for arc in chain), chain))
        least = min(THROUGH_METRES, max(length for length, _ in chains) / 2)
        return frozenset(arcs[arc].link.name for length, chain in chains if length >= least for arc in chain)

    def _is_best(self, arc: int, onward: int) -> bool:
        is_service, angle = self._rank(arc, onward)
        return (is_service, angle - SAME_ANGLE) <= self._best_onward(arc)

    def _find_best_onward(self, arc: int) -> tuple[bool, float]:
        return min((self._rank(arc, onward) for onward in self.railway.onward[arc]), default=(True, 180))

    def _rank(self, arc: int, onward: int) -> tuple[bool, float]:
        arcs = self.railway.arcs
        ways = arcs[onward].link.ways
        is_service = bool(ways and ways[-(onward % 2)].service)
        return is_service, turn(arcs[arc].arriving, arcs[onward].leaving)
