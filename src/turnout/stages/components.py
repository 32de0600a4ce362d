"""From the study's defaults and tables to what can fail, and what can be done about it."""

import logging
from dataclasses import replace

from turnout.assets.components import Estimates, Inventory
from turnout.assets.inventory import read_inventory
from turnout.assets.recorded import with_seasons
from turnout.assets.setups import read_setups
from turnout.errors import caveat
from turnout.network.graph import Network
from turnout.routing.demand import Demand
from turnout.stages.settings import ForComponents

log = logging.getLogger(__name__)


def fallible_components(
    network: Network, demand: Demand, settings: ForComponents, estimates: Estimates | None = None
) -> Inventory:
    """Each with its failure probability under every condition, its needs and its actions.

    Without its `estimates`, a study with records gets the right components, but not their probabilities.
    """
    if settings.components.typical:
        caveat(
            log,
            "The failure figures are typical ones from publications, not this railway's records. The ranking shows "
            "where traffic depends on a component, not which fails most, and the size of the loss is only a guide. "
            "Give your own figures, and remove components.typical.",
        )
    conditions = with_seasons(settings.conditions, estimates)
    setups = read_setups(settings.setups, settings.setup_cost or {}, network, settings.resources)
    inventory = read_inventory(
        settings.components,
        conditions,
        network,
        demand,
        settings.resources,
        bool(setups),
        estimates,
        settings.station_aliases,
    )
    if estimates:
        estimated = {one.name for one in inventory.components if one.estimated}
        in_use = {name: estimate for name, estimate in estimates.components.items() if name in estimated}
        inventory = replace(inventory, estimates=replace(estimates, components=in_use))
    return replace(inventory, setups=setups, diversion=settings.diversion)
