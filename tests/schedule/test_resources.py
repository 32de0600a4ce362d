import random

import pytest

from turnout.errors import TurnoutError
from turnout.schedule import timing
from turnout.schedule.analysis import schedule_tables
from turnout.schedule.model import build_model
from turnout.schedule.simulation import batches
from turnout.study.operation import Operation

UNIT_UNIFORM = {"distribution": "uniform", "min": 0, "max": 1}


@pytest.mark.parametrize(
    ("cranes", "in_time"),
    [
        (1, 0.8**3 / 6),  # a + b + c
        (2, 2 * 0.8**3 / 3),  # max(a, b, min(a, b) + c)
        (3, 0.8**3),  # max(a, b, c)
    ],
)
def test_three_activities_contend_for_cranes(cranes, in_time, run, chance):
    activities = {name: {"duration": UNIT_UNIFORM, "uses": "crane"} for name in "abc"}
    tables = run(deadline=0.8, activities=activities, resources={"crane": cranes})
    assert tables["schedule_risk"]["risk"][0] == chance(1 - in_time)


@pytest.mark.parametrize(("priority", "starts"), [("planned", [0, 10, 0]), ("listed", [0, 10, 15])])
def test_a_listed_priority_keeps_a_resource_idle_and_a_planned_one_does_not(priority, starts, run):
    activities = {
        "prepare": {"duration": 10},
        "lift": {"duration": 5, "after": "prepare", "uses": "crane"},
        "unload": {"duration": 8, "uses": "crane"},
    }
    table = run(deadline=30, rounds=3, activities=activities, priority=priority)["schedule_activities"]
    assert list(table.set_index("activity").loc[list(activities), "mean_start"]) == starts


def test_a_tie_goes_to_the_first_listed_and_waiting_for_a_resource_makes_its_holder_critical(run):
    activities = {
        "z": {"duration": 4, "uses": {"crew": 2}},
        "a": {"duration": 6, "uses": {"crew": 2}},
        "small": {"duration": 1, "uses": "crew"},
    }
    table = run(deadline=30, rounds=3, activities=activities, resources={"crew": 3})["schedule_activities"]
    rows = table[["activity", "mean_start", "critical", "uses"]].to_numpy().tolist()
    assert rows == [["z", 0, 1, "crew × 2"], ["small", 0, 0, "crew"], ["a", 4, 1, "crew × 2"]]


def test_parallel_activities_are_critical_when_longest(run, chance):
    activities = {"short": {"duration": UNIT_UNIFORM}, "long": {"duration": UNIT_UNIFORM | {"max": 2}}}
    table = run(deadline=1, activities=activities)["schedule_activities"]
    assert list(table["critical"]) == [chance(1 / 4), chance(3 / 4)]
    assert list(table["critical_when_late"]) == [0, 1]


def test_equally_long_chains_are_both_critical(run):
    activities = {"a": {"duration": 0.1}, "b": {"duration": 0.2, "after": "a"}, "c": {"duration": 0.3}}
    assert list(run(deadline=1, rounds=3, activities=activities)["schedule_activities"]["critical"]) == [1, 1, 1]


def test_a_network_too_large_to_time_is_refused():
    activities = {str(name): {"duration": 1, "uses": "crew"} for name in range(20)}
    with pytest.raises(TurnoutError, match="limit of 50 steps"):
        timing.Timing(
            Operation(deadline=1, activities=activities, resources={"crew": 6}), list(activities), max_steps=50
        )


def random_operation(seed):
    pick = random.Random(seed)
    resources = {"crane": 1, "digger": 2, "crew": pick.randint(3, 6)}
    activities = {}
    for index in range(9):
        activities[f"a{index}"] = {
            "duration": {"distribution": "uniform", "min": 1, "max": pick.uniform(3, 12)},
            "after": pick.sample(list(activities), min(index, pick.randint(0, 2))),
            "uses": {name: pick.randint(1, resources[name]) for name in pick.sample(list(resources), 2)},
        }
    first, second = pick.sample(list(activities), 2)
    loss = {"resource": next(iter(activities[first]["uses"])), "during": first, "repair": UNIT_UNIFORM}
    events = {
        "delay": {"probability": 0.3, "delays": {first: 2, second: 3}},
        "decline": {"probability": 0.4, "slows": {"crew": 1.3}},
        "loss": {"probability": 0.5, "loses": loss | {"slows_later": 1.2}},
    }
    shuffled = dict(pick.sample(list(activities.items()), len(activities)))
    keys = {"activities": shuffled, "resources": resources, "events": events}
    return Operation(deadline=1, rounds=150, seed=seed, priority=pick.choice(["planned", "listed"]), **keys)


def completion(operation, order, durations, occurred, repair):
    """One round by the rule in the docs, written without the library's steps."""
    loss, spans = operation.events["loss"].loses, {}
    for name in order:
        activity, duration = operation.activities[name], durations[name]
        if "decline" in occurred and "crew" in activity.uses:
            duration *= 1.3
        if "loss" in occurred and loss.resource in activity.uses and loss.during in spans:
            duration *= 1.2
        if "delay" in occurred and name in operation.events["delay"].delays:
            duration += operation.events["delay"].delays[name].value
        if "loss" in occurred and name == loss.during:
            duration += repair

        def fits(time, activity=activity):
            held = [operation.activities[other].uses for other, end in spans.items() if end > time]
            return all(spans[earlier] <= time for earlier in activity.after) and all(
                units + sum(uses.get(resource, 0) for uses in held) <= operation.resources[resource]
                for resource, units in activity.uses.items()
            )

        spans[name] = next(filter(fits, sorted([0, *spans.values()]))) + duration
    return max(spans.values())


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_every_count_equals_that_of_a_plain_loop_over_the_same_draws(seed):
    operation = random_operation(seed)
    operation = operation.model_copy(update={"deadline": schedule_tables(operation)["schedule_risk"]["p80"][0]})
    tables, model = schedule_tables(operation), build_model(operation)
    order, (draws,) = model.activities, batches(model, operation.rounds, seed)
    importance = tables["schedule_importance"].set_index("event")
    counts, critical = {event: [0, 0, 0] for event in importance.index}, dict.fromkeys(order, 0)
    for index in range(operation.rounds):
        durations = {name: float(times[index]) for name, times in zip(order, draws.base_times, strict=True)}
        occurred = {name for name, states in zip(operation.events, draws.states, strict=True) if states[index]}
        repair = float(draws.delays[2][0][index])
        base = completion(operation, order, durations, occurred, repair)
        cases = {
            event: [(durations, occurred | {event}), (durations, occurred - {event})] for event in operation.events
        }
        for name, others in zip(order, draws.opposite_times, strict=True):
            short, long = sorted([durations[name], float(others[index])])
            assert short <= (1 + operation.activities[name].duration.max) / 2 < long
            cases[f"{name} takes longer than expected"] = [
                (durations | {name: time}, occurred) for time in (long, short)
            ]
            critical[name] += (
                completion(operation, order, durations | {name: durations[name] + 1e-7}, occurred, repair) > base
            )
        for event, pair in cases.items():
            true, false = (completion(operation, order, *case, repair) for case in pair)
            for place, time in enumerate((true, base, false)):
                counts[event][place] += time > operation.deadline
    assert importance[["late_true", "late_base", "late_false"]].to_numpy().tolist() == list(counts.values())
    assert list(tables["schedule_activities"]["critical"] * operation.rounds) == pytest.approx(list(critical.values()))
