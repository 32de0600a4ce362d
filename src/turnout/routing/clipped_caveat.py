"""Tells when a map lacks tracks where a service runs: the extract cuts them off, or several are drawn as one."""

import logging
from collections.abc import Sequence

from turnout.errors import caveat, listing
from turnout.network.graph import WHOLE, Network
from turnout.routing.demand import Demand
from turnout.routing.route_graphs import RouteGraph

log = logging.getLogger(__name__)


def warn_of_clipped_tracks(network: Network, demand: Demand) -> None:
    """A terminal's tracks are meant to be cut off. It lies outside the area, so they are not named."""
    clipped = [node for node in network.nodes if node.is_clipped and node.station in network.inside]
    if not clipped:
        return
    services, names = [], set[str]()
    for service in demand.services:
        stations = {visit.station for visit in service.visits}
        if on_its_way := [node.name for node in clipped if node.station in stations or WHOLE in stations]:
            services.append(service.name)
            names.update(on_its_way)
    if services:
        caveat(
            log,
            f"The extract cuts off tracks in stations on the way of {listing(services)}, at {listing(sorted(names))}. "
            "Routes over those tracks are missing, so reliabilities may be too low. Use an extract that has its ways "
            "complete.",
        )


def warn_of_tracks_drawn_as_one(network: Network, graphs: Sequence[RouteGraph]) -> None:
    """A way with `tracks=2` does not say where a train can change from one to the other."""
    bundled = {link.name for link in network.local_links if any(way.tracks > 1 for way in link.ways)}
    if bundled and not any(graph.deferred for graph in graphs):
        bundled &= {step.link for graph in graphs for step in graph.steps}
    if bundled:
        caveat(
            log,
            f"The map draws several tracks as one way, with tracks=2 or more, on {listing(sorted(bundled), 3)}. Each "
            "counts as a single track, so reliabilities may be too low, and their crossovers are missing.",
        )
