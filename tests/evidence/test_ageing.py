"""What a fault log says of age and exposure, and what a programme makes of it."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest
from pytest import approx

import turnout
from turnout.assets.components import Component
from turnout.errors import caveats_in
from turnout.evidence.faults import Fault
from turnout.evidence.fleet import Fleet, estimate
from turnout.report.page.ageing import ageing
from turnout.report.results import Results
from turnout.stages.pipeline import Pipeline
from turnout.stages.setup import Setup

FIRST, LAST = 2012, 2023
STUDY = f"""
name: aged
network: {{routes: routes.csv}}
traffic: {{table: traffic.csv}}
components:
  table: components.csv
  repair_hours: 2
  records: {{table: faults.csv, start: {FIRST}-01-01, end: {LAST}-12-31}}
"""
PROGRAMME = """
  repair_cost: 1000
  action_types: {renew: {renews: true, life: 40, cost: 1000}}
economics: {value: 1, discount_rate: 0.03}
programme: {start: 2030, years: 2, budget: 2000}
"""


def faults_of(rate_in, installed, random):
    """Each component's number and the start of each of its faults, given the rates of each year."""
    for year in range(FIRST, LAST + 1):
        counts = random.poisson(rate_in(year + 0.5) * (installed <= year))
        for at in np.repeat(np.arange(len(installed)), counts):
            yield at, datetime(year, 1, 1) + timedelta(minutes=int(random.integers(365 * 24 * 60)))


def estimated(rate_in, installed, random, classes=None, exposure=None):
    size = len(installed)
    exposure = np.ones(size) if exposure is None else exposure
    components = [
        Component(str(at), "", 0, repair_hours=1, installed=float(installed[at]), exposure=exposure[at])
        for at in range(size)
    ]
    faults = [Fault(str(at), start, None, "") for at, start in faults_of(rate_in, installed, random)]
    fleet = Fleet(components, classes or ["x"] * size, faults, date(FIRST, 1, 1), date(LAST, 12, 31))
    return estimate(fleet, {}, None)[1]


def study(folder, register, faults, more=""):
    names = [line.split(",")[0] for line in register.splitlines()[1:]]
    files = {
        "study.yaml": STUDY + more,
        "routes.csv": "service,route,component\n" + "".join(f"line,1,{name}\n" for name in names),
        "traffic.csv": "service,volume\nline,10000\n",
        "components.csv": register,
        "faults.csv": "component,start\n" + "".join(f"{name},{start}\n" for name, start in faults),
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    return Pipeline(Setup.of(folder / "study.yaml", folder))


def monthly(name, first=FIRST, days=(1,)):
    return [(name, date(year, month, day)) for year in range(first, LAST + 1) for month in range(1, 13) for day in days]


def test_a_generated_fleet_gives_back_its_ageing_and_the_frequencies_of_its_last_year():
    random = np.random.default_rng(1)
    installed, length = random.integers(1975, 2022, 600), random.lognormal(0, 0.7, 600)
    growth, frailty = np.repeat([0.02, 0.06], 300), random.gamma(3, 1 / 3, 600)

    def rate_in(year):
        return 0.1 * length * frailty * (1 + growth) ** (year - installed)

    tables = estimated(rate_in, installed, random, ["a"] * 300 + ["b"] * 300, length)
    classes, found, truth = tables["class_estimates"], tables["failure_estimates"], rate_in(LAST + 0.5)
    assert list(classes["fitted_ageing"]) == approx([0.02, 0.06], abs=0.008)
    assert (classes["ageing_high"] - classes["ageing_low"]).between(0.004, 0.02).all()
    assert list(found["ageing"][[0, 300]]) == list(classes["fitted_ageing"])
    assert found["failure_frequency"].sum() == approx(truth.sum(), rel=0.06)
    assert found["frequency_low"].le(truth).mul(found["frequency_high"].ge(truth)).mean() == approx(0.9, abs=0.04)


@pytest.mark.parametrize("of_the_seventies", [1, 6])
def test_neither_a_steady_fleet_nor_a_bad_vintage_is_taken_to_age(of_the_seventies):
    random = np.random.default_rng(2)
    installed = random.integers(1960, 2020, 500)
    rates = np.where(installed // 10 == 197, of_the_seventies, 1) * 0.05
    tables = estimated(lambda _: rates, installed, random)
    assert (tables["class_estimates"]["ageing_low"][0] > 0) == (of_the_seventies > 1)
    assert not tables["failure_estimates"]["ageing"].any()
    assert tables["failure_estimates"]["failure_frequency"].sum() == approx(rates.sum(), rel=0.1)


def test_a_component_counts_for_its_time_and_exposure_and_gaps_are_said(tmp_path, caplog):
    register = "component,installed,exposure\nold,1990,1\nnew,2020-01-01,1\nlong,1990,2\nbare,,\nlater,2025,1\n"
    faults = [*monthly("old"), *monthly("new", 2019), *monthly("long", days=(1, 15)), *monthly("bare")]
    pipeline = study(tmp_path, register, faults)
    found = pipeline.table("failure_estimates")
    assert list(found["failure_frequency"]) == approx([12, 12, 24, 12, 12], rel=0.05)
    assert list(found["years_observed"]) == approx([12, 4, 12, 12, 0])
    assert pipeline.table("records")["status"].eq("began before the component was installed").sum() == 12
    said = " ".join(caveats_in(caplog.messages))
    assert "1 of the 5 components have no year in installed: bare" in said
    assert "1 of the 5 components have no exposure above 0: bare" in said
    assert "12 of 636 rows: began before the component was installed" in said


def test_a_fleet_that_came_in_the_last_days_has_estimates(tmp_path):
    pipeline = study(tmp_path, "component,installed\nA,2023-12-31\nB,2024\n", [("A", "2023-12-31")])
    assert np.isfinite(pipeline.table("failure_estimates")["frequency_high"]).all()


def test_an_exposure_in_words_is_a_remark(tmp_path):
    pipeline = study(tmp_path, "component,class,exposure\nA,x,coast\nB,x,inland\n", monthly("A"))
    assert pipeline.table("failure_estimates")["exposure"].isna().all()


@pytest.mark.parametrize("stated", [None, 0, 0.02])
def test_a_programme_starts_from_the_estimates_aged_to_its_first_year(tmp_path, stated):
    installed = np.arange(1980, 2020)
    faults = faults_of(lambda year: 0.2 * 1.07 ** (year - installed), installed, np.random.default_rng(3))
    register = "component,installed\n" + "".join(f"S{at},{year}\n" for at, year in enumerate(installed))
    default = "" if stated is None else f"  ageing: {stated}"
    pipeline = study(tmp_path, register, [(f"S{at}", start) for at, start in faults], default + PROGRAMME)
    found, years = pipeline.table("failure_estimates"), pipeline.table("programme_years")
    [growth] = set(found["ageing"])
    assert growth == (approx(0.07, abs=0.01) if stated is None else approx(stated))
    expected = [found["failure_frequency"].sum() * (1 + growth) ** (year - LAST) for year in (2030, 2031)]
    assert list(years["faults"][years["strategy"] == "nothing"]) == approx(expected, rel=1e-3)
    tables = {name: pipeline.table(name) for name in ("failure_estimates", "class_estimates", "backtest")}
    words = ageing(Results(pipeline.study, tables, pipeline.network, pipeline.inventory))[1]
    assert words.startswith("Age is used" if stated is None else "The fitted ageing wins the test, but is not used")


def test_rows_that_are_cut_short_are_named_beside_the_answer(tmp_path, caplog):
    study(tmp_path, "component,class\nA,x\n", [])
    table = "{file: faults.csv, columns: {component: Asset, start: Day}, where: {Kind: main}}"
    (tmp_path / "study.yaml").write_text(STUDY.replace("faults.csv", table))
    rows = ["1,ok,A,2020-01-01,main", "2", "3,ok", "4,ok,A,2020-02-02", "5,ok,,,main", "6,ok,,,service", "Total,6"]
    (tmp_path / "faults.csv").write_text("\n".join(["Id,State,Asset,Day,Kind", *rows, "Source: the city's own files"]))
    assert turnout.from_study(tmp_path / "study.yaml").table("failure_estimates")["failures"].sum() == 1
    [said] = [one for one in caveats_in(caplog.messages) if "cut short" in one]
    assert "4 of 8 rows" in said
    assert all(f"row {number} " in said for number in (3, 4, 5, 6))
    assert any("totals or notes" in one and "row 8" in one and "row 9" in one for one in caplog.messages)
