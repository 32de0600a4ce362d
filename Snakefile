"""Turnout: which components to reinforce for each budget. docs/architecture.md explains how to add a stage."""

from snakemake.utils import min_version

min_version("9.20")


configfile: Path(workflow.basedir, "config", "config.yaml")


# The rules whose outputs are a study's results, each with the property of `Plan` that says whether the study has it.
STAGES = {
    "count_trains": "has_trains",
    "routes": "has_network",
    "reliability": "has_network",
    "importance": "has_probabilities",
    "flow": "has_flows",
    "end_to_end": "checks_end_to_end",
    "schedule": "has_operation",
    "schedule_figures": "has_operation",
}


include: "workflow/rules/common.smk"
include: "workflow/rules/inputs.smk"
include: "workflow/rules/network.smk"
include: "workflow/rules/reliability.smk"
include: "workflow/rules/schedule.smk"


rule all:
    default_target: True
    input:
        [file for files in results_of(STUDY).values() for file in files],
