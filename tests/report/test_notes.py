"""Where two features meet, what decides the answer is refused or said on the first screen."""

import json

import pytest
import yaml
from finished_studies import STUDIES, results_of
from harness import model

import turnout
from turnout.errors import TurnoutError, caveats_in
from turnout.report.answer import answer_of
from turnout.report.figures.charts import Units
from turnout.report.figures.uncertainty import plan_stability
from turnout.stages.check import check
from turnout.stages.pipeline import Pipeline
from turnout.stages.setup import Setup

LINE = {"links": "from,to W,A A,B B,E", "traffic": "origin,destination,volume W,E,1000"}
FAILING = {"failure_probability": 0.2, "effect": 0.5}
MONEY = {"value": 2, "years": 10}


def example(folder, name, **sections):
    """A bundled study with these keys added, or taken out where they are None."""
    study = yaml.safe_load((STUDIES / f"{name}.yaml").read_text().replace("../..", str(STUDIES.parents[1])))
    for section, keys in sections.items():
        study[section] = {key: value for key, value in (study.get(section, {}) | keys).items() if value is not None}
    (folder / "study.yaml").write_text(json.dumps(study, default=str))
    return Pipeline(Setup.of(folder / "study.yaml", folder))


def said(case):
    return answer_of(results_of(case)).text()


@pytest.mark.parametrize(
    "rows", [[["Volume (trains/day)"]], [["Volume [daily trains]"]], [["Volume"], ["trains per day"]]], ids=str
)
def test_volumes_that_are_headed_as_daily_are_not_valued_as_yearly(tmp_path, rows):
    (heading,), *below = rows
    traffic = [("origin", "destination", heading), *(("", "", *unit) for unit in below), ("W", "E", 10)]
    tables = LINE | {"traffic": traffic}
    check(model(tmp_path, tables, components=FAILING).setup)
    check(model(tmp_path, tables, components=FAILING, economics=MONEY, traffic={"per": "day"}).setup)
    with pytest.raises(TurnoutError, match="Add `per: day`"):
        check(model(tmp_path, tables, components=FAILING, economics=MONEY).setup)
    with pytest.raises(TurnoutError, match="Add `per: day`"):
        turnout.from_study(tmp_path / "study.yaml")


def test_freight_a_day_beside_a_feed_needs_its_period_or_a_factor(tmp_path):
    (tmp_path / "freight.csv").write_text("origin,destination,Trains per day\nto Westby,Harbour platforms,2\n")

    def with_volume(column):
        table = {"file": "freight.csv", "columns": {"volume": column}}
        return example(tmp_path, "feed", traffic={"table": table, "per": None}).setup

    check(with_volume({"heading": "Trains per day", "times": 7}))
    with pytest.raises(TurnoutError, match=r"for the feed's period\. Add `per: day`"):
        check(with_volume("Trains per day"))


def test_a_flow_of_water_is_priced_by_volume_only_in_its_own_time(tmp_path):
    by_flow = example(tmp_path, "village-pipes", economics=MONEY)
    assert "lacking a flow of 1 for a whole year" in said(by_flow)
    by_volume = example(tmp_path, "village-pipes", economics=MONEY, traffic={"per": "day"})
    assert "cubic metres a year" in said(by_volume) and "lacking" not in said(by_volume)
    benefits = [case.table("plan_summary").benefit[0] for case in (by_flow, by_volume)]
    assert benefits[1] == pytest.approx(365.25 * benefits[0])
    with pytest.raises(TurnoutError, match=r"demands are in cubic metres a day\. Write `per: day`"):
        example(tmp_path, "village-pipes", traffic={"per": "second"})


@pytest.mark.parametrize("per", [None, "year"])
def test_trips_of_no_stated_time_are_said_to_be_valued_as_yearly(tmp_path, per):
    case = example(tmp_path, "town-roads", economics=MONEY, traffic={"per": per})
    assert ("trips as those of a year" in said(case)) == (per is None)


@pytest.mark.slow
@pytest.mark.parametrize("diversion", [None, 0])
def test_recorded_delays_are_said_to_need_a_price_for_diversions(tmp_path, diversion):
    case = example(tmp_path, "recorded", traffic={"diversion": diversion}, components={"effect": None})
    assert ("such a train loses nothing" in said(case)) == (diversion is None)


@pytest.mark.parametrize(
    ("tables", "settings", "note"),
    [
        ({}, {"conditions": {"snow": {"share": 0.1, "factor": 5}}}, 'Under "snow", the failure probability of A, B'),
        ({}, {"conditions": {"snow": {"share": 0.1, "factor": 4}}}, None),
        ({"components": "component,failure_frequency A,3"}, {}, "keep the default probability: A"),
        ({"components": "component,failure_frequency,repair_hours A,3,2"}, {}, None),
        ({}, {"components": FAILING | {"links": {"failure_frequency": 3}}}, "no repair_hours, and never fail"),
    ],
)
def test_failure_figures_that_do_not_mean_what_they_seem_to_are_caveats(tmp_path, caplog, tables, settings, note):
    model(tmp_path, LINE | tables, **{"components": FAILING} | settings)
    assert [note in one for one in caveats_in(caplog.messages)] == ([True] if note else [])


def test_faults_of_unknown_components_are_a_caveat(tmp_path, caplog):
    (tmp_path / "log.csv").write_text("component,start,hours\nA,2021-02-02,3\nQ,2021-09-02,3\n")
    model(tmp_path, LINE, components={"records": {"table": "log.csv", "start": "2021-01-01", "end": "2021-12-31"}})
    assert "1 of 2 rows: unknown component (Q)" in caveats_in(caplog.messages)[0]


def test_set_up_costs_without_any_other_cost_are_doubted(tmp_path):
    assert "each action counts as 1" in said(model(tmp_path, LINE, components=FAILING, portfolio={"setup_cost": 900}))


@pytest.mark.parametrize("budget", [119, 120])
def test_a_budget_that_buys_nothing_is_told_the_least_that_does(tmp_path, budget):
    tables = LINE | {"components": "component,cost A,50 B,20"}
    text = said(model(tmp_path, tables, components=FAILING, portfolio={"budget": budget, "setup_cost": 100}))
    assert ("The cheapest, at B, costs 120 with its set-up." in text) == (budget < 120)


def test_estimated_services_are_not_blamed_on_the_search(tmp_path, caplog):
    uncertainty = {"effect": 0.2, "draws": 2}
    case = example(tmp_path, "town-roads", network={"max_diagram_nodes": 2}, uncertainty=uncertainty)
    tables = {name: case.table(name) for name in ("plan_summary", "gain_intervals", "plan_stability")}
    words = " ".join(text.get_text() for text in plan_stability(tables, Units("trips", ("cost",))).texts)
    assert "services are estimated" in " ".join(words.split()) and "limit" not in words
    assert "limit in the Monte Carlo" not in caplog.text


def test_the_plan_that_pays_best_is_bounded_only_with_confidence_where_services_are_estimated(tmp_path):
    settings = {"network": {"max_diagram_nodes": 2}, "economics": MONEY, "portfolio": {"plan": "best"}}
    text = said(example(tmp_path, "town-roads", **settings))
    assert "With 99 % confidence, no portfolio within the budget has a net benefit" in text and "Proven" not in text
