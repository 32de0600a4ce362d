"""Seeded studies of a small junction, and every programme that they allow, costed from the manual's words alone.

West ── a ──┬── b ─────────┬── East        a lies in the station A; b and c lie in B, and may need a cabinet.
            └── c ── loop ─┘               A second service runs from West by a to Harbour.
"""

import itertools
import random
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pandas as pd

import turnout

START, YEARS, RATE, VALUE = 2030, 3, 0.05, 40
VOLUMES = {"East": 9000, "Harbour": 2500}
DELAYS = {"diversion_minutes": 8, "cancel_after_minutes": 90, "cost_per_minute": 1.5, "cancellation_cost": 30}
STATIONS = {"a": "A", "b": "B", "c": "B", "cabinet": "B"}


@dataclass
class Case:
    rows: dict
    kinds: dict
    decided: list
    budget: dict
    setup: dict
    max_age: int | None
    growth: float
    diversion: float
    delays: bool
    snow: tuple | None


def drawn(seed):
    chance = random.Random(seed)
    maybe = lambda share=0.4: chance.random() < share  # noqa: E731
    has_hours, delays, hours_down = maybe(), maybe(), chance.choice([3, 3, 40])
    price = lambda low, high: chance.randrange(low, high) * (100 if hours_down == 3 else 500)  # noqa: E731
    kinds = {
        "renew": {"renews": True, "life": chance.choice([20, 40]), **({"effect": 0.2} if maybe(0.2) else {})},
        "service": {"effect": 0.5, "life": chance.choice([1, 2, 5]), "upkeep": 150},
    }
    kinds["service"] |= {"repair_effect": 0.3} if maybe() else {}
    rows = {
        name: {
            "installed": chance.randrange(1990, START + 1),
            "failure_frequency": chance.uniform(1, 9),
            "repair_hours": hours_down * chance.uniform(0.6, 1.5),
            "ageing": chance.choice([0, 0.03, 0.08]),
            "repair_cost": chance.choice([0, 300, 900]),
            "renew_by": START + chance.randrange(YEARS) if name != "cabinet" and maybe(0.2) else None,
            "renew_cost": price(60, 140) if name != "cabinet" else None,
            "service_cost": price(5, 50) if name != "c" or maybe() else None,
        }
        for name in ["a", "b", "c", *["cabinet"] * maybe()]
    }
    if "cabinet" in rows:
        rows["c"]["service_cost"] = None  # Fewer programmes to list.
        rows["b"]["service_cost"] = None
    budget = {"cost": [price(40, 260) for _ in range(YEARS)]}
    setup = {"cost": price(5, 30)} if maybe() else {}
    if has_hours:
        kinds["renew"]["hours"], kinds["service"]["hours"], budget["hours"] = (
            10,
            3,
            [chance.choice([9, 16, 25])] * YEARS,
        )
        setup |= {"hours": 2} if setup else {}
    decided = []
    if maybe():
        year = chance.choice([None, START + 1])
        decided, budget["cost"][1] = [("a", "service", year)], budget["cost"][1] + price(80, 81)
    snow = (0.1, 4) if maybe() else None
    kinds["service"] |= {"snow_effect": 0.9} if snow else {}
    max_age, diversion = chance.choice([None, None, 2, 38]), 0 if delays else chance.choice([0, 0.4])
    return Case(rows, kinds, decided, budget, setup, max_age, chance.choice([0, 0.04]), diversion, delays, snow)


def model_of(case, **programme):
    graph = nx.Graph([("West", "a"), ("a", "b"), ("b", "East"), ("a", "c"), ("c", "loop"), ("loop", "East")])
    graph.add_edge("a", "Harbour")
    nx.set_node_attributes(graph, STATIONS | {"loop": "B"}, "station")
    table = pd.DataFrame([{"component": name, **row} for name, row in case.rows.items()])
    for name, kind in case.kinds.items():
        if "hours" in kind:
            table[f"{name}_hours"] = table[f"{name}_cost"] * 0 + kind["hours"]
    types = {name: {key: one for key, one in kind.items() if key != "hours"} for name, kind in case.kinds.items()}
    settings = {
        "components": {"table": table, "action_types": types},
        "traffic": {"growth": case.growth} | ({"diversion": case.diversion} if case.diversion else {}),
        "economics": {"discount_rate": RATE} | ({} if case.delays else {"value": VALUE}),
        "programme": {"start": START, "years": YEARS, "budget": case.budget, "max_age": case.max_age} | programme,
        "portfolio": {"setup_cost": case.setup or None},
    }
    if case.delays:
        settings["delays"] = DELAYS
    if case.snow:
        settings["conditions"] = {"snow": {"share": case.snow[0], "factor": case.snow[1]}}
    return turnout.from_graph(
        graph,
        [("West", end, volume) for end, volume in VOLUMES.items()],
        actions=[{"component": c, "action": a, "status": "decided", "year": y} for c, a, y in case.decided] or None,
        needs=[("b", "cabinet"), ("c", "cabinet")] if "cabinet" in case.rows else None,
        settings=settings,
    )


def _conditions(case):
    """The share of each, and its failures as a multiple of the year's mean."""
    share, factor = case.snow or (0, 1)
    mean = 1 - share + share * factor
    return [(1 - share, 1 / mean, "effect"), (share, factor / mean, "snow_effect")]


def _life(case, name, cycle):
    """One component's own costs, overdue years, and for each year its probabilities and repair hours."""
    row, renew, age = case.rows[name], case.kinds["renew"], START - case.rows[name]["installed"]
    first_age, cost, overdue, states, last, since, renewed = age, 0.0, 0, [], None, 0, False
    for year, action in enumerate(cycle):
        if action:
            cost += row[f"{action}_cost"] / (1 + RATE) ** year
            last, since = action, 0
        if action == "renew":
            age, renewed = 0, True
        kind = case.kinds[last] if last and since < case.kinds[last]["life"] else {}
        aged = row["failure_frequency"] * (1 + row["ageing"]) ** (age - first_age)
        faults = [aged * times * (1 - kind.get(key, kind.get("effect", 0))) for _, times, key in _conditions(case)]
        hours = row["repair_hours"] * (1 - kind.get("repair_effect", 0))
        repairs = row["repair_cost"] * sum(one[0] * count for one, count in zip(_conditions(case), faults, strict=True))
        cost += (repairs + kind.get("upkeep", 0)) / (1 + RATE) ** (year + 1)
        states.append([*(count * hours / 8766 for count in faults), hours])
        overdue += bool(row["renew_by"] and not renewed and START + year >= row["renew_by"])
        age, since = age + 1, since + 1
    left = (row["renew_cost"] or 0) * (
        max(0, 1 - age / renew["life"]) - max(0, 1 - (first_age + YEARS) / renew["life"])
    )
    if last == "service":
        left += row["service_cost"] * max(0, 1 - since / case.kinds["service"]["life"])
    overdue += bool(case.max_age and age > case.max_age)
    overdue += sum(who == name and what not in cycle for who, what, _ in case.decided)
    return cost - left / (1 + RATE) ** YEARS, overdue, states


def _yearly_loss(case, states):
    """`states` has each component's probabilities and repair hours, along an axis of its own."""

    def down(condition, wait):
        up = {name: 1 - one[condition] * np.exp(-wait / 60 / one[-1]) for name, one in states.items()}
        shared, harbour = up["a"] * up.get("cabinet", 1), VOLUMES["Harbour"] * (1 - up["a"])
        usual, any_route = shared * up["b"], shared * (1 - (1 - up["b"]) * (1 - up["c"]))
        return [harbour + VOLUMES["East"] * (1 - works) for works in (usual, any_route)]

    def integral(condition, which, start, end):
        points, weights = np.polynomial.legendre.leggauss(6)
        values = (
            w * down(condition, start + (end - start) * (1 + x) / 2)[which]
            for x, w in zip(points, weights, strict=True)
        )
        return sum(values) * (end - start) / 2

    def loss(condition):
        if not case.delays:
            usual, blocked = down(condition, 0)
            return VALUE * (case.diversion * usual + (1 - case.diversion) * blocked)
        detour, limit, minute, cancellation = DELAYS.values()
        minutes = integral(condition, 0, 0, detour) + integral(condition, 1, detour, limit)
        return minute * minutes + cancellation * down(condition, limit)[1]

    return sum(share * loss(number) for number, (share, *_) in enumerate(_conditions(case)) if share)


def every_programme(case):
    """The cycles of each component; and with an axis for each, the total costs, overdue years and spending."""
    cycles, total, overdue, states, work, spent = {}, 0, 0, {}, {}, dict.fromkeys(case.budget, 0)
    for axis, (name, row) in enumerate(case.rows.items()):
        offered = [None, *(kind for kind in case.kinds if row[f"{kind}_cost"])]
        pinned = [(year - START, action) for who, action, year in case.decided if who == name and year]
        all_cycles = itertools.product(offered, repeat=YEARS)
        cycles[name] = [one for one in all_cycles if all(one[year] == action for year, action in pinned)]

        def along(values, axis=axis):
            values = np.moveaxis(np.array(values, float), 0, -1)
            return values.reshape(*values.shape[:-1], *(-1 if at == axis else 1 for at in range(len(case.rows))))

        costs, late, states[name] = map(along, zip(*(_life(case, name, one) for one in cycles[name]), strict=True))
        total, overdue = total + costs, overdue + late
        work[STATIONS[name]] = work.get(STATIONS[name], 0) + along([list(map(bool, one)) for one in cycles[name]])
        for resource in spent:
            amounts = {kind: row.get(f"{kind}_{resource}") or case.kinds[kind].get(resource) for kind in case.kinds}
            spent[resource] = spent[resource] + along(
                [[amounts.get(one, 0) for one in cycle] for cycle in cycles[name]]
            )
    setups = sum(one > 0 for one in work.values())
    for year in range(YEARS):
        loss = _yearly_loss(case, {name: one[year] for name, one in states.items()}) * (1 + case.growth) ** year
        total = total + (loss / (1 + RATE) + case.setup.get("cost", 0) * setups[year]) / (1 + RATE) ** year
    spent = {resource: one + case.setup.get(resource, 0) * setups for resource, one in spent.items()}
    return cycles, total, np.broadcast_to(overdue, total.shape), spent
