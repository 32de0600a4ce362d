from turnout.assets.components import Estimates
from turnout.network.graph import Network
from turnout.routing.demand import Demand
from turnout.runner.job import running
from turnout.stages.components import fallible_components
from turnout.stages.settings import ForComponents

with running(snakemake, tables=False) as job:
    network, demand = job.read("network", Network), job.read("demand", Demand)
    estimates = job.read("estimates", Estimates) if job.input.estimates else None
    job.write("components", fallible_components(network, demand, job.settings(ForComponents), estimates))
