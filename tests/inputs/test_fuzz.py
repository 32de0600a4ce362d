"""Whatever is done to a file, its reader gives a result or a TurnoutError that names the file."""

import gzip
import io
import json
import random
import re
import zipfile
from datetime import date

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from digitraffic_server import as_json, train, zipped
from osm_files import LOOP, LOOP_WAYS, xml

from turnout import store
from turnout.errors import TurnoutError
from turnout.inputs.layouts import read_layouts
from turnout.inputs.tables import read_rows
from turnout.inputs.trains import Train, read_trains
from turnout.network.sources.build import build_network
from turnout.study.loading import load_study
from turnout.study.network import NetworkSettings

SEED = 1
ROUNDS = 300
DAY = date(2024, 2, 1)
PIECES = [
    *(bytes([byte]) for byte in b"\0\t\n\r \"'%&*,-.:;<[]{}~\\\x1a\x81\xc3\xff"),
    *b'null true nan -1 0 1e999 1e-999 1,234 9999999999999999999999 [] {} "" *a &a !!set \\ud800 0000-00-00'.split(),
    *(piece.encode() for piece in ("\ufeff", "\u2028", "\u0308", "²", "٣", "9" * 5000)),
]

TABLE = [["origin", "volume", "share", "directed"], ["LNÄ", 1234.5, 0.01, "yes"], ["007", 2, 0.5, "no"]]
CSV = "\n".join(",".join(map(str, row)) for row in TABLE).encode()
TRAINS = as_json([train(1, DAY, "A b LNÄ"), train(2, "2024-01-31", cancelled=True)])
LAYOUT = {
    "id": "A",
    "nodes": [{"id": name, "type": "secondary" if name == "s" else "primary", "x": 1, "y": 2} for name in "asb"],
    "edges": [{"n0": "a", "n1": "s"}, {"n0": "s", "n1": "b"}],
}
STUDY = b"""\
name: a
network:
  layouts: [., "http://127.0.0.1/a.json#sha256=%s"]
  groups: {A: [B]}
  closed_tracks: [[a, b]]
  listed_routes: 3
traffic:
  digitraffic: {start: 1.1.2024, end: 2024-01-02, archive: ., cancelled_rows: keep}
components: {failure_probability: 0.1, cost: {cost: 2, hours: 1}}
portfolio:
  budget: 5
""" % (b"a" * 64)


def workbook():
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in TABLE:
        book.active.append(row)
    book.save(data)
    with zipfile.ZipFile(data) as archive:  # Without its time of writing, so that a seed always makes the same file.
        return {name: archive.read(name) for name in archive.namelist() if name != "docProps/core.xml"}


def parquet():
    data = io.BytesIO()
    pq.write_table(pa.table(list(map(list, zip(*TABLE[1:], strict=True))), TABLE[0]), data)
    return data.getvalue()


def spoil(data, generator):
    """Replaces a word or a few bytes, once or twice."""
    for _ in range(generator.randint(1, 2)):
        start = generator.randrange(len(data) + 1)
        words = [word.span() for word in re.finditer(rb'"\w+"|[\w.-]+', data)]
        spans = [(start, start), (start, start + 1), (start, start + 9), (start, len(data))]
        start, end = generator.choice(words if words and generator.random() < 0.5 else spans)
        piece = generator.choice([generator.choice(PIECES)] * 3 + [b"", generator.randbytes(end - start)])
        data = data[:start] + piece + data[end:]
    return data


def spoil_sheet(members, generator):
    name = generator.choice([name for name in members if re.search("sheet1|sharedStrings|workbook.xml$", name)])
    return zipped(members | {name: spoil(members[name], generator)})


def table(path):
    rows = read_rows(path, ["origin", "volume"], ["share", "directed"])
    return [
        (row.name("origin"), row.required("volume"), row.probability("share"), row.flag("directed")) for row in rows
    ]


def trains(path):
    return [store.to_arrow(day, Train) for day in read_trains(path, [DAY])]


def extract(path):
    return build_network(NetworkSettings(osm={"file": path}), path.parent)


CASES = {
    "a.csv": (table, CSV, spoil),
    "utf-16.csv": (table, CSV.decode().replace(",", ";").encode("utf-16"), spoil),
    "a.parquet": (table, parquet(), spoil),
    "a.xlsx": (table, zipped(workbook()), spoil),
    "sheet.xlsx": (table, workbook(), spoil_sheet),
    "study.yaml": (load_study, STUDY, spoil),
    "layout.json": (lambda path: read_layouts([path]), json.dumps(LAYOUT).encode(), spoil),
    "railway.osm": (extract, xml(LOOP, LOOP_WAYS).encode(), spoil),
    f"{DAY}.json": (trains, TRAINS, spoil),
    f"{DAY}.json.gz": (trains, gzip.compress(TRAINS, mtime=0), spoil),
    "dump.zip": (trains, zipped({f"{DAY}.json": TRAINS}), spoil),
}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow
def test_a_spoilt_file_gives_a_result_or_a_plain_error(tmp_path, name):
    read, sound, spoilt = CASES[name]
    path = tmp_path / name
    path.write_bytes(sound if isinstance(sound, bytes) else zipped(sound))
    assert read(path)
    generator = random.Random(SEED)
    refusals = []
    for _ in range(ROUNDS):
        path.write_bytes(spoilt(sound, generator))
        try:
            read(path)
        except TurnoutError as error:
            refusals.append(str(error))
    assert len(refusals) > ROUNDS / 4
    assert [message for message in refusals if not message.startswith(str(path))] == []
