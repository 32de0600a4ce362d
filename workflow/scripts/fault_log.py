from turnout.network.graph import Network
from turnout.routing.demand import Demand
from turnout.runner.job import running
from turnout.stages.evidence import of_fault_log
from turnout.stages.settings import ForComponents

with running(snakemake) as job:
    network, demand, trains = job.read("network", Network), job.read("demand", Demand), job.read_tables().get("trains")
    estimates, tables = of_fault_log(network, demand, trains, job.settings(ForComponents))
    job.write("estimates", estimates)
    job.write_tables(tables)
