"""A small study solved from its files alone: every route listed, every state and every portfolio tried.

Nothing here uses the library. A state is a number whose bit i says that component i has failed.
"""

import csv
import math
from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, reduce
from itertools import combinations, groupby, pairwise, product, starmap

import networkx as nx
import numpy as np
import yaml


@dataclass(frozen=True)
class Track:
    """A link in one direction."""

    name: str
    tail: str
    head: str
    length: float
    capacity: float


@dataclass(frozen=True)
class Action:
    component: str
    name: str
    cost: tuple
    q: tuple
    status: str


@dataclass(frozen=True, eq=False)
class Portfolio:
    actions: frozenset
    """Pairs of a component and the name of its action."""
    cost: tuple
    q: np.ndarray
    worth: np.ndarray
    """The share of its volume that each service (column) is worth under each condition (row)."""
    value: float


def nodes_of(route):
    return [route[0].tail, *(track.head for track in route)]


def length_of(route):
    return sum(track.length for track in route)


def within(cost, budget):
    return all(spent <= limit for spent, limit in zip(cost, budget, strict=True))


def tie(one, other):
    return math.isclose(one, other, rel_tol=1e-12)


def divided(top, bottom):
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.divide(top, bottom)


class Exhaustive:
    def __init__(self, path):
        self.folder, self.study = path.parent, defaultdict(dict, yaml.safe_load(path.read_text()))
        self.network, self.traffic = self.study["network"], self.rows("traffic", "table")
        nodes = self.rows("network", "nodes")
        self.place = {row["node"]: complex(float(row["x"]), float(row["y"])) for row in nodes if "x" in row}
        self.station = {row["node"]: row["station"] for row in nodes if "station" in row}
        self.max_turn = self.network.get("max_turn_angle", 90) if self.place else 180
        self.tracks = []
        for row in self.rows("network", "links"):
            ends = row["from"], row["to"]
            straight = abs(self.place[ends[0]] - self.place[ends[1]]) if self.place else 1
            for tail, head in [ends] if row.get("directed") else [ends, ends[::-1]]:
                length, capacity = float(row.get("length", straight)), float(row.get("capacity", 0))
                self.tracks.append(Track(row["link"], tail, head, length, capacity))
        self.components = {row["component"]: row for row in self.rows("components", "table")}
        self.names = list(self.components)
        self.needs = nx.DiGraph((row["component"], row["needs"]) for row in self.rows("components", "needs"))
        self.conditions = self.study["conditions"]
        shares = [condition["share"] for condition in self.conditions.values()]
        self.shares = np.array([1 - sum(shares), *shares])
        self.q = np.array([self.probabilities(row) for row in self.components.values()])
        self.volumes = np.array([float(row["volume"]) for row in self.traffic])
        self.states = np.arange(2 ** len(self.names))
        budget = self.study["portfolio"].get("budget")
        self.resources = list(budget) if isinstance(budget, dict) else ["cost"]

    def rows(self, section, key):
        """Without their empty cells."""
        if key not in self.study[section]:
            return []
        with open(self.folder / self.study[section][key]) as file:
            return [{column: cell for column, cell in row.items() if cell} for row in csv.DictReader(file)]

    # Routes

    def members(self, place):
        in_station = [node for node, station in self.station.items() if station == place]
        return set(self.network.get("terminals", {}).get(place) or in_station or [place])

    def may_follow(self, one, other):
        if one.head != other.tail or (self.station and one.head not in self.station):
            return False
        if self.max_turn >= 180:
            return True
        headings = [self.place[track.head] - self.place[track.tail] for track in (one, other)]
        return abs(np.angle(headings[1] / headings[0], deg=True)) <= self.max_turn

    def paths(self, starts, ends):
        """All feasible ones that visit no node twice."""
        found, waiting = [], [(track,) for track in self.tracks if track.tail in starts]
        while waiting:
            path = waiting.pop()
            if path[-1].head in ends:
                found.append(path)
            else:
                onward = [track for track in self.tracks if self.may_follow(path[-1], track)]
                waiting += [(*path, track) for track in onward if track.head not in nodes_of(path)]
        return found

    def routes(self, service):
        routes = self.paths(self.members(service["origin"]), self.members(service["destination"]))
        parts = [[route] for route in routes]
        if "via" in service:
            via = self.members(service["via"])
            routes = [route for route in routes if via & set(nodes_of(route))]
            cuts = [next(at for at, node in enumerate(nodes_of(route)) if node in via) for route in routes]
            parts = [[route[:cut], route[cut:]] for route, cut in zip(routes, cuts, strict=True)]
        allowed = set()
        for alternatives in zip(*parts, strict=True):
            longest = min(map(length_of, alternatives)) + self.network.get("max_detour", math.inf)
            allowed.update(track.name for part in alternatives if length_of(part) <= longest for track in part)
        return [route for route in routes if all(track.name in allowed for track in route)]

    def usual_route(self, service):
        """On a railway a switch counts as 10 m, and 250 m more unless the train keeps straight on."""

        def bend(one, other):
            headings = [self.place[track.head] - self.place[track.tail] for track in (one, other)]
            return abs(np.angle(headings[1] / headings[0], deg=True))

        def charge(one, other):
            at_node = {track.name for track in self.tracks if one.head in (track.tail, track.head)}
            others = [track for track in self.tracks if track.name not in (one.name, other.name)]
            rivals = [bend(one, track) for track in others if track.tail == one.head]
            rivals += [bend(track, other) for track in others if track.head == one.head]
            return 10 * (len(at_node) > 2) + 250 * any(rival < bend(one, other) - 0.1 for rival in rivals)

        def cost(route):
            return length_of(route) + (sum(starmap(charge, pairwise(route))) if self.max_turn < 180 else 0)

        return min(self.routes(service), key=cost)

    def legs(self, service):
        """For each station of the run, its ways from any track of the place before to any of the place after."""
        route = self.routes(service)[0]
        stations = [station for station, _ in groupby(self.station[node] for node in nodes_of(route)[1:-1])]
        places = [service["origin"], *stations, service["destination"]]
        for before, station, after in zip(places, places[1:], places[2:], strict=False):
            own = self.members(station)
            ways = [nodes_of(path)[1:-1] for path in self.paths(self.members(before), self.members(after))]
            yield [way for way in ways if way and own.issuperset(way)]

    def goes_by_legs(self, service):
        """In a table of links, a service with a via or a terminal is taken whole even under Pelo's product."""
        has_terminal = self.network.get("terminals", {}).keys() & {service["origin"], service["destination"]}
        return self.network.get("crossings") == "independent" and "via" not in service and not has_terminal

    # States

    def all_up(self, names):
        """In each state, whether these work, with all that they need."""
        needed = set(names).union(*(nx.descendants(self.needs, name) for name in names if name in self.needs))
        return self.states & sum(1 << at for at, name in enumerate(self.names) if name in needed) == 0

    def passable(self, route):
        return self.all_up([*nodes_of(route), *(track.name for track in route)])

    def carries(self, service):
        """In each state, whether every cut between the two ends has the capacity for the flow."""
        sources, sinks = self.members(service["origin"]), self.members(service["destination"])
        inner = sorted({end for track in self.tracks for end in (track.tail, track.head)} - sources - sinks)
        capacity = {track: track.capacity * self.passable([track]) for track in self.tracks}
        enough = np.ones(len(self.states), bool)
        for side in (sources.union(some) for size in range(len(inner) + 1) for some in combinations(inner, size)):
            crossing = [capacity[track] for track in self.tracks if track.tail in side and track.head not in side]
            enough &= sum(crossing) >= float(service["flow"])
        return enough

    def any_of(self, events):
        return reduce(np.logical_or, events, np.zeros(len(self.states), bool))

    @cached_property
    def runs(self):
        """For each service and state, whether it gets through."""

        def of(service):
            if "flow" in service:
                return self.carries(service)
            if self.goes_by_legs(service):
                return np.all([self.any_of(map(self.all_up, ways)) for ways in self.legs(service)], axis=0)
            return self.any_of(map(self.passable, self.routes(service)))

        return np.array([of(service) for service in self.traffic])

    @cached_property
    def undisturbed(self):
        """The same for its usual route."""
        usual = ([self.usual_route(service)] if self.routes(service) else [] for service in self.traffic)
        return np.array([self.any_of(map(self.passable, routes)) for routes in usual])

    def blended(self, of_events):
        """The mean of something of the whole runs and of the usual routes, by the share that a diversion loses."""
        share = self.study["traffic"].get("diversion", 0)
        if not share:
            return of_events(self.runs)
        return (1 - share) * of_events(self.runs) + share * of_events(self.undisturbed)

    @cached_property
    def lost(self):
        """For each service and state, the share of its volume that it loses."""
        return self.blended(lambda works: 1.0 - works)

    def probabilities(self, row):
        """Of a component, under each condition."""
        normal = float(row["failure_probability"])
        scaled = {name: min(1, normal * condition.get("factor", 1)) for name, condition in self.conditions.items()}
        return [normal, *(float(row.get(f"{name}_failure_probability", scaled[name])) for name in scaled)]

    def chances(self, q):
        """For each condition and state."""
        chances = np.ones((len(self.shares), 1))
        for own in q[:, :, None]:
            chances = np.hstack([chances * (1 - own), chances * own])
        return chances

    def mean(self, quantity, q=None):
        return quantity @ (self.shares @ self.chances(self.q if q is None else q))

    # Importance

    def held(self, at, probability, q=None):
        """Each service's risk with one component's probability set in all conditions."""
        q = (self.q if q is None else q).copy()
        q[at] = probability
        return self.mean(self.lost, q)

    def minimal_cuts(self, works):
        repaired = [works[self.states & ~(1 << at)] | (self.states >> at & 1 == 0) for at in range(len(self.names))]
        return self.states[~works & np.all(repaired, axis=0)].tolist()

    def importance(self, name, weights):
        """Every measure, for the sum of the services by `weights`."""
        at, half = self.names.index(name), np.full_like(self.q, 0.5)

        def in_failed_cut(works):
            return self.any_of(self.states & cut == cut for cut in self.minimal_cuts(works) if cut >> at & 1)

        risk, down, up = weights @ self.mean(self.lost), weights @ self.held(at, 1), weights @ self.held(at, 0)
        enabled = weights @ self.mean(1 - self.lost)
        in_cut = self.blended(lambda events: self.mean(np.array([in_failed_cut(works) for works in events])))
        return {
            "birnbaum": down - up,
            "raw": divided(down, risk),
            "rrw": divided(risk, up),
            "criticality": divided(risk - up, risk),
            "reliability_criticality": divided(down - risk, enabled),
            "improvement_criticality": divided(risk - up, enabled),
            "cut_set_fussell_vesely": divided(weights @ in_cut, risk),
            "structural": weights @ (self.held(at, 1, half) - self.held(at, 0, half)) / weights.sum(),
        }

    def cut_sets(self, max_order):
        """For each set of names, its probability and the volume that it stops."""
        volumes = defaultdict(float)
        for works, volume in zip(self.runs, self.volumes, strict=True):
            for cut in self.minimal_cuts(works):
                if 0 < cut.bit_count() <= max_order:
                    volumes[cut] += volume
        return {
            frozenset(name for at, name in enumerate(self.names) if cut >> at & 1): (
                self.mean(self.states & cut == cut),
                volume,
            )
            for cut, volume in volumes.items()
        }

    # Portfolios

    def amounts(self, row):
        return tuple(Decimal(row.get(resource, 0)) for resource in self.resources)

    def limits(self, key):
        given = self.study["portfolio"].get(key, self.study["portfolio"].get("budget", math.inf))
        given = given if isinstance(given, dict) else {"cost": given}
        return tuple(Decimal(str(given.get(resource, math.inf))) for resource in self.resources)

    def actions(self, component):
        rows = [row for row in self.rows("components", "actions") if row["component"] == component]
        before = self.q[self.names.index(component)]
        for row in rows or [self.components[component]]:
            if "effect" in row or "reinforced_probability" in row:
                effect = row["effect"] if "effect" in row else 1 - float(row["reinforced_probability"]) / before[0]
                effects = np.array([effect, *(row.get(f"{name}_effect", effect) for name in self.conditions)], float)
                after = tuple(before * (1 - effects))
                yield Action(component, row.get("action", ""), self.amounts(row), after, row.get("status", "open"))

    def station_of(self, component):
        """Under set-up costs, only what lies in one station, or serves one, has actions here."""
        served = {component, *(nx.ancestors(self.needs, component) if component in self.needs else ())}
        served.update(end for track in self.tracks if track.name in set(served) for end in (track.tail, track.head))
        return min((self.station[name] for name in served if name in self.station), default="network")

    @cached_property
    def portfolios(self):
        """All of them, whatever the budget."""
        choices = []
        for component in self.names:
            actions = [action for action in self.actions(component) if action.status != "ruled out"]
            choices.append([action for action in actions if action.status == "decided"] or [None, *actions])
        setups = {row["station"]: self.amounts(row) for row in self.rows("portfolio", "setups")}
        default = self.amounts({"cost": self.study["portfolio"].get("setup_cost", 0)})
        station = {component: self.station_of(component) for component in self.names}
        portfolios = []
        for chosen in product(*choices):
            taken = [action for action in chosen if action]
            bills = [action.cost for action in taken]
            bills += [setups.get(own, default) for own in {station[action.component] for action in taken}]
            cost = tuple(sum(bill[at] for bill in bills) for at in range(len(self.resources)))
            q = np.array([action.q if action else own for action, own in zip(chosen, self.q, strict=True)])
            worth = self.chances(q) @ (1 - self.lost).T
            names = frozenset((action.component, action.name) for action in taken)
            portfolios.append(Portfolio(names, cost, q, worth, self.shares @ worth @ self.volumes))
        return portfolios

    def affordable(self, budget):
        return [portfolio for portfolio in self.portfolios if within(portfolio.cost, budget)]

    def best(self, budget):
        return max(portfolio.value for portfolio in self.affordable(budget))

    @cached_property
    def frontier(self):
        """For each efficient cost, the portfolios that tie."""
        points = {}
        by_cost = sorted(self.affordable(self.limits("budget")), key=lambda portfolio: portfolio.cost)
        for cost, group in groupby(by_cost, key=lambda portfolio: portfolio.cost):
            same = list(group)
            value = max(portfolio.value for portfolio in same)
            cheaper = [ties[0].value for other, ties in points.items() if within(other, cost)]
            if all(value > other and not tie(value, other) for other in cheaper):
                points[cost] = [portfolio for portfolio in same if tie(portfolio.value, value)]
        return points

    def robust(self, budget):
        """Each portfolio within the budget that no other beats at all corners of the box of volumes, and its regret."""
        ends = [(float(row.get("low", row["volume"])), float(row.get("high", row["volume"]))) for row in self.traffic]
        rivals, slack = self.affordable(budget), 1e-12 * self.volumes.sum()
        values = np.array([self.shares @ rival.worth for rival in rivals]) @ np.array(list(product(*ends))).T
        costs = np.array([rival.cost[0] for rival in rivals], float)
        for portfolio, cost, own in zip(rivals, costs, values, strict=True):
            lead = values - own
            if not ((lead >= -slack).all(axis=1) & ((lead > slack).any(axis=1) | (costs < cost))).any():
                yield portfolio, lead.max()
