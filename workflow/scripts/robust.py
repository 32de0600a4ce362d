from turnout.pipeline.job import running
from turnout.pipeline.portfolio import load_problem
from turnout.portfolio.robust import robust_tables

with running(snakemake) as job:
    job.write_tables(**robust_tables(load_problem(job), job.settings["uncertainty.volumes"]))
