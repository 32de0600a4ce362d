import math

import pytest
from scipy.stats import norm


def normal(mean, sd):
    return {"distribution": "normal", "mean": mean, "sd": sd}


def late(deadline, *parts):
    """The chance that a sum of independent normals, each (mean, sd), exceeds the deadline."""
    return norm.sf(deadline, sum(mean for mean, _ in parts), math.hypot(*(sd for _, sd in parts)))


CHAIN = {
    "reach": {"duration": normal(20, 2), "uses": "crane"},
    "lift": {"duration": normal(30, 4), "after": "reach", "uses": "crane"},
    "dig": {"duration": normal(20, 3), "after": "lift"},
    "lay": {"duration": normal(30, 5), "after": "dig", "uses": "crane"},
}
UNDISTURBED = [(20, 2), (30, 4), (20, 3), (30, 5)]
LOSS = {"resource": "crane", "during": "lift", "repair": normal(8, 1)}


@pytest.mark.parametrize(
    ("effect", "kind", "parts"),
    [
        ({"delays": {"dig": normal(9, 2), "lay": 3}}, "delay", [*UNDISTURBED, (9, 2), (3, 0)]),
        ({"slows": {"crane": 1.2}}, "performance decline", [(24, 2.4), (36, 4.8), (20, 3), (36, 6)]),
        ({"loses": LOSS}, "resource loss", [*UNDISTURBED, (8, 1)]),
        ({"loses": LOSS | {"slows_later": 1.2}}, "resource loss", [*UNDISTURBED[:3], (36, 6), (8, 1)]),
    ],
)
def test_each_kind_of_event_meets_its_closed_form(effect, kind, parts, run, chance):
    tables = run(deadline=110, activities=CHAIN, events={"trouble": {"probability": 0.3, **effect}})
    event = tables["schedule_importance"].set_index("event").loc["trouble"]
    true, false = late(110, *parts), late(110, *UNDISTURBED)
    base = 0.3 * true + 0.7 * false
    assert event["kind"] == kind
    assert [event["risk_true"], event["risk_base"], event["risk_false"]] == [chance(true), chance(base), chance(false)]
    measures = {"raw": true / base, "rrw": base / false, "birnbaum": true - false, "criticality": 1 - false / base}
    assert event[list(measures)].to_dict() == pytest.approx(measures, rel=0.03)


def test_a_long_activity_in_a_chain_meets_its_closed_form(run, chance):
    # Of two like normals with a sum above its mean, the first is above its own in three cases of four.
    activities = {"a": {"duration": normal(50, 5)}, "b": {"duration": normal(50, 5), "after": "a"}}
    importance = run(deadline=100, activities=activities)["schedule_importance"]
    assert list(importance["risk_true"]) == [chance(3 / 4)] * 2
    assert list(importance["risk_false"]) == [chance(1 / 4)] * 2


def test_factors_multiply_between_events_the_largest_counts_within_one_and_delays_are_not_slowed(run):
    events = {
        "rain": {"probability": 1, "slows": {"crane": 2, "crew": 1.5}},
        "darkness": {"probability": 1, "slows": {"crew": 3}, "delays": {"work": 7}},
    }
    activities = {"work": {"duration": 10, "uses": ["crane", "crew"]}}
    assert run(deadline=99, rounds=5, activities=activities, events=events)["schedule_risk"]["mean"][0] == 67


def test_an_event_that_cannot_matter_shows_no_noise(run):
    activities = CHAIN | {"sweep": {"duration": normal(10, 1)}}
    events = {"broom breaks": {"probability": 0.5, "delays": {"sweep": 5}}}
    importance = run(deadline=110, activities=activities, events=events)["schedule_importance"].set_index("event")
    for event in ("broom breaks", "sweep takes longer than expected"):
        assert list(importance.loc[event, ["raw", "rrw", "birnbaum", "criticality"]]) == [1, 1, 0, 0]


def test_a_tiny_effect_is_told_from_zero_though_the_risks_own_intervals_overlap(run):
    events = {"hiccup": {"probability": 0.5, "delays": {"dig": 0.02}}}
    event = run(deadline=105, activities=CHAIN, events=events)["schedule_importance"].set_index("event").loc["hiccup"]
    assert event["risk_true_low"] < event["risk_false_high"]
    assert 0 < event["birnbaum_low"] < late(104.98, *UNDISTURBED) - late(105, *UNDISTURBED) < event["birnbaum_high"]


@pytest.mark.parametrize(("probability", "same"), [(0, "risk_false"), (1, "risk_true")])
def test_an_impossible_or_certain_event_still_has_both_risks(probability, same, run, chance):
    events = {"fault": {"probability": probability, "delays": {"dig": 10}}}
    event = run(deadline=110, activities=CHAIN, events=events)["schedule_importance"].set_index("event").loc["fault"]
    assert event["risk_base"] == event[same]
    assert [event["risk_true"], event["risk_false"]] == [chance(0.5), chance(late(110, *UNDISTURBED))]


def test_a_milestone_has_its_own_risk_and_ranking(run, chance):
    events = {
        "early": {"probability": 0.2, "delays": {"reach": 5}},
        "after": {"probability": 0.2, "delays": {"lay": 5}},
    }
    milestones = {"lifted": {"after": "lift", "deadline": 55}}
    tables = run(deadline=500, activities=CHAIN, events=events, milestones=milestones)
    assert list(tables["schedule_risk"]["milestone"]) == ["whole operation", "lifted"]
    assert list(tables["schedule_risk"]["risk"]) == [0, chance(0.2 * 0.5 + 0.8 * late(55, *UNDISTURBED[:2]))]
    importance = tables["schedule_milestone_importance"].set_index(["milestone", "event"]).loc["lifted"]
    assert importance.loc["early", "risk_true"] == chance(0.5)
    assert importance.loc["after", "birnbaum"] == 0
    assert importance["criticality"].is_monotonic_decreasing


def test_slowing_the_later_users_of_a_resource_that_has_none_is_reported(run, caplog):
    loss = LOSS | {"during": "lay", "slows_later": 2}
    run(deadline=110, rounds=10, activities=CHAIN, events={"fault": {"probability": 0.1, "loses": loss}})
    assert 'fault: slows_later has no effect, as "lay" is the last' in caplog.text
