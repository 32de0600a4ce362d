"""The one call that gives a job its `System`."""

from turnout.assets.components import Inventory
from turnout.diagrams.structure import Simulation, Structure
from turnout.reliability.system import System
from turnout.routing.demand import Demand
from turnout.runner.job import Job


def read_system(job: Job) -> System:
    """For a rule that has `**SYSTEM` among its inputs."""
    inventory, demand = job.read("components", Inventory), job.read("demand", Demand)
    return System.of(inventory, demand, job.read("diagrams", Structure), job.read("simulation", Simulation))
