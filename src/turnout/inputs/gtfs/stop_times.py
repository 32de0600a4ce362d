"""The two long tables of a feed: where and when each trip calls, and the shape that it follows."""

import logging
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from turnout.errors import TurnoutError, caveat
from turnout.inputs.gtfs.files import Rows, whole_number
from turnout.inputs.gtfs.stops import StopTable
from turnout.inputs.gtfs.trips import NO_TIME, UNKNOWN_TYPE, Trips, inherited, seconds

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Timetable:
    """One trip's calls."""

    stops: tuple[int, ...]
    platforms: tuple[int, ...]
    """Places in `Feed.stops` and in `Feed.platforms`."""
    calls: str
    """For each stop, 1 if passengers may get on or off, and 0 if the train only passes."""
    arrivals: tuple[int, ...]
    departures: tuple[int, ...]
    """In seconds, or `NO_TIME`."""


class StopTimes:
    """The trips' rows of `stop_times.txt` as arrays, in the order of the trips and their stops.

    A bad row, or one at a bad stop, is left out, and its fault is added to those of the trips.
    """

    def __init__(self, trips: Trips) -> None:
        table = StopTable(trips.files)
        trip, sequence, stop, calls, arrivals, departures, lines = _in_order(_columns(trips, table))
        for row in np.flatnonzero((np.diff(trip) == 0) & (np.diff(sequence) == 0) & (np.diff(stop) != 0)):
            cause = f'the trip "{trips.ids[trip[row]].as_py()}" has two stops with stop_sequence {sequence[row]}.'
            trips.faults[int(trip[row])] = trips.files.reject("stop_times.txt", int(lines[row + 1]), cause)
        del sequence, lines  # A national feed has millions of rows, so no column is held longer than it is needed.
        # A trip of unknown type may be a train only if trains call at all of its stops.
        is_unknown = (trips.types == UNKNOWN_TYPE)[trip]
        is_elsewhere = ~_marked(stop[~is_unknown], len(table.ids))[stop[is_unknown]]
        is_kept = ~_marked(trip[is_unknown][is_elsewhere], len(trips.ids))[trip]
        at_bad_stops = inherited(table.faults(np.flatnonzero(_marked(stop[is_kept], len(table.ids))).tolist()), stop)
        trips.faults |= {int(trip[row]): fault for row, fault in at_bad_stops.items()}
        trips.lacking_stops.update(trip[list(at_bad_stops)].tolist())
        is_kept[list(at_bad_stops)] = False
        if not is_kept.any():
            raise TurnoutError(next(iter(trips.faults.values())))
        is_used = _marked(stop[is_kept], len(table.ids))
        used = np.flatnonzero(is_used).tolist()
        self.stops, place_of = table.places(used)
        self.platforms = tuple(map(table.platform, used))
        self._stop_of = np.array([place_of[row] for row in used], np.int32)
        tracks = [(place_of[row], one.track) for row, one in zip(used, self.platforms, strict=True)]
        numbers = {track: number for number, track in enumerate(tracks)}
        self._track_of = np.array([numbers[track] for track in tracks], np.int32)
        np.copyto(arrivals, departures, where=arrivals == NO_TIME)
        np.copyto(departures, arrivals, where=departures == NO_TIME)
        kept = slice(None) if is_kept.all() else is_kept
        self._platforms = (is_used.cumsum(dtype=np.int32) - 1)[stop[kept]]
        self._trips, self._calls = trip[kept], calls[kept]
        self._arrivals, self._departures = arrivals[kept], departures[kept]
        self.bounds = np.searchsorted(self._trips, np.arange(len(trips.ids) + 1))

    def first_departures(self) -> np.ndarray:
        has_rows = np.diff(self.bounds) > 0
        return np.where(has_rows, self._departures[np.where(has_rows, self.bounds[:-1], 0)], NO_TIME)

    def way(self, trip: int) -> tuple[bytes, bytes]:
        """What trips share if they call on the same tracks of the same stops."""
        rows = slice(self.bounds[trip], self.bounds[trip + 1])
        return self._track_of[self._platforms[rows]].tobytes(), self._calls[rows].tobytes()

    def timetable(self, trip: int) -> Timetable:
        """Rows in turn at one stop make one call."""
        rows = slice(self.bounds[trip], self.bounds[trip + 1])
        platforms = self._platforms[rows]
        columns = (self._stop_of[platforms], platforms, self._calls[rows], self._arrivals[rows], self._departures[rows])
        calls: list[list[int]] = []
        for stop, platform, is_call, arrival, departure in zip(*(one.tolist() for one in columns), strict=True):
            if calls and calls[-1][0] == stop:
                calls[-1][2], calls[-1][4] = calls[-1][2] or is_call, departure
            else:
                calls.append([stop, platform, is_call, arrival, departure])
        stops, places, flags, arrivals, departures = zip(*calls, strict=True) if calls else [()] * 5
        return Timetable(stops, places, "".join("01"[flag] for flag in flags), arrivals, departures)

    def leaving_together(self, is_candidate: np.ndarray) -> np.ndarray:
        """The trips that leave a stop for the same next stop at the same minute of the day as another candidate."""
        stops = self._stop_of[self._platforms]
        is_hop = (np.diff(self._trips) == 0) & (np.diff(stops) != 0) & (self._departures[:-1] != NO_TIME)
        is_hop &= is_candidate[self._trips[:-1]]
        keys = stops[:-1][is_hop].astype(np.int64) * len(self.stops) + stops[1:][is_hop]
        keys *= 1440
        keys += self._departures[:-1][is_hop] // 60 % 1440
        ordered = np.sort(keys)
        repeated = pa.array(ordered[1:][ordered[1:] == ordered[:-1]])
        return np.unique(self._trips[:-1][is_hop][pc.is_in(keys, repeated).to_numpy(False)])


def _marked(places: np.ndarray, size: int) -> np.ndarray:
    mask = np.zeros(size, bool)
    mask[places] = True
    return mask


def _columns(trips: Trips, stops: StopTable) -> list[list[np.ndarray]]:
    """In parts: the trip, the sequence, the stop, whether it is a call, the two times, and the line."""
    files, source = trips.files, f"{trips.files.path}, stop_times.txt"
    parts: list[list[np.ndarray]] = [[] for _ in range(7)]
    ids = pa.concat_arrays([trips.ids, trips.other_ids])
    kept = strays = 0
    optional = ["arrival_time", "departure_time", "pickup_type", "drop_off_type"]
    for block in files.stream("stop_times.txt", ["trip_id", "stop_id", "stop_sequence"], optional):
        trip = block.places_in("trip_id", ids)
        strays += (trip < 0).sum()
        is_train = (trip >= 0) & (trip < len(trips.ids))
        rows, trip = block.only(is_train), trip[is_train]
        passes = rows.parsed("pickup_type", "1".__eq__, bool) & rows.parsed("drop_off_type", "1".__eq__, bool)
        sequence, stop = rows.parsed("stop_sequence", whole_number), rows.places_in("stop_id", stops.ids, "stops.txt")
        times = (rows.parsed("arrival_time", seconds), rows.parsed("departure_time", seconds))
        trips.faults = rows.faults(trip) | trips.faults if rows.causes else trips.faults
        trips.lacking_stops.update(trip[stop < 0].tolist())
        kept = _within_limit(kept + (stop >= 0).sum(), rows, files.limits.feed_rows)
        for part, column in zip(parts, (trip, sequence, stop, ~passes, *times, rows.numbers), strict=True):
            part.append(column[stop >= 0].astype(bool if column.dtype == bool else np.int32))
    if not kept:
        none = f"{source}: none of the {len(trips.ids):,} rail trips has a row."
        raise TurnoutError(next(iter(trips.faults.values()), none))
    if strays:
        caveat(log, f"{source}: {strays:,} rows have a trip_id that trips.txt lacks, and are left out.")
    return parts


def read_shapes(trips: Trips) -> tuple[list[np.ndarray], list[int | None]]:
    """The shapes, and the number of each trip's. The fault of a bad one is added to those of its trips."""
    files, ids = trips.files, pa.array(sorted(set(trips.rows.texts("shape_id")) - {""}), pa.string())
    parts: list[list[np.ndarray]] = [[], [], []]
    columns, kept = ["shape_id", "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence"], 0
    faults: dict[int, str] = {}
    for block in files.stream("shapes.txt", columns) if len(ids) and files.has("shapes.txt") else ():
        shape = block.places_in("shape_id", ids)
        rows, shape = block.only(shape >= 0), shape[shape >= 0]
        kept = _within_limit(kept + len(rows), rows, files.limits.feed_rows)
        degrees = np.column_stack([rows.degrees("shape_pt_lon", 180), rows.degrees("shape_pt_lat", 90)])
        rows.reject(np.isnan(degrees).any(axis=1), "the point has no shape_pt_lat or no shape_pt_lon.")
        parts[0].append(shape)
        parts[1].append(rows.parsed("shape_pt_sequence", whole_number))
        parts[2].append(degrees.astype(np.float32))  # True to a metre.
        faults = rows.faults(shape) | faults
    if not kept:
        return [], [None] * len(trips.ids)
    shape, _, degrees = _in_order(parts)
    shapes = np.split(degrees, np.searchsorted(shape, np.arange(1, len(ids))))
    numbers = trips.rows.places_in("shape_id", ids)
    trips.faults |= inherited(faults, numbers)
    usable = {number for number, points in enumerate(shapes) if len(points) > 1 and number not in faults}
    return shapes, [number if number in usable else None for number in numbers.tolist()]


def _within_limit(kept: int, rows: Rows, limit: int) -> int:
    if kept > limit:
        raise TurnoutError(f"{rows.source}: trains have over {limit:,} rows, which is the limit. Use a smaller feed.")
    return kept


def _in_order(parts: list[list[np.ndarray]]) -> list[np.ndarray]:
    """The columns, sorted by the first and then the second. The parts are freed on the way."""
    columns = []
    while parts:
        columns.append(np.concatenate(parts.pop(0)))
    order = np.argsort(columns[0].astype(np.int64) << 32 | columns[1], kind="stable")
    return [columns.pop(0)[order] for _ in range(len(columns))]
