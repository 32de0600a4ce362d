"""Reliability against demand, where links have capacities."""

from turnout.estimation.limits import ESTIMATE_LIMITS
from turnout.network.graph import Network
from turnout.reliability.flow import flow_tables
from turnout.reliability.system import System
from turnout.stages import Tables
from turnout.stages.settings import ForFlow


def flows(network: Network, system: System, settings: ForFlow) -> Tables:
    """Each service's curve, with its flow threshold and its excess capacity."""
    limits = ESTIMATE_LIMITS.scaled(settings.effort)
    curve, thresholds = flow_tables(network, system, settings.reliability, settings.max_nodes, settings.seed, limits)
    return {"flow_curve": curve, "flow_thresholds": thresholds}
