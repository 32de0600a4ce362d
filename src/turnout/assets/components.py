"""What can fail, how often, and what can be done about it."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property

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

    @property
    def probabilities(self) -> tuple[float, ...]:
        """The failure probability under each of `Inventory.conditions`."""
        return (self.failure_probability, *self.in_other_conditions)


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
