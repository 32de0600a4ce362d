from turnout.network.graph import Network
from turnout.routing.demand import Demand
from turnout.runner.job import running
from turnout.stages.delay_records import of_delay_causes
from turnout.stages.settings import ForDelayRecords
from turnout.traffic.train_services import Run

with running(snakemake) as job:
    network, demand, runs = job.read("network", Network), job.read("demand", Demand), job.read_all("runs", Run)
    days = zip(job.read_batches("quarters"), job.read_batches("trains"), strict=True)
    estimates, tables = of_delay_causes(network, demand, runs, days, job.settings(ForDelayRecords), job.cores)
    job.write("estimates", estimates)
    job.write_tables(tables)
