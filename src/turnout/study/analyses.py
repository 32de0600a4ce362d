"""The keys of the analyses beside the plan, and of the report."""

import math
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from turnout import text
from turnout.study.fields import Cost, Count, Name, Positive, Probability, Section, Share, Whole, as_list, folded


class SensitivitySettings(Section):
    change: Share = 0.1
    """The share by which each volume is moved down and up."""


class CutSetSettings(Section):
    max_order: Whole = 2
    """The most components in a listed cut set."""


class SideTableSettings(Section):
    effort: Count = 1
    """A factor on the work that route lists, importance, centralities, cut sets and polynomials may take. Raise it if
    one of them is cut short. The reliabilities and the plan do not depend on it."""


class FlowSettings(Section):
    reliability: Probability = 0.9
    """The reliability at which the flow threshold and the excess capacity are taken."""


class EstimateSettings(Section):
    seed: Whole = 1
    """The seed of the simulation of services that are too wide for an exact answer."""
    effort: Annotated[Positive, Field(ge=0.1, le=100)] = 1
    """A factor on the work of those estimates. Raise it to narrow their intervals and the plan's gap."""


class EndToEndSettings(Section):
    services: Whole = 10
    """How many of a railway's busiest services are simulated over their whole run."""
    rounds: Annotated[Count, Field(le=10**8)] = 1_000_000
    """The rounds for each of them."""
    seed: Whole = 1
    """The seed of the simulation."""


def _share_or_table(value: Any) -> Any:
    if isinstance(value, str):
        value = "table" if value.casefold() == "table" else float(text.number(value))
    if isinstance(value, int | float) and not 0 <= value <= 1:
        raise ValueError(f"a share lies between 0 and 100 %, but this is {100 * value:g} %")
    return value


class UncertaintySettings(Section):
    volumes: Annotated[float | Literal["table"] | None, BeforeValidator(_share_or_table)] = None
    """Asks for the robust portfolios: a share such as `10%` by which each volume may be off, or `table`.
    A service's `low` and `high` in the traffic table come first."""
    failure_probability: Share | None = None
    """The share by which each failure probability may be off. Asks for the plan's tornado and the Monte Carlo."""
    effect: Share | None = None
    """The same for what each action takes off a failure probability."""
    draws: Count = 200
    """The draws of the Monte Carlo."""
    search: Annotated[Literal["full", "ranking"] | None, BeforeValidator(folded)] = None
    """How each draw is planned anew: by the study's `full` search, or by a quick `ranking` of gain for cost. If left
    out, `ranking` in a study with records, and else `full`."""
    seed: Whole = 1
    """Its seed."""

    @property
    def of_probabilities(self) -> bool:
        return self.failure_probability is not None or self.effect is not None


Strategy = Literal[
    "most_reliable",
    "least_reliable",
    "birnbaum",
    "raw",
    "rrw",
    "criticality",
    "mean_criticality",
    "reliability_criticality",
    "improvement_criticality",
    "cut_set_fussell_vesely",
    "structural",
    "best_reliability",
    "best_efficiency",
]


class Improvement(Section):
    step: Annotated[Probability, Field(gt=0)]
    """How much one step raises a component's reliability."""
    steps: Annotated[Count, Field(le=1000)]
    """How many steps are taken."""
    years: Positive = 1
    """The years over which the benefit accrues."""
    yearly_benefit: Positive = 1
    """What the traffic is worth in a year if it never fails, in the unit of the costs."""
    strategies: Annotated[list[Strategy], BeforeValidator(as_list)] = list(get_args(Strategy))
    """How each step's component is chosen. `best_reliability` is always added, to compare with."""
    cost_curves: Annotated[dict[Name, list[Cost]], Field(min_length=1)]
    """For each curve, the cost of each step on the way from reliability 0 to 1."""

    @model_validator(mode="after")
    def _curves_reach_one(self) -> Self:
        needed = math.ceil(1 / self.step - 1e-9)
        for name, costs in self.cost_curves.items():
            if len(costs) != needed:
                raise ValueError(f'the curve "{name}" has {len(costs)} costs, but steps of {self.step:g} need {needed}')
        return self


class ReportSettings(Section):
    components: tuple[Name, Name] | None = None
    """What the report calls one component and several, such as `[pipe, pipes]`. If left out, they are switches,
    tracks, links or components, as the network suggests."""
