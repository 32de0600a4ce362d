from turnout.pipeline.job import running
from turnout.pipeline.portfolio import load_problem
from turnout.portfolio.uncertainty import monte_carlo_tables, tornado_table

with running(snakemake) as job:
    problem, plan, settings = load_problem(job), job.read_tables()["plan"], job.settings["uncertainty"]
    tornado = tornado_table(problem.system, plan, settings)
    job.write_tables(plan_tornado=tornado, **monte_carlo_tables(problem, plan, settings))
