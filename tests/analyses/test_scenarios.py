"""Scenarios through the API, against the same studies written out by themselves."""

import random

import pytest
from study_edits import Key, copy_of
from what_if import ANNUITY, CROSSOVER, ECONOMICS, FOLDER, loss, model_in

import turnout
from turnout.errors import TurnoutError
from turnout.stages import diagrams

COMPONENTS = (FOLDER / "components.csv").read_text()
FILES = {"dear.csv": COMPONENTS.replace("0.0116,7", "0.0116,11"), "links fail.csv": COMPONENTS + "C1-C3,0.1,,\n"}
SCENARIOS = {
    "dear": {"components": {"table": "dear.csv"}},
    "busier": {"traffic": {"table": "busier.csv"}},
    "no diversion": {"traffic": {"diversion": None}},
    "a track fails, too!": {"components": {"table": "links fail.csv"}},
    "new crossover": {"network": {"add": [CROSSOVER]}},
    "rich": {"portfolio": {"budget": 20}},
    "same": {},
}


def rows_of(model):
    return model.table("comparison").set_index("scenario")


def test_each_scenario_is_its_own_study_and_the_bases_plan_is_scored_in_it(tmp_path):
    model = model_in(tmp_path / "all", files=FILES, scenarios=SCENARIOS)
    rows, plan = rows_of(model), {"own.csv": model.plan()[["component"]].to_csv(index=False)}
    assert list(rows.index) == ["base", *SCENARIOS]
    for name, keys in SCENARIOS.items():
        portfolio = keys.get("portfolio", {}) | {"own": "own.csv"}
        alone = model_in(tmp_path / "alone", files=FILES | plan, **keys | {"portfolio": portfolio})
        scored = alone.table("own_portfolio").iloc[0]
        assert rows.lost_volume[name] == loss(alone) == loss(model.scenario(name)).expected
        assert rows.plan_gain[name] == pytest.approx(alone.plan_summary().gain[0])
        assert (rows.base_plan_gain[name], rows.base_plan_cost[name]) == pytest.approx((scored.gain, scored.cost))
        changes = model.table("comparison_plans").query("scenario == @name")
        assert set(changes.component) == set(alone.plan().component) ^ set(model.plan().component)


def test_diagrams_are_compiled_again_only_where_other_things_can_fail_or_run(tmp_path, monkeypatch):
    model, compiled = model_in(tmp_path, files=FILES, scenarios=SCENARIOS), []
    compile_structure = diagrams.compile_structure
    monkeypatch.setattr(
        diagrams, "compile_structure", lambda *given: compiled.append(name) or compile_structure(*given)
    )
    for name in SCENARIOS:
        model.scenario(name).services()
    assert compiled == ["no diversion", "a track fails, too!", "new crossover"]
    stages = [stage.name for stage in model._pipeline.scenarios.stages]
    assert [name.removeprefix("scenario_rich_") for name in stages if "_rich_" in name] == [
        *("station_frontiers", "combination", "frontier", "outcome")
    ]


def test_the_net_worth_is_the_present_value_of_what_is_saved_less_the_price(tmp_path):
    change = {"network": {"remove": ["B1", "B2"]}, "cost": 500, "yearly_saving": 40}
    row = rows_of(model_in(tmp_path, economics=ECONOMICS, scenarios={"plain": change})).loc["plain"]
    worth = ANNUITY * (2 * (689.555882755916 - 424.717752027602) + 40) - 500  # The known answers.
    assert row.net_worth == pytest.approx(worth)
    assert row.net_worth_with_plans == pytest.approx(worth + ANNUITY * 2 * (141.810576664253 - 265.582212137469))


def test_with_delays_the_loss_is_their_cost(tmp_path):
    source, keys = FOLDER.with_name("delays"), {"delays": {"diversion_minutes": 16}}
    row = rows_of(model_in(tmp_path, source, scenarios={"slow": keys})).loc["slow"]
    alone = model_in(tmp_path, source, **keys)
    assert (row.measure, row.loss) == ("money", pytest.approx(alone.services().delay_cost.sum()))
    assert row.plan_gain == pytest.approx(alone.plan_summary().gain[0]) and row.loss_change > 0


def test_with_a_programme_the_bases_programme_is_scored_in_each_scenario(tmp_path):
    keys = {"economics": ECONOMICS, "portfolio": None, "programme": {"start": 2030, "years": 3, "budget": 8}}
    model = model_in(tmp_path / "all", scenarios={"busier": SCENARIOS["busier"]}, **keys)
    programme = {"own.csv": model.table("programme")[["year", "component", "action"]].to_csv(index=False)}
    keys["programme"]["own"] = "own.csv"
    alone = model_in(tmp_path / "alone", files=programme, **keys, **SCENARIOS["busier"])
    saving, row = alone.table("programme_summary").set_index("strategy").saving, rows_of(model).loc["busier"]
    assert (row.plan_gain, row.base_plan_gain) == pytest.approx((saving["best"], saving["own"]))
    assert row.net_worth_with_plans == pytest.approx(rows_of(model).total_cost["base"] - row.total_cost)


def test_a_feeds_trains_whose_line_is_taken_out_are_stranded_though_another_terminal_is_guessed(tmp_path):
    file = copy_of("feed", tmp_path)
    removals = {name: {"network": {"remove": [name]}} for name in ("Halt V3", "Aby V1")}
    Key("scenarios", [removals]).apply(file, random.Random(0))
    model = turnout.from_study(file)
    to_norrby = model.services().query("origin == 'to Norrby' or destination == 'to Norrby'").volume.sum()
    assert rows_of(model).stranded.tolist() == [0, to_norrby, 0]
    assert rows_of(model).loss_change["Halt V3"] > 0.9 * to_norrby > 0


@pytest.mark.parametrize(
    ("scenarios", "message"),
    [
        ({"a": {"traffic": {"tabel": "x"}}}, r'line \d+, scenarios.a.traffic.tabel: unknown key. Did you mean "table"'),
        ({"a": {"yearly_savings": 1}}, 'scenarios.a.yearly_savings: unknown key. Did you mean "yearly_saving"'),
        ({"a": {"cost": "much"}}, "scenarios.a.cost"),
        ({"a": {"scenarios": {}}}, "scenarios.a.scenarios: unknown key"),
        ({"a": {"components": {"effect": 0.5}}}, "scenarios.a.components: give either effect or reinforced"),
        ({"Base": {}}, "too like that of the study itself"),
        ({"a b": {}, "A-B": {}}, 'too like that of "a b"'),
        (["a"], "scenarios: should hold"),
    ],
)
def test_a_bad_key_is_refused_with_its_scenario(scenarios, message, tmp_path):
    with pytest.raises(TurnoutError, match=message):
        model_in(tmp_path, scenarios=scenarios)


@pytest.mark.parametrize(("diversion", "recomputed"), [(0, 0), (0.3, 10)])
def test_each_removal_changes_the_loss_as_its_scenario_does(diversion, recomputed, tmp_path):
    scenarios = {f"{at}1 + {at}2": {"network": {"remove": [f"{at}1", f"{at}2"]}} for at in "ABC"}
    scenarios = {name: keys | {"cost": 6000, "yearly_saving": 600} for name, keys in scenarios.items()}
    removals = {"cost": 3000, "yearly_saving": 300, "recomputed": recomputed}
    keys = {"traffic": {"diversion": diversion}, "economics": ECONOMICS, "removals": removals}
    model = model_in(tmp_path, scenarios=scenarios, **keys)
    table, rows = model.table("removals").set_index("switches"), rows_of(model).drop("base")
    for column in ("loss_change", "net_worth"):
        assert table[column][rows.index].tolist() == pytest.approx(rows[column].tolist())
    assert set(table.index[table.pays]) == set(rows.index[rows.net_worth > 0]) != set()
    assert table.cut_off["C3"] == 1600
