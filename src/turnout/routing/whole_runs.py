"""A service's whole run as one route graph."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property
from itertools import pairwise

from turnout.network.graph import WHOLE, Network
from turnout.routing.demand import Demand, Service, Visit
from turnout.routing.moves import Railway
from turnout.routing.route_graphs import RouteGraph, Step, route_graph


class Runs:
    """The runs of a network's services. A train enters each station on the track by which it left the last."""

    def __init__(self, network: Network, demand: Demand) -> None:
        self.network, self.demand = network, demand
        self.railway = Railway(network)
        self.graph_of = cache(self._graph_of)

    def steps(self, service: Service) -> tuple[Step, ...]:
        """The route graph of the whole run. It says nothing of capacities, so it does not serve for flows.

        It is empty if there is no route, but also if the service `needs_nothing`, and so always gets through.
        """
        parts = [graph.steps for graph in self.graphs(service)]
        if len(parts) == 1:
            return parts[0]
        return tuple(chained(parts, joined(service) if self.follows_legs(service) else [False] * len(parts)))

    def unbroken_parts(self, service: Service) -> list[Sequence[Step]]:
        """The run's route graph in parts, each of which begins anew: at another row, or after a gap in the tracks."""
        graphs = [graph.steps for graph in self.graphs(service)]
        joins = joined(service) if self.follows_legs(service) else [False] * len(graphs)
        starts = [index for index, join in enumerate(joins) if not join]
        spans = [slice(start, end) for start, end in pairwise([*starts, len(graphs)])]
        return [chained(graphs[span], joins[span]) if len(graphs[span]) > 1 else graphs[span.start] for span in spans]

    def graphs(self, service: Service) -> list[RouteGraph]:
        """The parts of the run, in order: its visits', or under `max_detour` those of `service.run`."""
        if self.follows_legs(service):
            return list(map(self.graph_of, service.visits))
        return [route_graph(self._without_groups, WHOLE, passage) for passage in service.run]

    def follows_legs(self, service: Service) -> bool:
        """Whether the run is just the chain of its visits' graphs."""
        return not service.run

    def _graph_of(self, visit: Visit) -> RouteGraph:
        return route_graph(self.railway, visit.station, visit.passage)

    @cached_property
    def _without_groups(self) -> Railway:
        return self.railway if self.network.ungrouped is self.network else Railway(self.network.ungrouped)


def joined(service: Service) -> list[bool]:
    """For each visit, whether the train comes straight from the visit before."""
    straight_on = [
        one.station != other.station and (one.passage.destination, other.passage.origin) == (other.station, one.station)
        for one, other in pairwise(service.visits)
    ]
    return [False, *straight_on] if service.visits else []


def chained(legs: Sequence[Sequence[Step]], joined: Sequence[bool]) -> list[Step]:
    """The legs as one graph, in which a train enters each station by the track on which it left the last."""
    chain: list[Step] = []
    previous = 0
    for index, (steps, join) in enumerate(zip(legs, joined, strict=True)):
        start = len(chain)
        for number in (number for number in range(previous, start) if chain[number].last):
            step = chain[number]
            onto = [start + n for n, new in enumerate(steps) if new.first and (not join or new.link == step.link)]
            chain[number] = replace(step, following=(*step.following, *onto), last=False)
        for step in steps:
            following, first = tuple(start + after for after in step.following), step.first and index == 0
            chain.append(Step(step.link, step.tail, step.head, step.needs, following, first, step.last))
        previous = start
    return chain
