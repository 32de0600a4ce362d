"""Usual routes against what maps say: Cologne's directions and service tracks, and the train routes mapped in Neuss.

python benchmarks/usual_routes.py DATA [cologne] [neuss] [weights]

DATA holds osm/ and gtfs/. The routes are read from runs.geojson and the tags from the extract, so the measure shares
nothing with the cost that chose them. `weights` sets each weight to 0 in turn. Exits with 1 if a target is missed.
"""

import dataclasses
import json
import logging
import subprocess
import sys
from collections import Counter
from itertools import pairwise

import osmium
import shapely
from measuring import judged, run_cases
from pyproj import Geod

from turnout.network.sources.build import from_points
from turnout.network.sources.osm import read_osm
from turnout.report.exports.geojson import runs_geojson
from turnout.routing.route_cost import WEIGHTS
from turnout.routing.usual_routes import usual_routes
from turnout.stages.pipeline import Pipeline
from turnout.stages.setup import Setup
from turnout.study.network import Osm

GLOBE = Geod(ellps="WGS84")
SUBURBAN_LINES = {"2620", "2621", "2622", "2670", "2671"}  # Deutsche Bahn's numbers of Cologne's S-Bahn tracks.


def tracks_of(extract):
    """The nodes, places and tags of each way of track, by its id."""
    ways = osmium.FileProcessor(extract).with_locations().with_filter(osmium.filter.TagFilter(("railway", "rail")))
    return {
        way.id: ([(node.ref, (node.lon, node.lat)) for node in way.nodes if node.location.valid()], dict(way.tags))
        for way in ways
        if way.is_way()
    }


def routes_of(pipeline, weights):
    return usual_routes(pipeline.network, pipeline.demand, pipeline.study.traffic.keep_to, weights=weights)


def shares(pipeline, extract, weights):
    """Of the train-km, by what the map says of the segment nearest to each of the runs' own."""
    segments = [(a, b, tags) for nodes, tags in tracks_of(extract).values() for (_, a), (_, b) in pairwise(nodes)]
    tree = shapely.STRtree([shapely.LineString(segment[:2]) for segment in segments])
    runs = json.loads(runs_geojson(pipeline.network, pipeline.demand.services, routes_of(pipeline, weights)))
    trains = Counter()
    for run in runs["features"]:
        for a, b in pairwise(run["geometry"]["coordinates"] if run["geometry"] else ()):
            trains[*a, *b] += run["properties"]["volume"]
    metres = Counter()
    for (x0, y0, x1, y1), volume in trains.items():
        start, end, tags = segments[tree.nearest(shapely.Point((x0 + x1) / 2, (y0 + y1) / 2))]
        along = (x1 - x0) * (end[0] - start[0]) + (y1 - y0) * (end[1] - start[1]) > 0
        kinds = {
            "all": True,
            "wrong line": tags.get("railway:preferred_direction") == ("backward" if along else "forward"),
            "service tracks": "service" in tags,
            "freight lines": tags.get("railway:traffic_mode") == "freight",
            "suburban lines": tags.get("ref") in SUBURBAN_LINES,
        }
        metres.update({kind: volume * GLOBE.inv(x0, y0, x1, y1)[2] for kind, holds in kinds.items() if holds})
    return {kind: 100 * metres[kind] / metres["all"] for kind in kinds if kind != "all"}


def cologne_study(data, folder):
    """As `turnout init` writes it."""
    extract, study = data / "osm/cologne-railway.osm.pbf", folder / "cologne/study.yaml"
    command = ["init", study.parent, "--osm", extract, "--gtfs", data / "gtfs/db-fv-2019.zip"]
    subprocess.run([sys.executable, "-m", "turnout", *command], check=True, stdout=subprocess.DEVNULL)
    return Pipeline(Setup.of(study, folder)), extract


def neuss_study(data, folder):
    """A service for each mapped route that crosses the extract, and the switches of that route.

    Turnout reads no route relation. A terminal is the tracks of one line at one edge of the extract.
    """
    extract, file = data / "osm/neuss.osm.pbf", folder / "neuss.yaml"
    network, tracks = from_points(read_osm(Osm(file=extract))), tracks_of(extract)
    lines = {end: link.ways[at].line_ref for link in network.links for at, end in ((0, link.start), (-1, link.end))}
    outside = {node: f"{node.station} {lines[node.name]}" for node in network.nodes if node.station not in network.area}
    terminals = {name: [node.map_id for node in outside if outside[node] == name] for name in outside.values()}
    nodes = {int(node.map_id[1:].partition("/")[0]): node for node in network.nodes if node.name in network.switches}
    nodes |= {int(node.map_id[1:].partition("/")[0]): node for node in outside}
    rows, mapped = ["service,origin,destination,volume"], {}
    for relation in osmium.FileProcessor(extract, osmium.osm.RELATION):
        ways = [tracks[one.ref][0] for one in relation.members if one.type == "w" and one.ref in tracks]
        passed = [nodes[node] for way in ways for node, _ in way if node in nodes]
        ends = list(dict.fromkeys(outside[node] for node in passed if node in outside))
        if relation.tags.get("route") == "train" and len(ends) == 2:
            rows.append(f"{relation.id},{ends[0]},{ends[1]},1")
            mapped[str(relation.id)] = {node.name for node in passed}.intersection(network.switches)
    (folder / "traffic.csv").write_text("\n".join(rows))
    traffic = {"table": "traffic.csv", "diversion": 0.25, "keep_to": "right"}
    osm = {"file": str(extract), "terminals": terminals}
    file.write_text(json.dumps({"name": "neuss", "network": {"osm": osm}, "traffic": traffic}))
    return Pipeline(Setup.of(file, folder)), mapped


def agreement(pipeline, mapped, weights):
    """The per cent of the usual routes' switches that are on the mapped routes, and the routes that agree wholly."""
    found = zip(pipeline.demand.services, routes_of(pipeline, weights), strict=True)
    pairs = [(set(route.needs).intersection(pipeline.network.switches), mapped[one.name]) for one, route in found]
    common = sum(len(usual & real) for usual, real in pairs)
    return 100 * common / sum(len(usual) for usual, _ in pairs), sum(usual == real for usual, real in pairs)


def cologne(data, folder):
    found = shares(*cologne_study(data, folder), WEIGHTS)
    for kind, most in (("wrong line", 3), ("service tracks", 4)):
        share = found.pop(kind)
        yield judged(f"Cologne's train-km: {kind}", f"{share:.2f} %", f"{most} %", share <= most)
    print("; ".join(f"{kind}: {share:.2f} %" for kind, share in found.items()))


def neuss(data, folder):
    pipeline, mapped = neuss_study(data, folder)
    share, whole = agreement(pipeline, mapped, WEIGHTS)
    what = f"Neuss: switches as mapped ({whole} of {len(mapped)} routes wholly)"
    yield judged(what, f"{share:.1f} %", "90 %", share >= 90)


def weights(data, folder):
    of_cologne, of_neuss = cologne_study(data, folder), neuss_study(data, folder)
    for name in ("", *(field.name for field in dataclasses.fields(WEIGHTS))):
        tried = dataclasses.replace(WEIGHTS, **{name: 0}) if name else WEIGHTS
        found = shares(*of_cologne, tried) | {"Neuss": agreement(*of_neuss, tried)[0]}
        print(f"{f'No {name}' if name else 'All':<18}", "  ".join(f"{key} {one:5.2f} %" for key, one in found.items()))
    return []


def main(data, *cases):
    logging.disable(logging.WARNING)
    run_cases((cologne, neuss, weights), data, cases or ("cologne", "neuss"))


if __name__ == "__main__":
    main(*sys.argv[1:]) if sys.argv[1:] else sys.exit(__doc__)
