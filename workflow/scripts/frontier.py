from turnout.pipeline.job import running
from turnout.pipeline.portfolio import StoredStation, load_problem, restored
from turnout.portfolio.plan import recommendation_tables
from turnout.portfolio.tables import random_portfolio_table

with running(snakemake) as job:
    problem = load_problem(job)
    stations = list(restored(job.read_all("station_options", StoredStation)))
    job.write_tables(**recommendation_tables(problem, stations), random_portfolios=random_portfolio_table(problem))
