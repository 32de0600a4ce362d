"""The keys under `portfolio`: the budget, and how to search."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainSerializer, WrapValidator, model_validator

from turnout.study.fields import Cost, Costs, Count, Name, Section, Table, Whole, by_resource_name, folded

Budget = Annotated[dict[Name, Cost | None] | None, BeforeValidator(by_resource_name)]


def _budget_or_best(value: Any, as_budget: Callable[[Any], Any]) -> Any:
    return "best" if folded(value) == "best" else as_budget(value)


class PortfolioSettings(Section):
    method: Literal["exact", "hierarchical"] = "exact"
    """`exact`: the best of all portfolios. `hierarchical`: the best combinations of the stations' own frontiers."""
    budget: Budget = None
    """A number, or one for each resource, such as `{cost: 90000, hours: 40}`. If left out, enough for everything."""
    plan: Annotated[Budget, WrapValidator(_budget_or_best), PlainSerializer(lambda plan: plan)] = None
    """The budget for which the plan is drawn up; `budget` if left out. Or `best`, with `economics`: the plan with the
    greatest net benefit within `budget`."""
    setups: Table | None = None
    """A table `station,cost`, with a column for each resource: what is paid once if any action is taken there."""
    setup_cost: Costs = None
    """The default of that for all stations: a number, or one for each resource."""
    own: Table | None = None
    """A table `component[,action]`: your own portfolio, to be scored beside the best."""
    work_limit: Count = 2_000_000_000
    """Steps of arithmetic after which a search stops and returns the best found, with a bound."""
    max_points: Annotated[Count, Field(ge=3)] = 5000
    """A frontier with more points is thinned."""
    listed_ties: Count = 100
    """How many tied portfolios of each cost the `portfolios` table lists."""
    random_portfolios: Whole = 1000
    """The size of the random sample drawn under the frontier."""
    seed: Whole = 1
    """The seed of that sample."""

    @property
    def pays_best(self) -> bool:
        """Whether the plan is the one with the greatest net benefit."""
        return isinstance(self.plan, str)

    @property
    def plan_budget(self) -> dict[str, Cost | None] | None:
        return None if self.pays_best else self.plan

    @model_validator(mode="after")
    def _plan_within_budget(self) -> Self:
        for resource, amount in (self.plan_budget or {}).items():
            limit = (self.budget or {}).get(resource)
            if amount is not None and limit is not None and amount > limit:
                raise ValueError(f"the plan's {resource}, {amount}, is above the budget of {limit}")
        return self
