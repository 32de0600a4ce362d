import csv
import io
import math
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest
from finished_studies import AWKWARD, awkward, written

from turnout.report.exports.spreadsheets import LONGEST_CELL, csv_text, sheets_of
from turnout.report.exports.workbook import workbook_bytes


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("awkward")
    return written(awkward(folder), folder)


def test_the_workbook_holds_the_answer_and_the_tables_and_no_formula(report):
    book = openpyxl.load_workbook(report.folder / "report.xlsx")
    assert [line for [line] in book["summary"].values][: len(report.summary)] == report.summary
    header, *rows = book["plan"].values
    plan = report.tables["plan"]
    pd.testing.assert_frame_equal(pd.DataFrame(rows, columns=header), plan, check_dtype=False)
    assert sorted(plan.component) == sorted(AWKWARD)
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n", "b"}


def test_each_sheet_is_a_csv_file_with_every_digit(report):
    names = openpyxl.load_workbook(report.folder / "report.xlsx", read_only=True).sheetnames[2:-1]
    assert {file.stem for file in (report.folder / "csv").iterdir()} == set(names)
    read = pd.read_csv(report.folder / "csv/plan.csv")
    assert list(read.saves) == pytest.approx(list(report.tables["plan"].saves), rel=1e-14)
    assert [name.removeprefix("'") for name in read.component] == list(report.tables["plan"].component)
    assert "'@hours" in read


@pytest.mark.parametrize(
    "name", ["=1+1", "+A1", "-A1", "@A1", " =A1", "007", "1e5", "1-2", "SEP2", "TRUE", "'s", "1" * 16]
)
def test_csv_marks_as_text_what_a_spreadsheet_would_change(name):
    assert list(csv.reader(io.StringIO(csv_text([["name"], [name]]))))[1] == [f"'{name}"]


def test_csv_leaves_plain_names_and_numbers_alone():
    assert csv_text([["KUO V0001", "12", "a;=b", -1.5]]) == '\ufeff"KUO V0001","12","a;=b",-1.5\r\n'


def test_infinite_undefined_and_overlong_cells_say_so(report):
    table = pd.DataFrame({"rrw": [math.inf, math.nan], "components": [["a"], ["switch"] * 10_000]})
    sheets = sheets_of(replace(report.results, tables={"importance": table}))
    _, first, second = openpyxl.load_workbook(io.BytesIO(workbook_bytes(report.results, [], sheets)))[
        "importance"
    ].values
    assert first == ("infinite", "a") and second[0] is None
    assert len(second[1]) == LONGEST_CELL and second[1].endswith("see tables/importance.parquet")
