"""`closed_tracks` takes the names that a register takes."""

import pytest
from harness import model

from turnout.errors import TurnoutError

TABLES = {
    "nodes": [("node", "station"), *((f"KN {number}", "KN") for number in (1, 2, 3))],
    "links": [("from", "to"), ("KN 1", "KN 2"), ("KN 2", "KN 3"), ("KN 1", "KN 3")],
    "traffic": [("origin", "destination", "volume"), ("KN 1", "KN 2", 1)],
}
ALIASES = {"components": {"aliases": {"Old one": "KN 1"}}, "traffic": {"aliases": {"Nord": "KN"}}}


@pytest.mark.parametrize(
    "closed", [[["kn 001", "KN-3"]], [["old one", "Nord 3"]], ["KN 3 - KN 1"], [["KN 1–KN 3"]], "KN 1-KN 3"], ids=str
)
def test_a_track_is_closed_by_any_of_its_names(tmp_path, closed):
    case = model(tmp_path, TABLES, network={"closed_tracks": closed}, **ALIASES)
    assert {(link.start, link.end) for link in case.network.links} == {("KN 1", "KN 2"), ("KN 2", "KN 3")}


@pytest.mark.parametrize(
    ("closed", "message"),
    [
        ([["KN 1"]], "is no track. Give a track by its name or by both of its ends"),
        (["KN 1", "KN 2"], r"as in \[\[A, B]]"),
        ([["KN 1", "KN 2", "KN 3"]], "not by 3 names"),
        ([["KN 1", "KN 9"]], 'no switch "KN 9"'),
    ],
)
def test_anything_else_is_explained(tmp_path, closed, message):
    with pytest.raises(TurnoutError, match=message):
        model(tmp_path, TABLES, network={"closed_tracks": closed})
