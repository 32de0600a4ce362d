"""Minutes of delay, against single trains that are simulated, against closed forms and against every portfolio."""

import math
from itertools import product

import numpy as np
import pytest
import yaml
from finished_studies import results_of
from harness import load, model
from study_edits import ROOT, copy_of

from turnout.assets.waiting import TOLERANCE, rules_for
from turnout.errors import TurnoutError
from turnout.report.answer import answer_of
from turnout.stages.report import report_files

MEASURES = ["delay_minutes", "cancelled", "delay_cost"]
# A bridge. The usual route is the short one over B, and both of its links need the cabinet.
LINKS = "from,to,link,length A,B,ab,1 B,D,bd,1 A,C,ac,3 C,D,cd,3 B,C,bc,3"
ROUTES = [("ab", "bd", "cabinet"), ("ac", "cd"), ("ab", "bc", "cd", "cabinet"), ("ac", "bc", "bd", "cabinet")]
DOWN = {"ab": (0.1, 0.2), "bd": (0.2, 3), "ac": (0.15, 1), "cd": (0.3, 0.5), "bc": (0.2, 12), "cabinet": (0.05, 2)}
"""The failure probability and the repair hours."""
CLASSES = {
    "fast": {"passengers": 300, "value_of_time": 12, "cancellation_cost": 5000},
    "slow": {"cost_per_minute": 4, "diversion_minutes": 40, "cancel_after_minutes": 600, "knock_on": 0},
}
RULES = {"fast": (1000, 10, 60, 90, 5000), "slow": (3000, 40, 600, 4, 0)}
"""The volume, D, C, the cost of a minute with its knock-on, and that of a cancellation."""
ACTIONS = {"renew": {"effect": 0.6, "cost": 3}, "team": {"repair_effect": 0.5, "cost": 2}}
DELAYS = {"diversion_minutes": 10, "cancel_after_minutes": 60}


@pytest.fixture(scope="module")
def bridge(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bridge")
    (folder / "needs.csv").write_text("component,needs\nab,cabinet\nbd,cabinet\n")
    files = {
        "links": LINKS,
        "traffic": "origin,destination,volume,class A,D,1000,fast A,D,3000,Slow",
        "components": [("component", "failure_probability", "repair_hours"), *((k, *v) for k, v in DOWN.items())],
    }
    return model(
        folder,
        files,
        components={"needs": "needs.csv", "action_types": ACTIONS},
        conditions={"snow": {"share": 0.25, "factor": 2}},
        delays=DELAYS | {"knock_on": 0.5, "classes": CLASSES},
        portfolio={"budget": 7},
        economics={"years": 5, "currency": "€"},
        uncertainty={"failure_probability": 0.2, "volumes": 0.1, "draws": 3},
    )


def test_single_trains_lose_what_the_formula_says(bridge):
    random, trains = np.random.default_rng(1), 400_000
    snow = np.where(random.random(trains) < 0.25, 2, 1)
    back = {
        name: (random.random(trains) < q * snow) * random.exponential(60 * hours, trains)
        for name, (q, hours) in DOWN.items()
    }
    waits = np.array([np.max([back[name] for name in route], axis=0) for route in ROUTES])
    services = bridge.table("services").set_index("class")
    for name, (volume, diversion, cancel, price, penalty) in RULES.items():
        minutes = np.minimum(np.minimum(waits[0], np.maximum(diversion, waits.min(axis=0))), cancel)
        cancelled = waits.min(axis=0) > cancel
        for measure, sample in zip(MEASURES, (minutes, cancelled, price * minutes + penalty * cancelled), strict=True):
            error = 4 * sample.std() / math.sqrt(trains) + 1 / trains
            assert services[measure][name] / volume == pytest.approx(sample.mean(), abs=error)


def cost_by_states(down):
    """Every state of the components, at many waits."""
    states = np.array(list(product([False, True], repeat=len(down))))
    stopped = np.array([states[:, [list(down).index(one) for one in route]].any(axis=1) for route in ROUTES])
    q, hours = np.array(list(down.values())).T
    points, weights = np.polynomial.legendre.leggauss(30)

    def chance(event, waits):
        left = q * np.exp(-np.reshape(waits, (-1, 1, 1)) / 60 / hours)
        in_weather = (np.where(states[event], factor * left, 1 - factor * left).prod(axis=2) for factor in (1, 2))
        return np.array([one.sum(axis=1) for one in in_weather]).T @ [0.75, 0.25]

    cost = 0
    for volume, diversion, cancel, price, penalty in RULES.values():
        for event, start, end in ((stopped[0], 0, diversion), (stopped.all(axis=0), diversion, cancel)):
            cost += (
                volume * price * (end - start) / 2 * weights @ chance(event, start + (end - start) * (points + 1) / 2)
            )
        cost += volume * penalty * chance(stopped.all(axis=0), cancel)[0]
    return cost


def test_the_frontier_has_the_least_cost_of_delay_of_all_portfolios(bridge):
    effects, least = [(0, 1, 1), (3, 0.4, 1), (2, 0.5, 0.5)], {}
    for choice in product(effects, repeat=len(DOWN)):
        if (spent := sum(cost for cost, _, _ in choice)) <= 7:
            pairs = zip(DOWN.items(), choice, strict=True)
            down = {name: (q * fewer, hours * shorter) for (name, (q, hours)), (_, fewer, shorter) in pairs}
            least[spent] = min(least.get(spent, math.inf), cost_by_states(down))
    frontier, summary = bridge.table("frontier"), bridge.table("plan_summary").iloc[0]
    expected = [min(cost for spent, cost in least.items() if spent <= budget) for budget in frontier.cost]
    assert frontier.delay_cost.tolist() == pytest.approx(expected, rel=TOLERANCE)
    assert summary.delay_cost == pytest.approx(min(least.values()), rel=TOLERANCE)
    assert summary.benefit == pytest.approx(5 * (least[0] - min(least.values())), rel=TOLERANCE)


def test_the_tables_divide_the_same_delay(bridge):
    before, components = cost_by_states(DOWN), bridge.table("component_delays").set_index("component")
    for table, column in (("services", "delay_cost"), ("class_delays", "delay_cost"), ("conditions", "loss")):
        assert bridge.table(table)[column].sum() == pytest.approx(before, rel=TOLERANCE)
    removable = before - cost_by_states(DOWN | {"bd": (0, 3)})
    assert components.delay_cost["bd"] == pytest.approx(removable, rel=TOLERANCE)
    importance = bridge.table("importance").set_index("component")
    assert importance.criticality["bd"] == pytest.approx(removable / before, rel=TOLERANCE)
    robust = bridge.table("robust_portfolios").groupby("cost").value.max()
    assert robust.tolist() == pytest.approx(bridge.table("frontier").value.tolist())


def test_the_first_screen_is_in_minutes_and_money(bridge):
    results, summary = results_of(bridge), bridge.table("plan_summary").iloc[0]
    minutes = summary.delay_minutes_before - summary.delay_minutes
    assert f"save {minutes:,.0f} minutes of delay a year, worth €{summary.gain:,.0f}." in answer_of(results).headline
    assert "Trains do not queue" in report_files(results)["report.html"].decode()


@pytest.mark.parametrize("seed", range(20))
def test_a_rule_is_within_its_tolerance_for_any_few_faults(seed):
    random = np.random.default_rng(seed)
    times, cancel = 10 ** random.uniform(0, 4, random.integers(1, 5)), 10 ** random.uniform(1, 3.5)
    usual, any_route = rules_for(cancel * random.choice([0, 0.02, 0.3, 1]), cancel, times, rarity=1)
    waits, weights = np.array(usual.waits + any_route.waits), np.array(usual.weights + any_route.weights)
    assert (weights >= 0).all() and waits[-1] == cancel and weights.sum() == pytest.approx(cancel)
    for faults in range(1, 7):
        rate = (1 / random.choice(times, faults)).sum()
        assert weights @ np.exp(-rate * waits) == pytest.approx(-math.expm1(-rate * cancel) / rate, rel=TOLERANCE)


LINE = {"links": "from,to,link A,B,ab B,C,bc", "traffic": "origin,destination,volume A,C,1000"}


def test_a_long_repair_costs_more_than_in_proportion(tmp_path):
    files = LINE | {"components": "component,failure_frequency,repair_hours ab,1,0.25 bc,1,0.5"}
    minutes = model(tmp_path, files, delays=DELAYS | {"cancel_after_minutes": 600}).table("component_delays")
    assert minutes.delay_minutes.tolist() == pytest.approx([1000 * h / 8766 * 60 * h for h in (0.5, 0.25)], rel=2e-3)


def test_an_action_in_the_table_does_only_what_its_row_says(tmp_path):
    files = LINE | {"actions": "component,action,effect,repair_effect ab,team,,0.5 ab,renew,0.8, ab,both,0.8,0.5"}
    defaults = {"failure_probability": 0.1, "repair_hours": 2, "effect": 0.3, "repair_effect": 0.1}
    ab, bc = model(tmp_path, files, components={"links": defaults}).inventory.components
    assert [one.reinforced_probability for one in (*ab.actions, *bc.actions)] == pytest.approx(
        [0.05, 0.02, 0.01, 0.063]
    )


@pytest.mark.parametrize(
    ("traffic", "delays", "hours", "expected"),
    [
        ("s,A,C,1,", {}, None, ["no repair_hours: ab, bc"]),
        ("s,A,C,1,x t,A,B,1,y u,A,B,1,a", {"classes": {"a": {}}}, 1, ['row 2: no class "x"', 'row 3: no class "y"']),
        ("s,A,B,1,a s,B,C,,b", {"classes": {"a": {}, "b": {}}}, 1, ['"s" is in the classes a and b']),
        ("s,A,C,1,a", {"classes": {k: {"diversion_minutes": 70} for k in "ab"}}, 1, ["class a, div", "class b, div"]),
        ("s,A,C,1,a t,A,B,1,", {"classes": {"a": {"cost_per_minute": 2}}}, 1, ["in no class: t", "no price"]),
    ],
)
def test_what_cannot_be_counted_is_listed_in_one_error(tmp_path, traffic, delays, hours, expected):
    files = LINE | {"traffic": f"service,origin,destination,volume,class {traffic}"}
    links = {"failure_probability": 0.1, "repair_hours": hours}
    with pytest.raises(TurnoutError) as error:
        model(tmp_path, files, components={"links": links}, delays=DELAYS | delays)
    assert [one for one in expected if one not in str(error.value)] == []


def test_a_study_without_delays_ignores_classes_and_says_if_its_loss_needs_two_faults(tmp_path):
    files = {"links": "from,to,link A,B,x A,B,y", "traffic": "origin,destination,volume,class A,B,10,a A,B,20,b"}
    case = model(
        tmp_path, files, components={"links": {"failure_probability": 0.001}}, traffic={"unit": "trains a year"}
    )
    said = answer_of(results_of(case)).text()
    assert case.table("services").volume.tolist() == [30]
    assert "one train in 33,300 years" in said and "needs two faults at once" in said and "“delays”" in said
    assert (
        "two faults"
        not in answer_of(results_of(model(tmp_path, LINE, components={"links": {"failure_probability": 0.1}}))).text()
    )


def test_stepwise_improvement_takes_the_step_that_saves_most_minutes(tmp_path):
    files = LINE | {"components": "component,failure_probability,repair_hours ab,0.2,0.1 bc,0.1,5"}
    steps = yaml.safe_load((ROOT / "config/studies/road-bridge.yaml").read_text())["improvement"] | {"steps": 1}
    table = model(tmp_path, files, delays=DELAYS, improvement=steps).table("improvement")
    assert {tuple(one) for one in table.query("strategy == 'best_reliability' and step == 1").components} == {("bc",)}


def test_under_a_condition_named_repair_the_repair_effect_is_that_conditions(tmp_path):
    files = LINE | {"components": "component,repair_effect ab,0.9 bc,"}
    keys = {
        "components": {"links": {"failure_probability": 0.1, "effect": 0.5}},
        "conditions": {"Repair": {"share": 0.5}},
    }
    ab, bc = model(tmp_path, files, **keys).inventory.components
    assert [*ab.actions[0].probabilities, *bc.actions[0].probabilities] == pytest.approx([0.05, 0.01, 0.05, 0.05])
    with pytest.raises(TurnoutError, match="cannot name a condition"):
        model(tmp_path, files, delays=DELAYS, **keys)


@pytest.mark.parametrize(
    ("heading", "cell"), [("repair_effect", "slight"), ("repair_effects", "3"), ("repair_effort", "3")]
)
def test_a_registers_own_column_is_not_taken_for_the_repair_effect(tmp_path, heading, cell):
    files = {
        "links": LINE["links"],
        "traffic": "origin,destination,volume,classes A,C,1000,2",
        "components": f"component,failure_probability,effect,{heading} ab,0.1,0.5,{cell}",
    }
    assert model(tmp_path, files).inventory.components[0].actions[0].reinforced_probability == pytest.approx(0.05)


def bundled_with(name, folder, classes, **components):
    file = copy_of(name, folder)
    study = yaml.safe_load(file.read_text())
    study["traffic"].pop("diversion", None)
    study["components"] |= components
    file.write_text(yaml.safe_dump(study | {"delays": DELAYS | {"classes": classes}}))
    return load(file)


def test_the_mean_delay_is_the_recorded_one(tmp_path):
    case = bundled_with("recorded", tmp_path, {"far": {"categories": ["long-distance"], "diversion_minutes": 4}})
    services, records = case.table("services"), case.table("records").dropna(subset="delay_minutes")
    disturbed = services.volume @ (1 - services.undisturbed)
    recorded = np.average(records.delay_minutes, weights=records.share_in_area)
    assert services.delay_minutes.sum() / disturbed == pytest.approx(recorded, rel=TOLERANCE)
    assert case.table("repair_fit").half.tolist() == ["whole", "first", "second"]


def test_a_feeds_trains_are_classed_by_their_routes(tmp_path):
    case = bundled_with("feed", tmp_path, {"local": {"lines": ["r*"], "agencies": ["Made-up Rail"]}}, repair_hours=1)
    assert set(case.table("class_delays")["class"]) == {"local", ""}  # The table's freight is in none.


@pytest.mark.parametrize(
    ("name", "classes", "expected"),
    [
        ("feed", {"a": {"lines": ["R"]}, "b": {"route_types": [2]}}, "lines R are in the classes a and b"),
        ("feed", {"a": {"lines": ["ICE"]}}, 'no train of the feed has "ICE"'),
        ("recorded", {"Cargo": {}, "b": {"categories": ["cargo"]}}, "Cargo are in the classes Cargo and b"),
    ],
)
def test_a_real_train_is_in_one_class(tmp_path, name, classes, expected):
    with pytest.raises(TurnoutError, match=expected):
        bundled_with(name, tmp_path, classes, repair_hours=1)
