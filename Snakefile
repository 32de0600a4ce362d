# Turnout: which components to reinforce for each budget. docs/development/architecture.md explains how to add a stage.

from snakemake.utils import min_version

min_version("9.20")


configfile: Path(workflow.basedir, "config", "config.yaml")


report: "workflow/captions/workflow.rst"


include: "workflow/rules/common.smk"  # the study, checked before any job starts


if setup.digitraffic:

    include: "workflow/rules/traffic.smk"  # Digitraffic -> trains


if setup.gtfs:

    include: "workflow/rules/feed.smk"  # a GTFS feed -> trains


if setup.has_network:

    include: "workflow/rules/network.smk"  # layouts, a map or tables -> station graphs
    include: "workflow/rules/routes.smk"  # traffic -> services -> legs -> feasible routes


if setup.has_delay_records:

    include: "workflow/rules/delay_records.smk"  # the trains' delay causes -> stretches -> each station's probability


if setup.has_fault_log:

    include: "workflow/rules/fault_log.smk"  # recorded faults -> failure probabilities, back-test


if setup.has_network:

    include: "workflow/rules/reliability.smk"  # routes -> decision diagrams -> terminal-pair reliabilities


if setup.has_probabilities:

    include: "workflow/rules/importance.smk"  # diagrams -> importance, cut sets


if setup.has_actions:

    include: "workflow/rules/portfolio.smk"  # stations' Pareto sets -> hierarchical combination -> exact search


if setup.has_causes:

    include: "workflow/rules/causes.smk"  # the plan -> the loss by condition and support, blocked or diverted


if setup.has_probabilities:

    include: "workflow/rules/sensitivity.smk"  # the plan -> how well it holds when the inputs are off


if setup.has_network:

    include: "workflow/rules/figures.smk"  # tables -> figures


if setup.has_operation:

    include: "workflow/rules/schedule.smk"  # activities and events -> the risk of overrunning


include: "workflow/rules/report.smk"  # tables and figures -> the report
include: "workflow/rules/audit.smk"  # all results -> the manifest
include: "workflow/rules/examples.smk"
include: "workflow/rules/hooks.smk"


rule all:
    default_target: True
    input:
        FORMAT_MARK,
        RECEIPTS,
        rules.manifest.output,
