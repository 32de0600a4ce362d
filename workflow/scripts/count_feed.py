from turnout import store
from turnout.inputs.gtfs import Feed
from turnout.network.graph import Network
from turnout.runner.job import running
from turnout.stages.feed import ACCOUNT, account_of_feed, demand_of_feed
from turnout.stages.settings import ForCountFeed
from turnout.traffic.train_services import Finding, Run

with running(snakemake, tables=False) as job:
    feed = job.read("feed", Feed)
    counted = demand_of_feed(job.read("network", Network), feed, job.settings(ForCountFeed))
    job.write("demand", counted.demand)
    job.write_all("runs", counted.runs.values(), Run)
    job.write_all("diagnostics", counted.findings, Finding)
    store.write_batches(account_of_feed(feed, counted), ACCOUNT, job.output.trains)
