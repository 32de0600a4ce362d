"""Real feeds on real tracks, where they are at hand. The trains are counted again here, with the csv module alone."""

import csv
import io
import json
import zipfile
from collections import Counter
from datetime import date, timedelta

import pytest

from turnout.inputs.gtfs.trains import COUPLED
from turnout.stages.pipeline import Pipeline
from turnout.stages.setup import Setup

pytestmark = pytest.mark.slow


def rows(feed, name):
    with zipfile.ZipFile(feed) as archive:
        return list(csv.DictReader(io.StringIO(archive.read(name).decode("utf-8-sig"))))


def seconds(time):
    hours, minutes, rest = map(int, time.split(":"))
    return 3600 * hours + 60 * minutes + rest


def test_sao_paulo_s_lines_run_from_their_headways(shared, tmp_path):
    feed, days = shared / "data/gtfs/sao-paulo.zip", [date(2019, 5, 6) + timedelta(offset) for offset in range(7)]
    weeks = {row["service_id"]: row for row in rows(feed, "calendar.txt")}
    rail = {row["route_id"] for row in rows(feed, "routes.txt") if row["route_type"] == "2"}
    trips = {row["trip_id"]: weeks[row["service_id"]] for row in rows(feed, "trips.txt") if row["route_id"] in rail}
    expected = Counter()
    for row in (row for row in rows(feed, "frequencies.txt") if row["trip_id"] in trips):
        for _ in (day for day in days if trips[row["trip_id"]][f"{day:%A}".lower()] == "1"):
            clock = seconds(row["start_time"])
            while clock < seconds(row["end_time"]):
                expected[row["trip_id"]] += 1
                clock += int(row["headway_secs"])
    traffic = {"gtfs": {"file": str(feed), "start": str(days[0]), "end": str(days[-1])}}
    study = {"name": "sao-paulo", "network": {"osm": str(shared / "data/osm/sao-paulo.osm.pbf")}, "traffic": traffic}
    (tmp_path / "study.yaml").write_text(json.dumps(study))
    pipeline = Pipeline(Setup.of(tmp_path / "study.yaml", tmp_path))
    trains = pipeline.table("trains")
    assert Counter(trains.trip) == expected
    # Lines 9 and 13 do not come to the centre, which is all that the extract has.
    lines = {line: expected[f"CPTM L{line:02}-0"] + expected[f"CPTM L{line:02}-1"] for line in (7, 8, 10, 11, 12)}
    assert {one.origin + " " + one.destination.split()[1]: one.volume for one in pipeline.demand.services} == {
        "Luz Lapa": lines[7],
        "Júlio Prestes Lapa": lines[8],
        "Brás Tamanduateí": lines[10],
        "Luz Tatuapé": lines[11],
        "Brás Tatuapé": lines[12],
    }
    assert pipeline.counted_trains.findings == []


def test_sao_paulo_s_metro_and_railway_keep_to_their_own_tracks(shared, tmp_path):
    feed = {"file": str(shared / "data/gtfs/sao-paulo.zip"), "start": "2019-05-06", "end": "2019-05-06"}
    osm = {"file": str(shared / "data/osm/sao-paulo.osm.pbf"), "railways": ["rail", "subway"]}
    study = {"name": "both", "network": {"osm": osm}, "traffic": {"gtfs": feed | {"route_types": [1, 2]}}}
    (tmp_path / "study.yaml").write_text(json.dumps(study))
    pipeline = Pipeline(Setup.of(tmp_path / "study.yaml", tmp_path))
    trains, links = pipeline.table("trains"), {link.name: link for link in pipeline.network.links}
    assert set(trains.left_out.dropna()) == {"does not enter the area"}
    for service in pipeline.demand.services:
        [operator] = {trip.split()[0] for trip in trains.trip[trains.service == service.name]}
        tracks = {track for passage in service.run for stretch in passage.tracks for track in stretch}
        kinds = {way.railway for track in tracks for way in links[track].ways}
        assert kinds == {"rail" if operator == "CPTM" else "subway"}


def test_cologne_s_trains_from_dusseldorf_to_koblenz_cross_the_rhine(shared, tmp_path):
    pipeline = Pipeline(Setup.of(shared / "studies/cologne-timetable/study.yaml", tmp_path))
    runs = [run for run in pipeline.counted_trains.runs.values() if run.service or run.left_out == COUPLED]
    assert sum(run.trains for run in runs) == 34_725
    calls = [sum(run.trains for run in runs if stop in run.timetable) for stop in ("Köln Hbf", "Bonn Hbf")]
    assert calls == [29_132, 9_227]
    # The feed has the number only in the route's name, and writes each portion of a train as a trip.
    trains = pipeline.table("trains")
    assert trains.dropna(subset="service").number.notna().all()
    assert trains.query("left_out == @COUPLED").counted_with.notna().all()
    busiest = pipeline.demand.services[0]
    assert busiest.name == "to Düsseldorf Hbf–to Koblenz Hbf"
    # Deutz lies on the right bank.
    stations = [visit.station for visit in busiest.visits]
    assert (stations[0][:16], stations[1], stations[-1]) == ("Köln Messe/Deutz", "Köln Hbf", "Bonn Hbf")
    assert not busiest.run[0].reverses
