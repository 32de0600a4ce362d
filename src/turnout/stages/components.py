"""From the study's defaults and tables to what can fail, and what can be done about it."""

import logging
from collections.abc import Iterator
from dataclasses import replace

from turnout.assets.components import Estimates, Inventory
from turnout.assets.inventory import read_inventory
from turnout.assets.recorded import with_seasons
from turnout.assets.setups import read_setups
from turnout.errors import caveat, refuse_all
from turnout.network.graph import Network
from turnout.routing.demand import Demand
from turnout.stages.settings import ForComponents
from turnout.study.delays import NO_CLASS, DelaySettings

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
            "The failure figures are typical ones from publications, not this railway's records. So the plan shows "
            "where traffic depends on a component, and the saving is only a guide.",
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
        settings.span,
    )
    if estimates:
        estimated = {one.name for one in inventory.components if one.estimated}
        in_use = {name: estimate for name, estimate in estimates.components.items() if name in estimated}
        inventory = replace(inventory, estimates=replace(estimates, components=in_use))
    if settings.delays is None:
        return replace(inventory, setups=setups, diversion=settings.diversion)
    if settings.diversion:
        caveat(log, "traffic.diversion is not used: delays.diversion_minutes says what a diverted train loses.")
    timed_later = estimates is None or bool(settings.components.cause_codes)
    faults = [*_untimed(inventory, timed_later), *_without_rules(demand, settings.delays)]
    refuse_all(faults, "The delays cannot be counted")
    rules = settings.delays.resolved
    classes = sorted({service.class_name for service in demand.services}) or list(rules)
    return replace(inventory, setups=setups, delays={name: rules.get(name) or rules[NO_CLASS] for name in classes})


def _untimed(inventory: Inventory, timed_later: bool) -> Iterator[str]:
    """`timed_later` says that the records will yet give their components a repair time."""
    failing = [one for one in inventory.components if any(one.probabilities) and not (one.recorded and timed_later)]
    if names := [one.name for one in failing if one.repair_hours is None]:
        yield (
            f"delays: a train waits for the repair, but these components have no repair_hours: {', '.join(names)}. "
            "Give it under components or components.links, or in a column of components.table."
        )


def _without_rules(demand: Demand, delays: DelaySettings) -> Iterator[str]:
    names = [service.name for service in demand.services if service.class_name == NO_CLASS]
    if names and (faults := delays.faults_of(NO_CLASS)):
        yield (
            f"delays: these services are in no class: {', '.join(names)}. Give them one, or complete the keys outside "
            f"delays.classes, where {'; '.join(faults)}."
        )
