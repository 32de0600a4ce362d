"""What one study comes to, read from its tables, so that it can be set beside another.

The tables may be those of an earlier release, and so only columns that every release wrote are relied on.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from turnout.analyses.plan import SETUP, planned_q
from turnout.reliability.system import DELAY_MEASURES, System
from turnout.routing.demand import service_key
from turnout.study.economics import Valuation
from turnout.traffic.train_services import NO_ROUTE

Tables = Mapping[str, pd.DataFrame]


@dataclass(frozen=True)
class Terms:
    """What a study's figures count."""

    measure: str
    """`volume`, `minutes` or `money`. Only losses of one measure can be subtracted."""
    unit: str
    """Of a year's loss."""
    periods_a_year: float
    resource: str
    """The one in which plans' costs are stated."""
    valuation: Valuation | None


@dataclass(frozen=True)
class Choice:
    """One action of a plan or a programme."""

    component: str
    station: str
    action: str
    year: int | None
    cost: float
    saves: float


@dataclass(frozen=True)
class Flow:
    """The services that share a key."""

    key: str
    name: str
    """That of the busiest."""
    reverse: str
    """The key that it would have if its ends were written the other way round."""
    volume: float
    loss: float


@dataclass(frozen=True)
class Trial:
    """How another study's plan fares in this one."""

    gain: float = math.nan
    cost: float = math.nan
    lapsed: tuple[str, ...] = ()
    """The components whose action is not on offer here. They are left as they are."""


@dataclass(frozen=True)
class Outcome:
    terms: Terms
    flows: tuple[Flow, ...]
    totals: dict[str, float]
    """Over all services: `volume`, `lost_volume` and `loss`, and the `DELAY_MEASURES` if it counts delays."""
    exact: bool
    stranded: float = 0
    """The trains that run in the base, but cannot reach the same ends and stops here."""
    stranded_loss: float = 0
    """What it means to lose them all, as far as `totals` do not count that."""
    choices: tuple[Choice, ...] = ()
    plan: dict[str, float] = field(default_factory=dict)
    """Its `budget`, `cost` and `gain`. A programme has also `total_cost`, and `idle_cost` for doing nothing."""
    proven: bool | None = None
    trial: Trial = Trial()

    @property
    def is_programme(self) -> bool:
        return "total_cost" in self.plan


def outcome_of(
    tables: Tables, terms: Terms, base: Tables, trial: Trial, stake: float = 1.0, lost_tracks: bool = False
) -> Outcome:
    """`base` are the tables that it is compared with. A unit of volume that never arrives loses the `stake`.

    `lost_tracks` says that this is the base with some tracks taken out.
    """
    services = tables["services"]
    services = services.assign(loss=services["delay_cost" if "delay_cost" in services else "lost_volume"])
    totals = {
        name: float(services[name].sum())
        for name in ("volume", "lost_volume", "loss", *DELAY_MEASURES)
        if name in services
    }
    exact, stranded = (
        bool(services["exact"].all()) if "exact" in services else True,
        _stranded(tables, base, lost_tracks),
    )
    plan, proven = _plan(tables, terms.resource)
    flows, choices = _flows(services, tables.get("runs")), choices_in(tables, terms.resource)
    in_all = stranded + _cut_off(tables, base)
    return Outcome(terms, flows, totals, exact, in_all, stranded * stake, choices, plan, proven, trial)


def _plan(tables: Tables, resource: str) -> tuple[dict[str, float], bool | None]:
    if "programme_summary" in tables:
        by_strategy = tables["programme_summary"].set_index("strategy")
        best, idle = by_strategy.loc["best"].to_dict(), by_strategy.loc["nothing"].to_dict()
        figures = {"cost": best["spent"], "gain": best["saving"], "total_cost": best["total_cost"]}
        return figures | {"idle_cost": idle["total_cost"]}, bool(best["proven"])
    if "plan_summary" not in tables:
        return {}, None
    [row] = tables["plan_summary"].to_dict("records")
    figures = {"budget": row.get(f"budget_{resource}", row["budget"]), "cost": row.get(resource, row["cost"])}
    return figures | {"gain": row["gain"]}, bool(row["proven"])


def choices_in(tables: Tables, resource: str) -> tuple[Choice, ...]:
    """Those of the programme, or else of the plan. A set-up is no choice."""
    table = tables.get("programme", tables.get("plan"))
    return tuple(
        Choice(
            row["component"],
            row["station"],
            row["action"],
            row.get("year"),
            row.get(resource, row["cost"]),
            row["saves"],
        )
        for row in ([] if table is None else table.to_dict("records"))
        if row["action"] != SETUP
    )


def _flows(services: pd.DataFrame, runs: pd.DataFrame | None) -> tuple[Flow, ...]:
    """Earlier releases wrote no `key`. It follows from the itineraries, where the traffic is trains."""
    if "key" not in services:
        itineraries = {} if runs is None else dict(zip(runs.service, runs.itinerary, strict=True))
        keys = [service_key(itineraries[name]) if name in itineraries else name for name in services.service]
        services = services.assign(key=keys)
    flows = []
    for key, group in services.groupby("key", sort=False):
        first = group.iloc[int(group.volume.to_numpy().argmax())]
        reverse = str(key).replace(f"{first.origin}–{first.destination}", f"{first.destination}–{first.origin}", 1)
        flows.append(Flow(str(key), first.service, reverse, float(group.volume.sum()), float(group.loss.sum())))
    return tuple(flows)


def _stranded(tables: Tables, base: Tables, lost_tracks: bool) -> float:
    """A train whose line is gone may be put on another, as if a map were incomplete. Its ends or stops show that."""
    if "runs" not in tables or "runs" not in base:
        return 0.0
    needed: dict[tuple[str, ...], list[set[str]]] = defaultdict(list)
    for run in base["runs"][base["runs"].service.notna()].to_dict("records"):
        way = list(run["itinerary"])
        needed[tuple(run["timetable"])].append({*way[:1], *way[-1:], *set(way).intersection(run["timetable"])})

    def is_stranded(run: Mapping[Any, Any]) -> bool:
        if not (ways := needed.get(tuple(run["timetable"]))):
            return False
        if lost_tracks:
            return pd.isna(run["service"]) or not any(places <= set(run["itinerary"]) for places in ways)
        return bool(run["left_out"] == NO_ROUTE)

    return float(sum(run["trains"] for run in tables["runs"].to_dict("records") if is_stranded(run)))


def _cut_off(tables: Tables, base: Tables) -> float:
    """A table's service stays in `services` when its last route goes, and so is in the loss already."""
    if "runs" in tables or "services" not in base:
        return 0.0
    services, before = tables["services"], base["services"]
    ran = services.service.isin(before.service[before.reliability > 0])
    return float(services.volume[ran & (services.reliability == 0)].sum())


def tried(system: System, plan: pd.DataFrame, resource: int) -> Trial:
    """The gain of a plan that was made for another system, and its cost at this one's prices, in that resource."""
    offered = {(one.name, action.name): (one, action) for one in system.components for action in one.actions}
    wanted = [pair for pair in zip(plan.component, plan.action, strict=True) if pair[1] != SETUP]
    taken = [offered[pair] for pair in wanted if pair in offered]
    setups = system.inventory.setups
    costs = [action.cost for _, action in taken] + [
        setups[at] for at in {one.station for one, _ in taken} & setups.keys()
    ]
    before, after = (
        system.evaluator.weights @ system.evaluator.term_failures(q) for q in (system.q, planned_q(system, plan))
    )
    lapsed = tuple(component for component, action in wanted if (component, action) not in offered)
    return Trial(float(before - after), float(sum(cost[resource] for cost in costs)), lapsed)
