cores: all
# The jobs are few and small, so a solver would take longer to schedule them than it saves.
scheduler: greedy
rerun-incomplete: true
quiet: [rules, host]
