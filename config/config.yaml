# The study to run. Choose another with `snakemake --config study=FILE`.
study: config/studies/demo.yaml
# Each study writes into a folder of its own under this one.
results: results
# Downloads are kept here, and shared between studies.
downloads: resources/downloads
# The studies that `snakemake examples` runs.
examples:
  - config/studies/feed.yaml
  - config/studies/hierarchy-trap.yaml
  - config/studies/junction-raw.yaml
  - config/studies/night-renewal.yaml
  - config/studies/observed-runs.yaml
  - config/studies/osm-loop.yaml
  - config/studies/programme.yaml
  - config/studies/renewals.yaml
  - config/studies/recorded-faults.yaml
  - config/studies/recorded.yaml
  - config/studies/road-bridge.yaml
  - config/studies/road-parallel.yaml
  - config/studies/timetable.yaml
  - config/studies/town-roads.yaml
  - config/studies/village-pipes.yaml
  - config/studies/water-flow.yaml
  - config/studies/what-if.yaml
  - config/studies/winter.yaml
