from turnout.pipeline.job import running
from turnout.report.schedule_figures import schedule_figures
from turnout.report.style import save

with running(snakemake) as job:
    for name, figure in schedule_figures(job.read_tables()):
        save(figure, job.figure(name))
