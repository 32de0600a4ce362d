"""An owner's track model at a country's size: the Netherlands from file to report, and the joining of GIS lines.

python benchmarks/track_models.py STUDIES [netherlands] [lines]

STUDIES holds netherlands/study.yaml with its expected/ folder. The lines are generated. Exits with 1 if a target is
missed.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import pyproj
import shapely
from measuring import judged, judged_run, run, start_up

SIMULATION_ERROR = 0.00016
AVENUES, STREETS, VERTICES = 250, 400, 8
JOIN = """
import sys
from pathlib import Path
from turnout.network.sources.build import build_network
from turnout.study.network import NetworkSettings
network = build_network(NetworkSettings(lines=sys.argv[1]), Path())
found = f"{len(network.nodes)} {len(network.links)}"
sys.exit(None if found == sys.argv[2] else f"{found} nodes and links, not {sys.argv[2]}")
"""


def netherlands(studies, folder):
    # Two jobs run at once, and share 2 GB.
    yield from judged_run(Path(studies, "netherlands/study.yaml"), folder, start_ups=120, megabytes=1000)
    found = pd.read_parquet(folder / "netherlands/tables/services.parquet")
    expected = pd.read_csv(Path(studies, "netherlands/expected/services.csv"))
    found, expected = (
        {frozenset((row.origin, row.destination)): row.reliability for row in table.itertuples()}
        for table in (found, expected)
    )
    worst = max(abs(found[pair] - expected[pair]) for pair in expected)
    yield judged("The furthest service from a simulation", f"{worst:.5f}", "3 errors", worst <= 3 * SIMULATION_ERROR)


def grid_of_lines(rng):
    """In degrees. No avenue is split, and each piece of street misses it or overshoots by up to 20 cm."""
    x, y = (100.0 * axis.ravel() for axis in np.mgrid[:STREETS, : AVENUES - 1])
    along = np.linspace(0, 100, VERTICES)
    streets = np.stack([x[:, None] + 0 * along, y[:, None] + along], axis=2)
    streets += rng.uniform(-0.14, 0.14, streets.shape)
    avenues = [[(100.0 * x, 100.0 * y) for x in range(STREETS)] for y in range(AVENUES)]
    # Dead ends make up the round number.
    stubs = [[(0, 100.0 * y), (-50, 100.0 * y + 20)] for y in range(100_000 - len(streets) - AVENUES)]
    shapes = np.concatenate([shapely.linestrings(some) for some in (streets, avenues, stubs)])
    project = pyproj.Transformer.from_crs("EPSG:3067", "EPSG:4326", always_xy=True).transform
    in_degrees = shapely.transform(shapes, lambda xy: np.column_stack(project(xy[:, 0] + 5e5, xy[:, 1] + 69e5)))
    return in_degrees, STREETS * AVENUES + len(stubs), len(streets) + AVENUES * (STREETS - 1) + len(stubs)


def lines(_, folder):
    shapes, nodes, links = grid_of_lines(np.random.default_rng(1))
    names, unit = [np.array([f"L{number}" for number in range(len(shapes))], object)], start_up()
    for suffix in ("gpkg", "shp", "geojson"):
        file = folder / f"lines.{suffix}"
        pyogrio.raw.write(file, shapely.to_wkb(shapes), names, ["link"], geometry_type="LineString", crs="EPSG:4326")
        seconds, peak = run("-c", JOIN, file, f"{nodes} {links}")
        found = f"{seconds:.1f} s, {seconds / unit:.1f} start-ups"
        yield judged(f"{len(shapes):,} lines of {file.name} into {links:,} links", found, 20, seconds <= 20 * unit)
        yield judged("Its memory", f"{peak:.0f} MB", "2000 MB", peak < 2000)


def main(studies, *names):
    cases, met = {"netherlands": netherlands, "lines": lines}, []
    for name in names or cases:
        print(name, flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            met += cases[name](studies, Path(scratch))
    sys.exit(not all(met))


if __name__ == "__main__":
    main(*sys.argv[1:]) if sys.argv[1:] else sys.exit(__doc__)
