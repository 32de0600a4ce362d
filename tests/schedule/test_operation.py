import subprocess
import sys

import pytest
import yaml
from pydantic import ValidationError

from turnout.study.operation import Operation

SOUND = """
deadline: 100
activities:
  lift: {duration: 10, uses: [crane]}
  tamp: {duration: 10, after: lift}
"""
FAULTS = [
    (
        "activities: {a: {duration: 1, after: c}, b: {duration: 1, after: a}, c: {duration: 1, after: b}}",
        "activities.a.after",
        'cycle: "a" after "c" after "b" after "a"',
    ),
    ("activities: {a: {duration: 1, after: a}}", "activities.a.after", 'cycle: "a" after "a"'),
    ("activities: {lift: {duration: 1}, b: {duration: 1, after: lfit}}", "activities.b.after", 'Did you mean "lift"?'),
    ("resources: {cranes: 1}", "activities.lift.uses", 'no resource "crane" under resources. Did you mean "cranes"?'),
    ("activities: {a: {duration: 1, uses: {crew: 2}}}", "activities.a.uses", 'needs 2 of "crew"'),
    ("activities: {a: {duration: 1, uses: [crew, crew]}}", "activities.a.uses", "listed twice"),
    ("activities: {a: {duration: 1, uses: [crew, Crew]}}", "activities.a.uses", "only in case"),
    ("resources: {crane: 0}", "resources.crane", "greater than or equal to 1"),
    ("milestones: {m: {after: tmap, deadline: 5}}", "milestones.m.after", 'no activity "tmap". Did you mean "tamp"?'),
    ("milestones: {whole operation: {after: tamp, deadline: 5}}", "milestones.whole operation", "Choose another"),
    ("events: {e: {probability: 0.1}}", "events.e", "at least one of delays, slows and loses"),
    ("events: {e: {probability: 1.5, delays: {lift: 1}}}", "events.e.probability", "between 0 and 1"),
    ("events: {e: {probability: 0.1, delays: {lyft: 1}}}", "events.e.delays.lyft", 'Did you mean "lift"?'),
    ("events: {e: {probability: 0.1, slows: {crain: 2}}}", "events.e.slows.crain", 'Did you mean "crane"?'),
    ("events: {e: {probability: 0.1, slows: {crane: 25%}}}", "events.e.slows.crane", "at least 1"),
    (
        "events: {e: {probability: 0.1, loses: {resource: crane, during: tamp, repair: 5}}}",
        "events.e.loses.during",
        '"tamp" does not use "crane"',
    ),
    (
        "events: {lift takes longer than expected: {probability: 0.1, delays: {lift: 1}}}",
        "events.lift takes longer than expected",
        "Choose another name",
    ),
    ("deadline: 0", "deadline", "greater than or equal to 0.001"),
    ("rounds: 0", "rounds", "greater than or equal to 1"),
    ("runs: runs.csv", "", "either activities or runs"),
    ("activities: {}", "", "either activities or runs"),
    ("{activities: {}, runs: runs.csv, resources: [crane]}", "resources", "cannot be used with runs"),
]
IMPOSSIBLE = [
    ("-3", "must not be negative"),
    ("{distribution: normal, mean: 5, sd: -1}", "must not be negative"),
    ("{distribution: normal, mean: 5}", "normal takes mean, sd; found mean"),
    ("{distribution: uniform, min: 1, max: 2, mode: 1}", "uniform takes min, max; found min, mode, max"),
    ("{distribution: lognormal, mean: 0, sd: 1}", "must be above 0"),
    ("{distribution: lognormal, mean: 1, sd: 1e9}", "1,000 times the mean"),
    ("{distribution: uniform, min: 5, max: 2}", "min, 5, is above max, 2"),
    ("{distribution: pert, min: 1, mode: 9, max: 5}", "mode, 9, must lie between min, 1, and max, 5"),
    ("{distribution: samples}", "samples takes values or table; found none"),
    ("{distribution: samples, values: []}", "at least 1 item"),
    ("{distribution: gamma}", "'lognormal'"),
]


def as_text(source):
    return yaml.load(source, yaml.BaseLoader)


def refusal(keys):
    with pytest.raises(ValidationError) as caught:
        Operation.model_validate(keys)
    fault = caught.value.errors()[0]
    return ".".join(map(str, fault["loc"])), fault["msg"]


@pytest.mark.parametrize(("change", "key", "cause"), FAULTS)
def test_a_fault_is_named_at_its_key(change, key, cause):
    place, message = refusal(as_text(SOUND) | as_text(change))
    assert place == key
    assert cause in message


@pytest.mark.parametrize(("duration", "cause"), IMPOSSIBLE)
def test_an_impossible_duration_is_named_with_its_activity(duration, cause):
    place, message = refusal({"deadline": "9", "activities": {"lift": {"duration": as_text(duration)}}})
    assert place.startswith("activities.lift.duration")
    assert cause in message


def test_activities_need_a_deadline():
    assert refusal({"activities": as_text(SOUND)["activities"]})[0] == "deadline"


def test_an_operation_survives_being_passed_as_json():
    operation = Operation.model_validate(as_text(SOUND))
    assert Operation.model_validate_json(operation.model_dump_json()) == operation


def test_planning_a_workflow_loads_no_numerical_library():
    code = "import sys, turnout.study.operation; print(sorted({'numpy', 'pandas'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
