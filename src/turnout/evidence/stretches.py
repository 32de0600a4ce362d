"""The stretches of a train's run, and the switches that it passes on each.

Dispatchers give a delay its cause only at monitoring points: a train's first and last rows, and its arrival at and
departure from some larger stations. The fault lies anywhere on the stretch since the last such point.

    timetable     A departs | b, c, D arrives | D departs | e, F arrives
    stretches         A     |     A to D      |     D     |    D to F

So each visit is cut into three slots: entering, standing and leaving. An arrival ends the first and a departure the
second. The data do not say which of a station's switches lie in which, so `SLOT_SHARES` divides them.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import pairwise

from turnout.network.graph import Network, Places
from turnout.traffic.train_services import Run

ENTERING, STANDING, LEAVING = range(3)
SLOT_SHARES = (0.25, 0.5, 0.25)
RARELY = 1 / 50
"""A station is no monitoring point if its trains get a cause this much less often than is usual."""

Exposure = dict[str, float]
"""The switches passed in each station."""


def monitoring_points(causes: Mapping[str, int], visits: Mapping[str, int]) -> frozenset[str]:
    """The codes of the stations at which causes are noted, from those of all codes on the rows between trains' ends.

    What is usual is the rate at the station of the median cause. Stray causes elsewhere are some hundred times rarer.
    """
    rates = {code: count / max(visits.get(code, 0), 1) for code, count in causes.items()}
    remaining = sum(causes.values()) / 2
    for code in sorted(rates, key=rates.__getitem__):
        remaining -= causes[code]
        if remaining <= 0:
            return frozenset(other for other, rate in rates.items() if rate >= RARELY * rates[code])
    return frozenset()


def slot_of(visit: int, part: int) -> int:
    return 3 * visit + part


@dataclass(frozen=True)
class RunExposure:
    """A timetable laid on its service's usual route."""

    codes: tuple[str, ...]
    slots: tuple[Exposure, ...]
    """Three for each code. Stations that are passed but not listed lie in the slot of leaving the one before."""
    outside: frozenset[int]
    """The visits whose tracks the study does not have."""
    ends: tuple[int, ...]
    """The slot with which each stretch ends."""

    def start_before(self, slot: int) -> int:
        """The last monitoring point before a slot, or -1 at the start of the run."""
        index = bisect_left(self.ends, slot)
        return self.ends[index - 1] if index else -1

    def name(self, slot: int) -> tuple[str, str]:
        """The monitoring points on either side of a slot. They are the same within a station."""
        end = self.ends[min(bisect_left(self.ends, slot), len(self.ends) - 1)]
        return self.codes[max(self.start_before(slot), 0) // 3], self.codes[end // 3]

    def exposure_until(self, slot: int) -> tuple[Exposure, Exposure]:
        """Since the last monitoring point: the switches passed in the area, and the visits outside it, by code."""
        switches: Exposure = defaultdict(float)
        visits: Exposure = defaultdict(float)
        for number in range(self.start_before(slot) + 1, slot + 1):
            for station, count in self.slots[number].items():
                switches[station] += count
            visit, part = divmod(number, 3)
            if visit in self.outside and (share := _shares(visit, len(self.codes))[part]):
                visits[self.codes[visit]] += share
        return switches, visits


def _shares(visit: int, visits: int) -> tuple[float, float, float]:
    """A train does not enter its first station, nor stand in or leave its last."""
    if visit == visits - 1:
        return (1.0, 0.0, 0.0)
    if visit == 0:
        return (0.0, SLOT_SHARES[ENTERING] + SLOT_SHARES[STANDING], SLOT_SHARES[LEAVING])
    return SLOT_SHARES


class Aligner:
    """Lays timetables on usual routes."""

    def __init__(self, network: Network, places: Places, monitored: Collection[str]) -> None:
        self.network, self.places, self.monitored = network.ungrouped, places, monitored
        self.group_of = {code: network.station_of[nodes[0].name] for code, nodes in self.network.members.items()}

    def lay(self, run: Run, route: Collection[str]) -> RunExposure:
        """`route` has the switches on the usual route of the run's service."""
        codes = run.timetable
        listed = [self._station(code) for code in codes]
        itinerary, matched = _aligned(listed, run.itinerary)
        switches = Counter(self.network.station_of[name] for name in sorted(route))
        slots: list[Exposure] = [defaultdict(float) for _ in range(3 * len(codes))]
        for station, places in self._places(listed, itinerary, matched, switches).items():
            for shares in places:
                for slot, share in shares:
                    slots[slot][self.group_of[station]] += switches[station] * share / len(places)
        ends = [slot_of(0, STANDING)]
        for visit in range(1, len(codes) - 1):
            if codes[visit] in self.monitored:
                ends += [slot_of(visit, ENTERING), slot_of(visit, STANDING)]
        ends.append(slot_of(len(codes) - 1, ENTERING))
        return RunExposure(codes, tuple(slots), frozenset(self._outside(listed, itinerary, matched)), tuple(ends))

    def _station(self, code: str) -> str | None:
        place = self.places.get(code)
        if place and any(terminal.name == place for terminal in self.network.terminals):
            return self.network.station_at(place)
        return place if place in self.network.members else None

    def _places(
        self, listed: Sequence[str | None], itinerary: Sequence[str], matched: Mapping[int, int], switches: Counter[str]
    ) -> dict[str, list[list[tuple[int, float]]]]:
        """For each station with switches on the route, each time that it is passed, as slots and their shares."""
        places = defaultdict(list)
        visits_at = defaultdict(list)
        for visit, place in matched.items():
            visits_at[place].append(visit)
        previous = max(min(matched, default=0) - 1, 0)
        for place, station in enumerate(itinerary):
            for visit in visits_at.get(place, ()):
                shares = enumerate(_shares(visit, len(listed)))
                places[station].append([(slot_of(visit, part), share) for part, share in shares if share])
                previous = visit
            if place not in visits_at:
                places[station].append([(slot_of(min(previous, len(listed) - 2), LEAVING), 1.0)])
        # Under `max_detour` the usual route may leave the itinerary. Such a station goes with its nearest on it.
        queue = list(places)
        for station in queue:
            if switches.keys() <= places.keys():
                break
            for neighbour in self.network.neighbours[station]:
                if neighbour not in places:
                    places[neighbour] = places[station]
                    queue.append(neighbour)
        return {station: places[station] for station in switches}

    def _outside(
        self, listed: Sequence[str | None], itinerary: Sequence[str], matched: Mapping[int, int]
    ) -> Iterator[int]:
        """A code without a layout is a halt with no switches if it lies on known tracks."""
        on_tracks: set[int] = set()
        for (visit, place), (next_visit, next_place) in pairwise(sorted(matched.items())):
            way = pairwise(itinerary[place : next_place + 1])
            if all(self._is_known_track(*pair) for pair in way):
                on_tracks.update(range(visit, next_visit))
        for visit, station in enumerate(listed):
            is_halt = station is None and visit in on_tracks
            if station not in self.network.inside and not is_halt:
                yield visit

    def _is_known_track(self, station: str, after: str) -> bool:
        network = self.network
        joined = after in network.neighbours[station] or station in network.neighbours[after]
        return joined and not network.inside.isdisjoint((station, after))


def _aligned(listed: Sequence[str | None], itinerary: Sequence[str]) -> tuple[Sequence[str], dict[int, int]]:
    """The itinerary in the direction of travel, and the place in it of each visit that it has.

    One direction names the service of both, so it may be backwards. Visits in a row to one station share a place.
    """
    stations: list[str] = []
    visits: list[list[int]] = []
    for visit, station in enumerate(listed):
        if station and stations[-1:] == [station]:
            visits[-1].append(visit)
        elif station:
            stations.append(station)
            visits.append([visit])
    options = []
    for way in (itinerary, itinerary[::-1]):
        blocks = SequenceMatcher(None, stations, way, autojunk=False).get_matching_blocks()
        pairs = [(block.a + step, block.b + step) for block in blocks for step in range(block.size)]
        options.append((len(pairs), way, {visit: place for index, place in pairs for visit in visits[index]}))
        if len(pairs) == min(len(stations), len(way)):
            break
    return max(options, key=lambda option: option[0])[1:]
