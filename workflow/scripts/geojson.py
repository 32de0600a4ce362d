from turnout import store
from turnout.network.graph import Network
from turnout.pipeline.job import running
from turnout.report.geojson import switches_geojson

with running(snakemake) as job:
    store.write_text(switches_geojson(job.read("network", Network), job.read_tables()["importance"]), job.output[0])
