"""Delays: the study that `turnout init` writes for Cologne, and how the time grows with the terms.

python benchmarks/delays.py DATA [cologne] [terms]

DATA holds osm/, gtfs/, layouts/ and digitraffic/2024/. Exits with 1 if a target is missed.
"""

import sys
import time

import pandas as pd
from measuring import judged, judged_run, local_study, run, run_cases

import turnout

TABLES = ("services", "importance", "station_frontier", "frontier", "plan", "sensitivity", "conditions", "class_delays")


def cologne(data, folder):
    files = ("--osm", data / "osm/cologne-railway.osm.pbf", "--gtfs", data / "gtfs/db-fv-2019.zip")
    run("-m", "turnout", "init", folder / "study", "--name", "cologne", *files)
    yield from judged_run(folder / "study/study.yaml", folder, start_ups=60, megabytes=1000)
    frontier = pd.read_parquet(folder / "cologne/tables/frontier.parquet")
    gap = 100 * ((frontier.bound_until_next - frontier.value) / frontier.gain)[frontier.cost > 0].max()
    yield judged("The widest gap, of the gain", f"{gap:.2f} %", "2 %", gap <= 2)
    print((folder / "cologne/summary.txt").read_text("utf-8"))


def terms(data, folder):
    """North Savo under made-up conditions. The time is that of all work after the diagrams."""
    seconds = []
    for count in (3, 30):
        conditions = {f"c{one}": {"share": 0.5 / count, "factor": 1 + 3 * one / count} for one in range(1, count)}
        delays = {"diversion_minutes": 5, "cancel_after_minutes": 90}
        sections = {"conditions": conditions, "delays": delays, "components": {"repair_hours": 2}}
        model = turnout.from_study(local_study("north-savo", data, folder, **sections))
        start = time.process_time()
        for name in TABLES:
            model.table(name)
        seconds.append(time.process_time() - start)
    found = f"{seconds[0]:.1f} to {seconds[1]:.1f} CPU s"
    yield judged("Ten times the conditions", found, "12 times", seconds[1] <= 12 * seconds[0])


def main(data, *cases):
    run_cases((cologne, terms), data, cases)


if __name__ == "__main__":
    main(*sys.argv[1:]) if sys.argv[1:] else sys.exit(__doc__)
