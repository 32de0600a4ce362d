"""A service without legs, without switches or without a route passes every stage, alone or among others."""

import json
from datetime import date
from itertools import pairwise

import pytest
from digitraffic_server import train
from finished_studies import results_of, written

from turnout.errors import TurnoutError
from turnout.report.inspection.runs import traced_runs
from turnout.stages import figures, settings
from turnout.stages.inspection import matched_traffic
from turnout.stages.pipeline import Pipeline
from turnout.stages.setup import Setup
from turnout.stages.wanted_figures import wanted_figures

DAYS = (date(2024, 2, 29), date(2024, 3, 1))
RUNS = {"usual": "A B C", "no legs": "C P", "no switches": "P Q R"}
FEATURES = {
    "diversion": {"traffic": {"diversion": 0.3, "keep_to": "right"}},
    "max_detour": {"traffic": {"diversion": 0.3}, "network": {"max_detour": 0.2}},
    "independent": {"traffic": {"diversion": 0.3}, "network": {"crossings": "independent"}},
    "estimates": {"traffic": {"diversion": 0.3}, "network": {"max_diagram_nodes": 1}},
    "no ends": {"traffic": {"diversion": 0.3, "ends": "none"}},
    "together": {
        "traffic": {"diversion": 0.3},
        "components": {"table": "feed.csv", "needs": "needs.csv"},
        "conditions": {"winter": {"share": 0.25, "factor": 2}},
        "uncertainty": {"volumes": 0.1, "failure_probability": 0.2, "draws": 5},
        "economics": {"value": 1000, "years": 10},
    },
}


def write_layouts(folder):
    """A, B and C are passing loops on one line. P, Q and R lie on a plain track, with a gap between the two lines."""
    places, tracks = {"A end": (-500, 0), "C end": (3000, 0)}, []
    for index, station in enumerate("ABC"):
        start, end, loop = f"{station} 1", f"{station} 2", f"loop-{station}"
        places |= {start: (1000 * index, 0), end: (1000 * index + 400, 0), loop: (1000 * index + 200, 20)}
        tracks += [(start, loop), (loop, end)]
    tracks += pairwise(["A end", *(f"{station} {end}" for station in "ABC" for end in "12"), "C end"])
    plain = {f"{station} 1": (9000 + 1000 * index, 0) for index, station in enumerate("PQR")}
    nodes = [
        {"id": name, "type": "secondary" if name.startswith("loop") else "primary", "x": x, "y": y}
        for name, (x, y) in (places | plain).items()
    ]
    edges = [{"n0": start, "n1": end} for start, end in (*tracks, *pairwise(plain))]
    (folder / "layouts").mkdir()
    for station in "ABCPQR":
        (folder / f"layouts/{station}.json").write_text(json.dumps({"id": station, "nodes": nodes, "edges": edges}))


def study(folder, kinds, *changes):
    """Of trains, each with a switch fault on its last row. A service without a route needs a table instead."""
    write_layouts(folder)
    (folder / "feed.csv").write_text("component,failure_probability\nfeed,0.01\n")
    (folder / "needs.csv").write_text("component,needs\nB 1,feed\n")
    if "no route" in kinds:
        rows = ["service,origin,destination,volume", "Cut off,A,R,1", *["Usual,A,C,1"] * ("usual" in kinds)]
        (folder / "traffic.csv").write_text("\n".join(rows))
        traffic = {"table": "traffic.csv"}
    else:
        for day in DAYS:
            trains = [train(number, day, RUNS[kind]) for number, kind in enumerate(kinds)]
            for one in trains:
                one["timeTableRows"][-1]["causes"] = [{"thirdCategoryCode": "P109"}]
            (folder / f"{day}_trains.json").write_text(json.dumps(trains))
        traffic = {"digitraffic": {"start": str(DAYS[0]), "end": str(DAYS[1]), "archive": "."}}
    keys = {
        "network": {"layouts": "layouts"},
        "traffic": traffic,
        "components": {"failure_probability": 0.01, "effect": 0.5, "cost": 1},
        "portfolio": {"budget": 2, "random_portfolios": 5},
        "end_to_end": {"rounds": 100},
    }
    for change in changes:
        keys |= {section: keys.get(section, {}) | more for section, more in change.items()}
    (folder / "study.yaml").write_text(json.dumps(keys | {"name": "line"}))
    return Pipeline(Setup.of(folder / "study.yaml", folder))


def through_every_stage(case, folder, draws):
    tables = {name: case.table(name) for name in case.makers}
    assert len(traced_runs(case.network, matched_traffic(case), 1000)) == len(tables["services"])
    assert written(results_of(case), folder / "report").summary
    if draws:
        of_network, of_results = settings.ForNetworkFigures.of(case.study), settings.ForResultFigures.of(case.study)
        assert list(figures.traffic_figures(case.network, tables, of_network))
        assert list(figures.importance_figures(case.network, tables, of_network))
        assert list(figures.result_figures(wanted_figures(case.setup), tables, of_results))
    return tables["services"].set_index("service").reliability


@pytest.mark.parametrize("feature", FEATURES)
@pytest.mark.parametrize(
    "kinds", [("usual", "no legs", "no switches"), ("usual", "no route"), ("no legs",), ("no switches",), ("no route",)]
)
def test_every_stage_is_passed(tmp_path, kinds, feature):
    case = study(tmp_path, kinds, FEATURES[feature])
    reliability = through_every_stage(case, tmp_path, draws=feature == "together")
    if "no legs" in kinds:
        assert reliability["C–P"] == 1
    if "no route" in kinds:
        assert reliability["Cut off"] == 0


RECORDS = {"components": {"failure_probability": None, "records": {"causes": ["P109"]}}}


@pytest.mark.parametrize("feature", ["diversion", "max_detour", "independent"])
def test_a_delay_record_of_such_a_train_is_listed_and_blames_no_station(tmp_path, feature):
    case = study(tmp_path, tuple(RUNS), FEATURES[feature], RECORDS)
    through_every_stage(case, tmp_path, draws=False)
    assert case.table("records").status.tolist() == 2 * ["used", *2 * ["the train's usual route has no switch"]]


def test_records_of_only_such_trains_are_refused_with_the_reason(tmp_path):
    with pytest.raises(TurnoutError, match=r"none of the 4 records.*usual route has no switch"):
        study(tmp_path, ("no legs", "no switches"), RECORDS).table("services")
