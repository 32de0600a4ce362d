from turnout.network.graph import Network
from turnout.routing.demand import Demand
from turnout.routing.route_graphs import RouteGraph
from turnout.runner.job import running
from turnout.stages.routes import feasible_routes

with running(snakemake, tables=False) as job:
    graphs = feasible_routes(job.read("network", Network), job.read("demand", Demand))
    job.write_all("route_graphs", graphs, RouteGraph)
