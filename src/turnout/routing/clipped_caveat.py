"""Tells when a map extract cuts off tracks where a service runs, since it may then lack some of its routes."""

import logging

from turnout.errors import caveat, listing
from turnout.network.graph import WHOLE, Network
from turnout.routing.demand import Demand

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
