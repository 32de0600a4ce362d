"""How fast trains are read, against `json`, and whether memory grows with the days.

python benchmarks/trains.py FOLDER_OF_2024_DUMPS [--country]
"""

import argparse
import importlib.util
import json
import multiprocessing
import random
import resource
import sys
import tempfile
import time
import zipfile
from datetime import date
from itertools import groupby
from pathlib import Path

from turnout import store
from turnout.inputs.trains import Train, days_between, dump_name, read_trains

YEAR = days_between(date(2024, 1, 1), date(2024, 12, 31))
COUNTRY_BYTES_A_DAY = 18e6
REPEATS = 5


def with_turnout(folder):
    for trains in read_trains(folder, YEAR, cancelled_rows="keep"):
        for train in trains:
            yield train.date, train.number, train.stations


def with_json(folder):
    """The same job with the standard library, also one day at a time."""
    for dump in sorted(folder.glob("*-2024-*.zip")):
        with zipfile.ZipFile(dump) as archive:
            for member in archive.namelist():
                for train in json.loads(archive.read(member)):
                    visits = groupby(row["stationShortCode"] for row in train["timeTableRows"])
                    yield train["departureDate"], train["trainNumber"], "\t".join(code for code, _ in visits)


def timed(read, folder):
    start = time.process_time()
    trains = list(read(folder))
    return time.process_time() - start, sorted(trains)


def compare_speed(workers, folder):
    seconds, trains = {with_turnout: [], with_json: []}, {}
    for read in [*seconds] * REPEATS:
        taken, trains[read] = workers.apply(timed, (read, folder))
        seconds[read].append(taken)
    if trains[with_turnout] != trains[with_json]:
        sys.exit("The two readers disagree.")
    ours, theirs = min(seconds[with_turnout]), min(seconds[with_json])
    print(f"{len(trains[with_json]):,} trains, CPU time, best of {REPEATS}: json {theirs:.2f} s, Turnout {ours:.2f} s")
    unpacker = "isal" if importlib.util.find_spec("isal") else "zlib, as isal is not installed"
    print(f"{theirs / ours:.1f} times as fast (target: 5), unpacking with {unpacker}")


def to_parquet(folder, days):
    """The CPU seconds and the process's peak megabytes."""
    start = time.process_time()
    with tempfile.TemporaryDirectory() as scratch:
        batches = (store.to_arrow(trains, Train) for trains in read_trains(folder, days))
        store.write_batches(batches, store.schema_of(Train), Path(scratch, "trains.parquet"))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return time.process_time() - start, peak


def compare_memory(workers, folder):
    for count in (4, 37, 366):
        seconds, peak = workers.apply(to_parquet, (folder, YEAR[:count]))
        print(f"{count:3} days into Parquet: {seconds:5.1f} s, peak memory {peak:.0f} MB")


def made_up_train(number, generator):
    first = generator.randrange(500)
    rows = [
        {
            "stationShortCode": f"S{station}",
            "stationUICCode": station,
            "countryCode": "FI",
            "type": kind,
            "trainStopping": generator.random() < 0.3,
            "commercialTrack": str(generator.randrange(9)),
            "cancelled": False,
            "scheduledTime": f"<day>T{generator.randrange(24):02}:{generator.randrange(60):02}:00.000Z",
            "actualTime": f"<day>T{generator.randrange(24):02}:{generator.randrange(60):02}:30.000Z",
            "differenceInMinutes": generator.randrange(9),
            "causes": [],
        }
        for station in range(first, first + generator.randint(2, 40))
        for kind in ("ARRIVAL", "DEPARTURE")
    ]
    train = {"trainNumber": number, "departureDate": "<day>", "trainCategory": "Cargo", "timeTableRows": rows[1:-1]}
    return json.dumps(train, separators=(",", ":"))


def generate_country(folder):
    """Dumps for a year, each day a different draw from a pool of trains. Returns the bytes of JSON."""
    generator = random.Random(1)
    pool = [made_up_train(number, generator) for number in range(6000)]
    count = round(COUNTRY_BYTES_A_DAY * len(pool) / len("".join(pool).replace("<day>", str(YEAR[0]))))
    size = 0
    for day in YEAR:
        content = f"[{','.join(generator.sample(pool, count))}]".replace("<day>", str(day))
        with zipfile.ZipFile(folder / dump_name(day), "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr(f"{day}_trains.json", content)
        size += len(content)
    return size


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("dumps", type=Path, help="a folder with the twelve dumps of 2024")
    parser.add_argument("--country", action="store_true", help="also a generated year of the whole country's trains")
    options = parser.parse_args()
    # Each measurement gets a new process: peak memory never falls, and one reader's heap can slow the other.
    with multiprocessing.get_context("forkserver").Pool(1, maxtasksperchild=1) as workers:
        compare_speed(workers, options.dumps)
        compare_memory(workers, options.dumps)
        if options.country:
            with tempfile.TemporaryDirectory() as folder:
                print(f"A generated year of the whole country: {generate_country(Path(folder)) / 1e9:.1f} GB of JSON")
                compare_memory(workers, Path(folder))


if __name__ == "__main__":
    main()
