"""Money, held to cash flows added up year by year and to a list of all portfolios."""

import io
import itertools
import math
import random
from dataclasses import replace

import networkx as nx
import openpyxl
import pandas as pd
import pytest
from finished_studies import results_of

import turnout
from turnout.errors import TurnoutError
from turnout.report.advice import Adviser
from turnout.report.answer import answer_of
from turnout.report.figures.catalogue import FIGURES
from turnout.report.figures.charts import Units
from turnout.report.plan_table import plan_rows
from turnout.stages.report import report_files
from turnout.study.loading import from_arguments
from turnout.study.schema import Study
from turnout.study.traffic import TrafficSettings

TERMS = {"value": 7.5, "years": 12, "discount_rate": 0.04}
VOLUMES = {"AB": 300, "AD": 500, "CF": 400, "AF": 200}
NODES = "ABCDEF"
LINKS = [f"{one}–{other}" for one, other in itertools.pairwise(NODES)]


def present(yearly, years=12, rate=0.04):
    return sum(yearly / (1 + rate) ** year for year in range(1, years + 1))


def line(seed, value=7.5, currency=None, **settings):
    """Five links in series, each with a cheap and a thorough action. One action may be decided."""
    draw = random.Random(seed)
    actions = [
        {"component": link, "action": name, "reinforced_probability": left, "hours": draw.randint(1, 5)}
        | {"cost": draw.randint(500, 9000), "status": "open"}
        for link in LINKS
        for name, left in (("patch", 0.06), ("renew", 0.01))
    ]
    if seed % 2:
        actions[:2] = [actions[0] | {"status": "decided"}]
    model = turnout.from_graph(
        nx.path_graph(NODES),
        [(*ends, volume) for ends, volume in VOLUMES.items()],
        links={"failure_probability": 0.1},
        actions=actions,
        resources=["cost", "hours"],
        settings={"economics": TERMS | {"value": value, "currency": currency}, **settings},
    )
    return model, actions


def greatest_net_benefit(actions, hours=math.inf, setup=0):
    def through(taken):
        up = [1 - (action["reinforced_probability"] if action else 0.1) for action in taken]
        return sum(v * math.prod(up[NODES.index(a) : NODES.index(b)]) for (a, b), v in VOLUMES.items())

    choices = [[action for action in actions if action["component"] == link] for link in LINKS]
    choices = [offer if offer[0]["status"] == "decided" else [None, *offer] for offer in choices]
    return max(
        present(7.5 * (through(taken) - through([None] * 5))) - sum(a["cost"] for a in taken if a) - setup * any(taken)
        for taken in itertools.product(*choices)
        if sum(action["hours"] for action in taken if action) <= hours
    )


def said(model):
    return answer_of(results_of(model._pipeline)).text().replace("\u00a0", " ")


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("most_points", [3, 5000])
def test_the_best_plan_has_the_greatest_net_benefit_of_all_portfolios(seed, most_points):
    portfolio = {"plan": "best", "budget": {"hours": 9}, "max_points": most_points, "setup_cost": 700}
    model, actions = line(seed, portfolio=portfolio)
    [summary] = model.plan_summary().itertuples()
    assert summary.net_benefit == pytest.approx(greatest_net_benefit(actions, 9, 700))
    assert summary.net_benefit_bound == pytest.approx(summary.net_benefit)
    assert model.plan().cost.sum() == summary.cost


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("search", [{"work_limit": 1}, {"method": "hierarchical", "work_limit": 1}])
def test_no_portfolio_beats_the_bound_of_a_stopped_search(seed, search):
    model, actions = line(seed, portfolio={"plan": "best", **search})
    [summary] = model.plan_summary().itertuples()
    assert not summary.proven
    assert summary.net_benefit - 1e-6 <= greatest_net_benefit(actions) <= summary.net_benefit_bound + 1e-6
    assert "Proven best" not in said(model)


@pytest.mark.parametrize("rate", [0, 0.04])
def test_benefit_and_payback_are_those_of_the_yearly_cash_flows(rate):
    model, _ = line(0, economics=TERMS | {"discount_rate": rate})
    frontier = model.frontier().iloc[1:]
    assert frontier.payback_years.isna().any() and frontier.payback_years.notna().any()
    for point in frontier.itertuples():
        benefit = present(7.5 * point.gain, rate=rate)
        assert (point.benefit, point.benefit_cost_ratio) == pytest.approx((benefit, benefit / point.cost))
        covered = [year for year in range(13) if present(7.5 * point.gain, year, rate) >= point.cost]
        assert covered[:1] == ([] if math.isnan(point.payback_years) else [math.ceil(point.payback_years)])
    plan = model.plan()
    assert plan.net_benefit.tolist() == pytest.approx((present(7.5 * plan.saves, rate=rate) - plan.cost).tolist())


def test_the_api_gives_the_best_plan_and_a_budget_replaces_it():
    asked, stated = line(0)[0], line(0, portfolio={"plan": "Best"})[0]
    asked.frontier()
    pd.testing.assert_frame_equal(asked.plan("best"), stated.plan())
    assert stated.plan_summary(10**6).gain[0] == asked.plan_summary().gain[0] > stated.plan_summary().gain[0]
    with pytest.raises(TurnoutError, match=r'"best" needs economics\.value'):
        line(0, economics=None)[0].plan("best")


def study(**keys):
    return from_arguments(Study, **{"name": "s", "network": {"links": __file__}, "traffic": {"table": __file__}} | keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"portfolio": {"plan": "best"}}, "needs economics"),
        ({"economics": TERMS, "portfolio": {"budget": {"euros": 1, "hours": 1}}}, "which of euros.*hours is money"),
        ({"economics": TERMS | {"resource": "euros"}}, "but the resources are cost"),
        ({"economics": TERMS | {"discount_rate": 3.5}}, "discount_rate"),
    ],
)
def test_money_that_is_not_defined_is_refused(keys, message):
    with pytest.raises(TurnoutError, match=message):
        study(**keys)


def trains(end):
    return {"digitraffic": {"start": "2024-01-01", "end": end}}


@pytest.mark.parametrize(("end", "times"), [("2024-01-07", 365.25 / 7), ("2024-12-31", 1), ("2025-12-31", 0.5)])
def test_the_trains_of_a_period_are_scaled_to_a_year(end, times):
    assert study(economics=TERMS, traffic=trains(end)).valuation.present == pytest.approx(present(7.5 * times), 1e-3)


def test_any_resource_may_be_the_money():
    frontier = line(0, economics=TERMS | {"resource": "hours"})[0].frontier()
    assert frontier.net_benefit.tolist() == (frontier.benefit - frontier.hours).tolist()


def test_the_chance_of_paying_is_that_of_a_uniform_probability():
    """The gain is 50 times a factor from 0.5 to 1.5, so a cost of 60 is covered in three draws of ten."""
    settings = {"economics": {"value": 1, "years": 1}, "uncertainty": {"failure_probability": 0.5, "draws": 150}}
    links = {"failure_probability": 0.1, "effect": 0.5, "cost": 60}
    model = turnout.from_graph(nx.Graph(["AB"]), [("A", "B", 1000)], links=links, settings=settings)
    drawn = model.table("gain_intervals").iloc[1]
    assert drawn.chance_of_paying == pytest.approx(0.3, abs=0.1)
    assert (drawn.net_benefit_low, drawn.net_benefit_high) == pytest.approx((-32.5, 12.5), abs=3)
    assert f"It pays in {round(150 * drawn.chance_of_paying)} of 150 draws" in said(model)


@pytest.mark.slow
def test_an_empty_best_plan_is_reported_with_the_value_at_which_something_would_pay():
    uncertainty = {"effect": 0.1, "draws": 3}
    model, _ = line(0, 0.01, "€", portfolio={"plan": "best"}, uncertainty=uncertainty)
    text, results = said(model), results_of(model._pipeline)
    assert model.plan().empty and not model.table("plan_stability").share.any()
    assert text.startswith("For the greatest net benefit, reinforce nothing.") and "Nothing pays" in text
    needed = float(text.partition("were above €")[2].split()[0])
    assert line(0, 0.98 * needed)[0].plan("best").empty and len(line(0, needed)[0].plan("best"))
    assert "report.html" in report_files(results)
    units = Units(None, results.study.resources, results.study.valuation, "€")
    assert FIGURES["net_benefit"](results.tables, units).axes[0].get_xlabel() == "Cost (€)"


@pytest.mark.slow
def test_a_large_study_draws_the_range_of_the_net_benefit_at_some_points():
    results = results_of(line(0, uncertainty={"effect": 0.1, "draws": 3, "search": "ranking"})[0]._pipeline)
    results.tables["gain_intervals"] = results.tables["gain_intervals"].iloc[::3]
    drawn, units = results.tables["gain_intervals"], Units(None, results.study.resources, results.study.valuation, "€")
    [bars] = FIGURES["net_benefit"](results.tables, units).axes[0].collections
    assert len(drawn) < len(results.tables["frontier"])
    assert [low[0] for low, _ in bars.get_segments()] == drawn.cost.tolist()


def test_illustrative_prices_are_said_beside_the_answer():
    marked, _ = line(0, economics=TERMS | {"value": 7.5, "illustrative": True})
    assert "illustrative" in said(marked) and "illustrative" not in said(line(0)[0])


def test_a_plan_that_overspends_is_told_what_pays_best_in_its_currency():
    model, actions = line(0, currency="EUR")
    best = model.plan_summary("best").iloc[0]
    assert f"pays best takes {best.cost:,.0f} EUR and {best.hours:.0f} in hours" in said(model)
    assert f"for a net benefit of {greatest_net_benefit(actions):,.0f} EUR" in said(model)
    book = openpyxl.load_workbook(io.BytesIO(report_files(results_of(model._pipeline))["report.xlsx"]))
    header, *_, total = book["plan to print"].values
    assert header[1:5] == ("Cost (EUR)", "Hours", "Action", "Net benefit (EUR)")
    assert total[4] == pytest.approx(model.plan_summary().net_benefit[0])


@pytest.mark.parametrize(("end", "skip"), [("2024-01-07", []), ("2024-01-09", ["2024-01-02", "2024-01-03"])])
def test_recorded_minutes_fall_by_the_share_of_the_loss_and_are_scaled_to_a_year(end, skip):
    results = results_of(line(0, economics=None)[0]._pipeline)
    seven_days = TrafficSettings(digitraffic={"start": "2024-01-01", "end": end, "skip": skip})
    week = results.study.model_copy(update={"traffic": seven_days})
    faults = pd.DataFrame({"delay_minutes": [30.0, 40.0]})
    results = replace(results, study=week, tables={**results.tables, "station_faults": faults})
    [summary] = results.rows("plan_summary")
    minutes = 10 * 365.25 * summary["gain"] / (summary["volume"] - summary["baseline"])
    assert plan_rows(Adviser(results))[-1]["minutes"] == pytest.approx(minutes)
    assert f"about {minutes:,.0f} minutes of recorded delay a year" in " ".join(Adviser(results).for_plan().lines)


def test_daily_volumes_are_not_passed_off_as_yearly():
    with pytest.raises(turnout.TurnoutError, match="Add `per: day`"):
        line(0, traffic={"unit": "trains a day"})
    assert "takes the volumes as yearly" in said(line(0, traffic={"unit": "daily trains"})[0])
    assert "as yearly" not in said(line(0, traffic={"unit": "trains a year"})[0])
