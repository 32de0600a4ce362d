"""Whole runs of road and water networks on two cores: their time, losses, intervals and gaps.

python benchmarks/networks.py STUDIES [sioux-falls] [net3] [ky4] [anaheim] [generated-roads] [generated-pipes]

STUDIES holds NAME/study.yaml for the four public networks, and for any other NAME given. The generated ones have
4,000 links, and `generated-pipes:7` takes the seed 7 instead of 1. Exits with 1 if a target is missed.
"""

import json
import math
import sys
import tempfile
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
from measuring import judged, judged_run
from scipy.spatial import Delaunay

from turnout.study.loading import load_study

SIMULATED = {"sioux-falls": (10.88, 0.06), "net3": (75.07, 0.06), "ky4": (10.372, 0.006), "anaheim": (2652.7, 2.1)}
"""The lost volume by an independent simulation, and its standard error."""
LINKS, ZONES = 4000, 60


def planar_graph(nodes, links, rng):
    """The shortest tree of random points, with further edges of their triangulation, mostly short ones."""
    places = 10_000 * rng.random((nodes, 2))
    whole = nx.Graph()
    for triangle in Delaunay(places).simplices.tolist():
        for one, other in zip(triangle, triangle[1:] + triangle[:1], strict=True):
            whole.add_edge(one, other, weight=round(math.dist(places[one], places[other])) + 1)
    graph = nx.minimum_spanning_tree(whole)
    others = [edge for edge in whole.edges(data=True) if not graph.has_edge(*edge[:2])]
    others.sort(key=lambda edge: edge[2]["weight"] * rng.random())
    graph.add_edges_from(others[: links - graph.number_of_edges()])
    return graph


def generated_roads(folder, rng):
    """Each zone has two connectors. There are no coordinates, so the map is schematic."""
    graph = planar_graph(2400, LINKS - 2 * ZONES, rng)
    roads = [(ZONES + 1 + one, ZONES + 1 + other, length) for one, other, length in graph.edges(data="weight")]
    for zone in range(1, ZONES + 1):
        roads += [(zone, ZONES + 1 + node, 100) for node in (zone, min(graph[zone]))]
    lines = [f"{a} {b} 1800 {length} ;" for one, other, length in roads for a, b in ((one, other), (other, one))]
    (folder / "city_net.tntp").write_text("\n".join([f"<FIRST THRU NODE> {ZONES + 1}", *lines]))
    zones = range(1, ZONES + 1)
    trips = [f"Origin {a}\n" + " ".join(f"{b} : {rng.lognormal(3):.1f};" for b in zones if b != a) for a in zones]
    (folder / "city_trips.tntp").write_text("\n".join(trips))
    return {"network": {"tntp": "city_net.tntp"}, "traffic": {"tntp": "city_trips.tntp"}}


def generated_pipes(folder, rng):
    graph, sources = planar_graph(3300, LINKS, rng), 6
    lines = [
        "[RESERVOIRS]",
        *(f"{node} 100" for node in range(sources)),
        "[JUNCTIONS]",
        *(f"{node} 0 {rng.lognormal():.2f}" for node in range(sources, len(graph))),
        "[PIPES]",
        *(f"{n} {a} {b} {length} 150 110" for n, (a, b, length) in enumerate(graph.edges(data="weight"))),
    ]
    (folder / "city.inp").write_text("\n".join(lines))
    return {"network": {"epanet": "city.inp"}}


GENERATED = {"generated-roads": generated_roads, "generated-pipes": generated_pipes}


def generated_study(name, folder, seed=1):
    links = {"failure_probability": 0.01, "reinforced_probability": 0.002, "cost": 100, "cost_per_length": 1}
    study = GENERATED[name](folder, np.random.default_rng(seed))
    study |= {"name": name, "components": {"links": links}, "portfolio": {"budget": 10_000}}
    (folder / "study.yaml").write_text(json.dumps(study))
    return folder / "study.yaml"


def judged_loss(name, tables):
    services, summary = (pd.read_parquet(tables / f"{table}.parquet") for table in ("services", "plan_summary"))
    loss, width = services.lost_volume.sum(), (summary.baseline_high - summary.baseline_low).item()
    yield judged("The interval's whole width, of the loss", f"{100 * width / loss:.2f} %", "1 %", width <= 0.01 * loss)
    if name in SIMULATED:
        simulated, error = SIMULATED[name]
        agrees = abs(loss - simulated) <= 3 * error + width / 2
        yield judged(f"The loss, {services.exact.mean():.0%} exact", f"{loss:.6g}", f"{simulated} ± {error}", agrees)


def judged_gap(tables, budget, target):
    """A point is the answer for every budget below the next point's cost."""
    frontier = pd.read_parquet(tables / "frontier.parquet").sort_values("cost")
    answers = frontier[frontier.cost.astype(float).shift(-1, fill_value=math.inf) > budget / 10]
    gaps = (answers.bound_until_next - answers.value) / answers.gain
    gap = gaps.max()
    print(f"The gap at the whole budget is {100 * gaps.iloc[-1]:.2f} % of the gain")
    what = "The widest gap from a tenth of the budget, of the gain"
    yield judged(what, f"{100 * gap:.2f} %", f"{100 * target:g} %", gap <= target)


def main(studies, *names):
    met = []
    for given in names or (*SIMULATED, *GENERATED):
        print(given, flush=True)
        name, _, seed = given.partition(":")
        start_ups, gap = (150, 0.05) if name == "generated-pipes" else (60 if name in SIMULATED else 200, 0.02)
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            study = Path(studies, name, "study.yaml")
            if name in GENERATED:
                study = generated_study(name, folder, int(seed or 1))
            # Two jobs run at once, and share 2 GB.
            met += judged_run(study, folder, start_ups, megabytes=1000)
            met += judged_loss(name, folder / name / "tables")
            met += judged_gap(folder / name / "tables", float(load_study(study).portfolio.budget["cost"]), gap)
    sys.exit(not all(met))


if __name__ == "__main__":
    main(*sys.argv[1:]) if sys.argv[1:] else sys.exit(__doc__)
