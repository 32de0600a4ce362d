"""Trains that ran only in part, days that have not ended, and days that a study skips."""

import json
import os
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import pytest
from digitraffic_server import DigitrafficServer, dump, train

import turnout
from turnout.errors import TurnoutError
from turnout.inputs import trains
from turnout.inputs.download import fetch_trains
from turnout.study.traffic import Digitraffic

LAYOUTS = Path(__file__).parents[2] / "resources/demo/layouts"
DAY = "2024-02-01"


def model(folder, layouts, keys, archive=None):
    (folder / "study.yaml").write_text(
        f"name: trains\nnetwork: {{layouts: {json.dumps(layouts)}, schematic: true}}\n"
        f"traffic: {{digitraffic: {{archive: {json.dumps(str(archive or folder))}, {keys}}}}}"
    )
    return turnout.from_study(folder / "study.yaml")


def demo(folder, keys):
    return model(folder, [str(LAYOUTS / f"{code}.json") for code in ("sij", "apt", "lna", "te")], keys)


def broken(number, run, first, last):
    """Cancelled from its departure at `first` to its arrival at `last`."""
    one, codes = train(number, DAY, run), run.split()
    for row in one["timeTableRows"][2 * codes.index(first) : 2 * codes.index(last)]:
        row["cancelled"] = True
    return one


@pytest.mark.parametrize(
    ("made_up", "rows", "volumes"),
    [
        (broken(1, "SIJ APT LNA TE", "APT", "LNA"), "drop", {"APT–SIJ": 1, "LNA–TE": 1}),
        (broken(1, "X SIJ APT LNA TE", "SIJ", "LNA"), "drop", {"LNA–TE": 1}),
        (broken(1, "X SIJ APT LNA TE Y", "SIJ", "TE"), "drop", {}),
        (broken(1, "SIJ APT LNA TE", "APT", "LNA"), "keep", {"SIJ–TE": 1}),
        (train(1, DAY, "SIJ APT LNA TE", cancelled_at=["APT"]), "drop", {"SIJ–TE": 1}),
    ],
    ids=["two parts", "one part", "no part", "kept", "only a stop"],
)
def test_a_train_counts_only_where_it_ran_and_has_one_row(tmp_path, made_up, rows, volumes):
    (tmp_path / f"{DAY}.json").write_text(json.dumps([made_up, train(2, DAY, "APT LNA")]))
    study = demo(tmp_path, f"start: {DAY}, end: {DAY}, cancelled_rows: {rows}")
    assert study.table("services").set_index("service")["volume"].to_dict() == volumes | {"APT–LNA": 1}
    assert study.table("trains")["left_out"].fillna("").tolist() == ["" if volumes else "cancelled", ""]
    run = study.table("runs").iloc[0]
    assert not volumes or {run["service"], *run["further_services"]} == set(volumes)


@pytest.mark.slow
def test_train_65_did_not_run_between_siilinjarvi_and_iisalmi(shared, tmp_path):
    codes = ("toi", "sij", "apt", "lna", "te", "ohm", "pmi", "itr", "ilm", "soa")
    layouts = [str(shared / f"data/layouts/{code}.json") for code in codes]
    study = model(tmp_path, layouts, "start: 2024-02-17, end: 2024-02-17", shared / "data/digitraffic/2024")
    [number] = study.table("trains").query("number == 65")["run"]
    run = study.table("runs").iloc[number]
    assert [run["service"], *run["further_services"]] == ["ILM–KPL", "SIJ–SOR"]


def test_a_skipped_day_is_never_read_and_is_named(tmp_path, caplog):
    (tmp_path / f"{DAY}.json").write_text('{"errorMessage": "lost"}')
    (tmp_path / "2024-02-02.json").write_text(json.dumps([train(1, DAY, "APT LNA")]))
    keys = f"start: {DAY}, end: 2024-02-02"
    with pytest.raises(TurnoutError, match=r"lost\. .*traffic\.digitraffic\.skip"):
        demo(tmp_path, keys).table("trains")
    study = demo(tmp_path, f"{keys}, skip: 1.2.2024")
    assert study.table("services")["volume"].tolist() == [1]
    assert f"leaves out the trains of {DAY}" in caplog.text
    for skip, message in (("2024-03-01", "not between"), (f"[{DAY}, 2024-02-02]", "no day")):
        with pytest.raises(TurnoutError, match=message):
            demo(tmp_path, f"{keys}, skip: {skip}")


@pytest.fixture
def server():
    with DigitrafficServer() as server:
        yield server


def fetched(server, folder, day, **keys):
    settings = Digitraffic(**{"start": day, "end": day, "url": server.url, "pause": 0, "retries": 0} | keys)
    files = [receipt.file for receipt in fetch_trains(settings, folder)]
    assert files == os.listdir(folder)
    return files, [one.number for one in next(trains.read_trains(folder, [date.fromisoformat(day)]))]


def test_a_skipped_day_is_not_asked_for(server, tmp_path):
    server.add_dump({DAY: [train(1, DAY)], "2024-02-02": {"errorMessage": "lost"}})
    assert fetched(server, tmp_path, DAY, end="2024-02-02", skip=["2024-02-02"])[1] == [1]
    assert len(server.requests) == 1


@pytest.mark.parametrize("has_dump", [False, True])
def test_a_day_that_has_not_ended_is_warned_of_and_replaced(server, tmp_path, caplog, monkeypatch, has_dump):
    monkeypatch.setattr(trains, "has_ended", lambda day: False)
    for number in (1, 2):
        server.add_days({DAY: [train(number, DAY)]})
        assert fetched(server, tmp_path, DAY) == ([f"{DAY}_trains.planned.json"], [number])
    assert "planned timetables" in caplog.text
    monkeypatch.undo()
    caplog.clear()
    final = {DAY: [train(3, DAY)]}
    (server.add_dump if has_dump else server.add_days)(final)
    assert fetched(server, tmp_path, DAY) == ([dump(final)[0] if has_dump else f"{DAY}_trains.json"], [3])
    assert "planned" not in caplog.text


@pytest.mark.parametrize(("saved", "number"), [("2024-02-01T12:00Z", 2), ("2024-02-02T01:00Z", 1), ("1980-01-01", 1)])
def test_a_day_file_that_was_saved_before_the_day_ended_is_fetched_anew(server, tmp_path, saved, number):
    file = tmp_path / f"{DAY}_trains.json"
    file.write_text(json.dumps([train(1, DAY)]))
    os.utime(file, (datetime.fromisoformat(saved).timestamp(),) * 2)
    server.add_days({DAY: [train(2, DAY)]})
    assert fetched(server, tmp_path, DAY)[1] == [number]


def test_today_has_not_ended():
    today = datetime.now(UTC).date()
    assert not trains.has_ended(today) and trains.has_ended(today - timedelta(1))
