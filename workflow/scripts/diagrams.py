from turnout.assets.components import Inventory
from turnout.network.graph import Network
from turnout.routing.demand import Demand
from turnout.routing.route_graphs import RouteGraph
from turnout.runner.job import running
from turnout.stages.diagrams import decision_diagrams
from turnout.stages.settings import ForDiagrams

with running(snakemake, tables=False) as job:
    network, demand = job.read("network", Network), job.read("demand", Demand)
    graphs, inventory = job.read_all("route_graphs", RouteGraph), job.read("components", Inventory)
    job.write("diagrams", decision_diagrams(network, demand, graphs, inventory, job.settings(ForDiagrams)))
