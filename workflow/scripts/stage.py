from turnout.runner.job import running

with running(snakemake) as job:
    job.run()
