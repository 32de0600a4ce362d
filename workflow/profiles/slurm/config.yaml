# snakemake --workflow-profile slurm, or turnout run --workflow-profile slurm. See docs/guides/cluster.md.
executor: slurm
jobs: 50
# Downloads and the manifest are local rules, and stay on the submitting host.
local-cores: 2
# Seconds to wait for a file to appear on a shared file system.
latency-wait: 60
# Most jobs take seconds, so look sooner and more often than the executor does by itself.
slurm-init-seconds-before-status-checks: 5
seconds-between-status-checks: 5
scheduler: greedy
rerun-incomplete: true
nolock: true
quiet: host
logger: turnout
