"""A generated year of all Finland's trains, as Digitraffic's monthly dumps.

The timetables are real ones, with their delay causes, and parts of those. How often each runs is made up, and so are
the switch faults, at about the rate of the real trains of 2024.
"""

import json
import random
import zipfile
from datetime import date, timedelta

from turnout.inputs.trains import days_between, dump_name

YEAR = days_between(date(2024, 1, 1), date(2024, 12, 31))
TRAINS_A_DAY = 1640
RUNS = 2400
"""Different sequences of stations."""
SHARE_OF_REGULAR_TRAINS = 0.8
SHARE_WITH_A_FAULT = 0.015
SWITCH_FAULT = {"categoryCode": "P", "detailedCategoryCode": "P1", "thirdCategoryCode": "P109"}


def real_trains(folder):
    for dump in sorted(folder.glob("*.zip")):
        with zipfile.ZipFile(dump) as archive:
            for member in archive.namelist():
                yield from (train for train in json.loads(archive.read(member)) if train["timeTableRows"])


def stations(train):
    return tuple(row["stationShortCode"] for row in train["timeTableRows"])


def part_of(train, chance):
    """From one of its departures to a later arrival. The rows alternate between the two."""
    rows = train["timeTableRows"]
    first, end = sorted(chance.sample(range(0, len(rows) + 1, 2), 2))
    return train | {"timeTableRows": rows[first:end]}


def template(train, fault_at=None):
    """The train's JSON with its number and dates left open, and a switch fault only in the row `fault_at`."""
    rows = []
    for place, row in enumerate(train["timeTableRows"]):
        causes = [cause for cause in row.get("causes") or () if cause.get("thirdCategoryCode") != "P109"]
        rows.append(row | {"causes": [*causes, SWITCH_FAULT] if place == fault_at else causes})
    day = date.fromisoformat(train["departureDate"])
    content = json.dumps(train | {"trainNumber": "<number>", "timeTableRows": rows}, separators=(",", ":"))
    return content.replace(str(day), "<day>").replace(str(day + timedelta(1)), "<next>")


def write_year(data, folder):
    """`data` holds digitraffic/national, whose trains are the regular ones, and digitraffic/2024."""
    chance, regular = random.Random(1), list(real_trains(data / "digitraffic/national"))
    occasional = {stations(train): train for train in real_trains(data / "digitraffic/2024")}
    while len(occasional) < RUNS:
        part = part_of(chance.choice(regular), chance)
        occasional.setdefault(stations(part), part)
    trains = [*regular, *occasional.values()]
    weights = [SHARE_OF_REGULAR_TRAINS / len(regular)] * len(regular)
    weights += [(1 - SHARE_OF_REGULAR_TRAINS) / len(occasional)] * len(occasional)
    templates = [template(train) for train in trains]
    monitored = {row["stationShortCode"] for train in trains for row in train["timeTableRows"][1:-1] if row["causes"]}

    def written(number, drawn):
        content = templates[drawn]
        if chance.random() < SHARE_WITH_A_FAULT:
            codes = stations(trains[drawn])
            places = [place for place, code in enumerate(codes) if code in monitored or place == len(codes) - 1]
            content = template(trains[drawn], chance.choice(places))
        return content.replace('"<number>"', str(number), 1)

    for day in YEAR:
        drawn = chance.choices(range(len(trains)), weights, k=TRAINS_A_DAY)
        content = ",".join(written(*one) for one in enumerate(drawn, 1))
        content = content.replace("<day>", str(day)).replace("<next>", str(day + timedelta(1)))
        with zipfile.ZipFile(folder / dump_name(day), "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr(f"{day}_trains.json", f"[{content}]")
