from turnout.network.graph import Network
from turnout.routing.route_graphs import RouteGraph
from turnout.runner.job import running
from turnout.runner.system import read_system
from turnout.stages.reliability import reliabilities

with running(snakemake) as job:
    graphs = job.read_all("route_graphs", RouteGraph)
    job.write_tables(reliabilities(job.read("network", Network), read_system(job), graphs))
