from dataclasses import replace

import pandas as pd
import pytest
from finished_studies import awkward, bundled, results_of, walkthrough, written
from harness import model

from turnout.report.answer import answer_of
from turnout.report.page.basis import assumptions
from turnout.report.page.robustness import robustness
from turnout.report.words import amount, joined, percent, price, rounded_up
from turnout.runner import provenance
from turnout.runner.messages import closing_lines
from turnout.runner.report import warnings_behind
from turnout.study.network import Crossings

ROAD = {"links": "from,to A,B B,C", "traffic": "origin,destination,volume A,C,200"}


def said(results):
    return answer_of(results).text().replace("\u00a0", " ")


def changed(results, table, **columns):
    return replace(results, tables={**results.tables, table: results.tables[table].assign(**columns)})


@pytest.fixture(scope="module")
def trap():
    return bundled("hierarchy-trap", plan={"cost": 1})


def test_the_answer_gives_the_budget_the_actions_the_saving_and_the_proof(trap):
    assert said(trap).splitlines()[:4] == [
        "For a budget of 1, reinforce 1 component and save 4 units of volume.",
        "Reinforce a2.",
        "This costs 1 and cuts the expected loss of 63 units of volume by 6.35 %.",
        "Proven best: no portfolio within this budget saves more.",
    ]


def test_a_hierarchical_plan_is_not_called_the_best_of_all():
    text = said(bundled("hierarchy-trap", plan={"cost": 1}, method="hierarchical"))
    assert "Reinforce a1." in text
    assert "Proven best only among combinations of the stations' own frontiers." in text
    assert "beats it by more than" in text and "Proven best:" not in text


def test_a_stopped_search_gives_its_gap_rounded_up_and_its_ties_as_a_least_number(trap):
    value = trap.tables["plan_summary"].value
    text = said(changed(trap, "plan_summary", proven=False, upper_bound=value + 0.10001, portfolios=3))
    assert "not proven. No portfolio within this budget beats it by more than 0.101 units of volume (2.51 %)." in text
    assert "one of at least 3 equally good" in text


def test_a_stopped_search_whose_bound_leaves_no_room_is_not_called_proven(trap):
    text = said(changed(trap, "plan_summary", proven=False))
    assert "By the upper bound, no portfolio within this budget saves more. But the search was stopped" in text
    assert "Proven" not in text


def test_a_negligible_loss_is_explained(tmp_path, trap):
    links = "from,to " + " ".join(f"A,{way} {way},C" for way in "PQRSTU")
    results = results_of(model(tmp_path, ROAD | {"links": links}, components={"failure_probability": 0.01}))
    assert "so many alternative routes" in said(results) and "terminals" not in said(results)
    assert "negligible" not in said(trap)


def test_the_walkthrough_of_an_extract_gives_a_plan_and_counts_its_track_ends_apart(shared, tmp_path):
    results = walkthrough(shared, tmp_path)
    assert "reinforce 5 switches" in said(results) and "by 48.5 %" in said(results)
    assert assumptions(results).blocks[0].items[0].startswith("64 switches and 14 track ends can fail")
    assert "narrower ones in network.osm.terminals" in said(changed(results, "services", lost_volume=3e-21))


@pytest.mark.parametrize("thresholds", [(5, 5), (0, 0), (0, 5)])
def test_flows_after_a_plan_are_said_to_be_those_before_it(trap, thresholds):
    flows = pd.DataFrame({"threshold": thresholds, "capacity": 9, "reliability": 0.9, "excess_capacity": -1})
    assert "\nBefore any reinforcement, " in said(replace(trap, tables={**trap.tables, "flow_thresholds": flows}))


def test_robustness_states_own_ranges_a_cheaper_best_and_stopped_searches(tmp_path):
    def text(results):
        return " ".join(block for block in robustness(results).blocks if isinstance(block, str))

    results = changed(awkward(tmp_path), "own_portfolio", cost=80501.1, **{"@hours": 3})
    assert "its low and its high, where the traffic table gives those" in text(results)
    assert "takes less" not in text(results) and "cut short" not in text(results)
    cheaper = text(changed(results, "own_portfolio", cost=[80501.1, 47000.9]))
    assert "takes less: 47,000.90 in cost and 3 in @hours, against your 80,501.10 in cost" in cheaper
    assert "cut short" in text(changed(results, "gain_intervals", proven=False))


def test_money_keeps_its_last_zero():
    assert [price(value) for value in (20000.1, 148500.75, 5, 0.125)] == ["20,000.10", "148,500.75", "5", "0.125"]


def test_thinning_a_made_up_layout_and_ties_are_stated():
    results = bundled("demo", max_points=5)
    text = said(results)
    assert "thinned to" in " ".join(answer_of(results).details) and "thinned to" not in text
    assert "schematic" in text and "one of 2 equally good portfolios" in text


@pytest.mark.parametrize(
    ("overstated", "error", "notable"), [(0.01, 0.001, True), (0.01, 0.008, False), (0.0005, 0.00001, False)]
)
def test_the_models_optimism_is_stated_where_it_is_beyond_chance_and_large(trap, overstated, error, notable):
    row = {"service": "A–B", "reliability": 0.9, "overstated": overstated, "standard_error": error}
    check = pd.DataFrame([row | {"end_to_end": 0.9 - overstated}])
    whole_runs = replace(trap, tables={**trap.tables, "end_to_end": check})
    assert "optimistic" not in said(whole_runs)
    text = said(replace(whole_runs, network=replace(trap.network, crossings=Crossings.INDEPENDENT)))
    assert ("A–B gets through 89 % of the time, not 90 %" in text) == ("optimistic" in text) == notable


@pytest.mark.parametrize(
    ("name", "words"),
    [
        (
            "water-flow",
            ["A flow of up to 5 gets through", "The pipe that matters most is p4", "never get through: f25"],
        ),
        ("road-bridge", ["from 34.4 % to 53.4 %", "the roads r3 (2 steps) and r4 (2 steps)"]),
        ("junction-raw", ["The expected loss is 375 units of volume", "is v3"]),
        ("night-renewal", ["misses its deadline of 420 minutes", "of 5,000 rounds", "illustrative"]),
    ],
)
def test_a_study_without_a_portfolio_says_what_it_has(name, words):
    text = said(bundled(name))
    assert [word for word in words if word not in text] == []


@pytest.mark.parametrize(
    ("settings", "headline"),
    [
        ({}, "The network can carry 1 service of 1, with 200 units of volume."),
        ({"components": {"failure_probability": 0}}, "None of the 200 units of volume is expected to be lost."),
        (
            {"components": {"failure_probability": 0.1, "reinforced_probability": 0}, "portfolio": {"budget": 0}},
            "For a budget of 0, reinforce nothing.",
        ),
    ],
)
def test_a_study_with_nothing_to_lose_or_to_spend_has_a_report_too(tmp_path, settings, headline):
    assert written(results_of(model(tmp_path, ROAD, **settings)), tmp_path).summary[0] == headline


def test_a_run_ends_with_the_answer_and_the_reports_path(trap, tmp_path):
    written(trap, tmp_path)
    assert closing_lines(tmp_path) == [*said(trap).splitlines(), f"Report: {tmp_path / 'report.html'}"]


@pytest.mark.slow
def test_the_same_study_in_another_folder_gives_the_same_bytes(tmp_path):
    made = []
    for folder in (tmp_path / "one", tmp_path / "an other"):
        out = written(awkward(folder), folder / "out").folder
        made.append({file.relative_to(out): file.read_bytes() for file in out.rglob("*.*")})
    assert made[0] == made[1] and len(made[0]) > 10


def test_warnings_come_from_the_jobs_behind_the_tables_without_the_folders_of_their_files(tmp_path):
    given, stage, table = tmp_path / "my data/a.csv", tmp_path / "stages/b.parquet", tmp_path / "tables/c.parquet"
    for file in (given, stage, table, stale := tmp_path / "tables/old.parquet"):
        file.parent.mkdir(exist_ok=True)
        file.touch()
    provenance.record(tmp_path, "network", [given], [stage], [], {}, [f"{given} is not UTF-8."])
    provenance.record(tmp_path, "routes", [stage], [table], [], {}, ["No route."])
    provenance.record(tmp_path, "robust", [stage], [stale], [], {}, ["From an earlier study."])
    assert warnings_behind(tmp_path, [table]) == [("network", "a.csv is not UTF-8."), ("routes", "No route.")]


def test_numbers_keep_the_digits_that_matter():
    assert [amount(value) for value in (12345.6, 99.96, 0.012345, 0)] == ["12,346", "100", "0.0123", "0"]
    assert percent(0.999996).startswith("99.9996") and rounded_up(1234.2) == 1235
    assert joined(list("abcde"), 2) == "a, b and 3 more"
