"""From trips to physical trains: a feed may write one train as several trips, side by side or one after the other.

A *hop* leads from one stop to the next. Trips that make the same hops at the same minutes of a day are one train there:
duplicates, or portions that run coupled. One of them carries those hops, and the others count only where they run
alone. A trip that goes on as another is *linked* to it, and the two count as one train from end to end.

Both hold day by day, since the trips' calendars differ. A set of days is a number, with a bit for each day.
"""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import accumulate, pairwise

import numpy as np

from turnout.errors import TurnoutError, caveat
from turnout.inputs.gtfs.stop_times import StopTimes, Timetable
from turnout.inputs.gtfs.trips import NO_TIME, Trips

DUPLICATE = "duplicate of another trip"
COUPLED = "coupled to another train"
LINKED = "continues another trip"
IN_SEAT, NOT_IN_SEAT = "4", "5"  # Values of `transfer_type`.
DAY = 1440  # Minutes.
LEAST_COUPLED = 5  # Minutes. Two trains may well leave a hub side by side, and reach the next stop together.
LONGEST_WAIT = 15  # Minutes between two trips of a block that are one train.

log = logging.getLogger(__name__)

Hop = tuple[int, int, int, int]
"""Two stops, the minute of the day at which a train leaves the first, and the minutes that it takes."""


@dataclass(frozen=True)
class Train:
    """What a trip is on some of its days."""

    trips: tuple[int, ...]
    """The trip itself, and those as which it goes on."""
    days: int
    carried: tuple[str, ...]
    """For each hop of each of them, 1 if it counts with another trip, and else 0."""
    reason: str = ""
    counted_with: int | None = None
    """Why, and with which."""


def physical_trains(trips: Trips, times: StopTimes, days: Sequence[int], is_timed: np.ndarray) -> list[Train]:
    """The trains of all trips that may not stand alone. Only those that run and are `is_timed` are looked at."""
    finder = _Finder(times, days)
    links = [*finder.links(trips, is_timed)]
    linked = {trip for link in links for trip in link[:2]}
    sizes = np.diff(times.bounds)
    # The carrier should be the one that goes farthest, so that a whole run stays one train.
    candidates = sorted({*times.leaving_together(is_timed).tolist(), *linked})
    candidates.sort(key=lambda trip: (trip not in linked, -sizes[trip]))
    return finder.joined({trip: finder.portions(trip) for trip in candidates}, links)


class _Finder:
    def __init__(self, times: StopTimes, days: Sequence[int]) -> None:
        self.times, self.days = times, days
        self.timetable = cache(times.timetable)
        self._makers: dict[Hop, list[tuple[int, int, str]]] = defaultdict(list)
        """The trips so far that make each hop, with the days on which they do, and the track from which."""
        self._made: dict[Hop, int] = defaultdict(int)

    def portions(self, trip: int) -> list[Train]:
        """The trip's days, divided by the hops that earlier trips carry."""
        timetable = self.timetable(trip)
        length = len(timetable.stops) - 1
        shared: dict[tuple[int, int], dict[int, int]] = defaultdict(dict)
        for index, hop, later in _hops(timetable):
            days, track = self.days[trip] << later, self.times.platforms[timetable.platforms[index]].track
            for other, its_days, its_track in self._makers[hop] if days & self._made[hop] else ():
                if days & its_days and (track == its_track or not track or not its_track):
                    shared[other, (days & its_days) >> later][index] = hop[3]
            self._makers[hop].append((trip, days, track))
            self._made[hop] |= days
        trains = [Train((trip,), self.days[trip], ("0" * length,))]
        for (other, days), minutes in shared.items():
            if len(minutes) == length or sum(minutes.values()) >= LEAST_COUPLED:
                is_same = len(minutes) == length == len(self.timetable(other).stops) - 1
                together = (_carried(one, days, minutes, other, DUPLICATE if is_same else COUPLED) for one in trains)
                apart = (replace(one, days=one.days & ~days) for one in trains)
                trains = [one for one in (*apart, *together) if one.days]
        return trains

    def links(self, trips: Trips, is_timed: np.ndarray) -> Iterator[tuple[int, int, int]]:
        """A trip, one as which it goes on, and by how many days the calendar of that is later."""
        stated = _transfers(trips)
        pairs = [pair for pair, kind in stated.items() if kind == IN_SEAT and min(pair) >= 0 and pair[0] != pair[1]]
        pairs += [pair for pair in self._in_blocks(trips.rows.texts("block_id"), is_timed) if pair not in stated]
        for before, after in pairs:
            if is_timed[before] and is_timed[after]:
                wait = self.timetable(after).departures[0] // 60 - self.timetable(before).arrivals[-1] // 60
                yield before, after, -round(wait / DAY)

    def _in_blocks(self, blocks: Sequence[str], is_timed: np.ndarray) -> Iterator[tuple[int, int]]:
        """A block is all the work of one vehicle. Its next trip is the same train only if it soon goes on ahead."""
        members = [(trip, block) for trip, block in enumerate(blocks) if block and is_timed[trip]]
        starting = defaultdict(list)
        for trip, block in members:
            starting[block, self.timetable(trip).stops[0]].append(trip)
        for before, block in members:
            first = self.timetable(before)
            for after in starting.get((block, first.stops[-1]), ()):
                second = self.timetable(after)
                if 0 <= second.departures[0] - first.arrivals[-1] <= 60 * LONGEST_WAIT and self._ahead(first, second):
                    yield before, after

    def _ahead(self, first: Timetable, second: Timetable) -> bool:
        stops = (self.times.stops[stop] for stop in (*first.stops[-2:], second.stops[1]))
        before, at, after = (np.array([one.longitude, one.latitude]) for one in stops)
        scale = np.array([np.cos(np.radians(at[1])) ** 2, 1])
        return set(first.stops).isdisjoint(second.stops[1:]) and (at - before) * scale @ (after - at) > 0

    def joined(self, portions: dict[int, list[Train]], links: Sequence[tuple[int, int, int]]) -> list[Train]:
        """On one day a trip goes on as one other at most. So where a train divides, one portion starts anew."""
        onward: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
        goes_on: dict[int, int] = defaultdict(int)
        comes_from: dict[int, int] = defaultdict(int)
        for before, after, later in links:
            free = _shifted(self.days[after] & ~comes_from[after], -later) & self.days[before] & ~goes_on[before]
            onward[before].append((after, later, free))
            goes_on[before] |= free
            comes_from[after] |= _shifted(free, later)
        trains: list[Train] = []
        unclaimed = {trip: self.days[trip] for trip in portions}
        # Whole trains first. What is left then lies on a circle of links, or where a train begins its round anew.
        for is_rest in (False, True):
            for trip in sorted(portions, key=lambda trip: self.timetable(trip).departures[0]):
                days = unclaimed[trip] if is_rest else unclaimed[trip] & ~comes_from[trip]
                unclaimed[trip] &= ~days
                waiting = [(replace(one, days=one.days & days), 0) for one in portions[trip] if one.days & days]
                while waiting:
                    train, so_far = waiting.pop()
                    for after, later, linked in onward[train.trips[-1]]:
                        reached = _shifted(_shifted(train.days, so_far) & linked, later) & unclaimed[after]
                        if reached and not self._repeats(train, after):
                            unclaimed[after] &= ~reached
                            whole = "1" * (len(self.timetable(after).stops) - 1)
                            trains.append(Train((after,), reached, (whole,), LINKED, trip))
                            for part in (part for part in portions[after] if part.days & reached):
                                both = _shifted(part.days & reached, -so_far - later)
                                waiting.append((_lengthened(train, part, both), so_far + later))
                                train = replace(train, days=train.days & ~both)
                    trains += [train] if train.days else []
        return trains

    def _repeats(self, train: Train, trip: int) -> bool:
        made = {hop for one in train.trips for hop in pairwise(self.timetable(one).stops)}
        return not made.isdisjoint(pairwise(self.timetable(trip).stops))


def _transfers(trips: Trips) -> dict[tuple[int, int], str]:
    """The `transfer_type` between trips that one vehicle runs. A trip that is no train is -1."""
    stated: dict[tuple[int, int], str] = {}
    files, ends = trips.files, ("from_trip_id", "to_trip_id")
    try:
        for rows in files.stream("transfers.txt", ["transfer_type"], ends) if files.has("transfers.txt") else ():
            rows = rows.only(rows.parsed("transfer_type", (IN_SEAT, NOT_IN_SEAT).__contains__, bool))
            pairs = zip(*(rows.places_in(name, trips.ids).tolist() for name in ends), strict=True)
            stated.update(zip(pairs, rows.texts("transfer_type"), strict=True))
    except TurnoutError as error:
        caveat(log, f"{error} So trips that it links count as separate trains.")
    return stated


def _hops(timetable: Timetable) -> Iterator[tuple[int, Hop, int]]:
    """Each with its place in the trip, and the days by which it is past the calendar's. A stop without times takes
    those of the timed stops around it."""

    def filled(times: Sequence[int]) -> list[int]:
        return list(accumulate(times, lambda known, time: known if time == NO_TIME else time, initial=NO_TIME))[1:]

    departures, arrivals = filled(timetable.departures), filled(timetable.arrivals[::-1])[::-1]
    for index, stops in enumerate(pairwise(timetable.stops)):
        if NO_TIME not in (departures[index], arrivals[index + 1]):
            leaves, arrives = departures[index] // 60, arrivals[index + 1] // 60
            yield index, (*stops, leaves % DAY, arrives - leaves), leaves // DAY


def _carried(train: Train, days: int, hops: dict[int, int], other: int, reason: str) -> Train:
    flags = "".join("1" if index in hops else flag for index, flag in enumerate(train.carried[0]))
    carrier = train.counted_with if train.reason else other
    return Train(train.trips, train.days & days, (flags,), train.reason or reason, carrier)


def _lengthened(train: Train, part: Train, days: int) -> Train:
    told = train if train.reason else part
    return Train(train.trips + part.trips, days, train.carried + part.carried, told.reason, told.counted_with)


def _shifted(days: int, later: int) -> int:
    return days << later if later >= 0 else days >> -later
