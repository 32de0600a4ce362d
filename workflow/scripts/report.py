from turnout import store
from turnout.runner.job import running
from turnout.runner.report import read_results
from turnout.stages.report import report_files

with running(snakemake) as job:
    for name, content in report_files(read_results(job), job.cores).items():
        store.write_bytes(content, job.folder / name)
