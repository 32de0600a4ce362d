from turnout import store
from turnout.network.graph import Network
from turnout.runner.job import running
from turnout.stages.demand import ACCOUNT, account_by_day, demand_of_trains, timetables_of
from turnout.stages.settings import ForCountTrains
from turnout.traffic.train_services import Finding, Run

with running(snakemake, tables=False) as job:
    timetables = timetables_of(job.read_batches("quarters"))
    counted = demand_of_trains(job.read("network", Network), timetables, job.settings(ForCountTrains), job.cores)
    job.write("demand", counted.demand)
    job.write_all("runs", counted.runs.values(), Run)
    job.write_all("diagnostics", counted.findings, Finding)
    store.write_batches(account_by_day(job.read_batches("quarters"), counted), ACCOUNT, job.output.trains)
