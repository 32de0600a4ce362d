"""A programme as a user meets it: its inputs, its errors, its comparisons and its report."""

import io
import re
import shutil
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest
import yaml

import turnout
from turnout.errors import TurnoutError
from turnout.report.results import Results
from turnout.stages.report import report_files

POSSESSIONS = Path(__file__).parents[1] / "known_answers/possessions"
HEADER = "component,class,installed,failure_frequency,repair_hours,ageing,renew_cost\n"


def edited(folder, files=(), **keys):
    """The study `possessions`, with keys such as `programme__budget` and with other files."""
    shutil.copytree(POSSESSIONS, folder, dirs_exist_ok=True)
    study = yaml.safe_load((folder / "study.yaml").read_text("utf-8"))
    for path, value in keys.items():
        *parents, last = path.split("__")
        section = study
        for parent in parents:
            section = section[parent]
        section[last] = value
    (folder / "study.yaml").write_text(yaml.safe_dump(study), "utf-8")
    for name, text in dict(files).items():
        (folder / name).write_text(text, "utf-8")
    return turnout.from_study(folder / "study.yaml")


def report_of(model):
    pipeline = model._pipeline
    tables = {name: model.table(name) for name in model.table_names}
    return report_files(Results(pipeline.study, tables, pipeline.network, pipeline.inventory))


OWN, ACTIONS = {"programme__own": "own.csv"}, {"components__actions": "actions.csv"}
FAULTS = {
    r"line \d+.*no amount in 2028, 2030": ({}, {"programme__budget": {2027: 1, 2029: 1}}),
    r"line \d+.*2031 lies outside": ({}, {"programme__budget": dict.fromkeys(range(2027, 2032), 1)}),
    r"line \d+.*life must be at least 1": ({}, {"components__action_types__renew__life": 0}),
    r"row 2.*installed in 2031": ({"components.csv": HEADER + "A1,,2031-05-01,1,3,0.03,1000\n"}, {}),
    r"row 2.*98 is no year": ({"components.csv": HEADER + "A1,,98,1,3,0.03,1000\n"}, {}),
    r"needs ages": ({"components.csv": HEADER + "A1,,,1,3,0.03,1000\n"}, {}),
    r"own.csv, row 2.*2026 lies outside": ({"own.csv": "year,component,action\n2026,A1,renew\n"}, OWN),
    r"row 3.*twice for 2027": ({"own.csv": "year,component,action\n2027,A1,renew\n2027,A1,overhaul\n"}, OWN),
    r"actions.csv, row 2.*2040 lies outside": ({"actions.csv": "component,action,year\nA1,renew,2040\n"}, ACTIONS),
    r"actions.csv, row 2.*life is 0": ({"actions.csv": "component,action,life\nA1,overhaul,0\n"}, ACTIONS),
    r"decided for 2028 \(A1\) need 140,000": ({"actions.csv": "component,action,year\nA1,renew,2028\n"}, ACTIONS),
    r"only a study with a `programme`": ({}, {"programme": None, "economics__years": 10}),
}


@pytest.mark.parametrize("message", FAULTS)
def test_bad_input_is_named_with_its_place(tmp_path, message):
    with pytest.raises(TurnoutError, match=message):
        edited(tmp_path, FAULTS[message][0], **FAULTS[message][1]).programme()


def test_a_missing_year_takes_the_median_of_its_class(tmp_path, caplog):
    rows = ["A1,old,1980", "A2,old,14.6.1990", "B1,old,", "B2,new,2020-03-01", "C1,,n/a"]
    table = HEADER.replace("failure_frequency", "frequency_when_new") + "".join(f"{row},1,3,2%,1000\n" for row in rows)
    components = edited(tmp_path, {"components.csv": table})._pipeline.inventory.components
    assert [one.age for one in components] == [47, 37, 42, 7, 37]
    assert components[2].failure_probability == pytest.approx(1.02**42 * 3 / 8766)
    assert "2 of the 5 components have no year" in caplog.text


def test_a_short_budget_names_the_deadline_and_the_budget_that_meets_it(tmp_path):
    model = edited(tmp_path, programme__budget=199_999)
    assert model.table("programme_deadlines")[["component", "due"]].to_numpy().tolist() == [["C1", 2029]]
    assert re.search(r"misses 1 deadline.\n.*C1 \(2029\).* 200,000 a year", report_of(model)["summary.txt"].decode())
    assert model.programme_summary(budget=200_000).feasible[0]


def test_the_comparisons_and_the_workbook_add_up(tmp_path):
    model = edited(tmp_path, programme__own="best-programme.csv")
    summary, files = model.programme_summary().set_index("strategy"), report_of(model)
    best, rule = summary.total_cost["best"], summary.loc["oldest_first"]
    assert summary.total_cost["own"] == pytest.approx(best)
    assert rule.from_timing + rule.from_other_actions == pytest.approx(rule.total_cost - best)
    deferred = model.programme_summary(budget=[0, 85_000, 290_000, 300_000]).total_cost[0]
    assert model.table("programme_budgets").set_index("case").extra_cost["deferred"] == pytest.approx(deferred - best)

    sheets = pd.read_excel(io.BytesIO(files["report.xlsx"]), sheet_name=None, engine="openpyxl")
    total = sheets["cash flow"].set_index("Year").loc["Total"]
    assert (total["Present value"], total["Capital, set-ups"]) == (pytest.approx(best), 90_000)
    assert sheets["assumptions"].Assumptions.str.contains("grows by 2").any()
    assert files["summary.txt"].startswith(b"From 2027 to 2030, spend 565,000 on 3 renewals.")
    assert b'<input id="year" type="range" min="2027" max="2030"' in files["report.html"]


def test_of_two_parallel_pipes_only_one_is_renewed():
    """The loss is a product, so once one pipe is new the other matters little. Each alone would pay."""
    graph = nx.MultiGraph([("well", "town", {"installed": 1960}), ("well", "town", {"installed": 1961})])
    settings = {
        "components": {"action_types": {"renew": {"renews": True, "life": 2, "cost": 1000}}},
        "economics": {"value": 1000},
        "programme": {"start": 2020, "years": 2},
    }
    links = {"failure_probability": 0.1, "ageing": 0.05}
    model = turnout.from_graph(graph, [("well", "town", 100)], links=links, settings=settings)
    assert model.programme()[["year", "age"]].to_numpy().tolist() == [[2020, 60]]
    assert model.programme_summary().total_cost[0] == pytest.approx(1000 + 1e5 * 0.01 * (1 + 1.05**2) / 1.05**60)


def test_pipes_are_renewed_at_a_price_by_length(tmp_path):
    links = {"failure_frequency": 1, "repair_hours": 12, "installed": 1970, "ageing": "4%", "repair_cost": 90000}
    study = {
        "name": "village",
        "network": {"epanet": str(Path(__file__).parents[2] / "resources/examples/village-pipes/village.inp")},
        "components": {"links": links | {"renews": True, "life": 80, "cost": 5000, "cost_per_length": 100}},
        "economics": {"value": 20},
        "programme": {"start": 2027, "years": 2, "budget": 1000000},
    }
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(study), "utf-8")
    done = turnout.from_study(tmp_path / "study.yaml").programme().set_index("component")
    assert set(done.action) == {"renew"}
    assert (done.cost["Pipe 7"], done.cost["Pump 8"]) == (5000 + 600 * 100, 5000)
