import pytest

from turnout.errors import TurnoutError
from turnout.inputs.tables import read_rows
from turnout.study.fields import TableFile, TableKeys


def selected(folder, where, columns=()):
    (folder / "a.csv").write_text("component,Kind,cost\na,Main,1\nb,,2\nc,service,3\n")
    keys = TableKeys(file=folder / "a.csv", where=where, columns=dict(columns))
    rows = read_rows(TableFile.of(keys.file, None, keys.columns, keys.where), ["component"], ["cost", "class"])
    return "".join(row.text("component") for row in rows)


def test_where_takes_the_rows_that_meet_every_condition(tmp_path, caplog):
    assert selected(tmp_path, {"kind": "MAIN"}) == "a"
    assert selected(tmp_path, {"kind": ["main", None], "cost": [2, 3]}) == "b"
    assert not caplog.records
    assert selected(tmp_path, {"kind": "main"}, {"class": {"heading": "Kind", "fill_down": True}}) == "ab"


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"kind": "mian"}, 'no row has "mian" under "Kind"'),
        ({"sort": 1}, 'no column "sort"'),
        ({"kind": "main", "cost": 2}, "no row meets"),
    ],
)
def test_where_that_takes_nothing_is_refused(where, message, tmp_path):
    with pytest.raises(TurnoutError, match=message):
        selected(tmp_path, where)
