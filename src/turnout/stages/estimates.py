"""From the legs and runs that are too wide to their approximations."""

from turnout.assets.components import Inventory
from turnout.diagrams.structure import Simulation, Structure
from turnout.estimation.limits import ESTIMATE_LIMITS
from turnout.estimation.simulate import simulate
from turnout.network.graph import Network
from turnout.routing.demand import Demand
from turnout.stages.settings import ForEstimates


def approximations(
    network: Network, demand: Demand, inventory: Inventory, compiled: Structure, settings: ForEstimates, cores: int = 1
) -> Simulation:
    """Unlike diagrams, they depend on the probabilities. They do not depend on the number of `cores`."""
    return simulate(network, demand, inventory, compiled, settings.seed, cores, ESTIMATE_LIMITS.scaled(settings.effort))
