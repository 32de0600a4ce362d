"""The switches that cost more to keep than they give.

Taking a switch out ends its failures, and ends the routes over its branch. So in diagrams that have each branch as a
further variable, it is one evaluation: q = 0 for the switch, and q = 1 for the branch. That is exact but for the usual
routes, which stay as they are. Traffic whose usual route is over the branch then counts as diverted for good.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from turnout.arrays import Floats
from turnout.assets.components import Component, Inventory
from turnout.diagrams.diagram import constant
from turnout.diagrams.structure import Structure
from turnout.network.graph import Network
from turnout.network.sources.removals import TrackEnd, branches_of, track_ends
from turnout.reliability.system import System
from turnout.study.economics import Valuation
from turnout.study.scenarios import Removals

AT_ONCE = 32  # Removals in one pass over the diagrams, whose memory grows with them.
ROUNDING = 1e-14  # The share of all that is at stake below which a change is a rounding error.


@dataclass(frozen=True)
class Removal:
    """A switch with its branch, or the two switches of a crossover or a loop with the track between them."""

    switches: tuple[str, ...]
    links: tuple[str, ...]


def removals_in(network: Network, system: System) -> tuple[list[Removal], list[str]]:
    """Those of the switches that can fail; and the switches of which nothing tells which track is the branch."""
    ends, fallible = track_ends(network), set(system.names)
    branches = {one: branches_of(network, one, ends[one]) for one in network.switches if one in fallible}
    found: dict[tuple[str, ...], set[str]] = {}
    for switch, tracks in branches.items():
        if tracks is None:
            continue
        switches, links = {switch}, {track.link.name for track in tracks}
        last = _followed(network, ends, tracks[0])
        if len(tracks) == 1 and [track.link for track in branches.get(last.beyond) or ()] == [last.link]:
            switches.add(last.beyond)
        found.setdefault(tuple(sorted(switches)), set()).update(links)
    removals = [Removal(switches, tuple(sorted(links))) for switches, links in found.items()]
    return removals, [switch for switch, tracks in branches.items() if tracks is None]


def _followed(network: Network, ends: dict[str, list[TrackEnd]], track: TrackEnd) -> TrackEnd:
    """The last link before the next switch or end, past any platforms and joints."""
    while network.degrees[track.beyond] == 2:
        track = next(end for end in ends[track.beyond] if end.link is not track.link)
    return track


def in_use(system: System, removals: Sequence[Removal]) -> list[bool]:
    """Whether any service depends on the switches. An estimate may have missed that."""
    used = {name for diagram in system.diagrams for name in diagram.variables}
    return [not system.exact or not used.isdisjoint(removal.switches) for removal in removals]


def with_branches(inventory: Inventory, network: Network, removals: Sequence[Removal]) -> Inventory:
    """With each branch as a component that never fails."""
    links = sorted({link for one in removals for link in one.links} - {one.name for one in inventory.components})
    never = (0.0,) * (len(inventory.conditions) - 1)
    added = (Component(link, network.station_of[link], 0.0, in_other_conditions=never) for link in links)
    return replace(inventory, components=(*inventory.components, *added))


def without(inventory: Inventory, removal: Removal) -> Inventory:
    """What can still fail after it."""
    gone = {*removal.switches, *removal.links}
    needs = {name: tuple(one for one in needed if one not in gone) for name, needed in inventory.needs.items()}
    return replace(
        inventory,
        components=tuple(one for one in inventory.components if one.name not in gone),
        needs={name: needed for name, needed in needs.items() if needed and name not in gone},
    )


def loss_of(system: System) -> float:
    return float(system.evaluator.weights @ system.evaluator.term_failures(system.q))


def screened(
    system: System, inventory: Inventory, structure: Structure, removals: Sequence[Removal]
) -> Iterator[tuple[float, float]]:
    """For each removal, the change in the loss and the volume that it cuts off. `structure` has the branches.

    Both are undefined if a service that is too wide to compile depends on the switches.
    """
    wide = [service for service, run in enumerate(structure.runs) if structure.is_too_wide(run)]
    unknown = {
        name for service in wide for one in system.structure.runs[service] for name in system.diagrams[one].variables
    }
    kept = tuple(constant(True) if diagram.is_too_wide else diagram for diagram in structure.diagrams)
    branched = System(inventory, system.demand, replace(structure, diagrams=kept))
    number = {name: index for index, name in enumerate(branched.names)}
    for start in range(0, len(removals), AT_ONCE):
        batch = removals[start : start + AT_ONCE]
        q = np.repeat(branched.q[..., None], 1 + len(batch), axis=-1)
        for case, removal in enumerate(batch, 1):
            q[[number[name] for name in removal.links], :, case] = 1
            for name in removal.switches:
                q[number[name], :, case] = 0
        values, running = branched.evaluator.values(q), branched.run_evaluator.reliabilities(q) > ROUNDING
        cut_off: Floats = branched.volumes @ (running[:, :1] & ~running)
        for case, removal in enumerate(batch, 1):
            is_known = unknown.isdisjoint(removal.switches) and (system.exact or bool(unknown) or not wide)
            yield (values[0] - values[case], cut_off[case]) if is_known else (np.nan, np.nan)


def removal_table(
    network: Network,
    system: System,
    removals: Sequence[Removal],
    screening: dict[Removal, tuple[float, float]],
    recompute: Callable[[Removal], System],
    settings: Removals,
    valuation: Valuation | None,
) -> pd.DataFrame:
    """`removals`, the best first. One without a `screening` is on no route, and changes nothing."""
    possible = [one for one, (_, cut_off) in screening.items() if cut_off == 0]
    possible.sort(key=lambda one: screening[one][0])
    possible += [one for one, (_, cut_off) in screening.items() if np.isnan(cut_off)]
    loss, recomputed = loss_of(system), {}
    for removal in possible[: settings.recomputed]:
        after = recompute(removal)
        stopped = [one.run_evaluator.service_failures(one.q) > 1 - ROUNDING for one in (system, after)]
        recomputed[removal] = loss_of(after) - loss, float(system.volumes @ (stopped[1] & ~stopped[0]))
    found = np.array([(screening | recomputed).get(one, (0.0, 0.0)) for one in removals], float).reshape(-1, 2)
    change = np.where(abs(found[:, 0]) < ROUNDING * system.at_stake, 0, found[:, 0])
    counts = np.array([len(one.switches) for one in removals], float)
    cost, saving = counts * settings.cost, counts * settings.yearly_saving
    worth = saving * valuation.annuity - cost - change * valuation.present if valuation else np.nan * cost
    table = pd.DataFrame(
        {
            "switches": pd.array([" + ".join(one.switches) for one in removals], "str"),
            "station": pd.array([network.station_of[one.switches[0]] for one in removals], "str"),
            "branch": pd.array([" + ".join(one.links) for one in removals], "str"),
            "loss_change": change,
            "cut_off": found[:, 1],
            "change_cost": cost,
            "yearly_saving": saving,
            "net_worth": worth,
            "pays": (worth > 0 if valuation else change < 0) & (found[:, 1] == 0),
            "in_use": np.array([one in screening for one in removals], bool),
            "recomputed": np.array([one in recomputed for one in removals], bool),
        }
    )
    order = ["in_use", "pays", "net_worth", "loss_change", "switches"]
    return table.sort_values(order, ascending=[False, False, False, True, True], ignore_index=True)
