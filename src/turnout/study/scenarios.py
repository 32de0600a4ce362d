"""The keys under `scenarios` and `removals`, and how a scenario's keys are laid over the study's."""

import hashlib
import re
from typing import Any, NamedTuple

from pydantic import Field

from turnout.study.fields import Amount, Number, Section, Whole

BASE = "base"
"""What the comparison calls the study itself."""

_TABLE_KEYS = {"file", "sheet", "layer", "columns", "where"}
_BY_RESOURCE = ("budget", "plan", "cost", "setup_cost", "cost_per_length")


class Price(NamedTuple):
    """That of a change."""

    cost: float = 0
    yearly_saving: float = 0


class Scenario(Section):
    """Beside these, a scenario takes any keys of the study, which are laid over the study's own."""

    cost: Number = 0
    """What the change itself costs at the start, in the money of `economics`."""
    yearly_saving: Number = 0
    """What it saves in each year apart from delays, such as the upkeep of a switch. Negative if it adds upkeep."""
    changes: dict[str, Any] = Field(default={}, validation_alias="<changes>")
    """No key: its keys of the study, as they were written."""
    study: Any = Field(default=None, validation_alias="<study>", exclude=True)
    """No key: the whole `Study` that they make."""

    @property
    def price(self) -> Price:
        return Price(self.cost, self.yearly_saving)


class Removals(Section):
    cost: Amount = 0
    """What it costs to take one switch out, in the money of `economics`."""
    yearly_saving: Amount = 0
    """The upkeep that this saves in each year."""
    recomputed: Whole = 10
    """For so many of the best removals, the routes and diagrams are made anew."""


def folder_of(scenario: str) -> str:
    """Its name where that is safe in any file system and shell. Otherwise its letters and digits, and a checksum."""
    if re.fullmatch(r"[A-Za-z0-9]([A-Za-z0-9 _-]{0,58}[A-Za-z0-9])?", scenario):
        return scenario
    letters = "-".join(re.findall("[A-Za-z0-9]+", scenario))[:50]
    return f"{letters or 'scenario'}-{hashlib.sha256(scenario.encode()).hexdigest()[:6]}"


def rule_prefix(scenario: str) -> str:
    """What the names of its rules and jobs start with."""
    return f"scenario_{re.sub('[^a-z0-9]', '_', folder_of(scenario).lower())}_"


def laid_over(base: Any, overlay: Any, key: str = "") -> Any:
    """Mappings are merged key by key. Any other value takes the place of the base's, and nothing removes the key."""
    if not isinstance(overlay, dict):
        return overlay
    if not isinstance(base, dict):
        base = _long_form(base, overlay, key)
    merged = base | {name: laid_over(base.get(name), value, name) for name, value in overlay.items()}
    return {name: value for name, value in merged.items() if name not in overlay or value is not None}


def _long_form(value: Any, overlay: dict[str, Any], key: str) -> dict[str, Any]:
    """A path alone stands for `{file: PATH}`, and an amount alone for `{cost: AMOUNT}`."""
    if not isinstance(value, str):
        return {}
    if key in _BY_RESOURCE:
        by_year = any(name.isdecimal() for name in overlay)
        return {} if by_year or value.casefold() == "best" else {"cost": value}
    return {"file": value} if key in ("osm", "lines") or overlay.keys() <= _TABLE_KEYS else {}
