"""What can fail, how often, and what can be done about it."""

import hashlib
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from operator import mul

from turnout.assets.waiting import Rule, rules_for
from turnout.study.delays import DelayClass

PARTNERS = 30  # About the most components that can each complete a cut with one that is down.
NORMAL = "normal"
"""The condition of the traffic that meets no other."""
REINFORCE = "reinforce"
"""The name of an action that is given none."""


@dataclass(frozen=True)
class Condition:
    """A state of the world, such as snow, that changes many probabilities at once. Conditions exclude one another."""

    name: str
    share: float
    """Of the traffic."""


@dataclass(frozen=True)
class Action:
    """A way to lower a component's failure probability, at a cost."""

    name: str
    reinforced_probability: float
    cost: tuple[Decimal, ...]
    """One amount for each resource."""
    decided: bool = False
    """Every portfolio takes it."""
    in_other_conditions: tuple[float, ...] = ()
    """The reinforced probability under each condition after `normal`."""
    repair_effect: float = 0.0
    """The share that it takes off the repair time. The reinforced probabilities allow for it."""
    renews: bool = False
    """It sets the age to 0. The reinforced probabilities do not allow for that."""
    life: int | None = None
    """The years for which it is in force."""
    upkeep: float = 0.0
    """What it costs in each of those."""
    years: tuple[int, ...] = ()
    """Those in which a programme must take it."""

    @property
    def probabilities(self) -> tuple[float, ...]:
        """The reinforced probability under each of `Inventory.conditions`."""
        return (self.reinforced_probability, *self.in_other_conditions)


@dataclass(frozen=True)
class Component:
    """A switch, node, link or support that can fail."""

    name: str
    station: str
    failure_probability: float
    failure_frequency: float | None = None
    actions: tuple[Action, ...] = ()
    """Alternatives: at most one is taken."""
    in_other_conditions: tuple[float, ...] = ()
    """The failure probability under each condition after `normal`."""
    repair_hours: float | None = None
    class_name: str = ""
    """The `class` of the components table: those of one class are alike."""
    recorded: bool = False
    """The records would hold its faults."""
    estimated: bool = False
    """It is recorded, and no row overrides what the records say."""
    alias: str = field(default="", compare=False)
    """What the register calls it, if the network calls it otherwise."""
    source: str = field(default="", compare=False)
    """The file and row that give its failure probability or frequency, if any does."""
    row: int | None = field(default=None, compare=False)
    """The number of its row or feature in the components table."""
    installed: float | None = None
    """The year, where it is stated. A date adds the part of the year that had passed."""
    age: float | None = None
    """In a programme's first year, to which the failure figures refer. A median stands in for a missing year."""
    ageing: float = 0.0
    """The share by which its failures grow with each year of age."""
    repair_cost: float = 0.0
    """Of each fault."""
    renew_by: int | None = None
    states_ageing: bool = False
    """Its `ageing` is given, if only as 0, so records are not to estimate it."""
    exposure: float | None = None
    """Such as its length or its load. The rate that a fault log gives is for each unit of it."""

    @property
    def probabilities(self) -> tuple[float, ...]:
        """The failure probability under each of `Inventory.conditions`."""
        return (self.failure_probability, *self.in_other_conditions)

    def repair_hours_after(self, action: Action | None) -> float:
        """0 where they are not known."""
        return (self.repair_hours or 0.0) * (1 - action.repair_effect if action else 1)


@dataclass(frozen=True)
class Multiplier:
    """A factor by which estimates may be off: a gamma distribution of mean 1."""

    name: str
    """Estimates that have a multiplier of the same name are off by the same factor."""
    variance: float


@dataclass(frozen=True)
class Estimate:
    """What the records say of one component, as a mean over all conditions."""

    failure_probability: float
    failure_frequency: float | None = None
    """In a year."""
    doubts: tuple[Multiplier, ...] = ()
    """Independent multipliers, such as its station's and its class's. Stored inventories have this field's name."""
    repair_hours: float | None = None
    ageing: float = 0.0
    year: float | None = None
    """The time to which the figures refer, such as 2013.5 for the middle of a log's last year."""


@dataclass(frozen=True)
class Season:
    """What the traffic and the records say of a condition that is given in months."""

    share: float
    """Of the traffic."""
    factor: float
    """Its rate of faults over that of the months in no season."""
    variance: float = 0.0
    """Of the factor, as a share of its square."""


@dataclass(frozen=True)
class Estimates:
    """All that a study's records say, whatever their kind."""

    components: dict[str, Estimate] = field(default_factory=dict)
    seasons: dict[str, Season] = field(default_factory=dict)


@dataclass(frozen=True)
class Inventory:
    """All that a study says of what can fail."""

    components: tuple[Component, ...]
    conditions: tuple[Condition, ...] = (Condition(NORMAL, 1.0),)
    """`normal` comes first, and the shares add up to 1."""
    needs: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """For each node, link or support, the components that it needs, directly or through others.
    The one in need is among `components` only if it can also fail by itself."""
    setups: dict[str, tuple[Decimal, ...]] = field(default_factory=dict)
    """For each station that has one, the amount of each resource that is paid once if any action is taken there."""
    diversion: float = 0.0
    """The share of its value that traffic loses when its usual route is down but another works."""
    estimates: Estimates = field(default_factory=Estimates)
    """Those in use: a component whose row gives its own probability has none."""
    has_unit_costs: bool = False
    """The study gives no cost, so each action costs 1."""
    delays: dict[str, DelayClass] = field(default_factory=dict)
    """For each class of traffic. Empty unless the study counts delays."""

    @cached_property
    def rules(self) -> dict[str, tuple[Rule, Rule]]:
        """For each class, the rules that sum its minutes: over the usual route, and over any route."""
        failing = [one for one in self.components if any(one.probabilities)] if self.delays else []
        minutes = {60 * one.repair_hours_after(action) for one in failing for action in (None, *one.actions)}
        shares = [condition.share for condition in self.conditions]
        means = sorted(sum(map(mul, shares, one.probabilities)) for one in failing)
        limits = {name: (one.diversion_minutes, one.cancel_after_minutes) for name, one in self.delays.items()}
        rules = {pair: rules_for(*pair, minutes, min(sum(means[-PARTNERS:]), 1)) for pair in set(limits.values())}
        return {name: rules[pair] for name, pair in limits.items()}

    @cached_property
    def waits(self) -> tuple[float, ...]:
        """The minutes after a train has come at which the model looks at the network. The first is 0."""
        return tuple(sorted({0.0, *(wait for rules in self.rules.values() for rule in rules for wait in rule.waits)}))

    def row(self, probabilities: Sequence[float], repair_hours: float) -> list[float]:
        """The chance of being down after each of the `waits`, and within that under each of the `conditions`."""
        left = (math.exp(-wait / 60 / repair_hours) if repair_hours else 0.0 for wait in self.waits[1:])
        return [*probabilities, *(share * probability for share in left for probability in probabilities)]

    def row_of(self, component: Component, action: Action | None = None) -> list[float]:
        """The `row` of a component as it is, or after one of its actions."""
        return self.row((action or component).probabilities, component.repair_hours_after(action))

    @property
    def columns(self) -> int:
        """The length of a `row`."""
        return len(self.waits) * len(self.conditions)

    @cached_property
    def fallibility(self) -> str:
        """A checksum of all that decision diagrams depend on: what can fail, in which station, and what it needs."""
        places = sorted((component.name, component.station) for component in self.components)
        return hashlib.sha256(repr((places, sorted(self.needs.items()))).encode()).hexdigest()

    @cached_property
    def _fallible(self) -> frozenset[str]:
        return frozenset(component.name for component in self.components)

    def needed_for(self, names: Iterable[str]) -> list[str]:
        """The components that must work for these to serve, each once. A name's needs come before it."""
        wanted = (one for name in names for one in (*self.needs.get(name, ()), name))
        return [name for name in dict.fromkeys(wanted) if name in self._fallible]
