"""From routes to decision diagrams."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from turnout.assets.components import Inventory
from turnout.diagrams.compile.choice import can_stop, compile_structure
from turnout.diagrams.compile.limits import CompileLimits
from turnout.diagrams.compile.usual_routes import with_usual_routes
from turnout.diagrams.structure import Structure
from turnout.network.graph import Network
from turnout.routing.demand import Demand
from turnout.routing.route_graphs import RouteGraph
from turnout.routing.usual_routes import UsualRoute, needs_of, warn_of_usual_routes
from turnout.stages.settings import ForDiagrams

log = logging.getLogger(__name__)


def decision_diagrams(
    network: Network,
    demand: Demand,
    graphs: Sequence[RouteGraph],
    usual: Sequence[UsualRoute] | None,
    inventory: Inventory,
    settings: ForDiagrams,
) -> Structure:
    """They depend on which components can fail and on what those need, but not on any probability or cost."""
    structure = compile_structure(network, demand, graphs, inventory, CompileLimits(settings.max_nodes))
    if usual is None:
        return structure
    fallible = frozenset(can_stop(inventory))
    warn_of_usual_routes(network, demand, usual, fallible, settings.keep_to)
    return with_usual_routes(structure, needs_of(usual, fallible), inventory)


def known_or_compiled(
    known: Structure,
    known_demand: Demand,
    known_usual: Sequence[UsualRoute] | None,
    network: Network,
    demand: Demand,
    graphs: Sequence[RouteGraph],
    usual: Sequence[UsualRoute] | None,
    inventory: Inventory,
    settings: ForDiagrams,
) -> Structure:
    """A scenario's diagrams. The `known` ones, of the same network and settings, serve whatever the volumes are."""
    same_runs = _without_volumes(demand) == _without_volumes(known_demand) and usual == known_usual
    if same_runs and known.made_for == inventory.fallibility:
        log.info("The study's own diagrams serve, so none is compiled.")
        return known
    return decision_diagrams(network, demand, graphs, usual, inventory, settings)


def _without_volumes(demand: Demand) -> Demand:
    return replace(demand, services=tuple(replace(one, volume=0, low=None, high=None) for one in demand.services))
