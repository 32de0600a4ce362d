"""A unit hides no column, and a workbook reads as it is shown."""

import re
import zipfile
from decimal import Decimal

import openpyxl
import pytest

from turnout.errors import TurnoutError, caveats_in
from turnout.inputs.limits import ReadLimits
from turnout.inputs.tables import read_rows

COLUMNS = ["cost", "failure_probability", "repair_hours", "mtbf_years"]


def first_row(path):
    [row] = read_rows(path, ["component"], COLUMNS)
    return {column: row.number(column) for column in COLUMNS if row.text(column)}


def table(tmp_path, content):
    (tmp_path / "table.csv").write_text(content, "utf-8")
    return tmp_path / "table.csv"


@pytest.mark.parametrize("unit", [" EUR", " (€)", " [USD]", "_eur", ", €", " in EUR", " / €", "€", " (2024 prices)"])
def test_a_cost_may_have_a_unit(tmp_path, caplog, unit):
    assert first_row(table(tmp_path, f"component;Cost{unit}\nA;15")) == {"cost": 15}
    assert not caveats_in(caplog.messages)


@pytest.mark.parametrize(
    ("content", "meant"),
    [
        ("component;Failure probability (%)\nA;0,5", {"failure_probability": 0.005}),
        ("component;failure_probability %\nA;2 %", {"failure_probability": 0.02}),
        ("component;cost;failure_probability\n;EUR;%\nA;15;2", {"cost": 15, "failure_probability": 0.02}),
        ("component;cost;failure_probability\n-;[€];[-]\nA;15;0,5", {"cost": 15, "failure_probability": 0.5}),
        ("component;Repair hours (h);MTBF (years)\nA;3;4", {"repair_hours": 3, "mtbf_years": 4}),
        ("component;Cost USD;cost\nA;1;2", {"cost": 2}),
    ],
)
def test_a_unit_is_applied_once(tmp_path, content, meant):
    assert first_row(table(tmp_path, content)) == meant


def test_a_required_column_may_have_a_unit(tmp_path):
    [row] = read_rows(table(tmp_path, "origin,Volume (trains/year)\nA,7"), ["origin", "volume"])
    assert row.number("volume") == 7


@pytest.mark.parametrize(
    ("heading", "meant"), [("Cost kEUR", 15), ("Cost (1000 €)", 15), ("Cost centre", None), ("Costs (EUR)", None)]
)
def test_a_multiple_or_a_column_that_may_be_the_cost_is_a_caveat(tmp_path, caplog, heading, meant):
    assert first_row(table(tmp_path, f"component;{heading}\nA;15")).get("cost") == meant
    assert heading in caveats_in(caplog.messages)[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("component;repair_hours\n;min\nA;30", 'is in "min", but repair_hours is in hours'),
        ("component;Cost EUR;Cost USD\nA;1;2", 'given twice, as "Cost EUR" and "Cost USD"'),
        ("component;cost\nA;EUR", "not a number"),
    ],
)
def test_a_unit_that_does_not_fit_is_refused(tmp_path, content, message):
    with pytest.raises(TurnoutError, match=message):
        first_row(table(tmp_path, content))


def book_of(tmp_path, rows, formats=(), edit=lambda xml: xml):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    for row in rows:
        book.active.append(row)
    for cell, code in dict(formats).items():
        book.active[cell].number_format = code
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, edit(part) if "worksheets/" in name else part)
    return path


@pytest.mark.parametrize(("value", "code"), [(0.02, "0%"), (0.02, "0.0 %"), (2, '0" %"'), (2, "General")])
def test_a_cell_shown_in_per_cent_is_not_divided_again(tmp_path, value, code):
    path = book_of(tmp_path, [["component", "Failure probability (%)"], ["A", value]], {"B2": code})
    assert first_row(path) == {"failure_probability": 0.02}


EDITS = {
    "as saved": lambda xml: xml,
    "no dimension": lambda xml: re.sub("<dimension[^>]*>", "", xml),
    "no references": lambda xml: re.sub(r' r="\w+"', "", xml),
    "prefixes": lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
}


@pytest.mark.parametrize("edit", EDITS)
def test_every_way_of_writing_a_sheet_gives_its_cells(tmp_path, edit):
    def with_results(xml):
        xml = re.sub(r"(<f>1\+1</f>)<v ?/?>(</v>)?", r"\1<v>2</v>", xml).replace("<v>99<", "<v>12345678901234567<")
        return EDITS[edit](xml)

    rows = [list("abcdefg"), [7, "#DIV/0!", "=1<2", "=1+1", 99, True, 0.1]]
    [row] = read_rows(book_of(tmp_path, rows, {"A2": "000"}, with_results), list("abcdefg"))
    assert list(row.cells.values()) == ["007", "#DIV/0!", "=1<2", 2, "12345678901234567", "True", Decimal("0.1")]


def test_a_note_far_from_the_table_does_not_make_the_sheet_too_large(tmp_path):
    rows = [["note"], ["component", None, "cost"], *([f"A{number}", None, number] for number in range(400))]
    book = book_of(tmp_path, rows, edit=lambda xml: xml.replace('r="A1"', 'r="XFD1"').replace('402"', '900"'))
    read = read_rows(book, ["component"], ["cost"])
    assert [(row.text("component"), row.number("cost")) for row in read] == [(f"A{n}", n) for n in range(400)]
    assert "row 900" in read[-1].place


def test_a_sheet_that_would_fill_the_memory_is_refused(tmp_path):
    far = book_of(tmp_path, [["component"], ["A"]], edit=lambda xml: xml.replace('r="A2"', 'r="XFD2000000"'))
    with pytest.raises(TurnoutError, match="reaches row 2,000,000 and column 16,384"):
        first_row(far)
    assert first_row(book_of(tmp_path, [["component", "cost"], ["A", 1]], {"XFD9000": "0.0"})) == {"cost": 1}
    wordy = book_of(tmp_path, [["component"], *[["A" * 30_000]] * 50])
    with pytest.raises(TurnoutError, match="unpacks past the limit"):
        read_rows(wordy, ["component"], limits=ReadLimits(file_bytes=2**20))


@pytest.mark.parametrize("units", ["-,-,trains/year", "station,Station code,trains", ",,Züge/Jahr", "Ort,Ort,1000 t"])
def test_a_traffic_table_may_have_a_row_of_units(tmp_path, caplog, units):
    path = table(tmp_path, f"origin,destination,volume\n{units}\nA,B,7")
    [row] = read_rows(path, ["origin", "destination", "volume"])
    assert row.number("volume") == 7 and units.split(",")[2] in caplog.text


@pytest.mark.parametrize("first", ["A,B,many", "A,B,trains", ",,n/a"])
def test_a_row_that_lacks_its_number_is_no_row_of_units(tmp_path, first):
    path = table(tmp_path, f"origin,destination,volume\n{first}\nA,B,7")
    assert len(read_rows(path, ["origin", "destination", "volume"])) == 2
