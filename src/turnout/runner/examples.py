"""What a rule's name means on the command line.

The examples run as Snakemake modules, whose rules need names of their own, and a study has only the rules of its
stages. On the command line, a stage's name stands for all of its rules in the studies that are asked for.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from turnout.runner.hooks import guarded

Rules = Mapping[str, tuple[str, ...]]

PARTS: Rules = {
    "routes": ("routes", "route_list"),
    "diagrams": ("diagrams", "estimate"),
    "frontier": ("combination", "frontier", "options"),
}
"""The stages whose work is divided between rules, with those in order."""
# Snakemake stalls if one rule under --until needs another.
LAST_PARTS: Rules = {stage: rules[-1:] for stage, rules in PARTS.items()}
FIRST_RULE = "stage_format"
EXACT_NAMES = "a name on the command line means just the rule that has it"


def prefix_of(study: str) -> str:
    """What the names of an example's rules start with."""
    return re.sub("[^A-Za-z0-9]", "_", study) + "_"


def _rules_meant(name: str, prefixes: Iterable[str], parts: Rules = PARTS) -> Iterator[str]:
    """One example's rule may also be named with the study at the end, as in `schedule_night_renewal`."""
    for prefix in prefixes:
        stage = name.removesuffix(f"_{prefix[:-1]}")
        yield from (prefix + rule for rule in parts.get(stage, (stage,)))


@guarded(EXACT_NAMES)
def share_overrides(resource_settings: Any, studies: Iterable[str], scenarios: Iterable[str]) -> None:
    """Makes `--set-resources diagrams:...` and `--set-threads` hold for all rules of the stage.

    `scenarios` are the prefixes of the rules of all those studies' scenarios.
    """
    prefixes = ["", *map(prefix_of, studies), *scenarios]
    for option in ("overwrite_resources", "overwrite_threads"):
        given = dict(getattr(resource_settings, option))
        copies = {rule: value for name, value in given.items() for rule in _rules_meant(name, prefixes)}
        setattr(resource_settings, option, copies | given)


@guarded(EXACT_NAMES)
def share_selections(
    workflow: Any,
    study: str,
    examples: Collection[str],
    results: Path,
    stages: Collection[str],
    scenarios: Iterable[str],
) -> None:
    """Does the same for `--forcerun`, `--until`, `--omit-from` and `--prioritize`.

    Snakemake hands these to the workflow only after it has read the Snakefile, and offers no hook between that and
    building the graph of jobs. So the method that builds it is wrapped.
    """
    prefixes = {name: prefix_of(name) for name in examples} | {study: ""}
    prepare = workflow._prepare_dag

    @guarded(EXACT_NAMES)
    def expand_names() -> None:
        dag, scheduling = workflow.dag_settings, workflow.scheduling_settings
        wanted = [prefixes[name] for name in _asked_for(dag.targets, study, examples, results)]
        wanted += scenarios if "" in wanted else ()

        def expanded(names: Iterable[str], parts: Rules = PARTS) -> frozenset[str]:
            rules: set[str] = set()
            for name in names:
                meant = set(filter(workflow.is_rule, _rules_meant(str(name), wanted, parts)))
                rules |= (
                    meant if meant or name in (*stages, "report", "manifest") else {name}
                )  # Any other word is a file, or a slip.
            return frozenset(rules)

        dag.forcerun, dag.omit_from = expanded(dag.forcerun), expanded(dag.omit_from)
        if dag.until:  # With no rule left, Snakemake would run everything.
            dag.until = expanded(dag.until, LAST_PARTS) or expanded([FIRST_RULE])
        if scheduling:
            scheduling.prioritytargets = expanded(scheduling.prioritytargets)

    def prepare_with_all_rules(*arguments: Any, **options: Any) -> Any:
        expand_names()
        return prepare(*arguments, **options)

    workflow._prepare_dag = prepare_with_all_rules


def _asked_for(targets: Iterable[str], study: str, examples: Collection[str], results: Path) -> set[str]:
    """The studies that the targets lie in. Snakemake would add any other whose rule is named to the targets."""
    names: set[str] = set()
    for target in targets:
        holding = [name for name in examples if Path(target).absolute().is_relative_to(results.absolute() / name)]
        names |= set(examples if target == "examples" else holding or [study])
    return names or {study}
