"""Slow, plain references: every route listed and every state tried. Nothing here uses the library.

A `works` is a function from the set of components that are down to whether a service runs.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from itertools import combinations, pairwise


def subsets(names):
    return [frozenset(some) for size in range(len(names) + 1) for some in combinations(names, size)]


def probability(event, q):
    """Of an event over the components that are down, where `q` gives each one's failure probability."""
    return math.fsum(
        math.prod(q[name] if name in down else 1 - q[name] for name in q) for down in subsets(list(q)) if event(down)
    )


def failure(works, q):
    return probability(lambda down: not works(down), q)


def reliability(works, q):
    return probability(works, q)


def any_route(routes):
    routes = {frozenset(route) for route in routes}
    return cache(lambda down: any(down.isdisjoint(route) for route in routes))


def all_of(conditions):
    conditions = list(conditions)
    return cache(lambda down: all(works(down) for works in conditions))


def minimal_cuts(works, names):
    return {cut for cut in subsets(names) if not works(cut) and all(works(cut - {name}) for name in cut)}


def divided(top, bottom):
    return top / bottom if bottom else math.inf if top else math.nan


def importance(traffic, q, name):
    """Each measure by its definition, for a list of (volume, works)."""

    def risk(q):
        return sum(volume * failure(works, q) for volume, works in traffic)

    def in_failed_cut(works):
        cuts = [cut for cut in minimal_cuts(works, list(q)) if name in cut]
        return probability(lambda down: any(cut <= down for cut in cuts), q)

    now, down, up = risk(q), risk(q | {name: 1}), risk(q | {name: 0})
    enabled = sum(volume * reliability(works, q) for volume, works in traffic)
    states = subsets([other for other in q if other != name])
    decides = sum(volume * (works(state) - works(state | {name})) for volume, works in traffic for state in states)
    return {
        "raw": divided(down, now),
        "rrw": divided(now, up),
        "birnbaum": down - up,
        "criticality": divided(now - up, now),
        "reliability_criticality": divided((down - up) * (1 - q[name]), enabled),
        "improvement_criticality": divided((down - up) * q[name], enabled),
        "cut_set_fussell_vesely": divided(sum(volume * in_failed_cut(works) for volume, works in traffic), now),
        "structural": divided(decides / len(states), sum(volume for volume, _ in traffic)),
    }


@dataclass(frozen=True)
class Link:
    name: str
    start: str
    end: str
    directed: bool = False
    capacity: float = 1
    length: float = 1

    @property
    def ways(self):
        return [(self.start, self.end), (self.end, self.start)][: 2 - self.directed]


def simple_paths(links, origin, destination, barred=()):
    """Each as its nodes and links by turns. No path passes through a node of `barred`."""

    def extended(path):
        if path[-1] == destination:
            yield path
        elif len(path) == 1 or path[-1] not in barred:
            for link in links:
                for tail, head in link.ways:
                    if tail == path[-1] and head not in path:
                        yield from extended((*path, link.name, head))

    return list(extended((origin,)))


def carries(links, flows):
    """Whether the (origin, destination, amount) of `flows`, which share one end, pass at once. By augmenting paths."""

    def works(down):
        room = defaultdict(lambda: defaultdict(int))
        for link in links:
            if down.isdisjoint((link.name, link.start, link.end)):
                for tail, head in link.ways:
                    room[tail][head] += link.capacity
        for origin, destination, amount in flows:
            room["<supply>"][origin] += amount
            room[destination]["<demand>"] += amount
        while path := _path_with_room(room, ["<supply>"], set()):
            amount = min(room[tail][head] for tail, head in pairwise(path))
            for tail, head in pairwise(path):
                room[tail][head] -= amount
                room[head][tail] += amount
        return not any(room["<supply>"].values())

    return cache(works)


def _path_with_room(room, path, seen):
    if path[-1] == "<demand>":
        return path
    seen.add(path[-1])
    for head, left in list(room[path[-1]].items()):
        if left > 0 and head not in seen and (found := _path_with_room(room, [*path, head], seen)):
            return found
    return None


@dataclass(frozen=True)
class Tracks:
    """A railway. A switch's station is the first word of its name; a track is (start, shape points..., end)."""

    switches: dict[str, complex]
    tracks: list[tuple]
    max_turn_angle: float = 90

    def places(self, way):
        return [self.switches.get(point, point) for point in way]

    def may_turn(self, way, onto):
        (a, b), (c, d) = self.places(way[-2:]), self.places(onto[:2])
        change = (d - c) / (b - a)
        return way[-1] == onto[0] and abs(math.degrees(math.atan2(change.imag, change.real))) <= self.max_turn_angle

    def routes(self, station, origin, destination, reversals=0, anywhere=False, needless_loops=False):
        """Each as the station's switches that it passes. Between reversals no route takes a track twice, nor, without
        `needless_loops`, one that it could have taken before. A train reverses on a track of the station, or
        `anywhere` also on one that leads out of it."""
        ways = [way for track in self.tracks for way in (track, track[::-1])]

        def extended(way, passed, used, left):
            if not left and station_of(way[-1]) == destination:
                yield passed
                return
            if station_of(way[-1]) == station:
                choices = [onto for onto in ways if onto != way[::-1] and self.may_turn(way, onto)]
                for onto in choices:
                    if onto not in used:
                        barred = [onto] if needless_loops else choices
                        yield from extended(onto, [*passed, onto[0]], {*used, *barred}, left)
            if left and used and (anywhere or station_of(way[0]) == station_of(way[-1])):
                yield from extended(way[::-1], passed, set(), left - 1)

        found = []
        for way in ways:
            ends = station_of(way[0]), station_of(way[-1])
            own = [switch for switch in (way[0], way[-1]) if station_of(switch) == station]
            if station in (origin, destination):
                found += [own] * (ends == (origin, destination))
            elif ends == (origin, station):
                found += [route or own for route in extended(way, [], {way}, reversals)]
        return found

    def reversing_routes(self, station, origin, destination):
        tries = (self.routes(station, origin, destination, *kind) for kind in ((1, False), (1, True), (2, True)))
        return next(filter(None, tries), [])


def station_of(switch):
    return switch.split()[0]
