import math
import subprocess
import sys
from dataclasses import dataclass
from decimal import Decimal

import pandas as pd
import pytest

from turnout import store
from turnout.errors import TurnoutError


@dataclass(frozen=True)
class Action:
    name: str
    costs: tuple[Decimal, ...]


@dataclass(frozen=True)
class Switch:
    number: int
    worth: float | None
    closed: bool
    actions: tuple[Action, ...]


SWITCHES = [Switch(1, math.inf, True, (Action("Ä", (Decimal("0.10"), Decimal(3))),)), Switch(2, None, False, ())]


@pytest.mark.parametrize("records", [SWITCHES, []])
def test_records_come_back_exactly(tmp_path, records):
    store.write_records(records, Switch, tmp_path / "new folder" / "a.parquet")
    assert store.read_records(Switch, tmp_path / "new folder" / "a.parquet") == records


def test_a_table_comes_back_and_is_the_same_bytes_each_time(tmp_path):
    table = pd.DataFrame({"station": ["NA", "007"], "rrw": [math.inf, 0.1]})
    for name in "ab":
        store.write_table(table, tmp_path / name)
    pd.testing.assert_frame_equal(store.read_table(tmp_path / "a"), table)
    assert store.sha256(tmp_path / "a") == store.sha256(tmp_path / "b")


def test_batches_come_back_one_by_one(tmp_path):
    batches = [store.to_arrow([switch], Switch) for switch in SWITCHES]
    store.write_batches(iter(batches), store.schema_of(Switch), tmp_path / "a")
    assert [batch.to_pylist() for batch in store.read_batches(tmp_path / "a")] == [b.to_pylist() for b in batches]


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    def batches():
        yield store.to_arrow(SWITCHES, Switch)
        raise KeyboardInterrupt

    store.write_text("old", tmp_path / "a")
    with pytest.raises(KeyboardInterrupt):
        store.write_batches(batches(), store.schema_of(Switch), tmp_path / "a")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_file_in_the_place_of_the_folder_is_a_plain_error(tmp_path):
    (tmp_path / "results").touch()
    with pytest.raises(TurnoutError, match="results/a: cannot be written"):
        store.write_text("", tmp_path / "results" / "a")


def test_a_full_disk_or_a_kill_leaves_nothing_that_passes_for_the_file(tmp_path):
    program = """
import os, resource, signal, pyarrow
from turnout import store
table = pyarrow.table({"a": range(100_000)})
resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
try:
    store.write_batches([table], table.schema, "full.parquet")
except store.TurnoutError as error:
    print(error, os.listdir(), flush=True)
with store.atomic("killed.txt") as scratch:
    scratch.write_text("half")
    os.kill(os.getpid(), signal.SIGKILL)
"""
    child = subprocess.run([sys.executable, "-B", "-c", program], cwd=tmp_path, capture_output=True, text=True)
    assert (child.stdout, child.stderr) == ("full.parquet: cannot be written: File too large. []\n", "")
    assert [file.suffix for file in tmp_path.iterdir()] == [".part"]
