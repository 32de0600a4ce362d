"""What a map's stopping points tell: which tracks have a platform, and which lines are for stopping trains."""

from collections import Counter, defaultdict

from turnout.inputs.survey import WayPiece
from turnout.network.graph import Network
from turnout.routing.straight_on import StraightOn

TRAIN_METRES = 400.0


def line_of(way: WayPiece) -> str:
    return way.line_ref or way.line_name


def halts_per_metre(network: Network) -> dict[str, float]:
    """For each line that has a number or a name, over all of its running tracks.

    A halt is a stop on one line alone. The others are junctions, which a fast line passes too.
    """
    metres: dict[str, float] = defaultdict(float)
    tracks_at: dict[str, set[tuple[str, str]]] = defaultdict(set)
    for link in network.local_links:
        for way in link.ways:
            if (line := line_of(way)) and not way.service:
                metres[line] += way.length
                if way.stop:
                    tracks_at[way.stop].add((line, link.name))
    lines_at = ([line for line, _ in tracks] for tracks in tracks_at.values())
    halts = Counter(line for lines in lines_at if len(set(lines)) == 1 for line in lines)
    return {line: count / max(metres[line], TRAIN_METRES) for line, count in halts.items()}


def has_stopping_point(straight_on: StraightOn, node: str) -> bool:
    """Whether one is mapped within a train's length of a node, straight on along its track."""
    railway = straight_on.railway
    ahead = dict.fromkeys(railway.leaving[node], TRAIN_METRES)
    waiting = list(ahead)
    for arc in waiting:
        left = ahead[arc]
        for way in railway.arcs[arc].link.ways[:: -1 if arc % 2 else 1]:
            if way.stop and left > 0:
                return True
            left -= way.length
        for onward in railway.onward[arc] if left > 0 else ():
            if onward not in ahead and not straight_on.diverges(arc, onward):
                ahead[onward] = left
                waiting.append(onward)
    return False
