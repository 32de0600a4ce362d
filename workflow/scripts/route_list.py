from turnout.network.graph import Network
from turnout.routing.demand import Demand
from turnout.routing.route_graphs import RouteGraph
from turnout.runner.job import running
from turnout.stages.route_list import listed_routes
from turnout.stages.settings import ForRoutes

with running(snakemake) as job:
    network, demand = job.read("network", Network), job.read("demand", Demand)
    graphs = job.read_all("route_graphs", RouteGraph)
    job.write_tables(listed_routes(network, demand, graphs, job.settings(ForRoutes)))
