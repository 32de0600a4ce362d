"""A slice is the part of a study that one piece of work reads. It has no defaults, so none can be used by mistake."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from decimal import Decimal
from operator import attrgetter
from typing import Any, Literal, Self

from turnout.study.economics import Valuation
from turnout.study.programme import Programme
from turnout.study.schema import Study


def key(name: str) -> Any:
    """A field that holds the study's key of this name, such as `portfolio.budget`."""
    return field(metadata={"key": name})


@dataclass(frozen=True)
class Slice:
    """Its fields are keys, or other slices."""

    @classmethod
    def read(cls, study: Study) -> dict[str, Any]:
        """The value of each key. A workflow hands these to a job, and reruns the job when one changes."""
        values: dict[str, Any] = {}
        for one in fields(cls):
            if "key" in one.metadata:
                values[one.metadata["key"]] = attrgetter(one.metadata["key"])(study)
            else:
                values |= one.type.read(study)  # type: ignore[union-attr]
        return values

    @classmethod
    def of_values(cls, values: Mapping[str, Any]) -> Self:
        """Raises `KeyError` for a key that is not among the values."""
        arguments = {}
        for one in fields(cls):
            if "key" in one.metadata:
                arguments[one.name] = values[one.metadata["key"]]
            else:
                arguments[one.name] = one.type.of_values(values)  # type: ignore[union-attr]
        return cls(**arguments)

    @classmethod
    def of(cls, study: Study) -> Self:
        return cls.of_values(cls.read(study))


@dataclass(frozen=True)
class Search(Slice):
    """All that a search for portfolios reads."""

    resources: tuple[str, ...] = key("resources")
    method: Literal["exact", "hierarchical"] = key("portfolio.method")
    budget: Mapping[str, Decimal | None] | None = key("portfolio.budget")
    plan: Mapping[str, Decimal | None] | None = key("portfolio.plan_budget")
    work_limit: int = key("portfolio.work_limit")
    max_points: int = key("portfolio.max_points")
    listed_ties: int = key("portfolio.listed_ties")
    pays_best: bool = key("portfolio.pays_best")
    valuation: Valuation | None = key("valuation")  # noqa: RUF009  A field, and no shared default.

    @property
    def plan_limits(self) -> dict[str, Decimal]:
        """The plan's budget, for each resource that has one."""
        given = [*(self.budget or {}).items(), *(self.plan or {}).items()]
        return {name: limit for name, limit in given if limit is not None}


@dataclass(frozen=True)
class Horizon(Slice):
    """All that a search for a programme reads."""

    programme: Programme = key("programme")  # noqa: RUF009
    resources: tuple[str, ...] = key("resources")
    valuation: Valuation = key("valuation")  # noqa: RUF009
    growth: float = key("traffic.growth")
    default_life: int | None = key("default_life")
