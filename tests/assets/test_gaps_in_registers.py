"""What a register leaves open, or overrides, is told."""

import pytest
from harness import model

from turnout.errors import TurnoutError, caveats_in

NETWORK = {"links": "from,to A,S S,T T,B", "traffic": "origin,destination,volume A,B,1"}


@pytest.mark.parametrize("unknown", ["n/a", "#N/A", "NA", "-", "?", "unknown"])
def test_an_unknown_number_takes_the_default_with_a_note(tmp_path, caplog, unknown):
    rows = f"component,failure_frequency,repair_hours S,{unknown},87.66 T,2,{unknown}"
    case = model(tmp_path, NETWORK | {"components": rows}, components={"failure_frequency": 3, "repair_hours": 876.6})
    assert case.system.q[:2, 0] == pytest.approx([0.03, 0.2])
    assert [note[-2] for note in caveats_in(caplog.messages) if "study's default" in note] == ["S", "T"]


def test_an_unknown_frequency_leaves_the_time_between_failures_in_force(tmp_path):
    rows = "component,failure_frequency,mtbf_years,repair_hours S,n/a,2,876.6"
    assert model(tmp_path, NETWORK | {"components": rows}).system.q[0, 0] == pytest.approx(0.05)


def test_a_register_without_rows_needs_defaults(tmp_path, caplog):
    tables = NETWORK | {"components": "component,failure_probability"}
    with pytest.raises(TurnoutError, match=r"components\.csv: the table has no rows"):
        model(tmp_path, tables)
    model(tmp_path, tables, components={"failure_probability": 0.1})
    assert any("has no rows" in note for note in caveats_in(caplog.messages))


@pytest.mark.parametrize(("price", "is_told"), [("5", True), ("", False)])
@pytest.mark.parametrize(
    ("column", "keys", "place"),
    [
        ("cost", {"effect": 0.5, "cost": 9}, "components.cost"),
        ("heat_cost", {"action_types": {"heat": {"effect": 0.5, "cost": 9}}}, "components.action_types.heat.cost"),
    ],
)
def test_a_price_that_every_row_overrides_is_told(tmp_path, caplog, column, keys, place, price, is_told):
    rows = f"component,failure_probability,{column} S,0.1,4 T,0.1,{price}"
    model(tmp_path, NETWORK | {"components": rows}, components=keys)
    assert (f"{place} changes nothing" in caplog.text) == is_told
