"""The stages of a study's scenarios: the method once more for each, less all that the study has done already.

A step is the study's own if it calls the same function with the same settings on products that are the study's own.
Any other is taken again, under the scenario's name, if the comparison needs what it makes. Only the decision diagrams
cannot be judged so, since they read the inventory but depend on little of it. Their job decides, by looking.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from turnout.errors import in_scenario
from turnout.stages import settings
from turnout.stages.method import stages_of
from turnout.stages.products import Product, Record
from turnout.stages.setup import Setup
from turnout.stages.steps import Frame, Frames, Stage, Step, tables
from turnout.study.layout_changes import LAYOUT_CHANGES
from turnout.study.scenarios import folder_of, rule_prefix
from turnout.study.slices import Horizon

COMPARED = ("services", "runs", "plan", "plan_summary", "programme", "programme_summary")
"""The tables of a study from which its outcome is read, if it has them."""
TRIED = ("services", "runs", "plan", "programme")
"""The study's own tables that a scenario's outcome reads."""


class Scenarios:
    """Those of one study. Nothing is worked out before it is asked for."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup

    @cached_property
    def stages(self) -> list[Stage]:
        if not self.setup.study.scenarios:
            return []
        outcomes = [names["outcome"] for names in self.names.values()]
        prices = {name: one.price for name, one in self.setup.study.scenarios.items()}
        arguments = [prices, "outcome", *outcomes]
        made = tables("comparison", "comparison_plans", "comparison_services")
        steps = [_outcome(self._of_study, self._of_study), Step("stages.comparison:compared", arguments, made)]
        return [*(stage for one in self._each.values() for stage in one.stages), Stage("comparison", steps)]

    @cached_property
    def names(self) -> dict[str, dict[str, str]]:
        """For each scenario, the names by which the study knows its products. A shared one has its plain name."""
        return {name: one.names for name, one in self._each.items()}

    @cached_property
    def _of_study(self) -> dict[str, Step]:
        return _makers(stages_of(self.setup))

    @cached_property
    def _each(self) -> dict[str, "_Scenario"]:
        return {name: _Scenario(self.setup, self._of_study, name) for name in self.setup.study.scenarios}


def _makers(stages: Iterable[Stage]) -> dict[str, Step]:
    return {product.name: step for stage in stages for step in stage.steps for product in step.products}


def _outcome(made: Collection[str], made_by_study: Collection[str] = ()) -> Step:
    tables_here = Frames([name for name in COMPARED if name in made])
    arguments = [
        "system",
        settings.ForOutcome,
        Horizon,
        tables_here,
        Frames([name for name in TRIED if name in made_by_study]),
    ]
    return Step("stages.comparison:outcome", arguments, Record("outcome", "analyses.outcome:Outcome"))


class _Scenario:
    def __init__(self, base: Setup, of_study: Mapping[str, Step], name: str) -> None:
        self.base, self.of_study, self.name, self.setup = base, of_study, name, base.of_scenario(name)
        with in_scenario(name):
            stages = list(stages_of(self.setup))
        stages.append(Stage("outcome", [_outcome(_makers(stages))]))
        self.makers = _makers(stages)
        self.names: dict[str, str] = {}
        if (
            "estimates" in self.makers
            and self._is_same_call(self.makers["estimates"])
            and self._changes_only_the_layout
        ):
            stages = self._with_the_studys_records(stages)
        self._name("outcome")
        self.stages = [stage for stage in map(self._stage, stages) if stage.steps]

    def _with_the_studys_records(self, stages: list[Stage]) -> list[Stage]:
        """Faults and delays were recorded on the layout as it is. Fitted to another, they would undo the change."""
        self.names |= {product.name: product.name for product in self.makers["estimates"].products}
        if "repair_fit" not in self.makers or "repair_fit" not in self.of_study or self._name("network") == "network":
            return stages
        fit, arguments = self.makers["repair_fit"], [self.setup.stated_components, Frame("repair_fit")]
        timed = self.makers["components"] = Step("analyses.repair_time:with_repair_time", arguments, fit.products[0])
        self.names["repair_fit"] = "repair_fit"
        return [replace(stage, steps=[timed if step is fit else step for step in stage.steps]) for stage in stages]

    def _name(self, product: str) -> str:
        """Decides whether the product is the study's own, after all that it is made from."""
        if product not in self.names:
            step = self.makers[product]
            prefix = "" if self._is_shared(step) else f"{folder_of(self.name)}/"
            self.names |= {one.name: prefix + one.name for one in step.products}
        return self.names[product]

    def _is_shared(self, step: Step) -> bool:
        shared = [self._name(name) == name for name in step.reads]
        return all(shared) and self._is_same_call(step)

    def _is_same_call(self, step: Step) -> bool:
        """By `repr`, as Snakemake decides on a rerun. Two tables in one file are equal, but do not look alike."""
        if repr(step) != repr(self.of_study.get(step.products[0].name)):
            return False
        return all(repr(one.read(self.setup.study)) == repr(one.read(self.base.study)) for one in step.slices)

    @cached_property
    def _changes_only_the_layout(self) -> bool:
        """Of the network and the traffic."""
        studies = (self.base.study, self.setup.study)
        blank = dict.fromkeys([*LAYOUT_CHANGES, "component_aliases", "station_aliases"])
        sources = {repr((one.network and one.network.model_copy(update=blank), one.traffic)) for one in studies}
        return len(sources) == 1

    def _stage(self, stage: Stage) -> Stage:
        """Without steps if it is the study's own, or not needed."""
        steps = [step for step in stage.steps if "/" in self.names.get(step.products[0].name, "")]
        whole = stage.part
        part = whole and (lambda name: self._stage(whole(name)))
        name = rule_prefix(self.name) + stage.name
        return Stage(name, list(map(self._step, steps)), stage.folder_files, part, kind=stage.name)

    def _step(self, step: Step) -> Step:
        function, arguments = step.function, list(map(self._argument, step.arguments))
        match step.products[0].name:
            case "outcome":
                arguments[-1] = _outcome((), self.of_study).arguments[-1]
                if self.names["network"] != "network":
                    function = "stages.comparison:changed_outcome"
                    arguments += [self.names["network"], "network"]
            case "diagrams" if self.names["network"] == "network" and self._is_same_call(step):
                function = "stages.diagrams:known_or_compiled"
                arguments = ["diagrams", "demand", "usual" if "usual" in step.reads else None, *arguments]
        after = [self.names[name] for name in step.after]
        return Step(function, arguments, self._made(step.makes), after, self.name)

    def _argument(self, argument: Any) -> Any:
        if isinstance(argument, Frame):
            return Frame(self.names[argument.name])
        if isinstance(argument, Frames):
            return Frames([self.names[name] for name in argument.names])
        return self.names[argument] if isinstance(argument, str) else argument

    def _made(self, makes: Any) -> Any:
        if isinstance(makes, Product):
            folder = "scenarios" if makes.folder == "tables" else "stages/scenarios"
            return replace(makes, name=self.names[makes.name], folder=folder)
        return type(makes)(map(self._made, makes))
