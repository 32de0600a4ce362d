from pathlib import Path

from turnout.pipeline.job import running
from turnout.pipeline.portfolio import load_problem
from turnout.portfolio.given import read_own
from turnout.portfolio.plan import own_portfolio_table

with running(snakemake) as job:
    problem = load_problem(job)
    own = read_own(Path(job.input.own[0]), problem.system.components)
    job.write_tables(own_portfolio=own_portfolio_table(problem, own))
