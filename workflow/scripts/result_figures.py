from turnout.pipeline.job import running
from turnout.report.charts import Units
from turnout.report.result_figures import FIGURES
from turnout.report.style import save

with running(snakemake) as job:
    tables, units = job.read_tables(), Units(job.settings["traffic.unit"], job.settings["resources"])
    for name in job.params.names:
        save(FIGURES[name](tables, units), job.figure(name), job.params.footnote)
