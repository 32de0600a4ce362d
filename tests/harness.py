"""Writes small studies to files and takes them through the library, as the workflow does."""

import csv
import json
from itertools import pairwise

from brute_force import Link, Tracks, station_of

from turnout.stages.demand import demand_of_trains
from turnout.stages.pipeline import Pipeline
from turnout.stages.settings import ForCountTrains
from turnout.stages.setup import Setup


class Model(Pipeline):
    """A study's pipeline, with short names for what tests look at."""

    @property
    def graphs(self):
        return self.route_graphs

    @property
    def runs(self):
        return list(self.counted_trains.runs.values())

    @property
    def findings(self):
        return self.counted_trains.findings

    @property
    def reliabilities(self):
        table = self.table("services")
        return dict(zip(table.service, table.reliability, strict=True))

    @property
    def legs(self):
        return self.table("legs")


def load(path, timetables=None):
    """Compiles the study, so that bad input is refused here. `timetables` stands in for its traffic."""
    case = Model(Setup.of(path, path.parent))
    if timetables is not None:
        case.counted_trains = demand_of_trains(case.network, timetables, ForCountTrains.of(case.study))
        case.demand = case.counted_trains.demand
    assert case.system
    return case


def model(folder, tables, timetables=None, **settings):
    """A study of `tables`, each a CSV text or a list of rows under its header, with further keys by section."""
    study = {"name": "test", "network": {}, "traffic": {}, "components": {}}
    for name, rows in tables.items():
        with open(folder / f"{name}.csv", "w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([line.split(",") for line in rows.split()] if isinstance(rows, str) else rows)
        section, key = (name, "table") if name in study else ("components" if name == "actions" else "network", name)
        study[section][key] = f"{name}.csv"
    for section, keys in settings.items():
        study[section] = study.get(section, {}) | keys
    (folder / "study.yaml").write_text(json.dumps(study))
    return load(folder / "study.yaml", timetables)


def link_rows(links):
    rows = [(link.name, link.start, link.end, link.directed, link.capacity, link.length) for link in links]
    return [("link", "from", "to", "directed", "capacity", "length"), *rows]


def component_rows(q):
    return [("component", "failure_probability"), *q.items()]


def pair_rows(pairs):
    return [("service", "origin", "destination", "volume"), *((f"{a}{b}", a, b, 1) for a, b in pairs)]


def random_links(chance, nodes, count, one_way=0.0):
    """A tree and further links, some of them parallel."""
    pairs = [(chance.choice(nodes[:index]), nodes[index]) for index in range(1, len(nodes))]
    pairs += [chance.sample(nodes, 2) for _ in range(count - len(pairs))]
    return [
        Link(f"l{number}", *pair, chance.random() < one_way, chance.randint(0, 5), chance.randint(1, 4))
        for number, pair in enumerate(pairs)
    ]


def random_q(chance, names, most=8):
    return {name: round(chance.uniform(0.02, 0.6), 3) for name in chance.sample(names, min(most, len(names)))}


def railway(folder, tracks, q, traffic="origin,destination,volume", timetables=None, **settings):
    """A study of the layout files of `tracks`."""
    points = [(name, "primary", place) for name, place in tracks.switches.items()]
    edges = []
    for number, (start, *shape, end) in enumerate(tracks.tracks):
        shapes = [(f"shape-{number}-{index}", "secondary", place) for index, place in enumerate(shape)]
        points += shapes
        edges += [{"n0": a, "n1": b} for a, b in pairwise([start, *(name for name, _, _ in shapes), end])]
    nodes = [{"id": name, "type": kind, "x": place.real, "y": place.imag} for name, kind, place in points]
    files = []
    for station in sorted(set(map(station_of, tracks.switches))):
        files.append(f"{station}.json")
        (folder / files[-1]).write_text(json.dumps({"id": station, "nodes": nodes, "edges": edges}))
    settings["network"] = {"layouts": files, "max_turn_angle": tracks.max_turn_angle} | settings.get("network", {})
    settings["traffic"] = settings.pop("running", {})
    return model(folder, {"traffic": traffic, "components": component_rows(q)}, timetables, **settings)


def random_station(chance, max_turn_angle):
    """The station S between W and E, with parallel tracks, curves that double back, and now and then a balloon loop."""

    def near(place, spread):
        return place + complex(chance.uniform(-spread, spread), chance.uniform(-spread, spread))

    names = [f"S {number}" for number in range(chance.randint(2, 6))]
    switches = {name: near(100 * number, 70) for number, name in enumerate(names)}
    switches |= {"W 1": near(-500, 50), "E 1": near(1200, 50)}
    pairs = [*pairwise(names), *(chance.sample(names, 2) for _ in range(chance.randint(1, 3)))]
    pairs += [("W 1", name) for name in chance.sample(names[:3], chance.randint(1, 2))]
    pairs += [(name, "E 1") for name in chance.sample(names[-3:], chance.randint(1, 2))]
    tracks = [(a, near((switches[a] + switches[b]) / 2, chance.choice([10, 10, 150])), b) for a, b in pairs]
    if chance.random() < 0.3:
        neck = chance.choice(names)
        tracks.append((neck, switches[neck] + 50 + 10j, switches[neck] + 50 - 10j, neck))
    return Tracks(switches, tracks, max_turn_angle)
