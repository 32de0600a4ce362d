"""Timetables in GTFS: a generated national feed, one past the size limit, and Cologne from its files to its report.

python benchmarks/gtfs.py [national] [limit] [cologne=STUDY]

STUDY is the file of a study with the long-distance trains of January to June 2019 on the Cologne extract. Times are
in start-ups of the libraries, measured in the same run. Exits with 1 if a target is missed.
"""

import os
import random
import sys
import tempfile
import zipfile
from pathlib import Path

import pandas as pd
from measuring import judged, judged_run, run, start_up

ROWS, STOPS, LINES, CALLS = 10_000_000, 8000, 2000, 20
START_UPS_A_MINUTE = 30
READ = """
import sys
from datetime import date
from pathlib import Path
from turnout.errors import TurnoutError
from turnout.inputs.gtfs.feed import read_feed
try:
    feed = read_feed(Path(sys.argv[1]), date(2025, 6, 2), date(2025, 6, 8))
    found = str(sum(pattern.trains for pattern in feed.patterns))
except TurnoutError as error:
    found = str(error)
sys.exit(None if sys.argv[2] in found else found)
"""


def small_tables(trips):
    rng = random.Random(1)
    stops = (f"{stop},Stop {stop},{rng.uniform(47, 55):.6f},{rng.uniform(6, 15):.6f}\n" for stop in range(STOPS))
    week = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    return {
        "stops.txt": "stop_id,stop_name,stop_lat,stop_lon\n" + "".join(stops),
        "routes.txt": "route_id,route_type\n" + "".join(f"{line},2\n" for line in range(LINES)),
        "calendar.txt": week + "".join(f"{one},1,1,1,1,1,0,0,20250101,20251231\n" for one in range(5000)),
        "trips.txt": "route_id,service_id,trip_id\n"
        + "".join(f"{trip % LINES},{trip % 5000},trip-{trip:07}\n" for trip in range(trips)),
    }


def write_national(path):
    """Every trip is a train, which is the worst case. Each line has ten patterns of stops."""
    rng, trips = random.Random(2), ROWS // CALLS
    patterns = [rng.sample(range(STOPS), CALLS) for _ in range(10 * LINES)]
    times = [f"{minute // 60:02}:{minute % 60:02}:00" for minute in range(1800)]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in small_tables(trips).items():
            archive.writestr(name, content)
        with archive.open("stop_times.txt", "w") as table:
            table.write(b"trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type\n")
            for trip in range(trips):
                calls = zip(patterns[trip % len(patterns)], range(rng.randrange(240, 1500), 1799, 7), strict=False)
                rows = (f"trip-{trip:07},{times[at]},{times[at + 1]},{stop},{at},0,0\n" for stop, at in calls)
                table.write("".join(rows).encode())
    return 5 * trips


def national(folder):
    trains, unit = write_national(folder / "feed.zip"), start_up()
    seconds, megabytes = run("-c", READ, folder / "feed.zip", trains)
    what, found = f"{ROWS:,} rows, with a start-up of {unit:.2f} s", f"{seconds:.1f} s, {seconds / unit:.1f} start-ups"
    yield judged(what, found, START_UPS_A_MINUTE, seconds <= START_UPS_A_MINUTE * unit)
    yield judged("Its memory", f"{megabytes:.0f} MB", "1000 MB", megabytes < 1000)


def limit(folder):
    for name, content in (small_tables(100) | {"stop_times.txt": ""}).items():
        (folder / name).write_text(content)
    os.truncate(folder / "stop_times.txt", 5 * 2**30)
    unit = start_up()
    seconds, _ = run("-c", READ, folder, "over the limit")
    yield judged("Refusing a table of 5 GB", f"{seconds:.1f} s, {seconds / unit:.1f} start-ups", 2, seconds <= 2 * unit)


def cologne(folder, study):
    yield from judged_run(study, folder, start_ups=45, megabytes=1000)
    [table] = folder.glob("*/tables/runs.parquet")
    routed = pd.read_parquet(table).query("service.notna() or left_out == 'coupled to another train'").trains.sum()
    yield judged("Trips routed, of 34,725", f"{routed:,}", "97 %", 0.97 * 34_725 <= routed <= 34_725)


def main(*cases):
    met = []
    for case in cases or ("national", "limit"):
        name, *study = case.split("=", 1)
        if (name, len(study)) not in (("national", 0), ("limit", 0), ("cologne", 1)):
            sys.exit(__doc__)
        with tempfile.TemporaryDirectory() as folder:
            met += {"national": national, "limit": limit, "cologne": cologne}[name](Path(folder), *study)
    sys.exit(not all(met))


if __name__ == "__main__":
    main(*sys.argv[1:])
