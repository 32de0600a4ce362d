"""From a fault log, as people keep it, to estimates, a verdict and a range for the plan's saving."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from turnout import TurnoutError
from turnout.analyses.uncertainty import monte_carlo_tables
from turnout.assets.components import Component, Estimate, Estimates, Inventory, Multiplier
from turnout.evidence.draws import Multipliers
from turnout.inputs.fault_log import read_fault_log
from turnout.portfolio.limits import Limits
from turnout.portfolio.problem import problem_of
from turnout.report.page.evidence import verdict
from turnout.report.results import Results
from turnout.stages.check import check
from turnout.stages.pipeline import Pipeline
from turnout.stages.setup import Setup
from turnout.store import as_stored
from turnout.study.slices import Search

HEADER = "component,start,end\n"
STUDY = """
name: log
network: {routes: routes.csv}
traffic: {table: traffic.csv}
portfolio: {budget: 2}
components:
  table: components.csv
  records: {table: faults.csv, start: 2020-01-01, end: 2023-12-31}
  effect: 50%
"""


def study(folder, faults, components="component,class\nA,x\nB,x\nC,x\n", more=""):
    """All components lie in series."""
    names = [line.split(",")[0] for line in components.splitlines()[1:]]
    files = {
        "study.yaml": STUDY + more,
        "routes.csv": "service,route,component\n" + "".join(f"line,1,{name}\n" for name in names),
        "traffic.csv": "service,volume\nline,10000\n",
        "components.csv": components,
        "faults.csv": faults,
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    return Pipeline(Setup.of(folder / "study.yaml", folder))


def fleet(folder, rates, classes=None, winter=1, more=""):
    """Four years of faults of three hours each."""
    random, days = np.random.default_rng(2), pd.date_range("2020-01-01", "2023-12-31")
    weights = np.where(days.month.isin([12, 1, 2]), winter, 1)
    faults = [
        f"S{at},{day:%Y-%m-%d} 08:00,3\n"
        for at, rate in enumerate(rates)
        for day in days[random.choice(len(days), random.poisson(4 * rate), False, weights / weights.sum())]
    ]
    rows = "".join(f"S{at},{name}\n" for at, name in enumerate(classes or "x" * len(rates)))
    return study(folder, "component,start,hours\n" + "".join(faults), "component,class\n" + rows, more)


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("2024-03-14 15:00", "2024-03-14T17:30:00"),
        ("14.3.2024 klo 15.00", "14.03.24 17:30"),
        ("14/03/2024 15:00", "17:30"),
        ("3/14/24 3:00 PM", "3/14/2024 5:30:00 pm"),
        ("14-Mar-24 15:00", "March 14, 2024 17:30"),
        ("45365.625", "45365.7291667"),
        ("2024-03-14T15:00+02:00", "2024-03-14T15:30Z"),
    ],
)
def test_dates_are_read_as_people_write_them(tmp_path, start, end):
    (tmp_path / "log.csv").write_text(f'{HEADER}A,"{start}","{end}"\n')
    [row] = read_fault_log(tmp_path / "log.csv")
    assert (row.start, row.hours) == (datetime(2024, 3, 14, 15), 2.5)


def test_a_workbook_may_hold_dates_and_lengths_as_such(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    for row in (["component", "start", "hours"], ["A", datetime(2024, 3, 14), timedelta(hours=26, minutes=30)]):
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    [row] = read_fault_log(tmp_path / "log.xlsx")
    assert (row.start, row.hours) == (datetime(2024, 3, 14), 26.5)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,01/02/2021 10:00,\n", "row 2, column start: nothing .* tells whether"),
        ("A,13/02/2021 10:00,02/14/2021 10:00\n", "Write all dates one way"),
        ("A,2021-02-30 10:00,\n", "row 2, column start: .* not a day of the calendar"),
        ("A,2021-02-03 10:00,2021-02-03 09:00\n", "row 2: the fault ends .* before it starts"),
        ("A,2021-02-03,2021-02-03\n", "no fault in the log has a length"),
        ("Z,2021-02-03 10:00,11:00\n", "holds no fault .* unknown component"),
    ],
)
def test_a_bad_log_is_refused_before_any_job(tmp_path, rows, message):
    with pytest.raises(TurnoutError, match=message):
        check(study(tmp_path, HEADER + rows).setup)


def test_every_row_is_accounted_for(tmp_path):
    rows = {
        "A,2019-12-31 23:00,2020-01-01 02:00": "began before the period",
        "A,2020-01-01 01:00,03:00": "merged with a fault that it overlaps",
        "A,2021-05-01 12:00,16:00": "merged with a fault that it overlaps",
        "a,2021-05-01 10:00,13:00": "used",
        "B,2021-05-01 10:00,": "used, but its length is unknown",
        "B,2023-12-31 23:00,01:00": "used",
        "B,2024-01-01 05:00,06:00": "began after the period",
        "Q,2021-05-01 10:00,11:00": "unknown component",
        ",2021-05-01 10:00,11:00": "names no component",
    }
    pipeline = study(tmp_path, HEADER + "\n".join(rows))
    assert list(pipeline.table("records").status) == list(rows.values())
    estimates = pipeline.table("failure_estimates")
    assert list(estimates.failures) == [1, 2, 0]
    assert list(estimates.repair_hours) == approx([(6 + 2) / 2] * 3)
    assert pipeline.system.q[:, 0] == approx(estimates.failure_frequency.to_numpy() * 4 / 8766)
    assert 0 < estimates.failure_frequency[2] < estimates.failure_frequency[0]


def test_a_row_overrides_the_records_and_they_override_the_default(tmp_path):
    components = "component,failure_probability,repair_hours\nA,0.02,\nB,,10\nC,,\n"
    pipeline = study(tmp_path, f"{HEADER}A,2021-05-01 10:00,12:00\n", components, "  failure_probability: 0.5\n")
    frequency = pipeline.table("failure_estimates").failure_frequency
    assert pipeline.system.q[:, 0] == approx([0.02, frequency[1] * 10 / 8766, frequency[2] * 2 / 8766])
    assert list(pipeline.inventory.estimates.components) == ["B", "C"]


def test_a_season_is_found_and_keeps_the_yearly_mean(tmp_path):
    pipeline = fleet(tmp_path, [10] * 20, winter=3, more="conditions: {winter: {months: [Dec, 1, february]}}")
    q, shares = pipeline.system.q, pipeline.system.shares
    assert shares[1] == approx(90.25 / 365.25)
    in_winter = pd.to_datetime(pd.read_csv(tmp_path / "faults.csv").start).dt.month.isin([12, 1, 2]).mean()
    assert q[:, 1] / q[:, 0] == approx((in_winter / 361) / ((1 - in_winter) / 1100), rel=0.02)
    assert q @ shares == approx(pipeline.table("failure_estimates").failure_probability.to_numpy())


@pytest.mark.parametrize(
    ("rates", "classes", "said"),
    [
        ([2] * 40, None, "The records cannot tell the components apart"),
        ([1, 4] * 20, "xy" * 20, "cannot tell the components of one class apart"),
        ([1, 4] * 20, None, "The records tell components apart"),
    ],
)
def test_the_verdict_says_what_the_records_tell_apart(tmp_path, rates, classes, said):
    pipeline = fleet(tmp_path, rates, classes)
    tables = {"backtest": pipeline.table("backtest")}
    assert said in verdict(Results(pipeline.study, tables, pipeline.network, pipeline.inventory))


def test_components_that_share_a_doubt_share_its_draw():
    doubts = {"A": (Multiplier("yard", 0.25),), "B": (Multiplier("yard", 0.25), Multiplier("B", 0.2))}
    estimates = Estimates({name: Estimate(0.1, doubts=shared) for name, shared in doubts.items()})
    drawn = Multipliers(Inventory(tuple(Component(name, "", 0.1) for name in "ABC"), estimates=estimates))
    random = np.random.default_rng(1)
    factors = np.hstack([drawn.draw(random) for _ in range(4000)])
    assert np.cov(factors) == approx(np.array([[0.25, 0.25, 0], [0.25, 0.5, 0], [0, 0, 0]]), abs=0.04)
    assert drawn.quantile(0.95)[0, 0] == approx(stats.gamma.ppf(0.95, 4, scale=0.25))


@pytest.mark.slow
def test_the_saving_is_as_uncertain_as_the_estimate(tmp_path):
    pipeline = fleet(tmp_path, [3], more="  repair_hours: 3\nuncertainty: {draws: 3000}")
    estimate, plan = pipeline.table("failure_estimates").iloc[0], pipeline.table("gain_intervals").iloc[-1]
    saved = np.array([estimate.frequency_low, estimate.frequency_high]) * 3 / 8766 * 0.5 * 10000
    assert [plan.gain_low, plan.gain_high] == approx(saved, rel=0.06)


@pytest.mark.slow
@pytest.mark.parametrize("money", ["", "economics: {value: 1, currency: EUR, years: 1}\n"])
def test_in_series_the_ranking_plans_as_the_full_search_does(tmp_path, money):
    tables = []
    for search in ("ranking", "full"):
        fleet(tmp_path, [0.3, 0.6, 0.7, 1], more=f"{money}uncertainty: {{draws: 15, search: {search}}}")
        file = tmp_path / "study.yaml"
        file.write_text(file.read_text().replace("budget: 2", "budget: 3, plan: best" if money else "budget: 2"))
        pipeline = Pipeline(Setup.of(file, tmp_path))
        tables.append((pipeline.table("plan_stability"), pipeline.table("gain_intervals")))
    (stability, intervals), (full_stability, full_intervals) = tables
    assert stability.share.between(0.1, 0.9).any()
    pd.testing.assert_frame_equal(stability, full_stability)
    pd.testing.assert_frame_equal(intervals.drop(columns=["search", "proven"]), full_intervals.drop(columns="proven"))


def test_a_large_study_is_drawn_at_some_points_of_its_frontier(tmp_path):
    case = fleet(tmp_path, [0.3, 0.6, 0.7, 1], more="uncertainty: {draws: 5}")
    problem = problem_of(case.system, Search.of(case.study))
    problem = replace(problem, limits=Limits(drawn_cells=1, fewest_drawn_points=2))
    at_some = monte_carlo_tables(problem, case.get("portfolios_found"), case.table("plan"), case.study.uncertainty)
    at_all = case.table("gain_intervals")
    pd.testing.assert_frame_equal(as_stored(at_some["gain_intervals"]), at_all.iloc[[0, 2]].reset_index(drop=True))


@pytest.mark.slow
def test_the_rates_of_600_switches_are_found(shared, tmp_path):
    folder = shared / "studies/fault-log"
    found = Pipeline(Setup.of(folder / "study.yaml", tmp_path)).table("failure_estimates")
    truth = pd.read_csv(folder / "truth.csv")
    true, by_class = truth.failure_frequency, truth.groupby("class").failure_frequency
    mean, variance = by_class.transform("mean"), by_class.transform("var")
    best = (mean**2 / variance + found.failures) / (mean / variance + 4)
    assert np.linalg.norm(found.failure_frequency - true) < 1.04 * np.linalg.norm(best - true)
    assert 0.86 < true.between(found.frequency_low, found.frequency_high).mean() < 0.94
