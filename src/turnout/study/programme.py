"""The keys under `programme`: the years to plan for, and each one's budget."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, field_validator

from turnout import text
from turnout.errors import listing
from turnout.study.fields import Cost, Count, Name, Section, Table, Whole

FIRST_YEAR, LAST_YEAR = 1700, 2500  # Any other number is no year, but perhaps an age or a spreadsheet's serial date.


def checked_year(value: int) -> int:
    if not FIRST_YEAR <= value <= LAST_YEAR:
        raise ValueError(f"{value} is no year. Write one such as 2027")
    return value


Year = Annotated[
    int, BeforeValidator(lambda year: text.clean(year) if isinstance(year, str) else year), AfterValidator(checked_year)
]


def _lasting(years: int) -> int:
    if years < 1:
        raise ValueError("a life must be at least 1 year, but this is 0")
    return years


Life = Annotated[Whole, AfterValidator(_lasting)]


class Span(Section):
    start: Year
    """The first year."""
    years: Annotated[Count, Field(le=60)]
    """How many years are planned."""

    @property
    def end(self) -> int:
        """The last year."""
        return self.start + self.years - 1

    def outside(self, year: int) -> str:
        """What is wrong with a year that is none of the programme's, or else nothing."""
        return _outside(year, self.start, self.end)


class Programme(Span):
    budget: dict[Name, dict[Year, Cost | None]] | None = None
    """What actions and set-ups may cost in each year: one amount, or `{2027: 140000, 2028: 85000}`. With several
    resources, likewise for each, as in `{cost: 140000, hours: 60}`. If left out, there is no limit."""
    max_age: Count | None = None
    """No component is older at the end."""
    own: Table | None = None
    """A table `year,component,action`: your own programme, to be scored beside the best."""

    @field_validator("budget", mode="before")
    @classmethod
    def _by_resource_and_year(cls, given: Any, info: ValidationInfo) -> Any:
        if given is None or not {"start", "years"} <= info.data.keys():
            return None
        years = range(info.data["start"], info.data["start"] + info.data["years"])
        if not isinstance(given, dict):
            given = {"cost": given}
        elif any(map(_is_year, given)):
            resources = dict.fromkeys(name for one in given.values() if isinstance(one, dict) for name in one)
            given = {name: _of_resource(given, name) for name in resources} or {"cost": given}
        return {name: _by_year(one, years, f" for {name}" * (len(given) > 1)) for name, one in given.items()}


def _outside(year: int, start: int, end: int) -> str:
    return "" if start <= year <= end else f"{year} lies outside the programme, which runs from {start} to {end}"


def _is_year(key: Any) -> bool:
    return str(key).strip().isdecimal()


def _of_resource(by_year: dict[Any, Any], name: str) -> dict[Any, Any]:
    return {year: amounts[name] for year, amounts in by_year.items() if isinstance(amounts, dict) and name in amounts}


def _by_year(given: Any, years: range, whose: str) -> dict[int, Any]:
    if isinstance(given, list):
        if len(given) != len(years):
            raise ValueError(f"there are {len(given)} amounts{whose}, but {len(years)} years")
        return dict(zip(years, given, strict=True))
    if not isinstance(given, dict):
        return dict.fromkeys(years, given)
    for key in given:
        if fault := _outside(int(key), years[0], years[-1]) if _is_year(key) else f'"{key}" is no year':
            raise ValueError(fault)
    amounts = {int(key): amount for key, amount in given.items() if amount is not None}
    if lacking := [str(year) for year in years if year not in amounts]:
        raise ValueError(f"there is no amount{whose} in {listing(lacking)}. Give 0 for a year without any")
    return amounts
