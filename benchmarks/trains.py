"""How fast trains are read, against `json` and with causes, and how time and memory grow with days and trains.

python benchmarks/trains.py FOLDER_OF_2024_DUMPS [--country]

Exits with 1 if a target is missed.
"""

import argparse
import importlib.util
import json
import multiprocessing
import random
import sys
import tempfile
import zipfile
from datetime import date
from itertools import groupby
from pathlib import Path

from usage import peak_megabytes, timed

from turnout import store
from turnout.inputs.trains import Train, days_between, dump_name, read_trains

YEAR = days_between(date(2024, 1, 1), date(2024, 12, 31))
COUNTRY_BYTES_A_DAY = 18e6
REPEATS = 3
LEAST_SPEED_UP = 5
MOST_TIME_WITH_CAUSES = 1.5
MOST_TIME_FOR_TEN_TIMES = 15
MOST_MEMORY_GROWTH = 1.15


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


def timed_reading(read, folder):
    seconds, trains = timed(list, read(folder))
    return seconds, sorted(trains)


def compare_speed(workers, folder):
    seconds, trains = {with_turnout: [], with_json: []}, {}
    for read in [*seconds] * REPEATS:
        taken, trains[read] = workers.apply(timed_reading, (read, folder))
        seconds[read].append(taken)
    if trains[with_turnout] != trains[with_json]:
        sys.exit("The two readers disagree.")
    ours, theirs = min(seconds[with_turnout]), min(seconds[with_json])
    unpacker = "isal" if importlib.util.find_spec("isal") else "zlib, as isal is not installed"
    print(f"  {len(trains[with_json]):,} trains: json {theirs:.2f} s, Turnout {ours:.2f} s, unpacking with {unpacker}")
    return verdict(f"{theirs / ours:.1f} times as fast, at least {LEAST_SPEED_UP}", theirs / ours >= LEAST_SPEED_UP)


def verdict(finding, met):
    print(f"  {finding}: {'met' if met else 'MISSED'}")
    return met


def to_parquet(folder, days, causes=()):
    """The CPU seconds, the process's peak megabytes and the number of trains."""
    store.to_arrow([], Train)  # Its first call imports pandas, which would flatter every ratio of times.
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "trains.parquet")
        batches = (store.to_arrow(trains, Train) for trains in read_trains(folder, days, causes=causes))
        seconds, _ = timed(store.write_batches, batches, store.schema_of(Train), path)
        return seconds, peak_megabytes(), sum(map(len, store.read_batches(path)))


def measure(workers, folder, days, repeats):
    seconds, peak, count = min(workers.apply(to_parquet, (folder, days)) for _ in range(repeats))
    print(f"  {len(days):3} days, {count:7,} trains into Parquet: {seconds:5.2f} s, peak memory {peak:.0f} MB")
    return seconds, peak


def compare_causes(workers, folder):
    """In turns, so that a change in the machine's load meets both alike."""
    rounds = [[workers.apply(to_parquet, (folder, YEAR, one))[0] for one in ((), ["P109"])] for _ in range(3 * REPEATS)]
    plain, with_causes = map(min, zip(*rounds, strict=True))
    print(f"  Into Parquet: {plain:.2f} s without causes, {with_causes:.2f} s with them")
    ratio = with_causes / plain
    return verdict(f"{ratio:.2f} times the time, at most {MOST_TIME_WITH_CAUSES}", ratio <= MOST_TIME_WITH_CAUSES)


def scales(small, large):
    ratio = large / small
    return verdict(f"{ratio:.1f} times the time, at most {MOST_TIME_FOR_TEN_TIMES}", ratio <= MOST_TIME_FOR_TEN_TIMES)


def compare_days(workers, folder, repeats):
    """A tenth of the year against all of it."""
    (short, low), (long, high) = (measure(workers, folder, days, repeats) for days in (YEAR[:37], YEAR))
    flat = verdict(f"{high / low:.2f} times the memory, at most {MOST_MEMORY_GROWTH}", high / low <= MOST_MEMORY_GROWTH)
    return scales(short, long) and flat


def compare_trains(workers):
    """The same days with a tenth of the country's trains and with all."""
    days, seconds = YEAR[:10], []
    for share in (0.1, 1):
        with tempfile.TemporaryDirectory() as folder:
            generate(Path(folder), days, share)
            seconds.append(measure(workers, Path(folder), days, REPEATS)[0])
    return scales(*seconds)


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


def generate(folder, days, share_of_country):
    """Dumps with each day a different draw from a pool of trains. Returns the bytes of JSON."""
    generator = random.Random(1)
    pool = [made_up_train(number, generator) for number in range(6000)]
    count = round(
        share_of_country * COUNTRY_BYTES_A_DAY * len(pool) / len("".join(pool).replace("<day>", str(YEAR[0])))
    )
    size = 0
    for day in days:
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
    if missing := sorted({dump_name(day) for day in YEAR} - {file.name for file in options.dumps.glob("*.zip")}):
        parser.error(f"{options.dumps} lacks {missing[0]}")
    # Each measurement gets a new process: peak memory never falls, and one reader's heap can slow the other.
    with multiprocessing.get_context("forkserver").Pool(1, maxtasksperchild=1) as workers:
        print(f"The dumps of 2024 against json (CPU time, best of {REPEATS})")
        met = [compare_speed(workers, options.dumps)]
        print("The same with their delay causes")
        met.append(compare_causes(workers, options.dumps))
        print("Ten times the days")
        met.append(compare_days(workers, options.dumps, REPEATS))
        print("Ten times the trains a day, generated")
        met.append(compare_trains(workers))
        if options.country:
            with tempfile.TemporaryDirectory() as folder:
                size = generate(Path(folder), YEAR, 1)
                print(f"A generated year of the whole country, {size / 1e9:.1f} GB of JSON (one run)")
                met.append(compare_days(workers, Path(folder), 1))
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
