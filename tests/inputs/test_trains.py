import gzip
import tracemalloc
import zipfile
from collections import Counter
from datetime import date

import pytest
from digitraffic_server import as_json, train, write_dump, zipped

from turnout.errors import TurnoutError
from turnout.inputs.trains import Train, days_between, find_days, known_categories, read_trains, unpack

JAN_31, FEB_1, FEB_2 = days_between(date(2024, 1, 31), date(2024, 2, 2))
ONE_TRAIN = as_json([train(1, FEB_1) | {"timeTableRows": [{"stationShortCode": "LNÄ"}]}])
COPY = "a copy of a train in the file of another day"


def read(folder, days=(FEB_1,), **options):
    return [train for trains in read_trains(folder, days, **options) for train in trains]


def read_made_up(folder, *trains, **options):
    write_dump(folder, {FEB_1: trains})
    return read(folder, **options)


def test_a_run_lists_each_visit_once_and_tells_stops_from_passes(tmp_path):
    trains = read_made_up(tmp_path, train(7, FEB_1, "LNA lnä KUO LNA\u0308 007"))
    assert trains == [Train("2024-02-01", 7, "LNA\tLNÄ\tKUO\tLNÄ\t007", "10111")]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("drop", [("A\tB", ""), ("", "cancelled"), ("", "cancelled")]),
        ("keep", [("A\tB\tC", ""), ("A\tB", ""), ("A\tB", "cancelled")]),
    ],
)
def test_cancelled_rows_are_dropped_or_kept_but_a_cancelled_train_never_counts(tmp_path, rows, expected):
    partly, every_row = train(1, FEB_1, "A B C", cancelled_at=["C"]), train(2, FEB_1, cancelled_at=["A", "B"])
    trains = read_made_up(tmp_path, partly, every_row, train(3, FEB_1, cancelled=True), cancelled_rows=rows)
    assert [(train.stations, train.left_out) for train in trains] == expected


def test_the_newest_version_of_a_train_counts(tmp_path):
    trains = read_made_up(tmp_path, train(1, FEB_1, "A B", version=1), train(1, FEB_1, "A C", version=2))
    assert [(train.stations, bool(train.left_out)) for train in trains] == [("A\tC", False), ("A\tB", True)]


def test_categories_match_in_any_letter_case(tmp_path):
    made_up = [train(number, FEB_1, category=name) for number, name in enumerate(["cargo ", "Commuter", None])]
    trains = read_made_up(tmp_path, *made_up, categories=["CARGO"])
    assert [train.left_out for train in trains] == ["", "category not chosen", "category not chosen"]
    assert known_categories(["long-DISTANCE "]) == ["Long-distance"]
    with pytest.raises(TurnoutError, match=r'categories: no train category "Crago"\. Did you mean "Cargo"'):
        known_categories(["Crago"])


@pytest.mark.parametrize(
    ("period", "reasons"), [((JAN_31, FEB_1), [COPY, "", ""]), ((FEB_1, FEB_2), ["", "", ""]), (None, ["", "", ""])]
)
def test_a_train_of_another_day_counts_unless_the_period_has_it_in_its_own_file(tmp_path, period, reasons):
    write_dump(tmp_path, {JAN_31: [train(1, JAN_31)]})
    trains = read_made_up(tmp_path, train(1, JAN_31), train(2, JAN_31), train(1, FEB_1), period=period)
    assert [train.left_out for train in trains] == reasons


def test_every_train_counts_once_however_the_period_is_split(tmp_path):
    long_run = train(9, "2024-01-30")
    write_dump(tmp_path, {JAN_31: [long_run, train(1, JAN_31), train(2, FEB_1)]})
    write_dump(tmp_path, {FEB_1: [long_run, train(1, JAN_31), train(2, FEB_1)], FEB_2: [long_run]})
    whole = read(tmp_path, [JAN_31, FEB_1, FEB_2])
    assert sorted(train.number for train in whole if not train.left_out) == [1, 2, 9]
    months = [read(tmp_path, days, period=(JAN_31, FEB_2)) for days in ([JAN_31], [FEB_1, FEB_2])]
    assert whole == months[0] + months[1]


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("2024-02-01_trains.json", ONE_TRAIN),
        ("my trains 2024-02-01.JSON", ONE_TRAIN.decode().encode("utf-8-sig")),
        ("2024-02-01.json", ONE_TRAIN.decode().encode("utf-16")),
        ("2024-02-01.json", ONE_TRAIN.decode().encode("cp1252")),
        ("2024-02-01.json.gz", gzip.compress(ONE_TRAIN)),
        ("2024-02-01.json.gz", ONE_TRAIN),
        ("2024-02-01.json", ONE_TRAIN.replace(b'Number": 1', b'Number": 1.0')),
        ("2024-02-01.json", ONE_TRAIN.replace(b'Number": 1', b'Number": "1"').replace(b"false", b'"false"')),
        ("stored.zip", zipped({"2024-02-01.json": ONE_TRAIN}, zipfile.ZIP_STORED)),
        ("winter.ZIP", zipped({"a/2024-02-01.json": ONE_TRAIN, "__MACOSX/a/._2024-02-01.json": b"\0"})),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_day_is_read_from_its_folder_or_from_the_file_itself(tmp_path, name, data):
    (tmp_path / name).write_bytes(data)
    assert read(tmp_path) == read(tmp_path / name) == [Train("2024-02-01", 1, "LNÄ", "1")]


def test_a_day_file_wins_over_a_dump_but_two_day_files_are_refused(tmp_path):
    (tmp_path / "2024-02-01.json").write_bytes(ONE_TRAIN)
    assert [train.number for train in read_made_up(tmp_path, train(2, FEB_1))] == [1]
    (tmp_path / "2024-02-01 (1).json").write_bytes(ONE_TRAIN)
    with pytest.raises(TurnoutError, match=r"both 2024-02-01 \(1\).json and 2024-02-01.json hold"):
        read(tmp_path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ([], "the day is empty"),
        ({"code": "X", "errorMessage": "Too old"}, "error object instead of trains: Too old"),
        (ONE_TRAIN[: ONE_TRAIN.index("Ä".encode()) + 1], "cut off"),
        (gzip.compress(ONE_TRAIN)[:-9], "cut off"),
        ([{"trainNumber": 1}], "departureDate"),
        ([train(2**70, FEB_1)], "trainNumber"),
        (b'[{"causes":' + b"[" * 100_000, "nested too deeply"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_day_is_refused_with_its_date_and_the_cause(tmp_path, content, cause):
    write_dump(tmp_path, {FEB_1: content})
    with pytest.raises(TurnoutError, match=f"zip, 2024-02-01: .*{cause}"):
        read(tmp_path)


def test_a_changed_byte_in_a_dump_is_noticed(tmp_path):
    sound = zipped({"2024-02-01.json": ONE_TRAIN}, zipfile.ZIP_STORED)
    (tmp_path / "a.zip").write_bytes(sound.replace(b"LN", b"LM"))
    with pytest.raises(TurnoutError, match="checksum is wrong"):
        read(tmp_path)


def test_a_missing_day_is_named_before_any_is_read(tmp_path):
    write_dump(tmp_path, {FEB_1: ONE_TRAIN})
    with pytest.raises(TurnoutError, match="no trains for 2024-02-02"):
        next(read_trains(tmp_path, [FEB_1, FEB_2]))


@pytest.mark.parametrize("member", ["../2024-02-01.json", "{root}/2024-02-01.json", "..\\2024-02-01.json"])
def test_a_members_name_writes_nothing(tmp_path, monkeypatch, member):
    folder = tmp_path / "archive"
    folder.mkdir()
    monkeypatch.chdir(folder)
    (folder / "a.zip").write_bytes(zipped({member.format(root=tmp_path): ONE_TRAIN}))
    assert len(read(folder)) == 1
    assert sorted(tmp_path.rglob("*")) == [folder, folder / "a.zip"]


@pytest.mark.parametrize(
    ("name", "pack", "cause"),
    [
        ("2024-02-01.json", bytes, "larger than the limit of 1 MB"),
        ("2024-02-01.json.gz", gzip.compress, "unpacks past the limit of 1 MB"),
        ("a.zip", lambda data: zipped({"2024-02-01.json": data}), "unpacks past the limit of 1 MB"),
        ("a.zip", lambda data: zipped({"2024-02-01.json": data[:9]}, zipfile.ZIP_BZIP2), "another method"),
    ],
)
def test_a_day_past_the_limit_is_refused_without_unpacking_it(tmp_path, name, pack, cause):
    (tmp_path / name).write_bytes(pack(b" " * 2**24))

    def refuse():
        with pytest.raises(TurnoutError, match=cause):
            unpack(*find_days(tmp_path, [FEB_1])[FEB_1], name, limit=2**20)

    assert peak_memory(refuse) < 2**22


def peak_memory(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_memory_does_not_grow_with_the_days(tmp_path):
    days = days_between(FEB_1, date(2024, 2, 20))
    write_dump(tmp_path, {day: [train(number, day, "A B C D") for number in range(200)] for day in days})
    few, many = (peak_memory(lambda part=part: sum(map(len, read_trains(tmp_path, part)))) for part in (days[:2], days))
    assert many < 1.3 * few


@pytest.mark.slow
def test_the_trains_of_2024_are_all_there(shared):
    trains = read(shared / "data/digitraffic/2024", days_between(date(2024, 1, 1), date(2024, 12, 31)))
    assert Counter(train.left_out for train in trains) == {"": 16_914, "cancelled": 1}


@pytest.mark.parametrize("name", ["", "national-sample-2025-02-17.json.gz"])
def test_the_national_sample_counts_its_trains_of_the_day_before(shared, name):
    trains = read(shared / "data/digitraffic" / name, [date(2025, 2, 17)], cancelled_rows="keep")
    assert Counter(train.date for train in trains) == {"2025-02-17": 653, "2025-02-16": 56}
    assert Counter(train.left_out for train in trains) == {"": 709 - 32, "cancelled": 32}
