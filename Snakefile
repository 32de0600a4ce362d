# Turnout: which components to reinforce for each budget. docs/architecture.md explains how to add a stage.

from snakemake.utils import min_version

min_version("9.20")


configfile: Path(workflow.basedir, "config", "config.yaml")


report: "workflow/captions/workflow.rst"


# The rules whose outputs are a study's results, each with the property of `Setup` that says whether the study has it.
STAGES = {
    "count_trains": "has_trains",
    "routes": "has_network",
    "reliability": "has_network",
    "importance": "has_probabilities",
    "flow": "has_flows",
    "end_to_end": "checks_end_to_end",
    "station_frontiers": "has_actions",
    "frontier": "has_actions",
    "own_portfolio": "has_own_portfolio",
    "sensitivity": "has_probabilities",
    "robust": "has_volume_box",
    "monte_carlo": "has_monte_carlo",
    "improvement": "has_improvement",
    "traffic_figures": "has_network",
    "importance_figures": "has_probabilities",
    "result_figures": "has_result_figures",
    "geojson": "has_map_export",
    "schedule": "has_operation",
    "schedule_figures": "has_operation",
    "report": "name",  # Every study has one.
}


include: "workflow/rules/common.smk"
include: "workflow/rules/inputs.smk"
include: "workflow/rules/network.smk"
include: "workflow/rules/reliability.smk"
include: "workflow/rules/portfolio.smk"
include: "workflow/rules/schedule.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/audit.smk"


rule all:
    default_target: True
    input:
        manifest_of(STUDY),


rule examples:
    input:
        [manifest_of(setup) for setup in EXAMPLES],
