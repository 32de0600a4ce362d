import unicodedata
import zipfile
from datetime import datetime
from decimal import Decimal

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from turnout import text
from turnout.errors import TurnoutError
from turnout.inputs import cells
from turnout.inputs.limits import ReadLimits
from turnout.inputs.tables import read_rows

HEADER = ["origin", "volume", "share"]
VALUES = [("LNÄ", 7614, 0.01), ("NA", 1234.5, 0.125), ("007", 0, None), ("LNA", 2, 1)]
CLEAN = "origin,volume,share\nLNÄ,7614,0.01\nNA,1234.5,0.125\n007,0,\nLNA,2,1\n"
FINNISH = CLEAN.replace(",", ";").replace(".", ",")


def values(path, **limits):
    rows = read_rows(path, ["origin", "volume"], ["share"], limits=ReadLimits(**limits))
    return [(row.name("origin"), row.required("volume"), row.probability("share")) for row in rows]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "my traffic.csv"


def saved(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    return book


FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "Finnish Excel": FINNISH.replace("7614", "7\xa0614")
    .replace("1234", "1 234")
    .replace("\n", "\r\n")
    .encode("cp1252"),
    "amounts of money": FINNISH.replace("7614", "7 614,00 €").replace("1234,5", "€1 234,50").encode("cp1252"),
    "Excel's Unicode text": FINNISH.replace(";", "\t").replace("\n", "\r\n").encode("utf-16"),
    "mixed line ends": CLEAN.replace("\n", "\r", 1).replace("\n", "\r\n", 1),
    "tabs": CLEAN.replace(",", "\t"),
    "percentages": FINNISH.replace("0,01", "1 %").replace("0,125", "12,5%"),
    "commas that group, as the other numbers prove": CLEAN.replace("7614", '"7,614"'),
    "points that group, as the other numbers prove": FINNISH.replace("7614", "7.614"),
    "letter case and spaces": CLEAN.replace("origin,volume", " ORIGIN,Volume").replace(",", " , "),
    "decomposed": unicodedata.normalize("NFD", CLEAN),
    "empty rows and columns": "\n,,\n" + "".join(f",{line.replace(',', ',,')},\n\n" for line in CLEAN.split()),
    "title": "Trains, by origin, in 2024, per year, all kinds, both ways, v. 1,2\n\n" + FINNISH,
    "Excel's separator line": "sep=;\n" + FINNISH,
    "carriage returns": CLEAN.replace("\n", "\r"),
    "doubled carriage returns": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "quotes": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.split()),
    "short row": CLEAN.replace("007,0,", "007,0"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_way_of_saving_gives_the_clean_result(path, form):
    assert values(saved(path, FORMS[form])) == VALUES


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('origin,volume\nA,"1,234"', 'row 2, column volume: "1,234" is ambiguous'),
        ("origin;volume\nA;1,234", "ambiguous"),
        ("origin;volume\n1.5;1.234", "ambiguous"),
        ("origin;volume\nA;1,5\nB;1.5\nC;1.234", "row 4, .*ambiguous"),
        ("origin,volume\nA,1,5", 'row 2: "5" stands in a column without a heading. A number with a comma needs'),
        ('origin,volume\nA,1\n"B,2\nC,3\n', "row 3: a quotation mark is never closed"),
        ('origin,volume\n"B,2\n' + "C,3\n" * 40_000, "row 2: .*quotation mark left open"),
        ("title\n\norigin,volume\nA,-1", "row 4: volume must not be negative"),
        ("origin,volume\nA,NaN", "not a number"),
        ("origin,volume\nA,", "row 2: volume is empty"),
        ("origin,volume,share\nA,1,101%", "share must lie between 0 and 1, but is 1.01"),
        ("origin,volme\nA,1", 'no column "volume".* Is that "volme"'),
        ("origin,volume,shaer\nA,1,1", 'unknown column "shaer". Did you mean "share"'),
        ("origin,volume,Share (‰)\nA,1,1", 'is in "‰", but share is in parts of 1, or per cent'),
        ("origin,volume\nA,1\n\nOrigin,Volume\nB,2", "row 4: the header is repeated"),
        ("origin,volume\nA,1 €\nB,$2", "row 2, column volume: the table mixes \\$ and €"),
        ("origin,volume\nA,€", '"€" is not a number'),
        ("origin,volume,Volume\nA,1,2", "given twice"),
        pytest.param("\r" * 200_000, "The file is empty", id="line ends only", marks=pytest.mark.slow),
        (b"\xd0\xcf\x11\xe0rest", "old or password-protected Excel"),
        (b"PK\x03\x04rest", "cannot be read as xlsx"),
        (b"PAR1rest", "cannot be read as Parquet"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_wrong_or_ambiguous_table_is_refused_with_the_cause(path, content, message):
    with pytest.raises(TurnoutError, match=f"my traffic.csv.*{message}"):
        values(saved(path, content))


def test_an_unused_column_is_reported_or_kept_on_request(path, caplog):
    saved(path, 'origin,Work hours,directed\nA,"two\nlines",TOSI\n')
    (row,) = read_rows(path, ["origin"], ["directed"])
    assert (row.cells, row.flag("directed")) == ({"origin": "A", "directed": "TOSI"}, True)
    assert 'the column "Work hours" is not used' in caplog.text
    assert read_rows(path, ["origin"], None)[0].text("Work hours") == "two lines"


@pytest.mark.parametrize("title", ["Component", "Component;;"])
def test_a_title_that_is_a_columns_name_is_no_header(path, title):
    (row,) = read_rows(saved(path, f"{title}\n\ncomponent;cost\nV1;2\n"), ["component"], ["cost"])
    assert row.cells == {"component": "V1", "cost": "2"}


def test_a_last_row_that_adds_up_the_others_is_left_out_with_a_warning(path, caplog):
    assert values(saved(path, "origin;volume\nA;1,5\nB;2\nYhteensä:;3,5")) == [("A", 1.5, None), ("B", 2, None)]
    assert 'left out: row 4 ("Yhteensä:")' in caplog.text


def test_a_row_that_is_only_called_a_total_is_data(path):
    assert values(saved(path, "origin,volume\nA,1\nB,2\nSUM,4"))[-1] == ("SUM", 4, None)


def test_a_name_proves_no_decimal_mark(path):
    (row,) = read_rows(saved(path, "action;cost\n1.5;1,250\n"), ["action", "cost"])
    with pytest.raises(TurnoutError, match="ambiguous"):
        row.number("cost")


def test_a_table_without_rows_is_reported(path, caplog):
    assert values(saved(path, "origin,volume\n")) == []
    assert "has a header but no rows" in caplog.text


def test_a_cell_merged_over_rows_holds_for_each_of_them(path):
    book = workbook([["Title"], ["node", "station"], [], ["V1", "KUO_x000D_\n"], ["V2"], ["P"], ["V3", "SIJ"]])
    for area in ("A1:B1", "A2:A3", "B2:B3", "B4:B5", "B7:B9"):
        book.worksheets[0].merge_cells(area)
    book.save(path)
    rows = read_rows(path, ["node"], ["station"])
    assert {row.name("node"): row.text("station") for row in rows} == {"V1": "KUO", "V2": "KUO", "P": "", "V3": "SIJ"}
    assert len(rows) == 4


@pytest.mark.parametrize("kind", ["csv", "xlsx", "parquet"])
def test_codes_stay_text_and_match_their_stations_in_any_spelling(path, kind):
    stations = ["NA", "NO", "ON", "007", "1E3", "NULL", "LNÄ", "LNA", "TÖR"]
    codes = [*stations[:6], " lna\u0308", "lna\xa0", "To\u0308r"]
    if kind == "csv":
        saved(path, "\n".join(["station", *codes]))
    elif kind == "xlsx":
        workbook([[cell] for cell in ["station", *codes]]).save(path)
    else:
        pq.write_table(pa.table({"station": codes}), path)
    known = text.Names("station", stations)
    assert [known.get(row.name("station")) for row in read_rows(path, ["station"])] == stations


def test_a_workbook_is_read_from_its_first_visible_sheet_with_the_columns(path):
    book = workbook([["Notes"]], [HEADER, ["old", 1]], [["Title"], [], *([None, *row] for row in [HEADER, *VALUES])])
    book.worksheets[1].sheet_state = "hidden"
    book.worksheets[2]["B6"] = 7
    book.worksheets[2]["B6"].number_format = "000"
    book.save(path)
    assert values(path) == VALUES


def test_a_number_in_a_workbook_is_exact_and_never_ambiguous(path):
    workbook([["cost"], [1.234], [0.1]]).save(path)
    assert [row.decimal("cost") for row in read_rows(path, ["cost"])] == [Decimal("1.234"), Decimal("0.1")]


@pytest.mark.parametrize(("cell", "shown"), [("=1/2", "=1/2"), (datetime(2024, 5, 1), "2024-05-01"), ("#N/A", "#N/A")])
def test_an_uncalculated_formula_a_date_or_an_error_does_not_pass_for_a_number(path, cell, shown):
    workbook([HEADER, ["A", 1, cell]]).save(path)
    with pytest.raises(TurnoutError, match=f'row 2, column share: "{shown}" is not a number'):
        values(path)


@pytest.mark.parametrize("types", [(pa.string(), pa.float64()), (pa.binary(), pa.float32())])
def test_parquet_gives_the_clean_result(path, types):
    origins, volumes, shares = zip(*VALUES, strict=True)
    columns = [pa.array(origins, types[0]), pa.array(volumes), pa.array(shares, types[1]), pa.array([9, 8, 7, 6])]
    pq.write_table(pa.table(columns, [*HEADER, "__index_level_0__"]), path)
    assert values(path) == VALUES


def test_lists_in_parquet_are_refused(path):
    pq.write_table(pa.table({"origin": [["A"]], "volume": [1]}), path)
    with pytest.raises(TurnoutError, match='"origin" holds lists'):
        values(path)


@pytest.mark.slow
def test_too_many_cells_are_refused_before_any_is_read(path, monkeypatch):
    monkeypatch.delattr(cells, "as_cell")
    with pytest.raises(TurnoutError, match="limit of 5,000,000 cells"):
        values(saved(path, "origin,volume\n" + "A,1\n" * 2_500_000))
    pq.write_table(pa.table({"origin": pa.nulls(5_000_001, pa.int8())}), path)
    with pytest.raises(TurnoutError, match="limit of 5,000,000 cells"):
        values(path)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", '<c r="A1"/>' * 5_000_001)
    with pytest.raises(TurnoutError, match="limit of 5,000,000 cells"):
        values(path)


def test_empty_rows_and_cells_count_towards_the_limits(path):
    workbook([HEADER, *[[]] * 100, ["A", 1]]).save(path)
    with pytest.raises(TurnoutError, match="100 rows"):
        values(path, table_rows=100)
    with pytest.raises(TurnoutError, match="200 cells"):
        values(saved(path, "origin,volume" + "," * 20 + "\nA,1" * 20), table_cells=200)


def test_a_small_file_that_unpacks_past_the_limit_is_refused(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 2**21)
    with pytest.raises(TurnoutError, match="unpacks past the limit of 1 MB"):
        values(path, file_bytes=2**20)
    pq.write_table(pa.table({"origin": ["A" * 1000] * 2000, "volume": [1] * 2000}), path)
    with pytest.raises(TurnoutError, match="unpacks past the limit of 1 MB"):
        values(path, file_bytes=2**20)


def test_a_single_column_keeps_the_bars_in_its_names(tmp_path):
    (tmp_path / "own.csv").write_text("component\n616|SOR|V0003\n")
    assert [row.text("component") for row in read_rows(tmp_path / "own.csv", ["component"])] == ["616|SOR|V0003"]
