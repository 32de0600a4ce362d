"""Random small studies, and all their portfolios tried one by one."""

import random
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise, product

import numpy as np
from diagrams.limited import CIRCUITS, under
from harness import model

from turnout.analyses.plan import plan_tables
from turnout.portfolio.frontier import hierarchical_frontier, study_frontier
from turnout.portfolio.hierarchical.stations import station_frontiers
from turnout.portfolio.limits import Limits
from turnout.portfolio.problem import problem_of
from turnout.portfolio.tables.frontiers import frontier_tables
from turnout.study.slices import Search

KINDS = ["alike", "uneven", "alternatives", "two resources", "unreliable", "decided"]
TOGETHER = ["conditions", "set-ups", "supports", "diversions", "sections", "everything", "everything alike"]
KINDS += TOGETHER


def limited(problem, **limits):
    return replace(problem, limits=Limits(**limits))


def tables_of(problem):
    """The frontier's tables and the plan's."""
    hierarchical = hierarchical_frontier(problem, station_frontiers(problem))
    found = study_frontier(problem, hierarchical)
    compared = hierarchical if problem.settings.method == "exact" else None
    return frontier_tables(problem, found, compared) | plan_tables(problem, found)


def _stations(chance, count, volumes):
    """Three stations in a row, each a small mesh, with services that share some of them."""
    fallible = [f"{'abc'[number % 3]}{number}" for number in range(count)]
    nodes, pairs = [("west", ""), ("east", "")], [("west", "Ain"), ("Aout", "Bin"), ("Bout", "Cin"), ("Cout", "east")]
    for name in "ABC":
        switches, gates = [node for node in fallible if node[0] == name.lower()], [f"{name}in", f"{name}out"]
        nodes += [(node, name) for node in switches + gates] + [(f"{name}end", "")]
        cut = chance.randint(1, len(switches))
        for way in filter(None, [switches[:cut], switches[cut:], chance.sample(switches, chance.choice([0, 2]))]):
            pairs += pairwise([gates[0], *way, gates[1]])
        pairs.append((f"{name}end", chance.choice(switches + gates)))
    trips = {("west", "east"), *(tuple(chance.sample(["Aend", "Bend", "Cend", "west", "east"], 2)) for _ in range(3))}
    return fallible, {
        "nodes": [("node", "station"), *nodes],
        "links": [("from", "to"), *dict.fromkeys(pairs)],
        "traffic": [("origin", "destination", "volume"), *((*trip, chance.choice(volumes)) for trip in sorted(trips))],
    }


def _routes(chance, count, volumes):
    """Routes at random, so that nearly all components interact."""
    fallible = [f"c{number}" for number in range(count)]
    routes = [(service, route) for service in "xyz" for route in range(chance.randint(1, 4))]
    rows = [(*route, name) for route in routes for name in chance.sample(fallible, chance.randint(2, 4))]
    traffic = [(service, chance.choice(volumes)) for service in "xyz"]
    return fallible, {
        "routes": [("service", "route", "component"), *rows],
        "traffic": [("service", "volume"), *traffic],
    }


def _double_track(chance, count, volumes):
    """Three stations on two tracks. Some have a crossover."""
    fallible = [f"{'abc'[number % 3]}{number}" for number in range(count)]
    tracks = [
        [node for name in "abc" for node in [one for one in fallible if one[0] == name][side::2]] for side in (0, 1)
    ]
    pairs = [pair for track in tracks for pair in pairwise(["west", *track, "east"])]
    pairs += [tuple(fallible[at : at + 4 : 3]) for at in range(3) if chance.random() < 0.5]
    trips = [("west", "east"), ("west", "branch"), ("port", "east")]
    ends = {"west": (-2000, 2), "east": (9000, 2), "branch": (7000, -100), "port": (-1000, -100)}
    places = [(number % 3 * 3000 + number // 3 * 200, number // 3 % 2 * 5) for number in range(count)]
    return fallible, {
        "nodes": [("node", "station", "x", "y"), *((end, "", *place) for end, place in ends.items())]
        + [(node, node[0].upper(), *place) for node, place in zip(fallible, places, strict=True)],
        "links": [("from", "to"), *pairs, ("branch", fallible[2]), ("port", fallible[0])],
        "traffic": [("origin", "destination", "volume"), *((*trip, chance.choice(volumes)) for trip in trips)],
    }


def _together(folder, chance, kind, portfolio):
    """Stations with one or all of the things that make components fail, or cost, together."""
    alike, has = "alike" in kind, lambda feature: kind == feature or "everything" in kind
    layout = _double_track if has("sections") and (kind == "sections" or chance.random() < 0.6) else _stations
    fallible, tables = layout(chance, 7 if has("supports") else 8, [10] if alike else range(1, 100))
    settings = {"portfolio": portfolio, "traffic": {"diversion": 0.3} if has("diversions") else {}, "components": {}}
    if has("supports"):
        needs = [(name, "cabinet") for name in chance.sample(fallible, 3)] + [
            ("cabinet", "feed"),
            (fallible[0], "feed"),
        ]
        _write(folder / "needs.csv", [("component", "needs"), *needs])
        settings["components"]["needs"] = "needs.csv"
        fallible += ["cabinet", "feed"]
    hours = has("set-ups") and not alike and chance.random() < 0.4
    actions = [
        ("component", "action", "status", "effect", "cost", *["hours"] * hours, *["snow_effect"] * has("conditions"))
    ]
    decided = chance.choice([None, fallible[1]])
    for number, name in enumerate(fallible):
        ways = [("renew", 0.5 if alike else chance.choice([0.3, 0.5, 0.8]), 0.2)]
        if has("conditions") and number % 3 == 0:
            ways.append(("heat", 0, 0.5 if alike else chance.choice([0.6, 0.9])))
        for way, effect, in_snow in ways:
            cost = [1 if alike else chance.choice([0, 0.3, 0.5, 1, 1]), *[chance.randint(0, 2)] * hours]
            status = "decided" if (name, way) == (decided, "renew") else ""
            actions.append((name, way, status, effect, *cost, *[in_snow] * has("conditions")))
    if has("conditions"):
        settings["conditions"] = {"snow": {"share": 0.2, "factor": 4}}
    if has("set-ups"):
        amounts = [(name, 2 if alike else chance.choice([0, 0.5, 1.5, 2]), *[1] * hours) for name in "ABC"]
        _write(folder / "setups.csv", [("station", "cost", *["hours"] * hours), *amounts])
        portfolio["setups"] = "setups.csv"
    portfolio.setdefault("budget", {"cost": chance.choice([None, 7.5])} | ({"hours": 8} if hours else {}))
    q = [(name, 0.1 if alike else chance.choice([0.02, 0.1, 0.2])) for name in fallible]
    tables |= {"components": [("component", "failure_probability"), *q], "actions": actions}
    return problem_from(folder, tables, **settings)


def _write(path, rows):
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))


def random_problem(folder, seed, kind, stations=False, **portfolio):
    if kind in ("series", "mesh"):
        return series_problem(folder, seed) if kind == "series" else mesh_problem(folder, seed)
    chance = random.Random(f"{seed} {kind}")
    if kind in TOGETHER:
        return _together(folder, chance, kind, portfolio)
    count, volumes = 7 if kind == "alternatives" else 9, [0, 10, 10, 10] if kind == "alike" else range(1, 100)
    fallible, tables = (_stations if stations or chance.random() < 0.5 else _routes)(chance, count, volumes)
    components, actions = [], []
    for number, name in enumerate(fallible):
        q = 0.1 if kind == "alike" else chance.choice([0.3, 0.6, 0.9, 1] if kind == "unreliable" else [0.02, 0.1, 0.2])
        components.append((name, q))
        for action in range(chance.randint(1, 2) if kind in ("alternatives", "decided") else 1):
            after = q / 2 if kind == "alike" else round(q * chance.choice([0, 0.2, 0.2, 0.5, 0.5, 0.5, 0.7, 0.7, 1]), 4)
            cost = 1 if kind == "alike" else chance.choice([0, 0.1, 0.1, 0.2, 0.3, 0.3, 1, 1, 1, 2.55])
            status = "decided" if kind == "decided" and number < 2 and not action else ""
            actions.append((name, f"way {action}", after, cost, status, chance.randint(0, 3))[: 5 + ("two" in kind)])
    if "budget" not in portfolio:
        portfolio["budget"] = {"cost": chance.choice([None, 5.5])}
        portfolio["budget"] |= {"hours": chance.choice([4, None])} if "two" in kind else {}
    tables |= {
        "components": [("component", "failure_probability"), *components],
        "actions": [
            ("component", "action", "reinforced_probability", "cost", "status", "hours")[: len(actions[0])],
            *actions,
        ],
    }
    return problem_from(folder, tables, portfolio=portfolio)


def series_problem(folder, seed):
    """Services that compete for the budget, each over a line of poor switches: reliability is far from linear."""
    chance = random.Random(seed)
    names = [f"c{number}" for number in range(10)]
    routes = [(service, 1, name) for service in "wxyz" for name in chance.sample(names, 4)]
    tables = {
        "routes": [("service", "route", "component"), *routes],
        "traffic": [("service", "volume"), *((service, chance.randint(5, 9)) for service in "wxyz")],
    }
    return problem_from(folder, tables, components={"failure_probability": 0.5, "reinforced_probability": 0.1})


def mesh_problem(folder, seed):
    """Customers of one source, on loops and at dead ends. Their functions are the outputs of a circuit."""
    chance = random.Random(seed)
    pairs = [*pairwise("sabcds"), ("a", "c"), ("b", "d"), ("c", "e"), ("e", "f"), ("f", "c")]
    q = [0.02, 0.05] if seed % 2 else [0.2, 0.4]
    rows = [(f"{one}{other}", chance.choice(q), 0.8, chance.randint(3, 40)) for one, other in pairs]
    tables = {
        "links": [("link", "from", "to"), *((one + other, one, other) for one, other in [*pairs, ("f", "g")])],
        "traffic": [("origin", "destination", "volume"), *(("s", end, chance.randint(1, 50)) for end in "abcdefg")],
        "components": [("component", "failure_probability", "effect", "cost"), *rows, ("fg", 0.03, 0.5, 7)],
    }
    snow = {"conditions": {"snow": {"share": 0.2, "factor": 2}}} if seed % 3 == 0 else {}
    built = under(model(folder, tables, network={"max_turn_angle": 180}, **snow), CIRCUITS)
    return problem_of(built.system, Search.of(built.study))


def problem_from(folder, tables, **settings):
    built = model(folder, tables, **settings)
    return problem_of(built.system, Search.of(built.study))


@dataclass(frozen=True)
class Portfolio:
    actions: frozenset
    cost: tuple
    legs: tuple
    services: tuple
    value: float


def every_portfolio(problem):
    """Those within the budget. An action that changes nothing is in none, unless it is decided."""
    system, budget = problem.system, problem.settings.budget or {}
    offers = []
    possible = system.evaluator.products(problem.best_q[..., None])[:, 0] * system.evaluator.weights
    for number, component in enumerate(system.components):
        factors = system.evaluator.factors_of.get(number, [])
        useful = [one for one in component.actions if one.probabilities != component.probabilities]
        matters = any(possible[term] for factor in factors for term in system.evaluator.users[factor])
        offers.append([one for one in component.actions if one.decided] or [None, *useful * matters])
    picks = list(product(*offers))
    q = np.dstack(
        [[(one or idle).probabilities for one, idle in zip(pick, system.components, strict=True)] for pick in picks]
    )
    legs = system.leg_evaluator(range(len(system.demand.legs))).reliabilities(q)
    services = system.evaluator.reliabilities(q)
    found = []
    for column, pick in enumerate(picks):
        taken = {name: one for name, one in zip(system.names, pick, strict=True) if one}
        stations = {component.station for component in system.components if component.name in taken}
        paid = [one.cost for one in taken.values()] + [
            setup for at, setup in system.inventory.setups.items() if at in stations
        ]
        cost = tuple(sum(Fraction(amounts[at]) for amounts in paid) for at in range(len(problem.budget)))
        limits = [budget.get(resource) for resource in problem.catalogue.resources]
        if all(limit is None or amount <= limit for amount, limit in zip(cost, limits, strict=True)):
            actions = frozenset((name, one.name) for name, one in taken.items())
            value = float(system.volumes @ services[:, column])
            found.append(Portfolio(actions, cost, tuple(legs[:, column]), tuple(services[:, column]), value))
    return found


def within(cost, budget):
    return all(amount <= limit for amount, limit in zip(cost, budget, strict=True))


def efficient_sets(portfolios, value=lambda portfolio: portfolio.value):
    """For each efficient cost in order, its tied portfolios."""
    best = {}
    for one in portfolios:
        best[one.cost] = max(best.get(one.cost, 0), value(one))
    sets = {}
    for cost in sorted(best):
        enough = best[cost] * (1 - 1e-12)
        if not any(other != cost and within(other, cost) and best[other] >= enough for other in best):
            sets[cost] = [one for one in portfolios if one.cost == cost and value(one) >= enough]
    return sets


def costs_in(table, problem):
    return [tuple(Fraction(str(amount)) for amount in row) for row in table[list(problem.catalogue.resources)].values]


def actions_in(table):
    return [frozenset(zip(row.components, row.actions, strict=True)) for row in table.itertuples()]
