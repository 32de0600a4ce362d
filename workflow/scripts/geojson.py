from turnout import store
from turnout.assets.components import Inventory
from turnout.network.graph import Network
from turnout.report.exports.geojson import switches_geojson
from turnout.runner.job import running

with running(snakemake) as job:
    supports = {name for needed in job.read("components", Inventory).needs.values() for name in needed}
    text = switches_geojson(job.read("network", Network), job.read_tables()["importance"], supports)
    store.write_text(text, job.output[0])
