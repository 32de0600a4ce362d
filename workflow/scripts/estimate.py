from turnout.assets.components import Inventory
from turnout.diagrams.structure import Structure
from turnout.network.graph import Network
from turnout.routing.demand import Demand
from turnout.runner.job import running
from turnout.stages.estimates import stand_ins
from turnout.stages.settings import ForEstimates

with running(snakemake, tables=False) as job:
    network, demand = job.read("network", Network), job.read("demand", Demand)
    inventory, compiled = job.read("components", Inventory), job.read("diagrams", Structure)
    job.write("simulation", stand_ins(network, demand, inventory, compiled, job.settings(ForEstimates), job.cores))
