import math

import numpy as np
import pytest
from scipy import integrate, stats

from turnout.errors import TurnoutError
from turnout.schedule.analysis import check
from turnout.schedule.durations import random_time, stream
from turnout.study.operation import Distribution, Operation, input_files

LOG_SD = math.sqrt(math.log(1 + (5 / 15) ** 2))
LAWS = {
    "normal": ({"mean": 20, "sd": 4}, stats.norm(20, 4)),
    "normal, often cut": ({"mean": 10, "sd": 20}, stats.norm(10, 20)),
    "lognormal": ({"mean": 15, "sd": 5}, stats.lognorm(LOG_SD, scale=15 * math.exp(-(LOG_SD**2) / 2))),
    "triangular": ({"min": 10, "mode": 15, "max": 30}, stats.triang(0.25, 10, 20)),
    "triangular, mode at min": ({"min": 10, "mode": 10, "max": 30}, stats.triang(0, 10, 20)),
    "triangular, mode at max": ({"min": 10, "mode": 30, "max": 30}, stats.triang(1, 10, 20)),
    "pert": ({"min": 10, "mode": 15, "max": 30}, stats.beta(2, 4, 10, 20)),
    "uniform": ({"min": 10, "max": 30}, stats.uniform(10, 20)),
}


def given(name):
    return {"distribution": name.split(",")[0], **LAWS[name][0]}


@pytest.mark.parametrize("name", LAWS)
def test_one_activity_is_late_as_its_distribution_says(name, run, chance):
    law = LAWS[name][1]
    mean = integrate.quad(law.sf, 0, law.isf(1e-14), points=[10, 15])[0]
    for deadline in (0.9 * mean, 1.2 * mean):
        tables = run(deadline=deadline, activities={"work": {"duration": given(name)}})
        event = tables["schedule_importance"].iloc[0]
        assert event["event"] == "work takes longer than expected"
        assert event["probability"] == pytest.approx(law.sf(mean))
        assert event["risk_base"] == chance(law.sf(deadline))
        assert event["risk_true"] == chance(law.sf(max(deadline, mean)) / law.sf(mean))
        assert event["risk_false"] == chance(max(law.cdf(mean) - law.cdf(deadline), 0) / law.cdf(mean))
    assert tables["schedule_activities"]["expected_duration"][0] == pytest.approx(mean)
    assert tables["schedule_risk"]["mean"][0] == pytest.approx(mean, rel=0.015)


def test_a_lognormal_is_given_by_its_own_mean_and_deviation():
    times = random_time(Distribution(**given("lognormal"))).draw(stream(1, "test"), 200_000)
    assert (times.mean(), times.std()) == pytest.approx((15, 5), rel=0.01)


def test_a_negative_normal_draw_counts_as_zero(chance):
    times = random_time(Distribution(**given("normal, often cut"))).draw(stream(1, "test"), 100_000)
    assert times.min() == 0
    assert np.mean(times == 0) == chance(stats.norm.cdf(-0.5))


@pytest.mark.parametrize(
    "duration",
    [
        7,
        "7,0",
        {"distribution": "constant", "value": 7},
        {"distribution": "normal", "mean": 7, "sd": 0},
        {"distribution": "lognormal", "mean": 7, "sd": 0},
        {"distribution": "PERT", "min": 7, "mode": 7, "max": 7},
        {"distribution": "samples", "values": [7, 7]},
    ],
)
def test_a_time_without_spread_is_certain_and_never_longer_than_expected(duration, run):
    for deadline, risk in ((7, 0), (6.999, 1)):
        tables = run(deadline=deadline, rounds=10, activities={"work": {"duration": duration}})
        assert tables["schedule_risk"]["risk"][0] == risk
        assert tables["schedule_importance"].empty


def test_rounding_in_a_sum_does_not_make_a_round_late(run):
    tables = run(deadline=0.3, rounds=10, activities={"a": {"duration": 0.1}, "b": {"duration": 0.2, "after": "a"}})
    assert tables["schedule_risk"]["risk"][0] == 0
    assert not tables["schedule_distribution"]["late"].any()


def test_samples_are_equally_likely_and_one_at_the_mean_is_not_long(run, chance):
    duration = {"distribution": "samples", "values": [10, 40, 10, 20, 20]}
    event = run(deadline=15, activities={"work": {"duration": duration}})["schedule_importance"].iloc[0]
    assert (event["probability"], event["risk_true"]) == (0.2, 1)
    assert event["risk_base"] == chance(3 / 5)
    assert event["risk_false"] == chance(2 / 4)


def test_samples_from_a_table_act_like_those_in_the_study(tmp_path, run):
    (path := tmp_path / "times.csv").write_text("tamping;welding\n10,5;1\n20;2\n;3\n")
    from_file = {"work": {"duration": {"distribution": "samples", "table": path, "column": "tamping"}}}
    inline = {"work": {"duration": {"distribution": "samples", "values": [10.5, 20]}}}
    first, second = (run(deadline=15, activities=each)["schedule_importance"] for each in (from_file, inline))
    assert first.equals(second)
    assert input_files(Operation(deadline=15, activities=from_file)) == [path]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("duration\n5\n-2\n", "times.csv, row 3: duration must not be negative"),
        ("duration\n5\nsoon\n", 'times.csv, row 3, column duration: "soon" is not a number'),
        ("duration\n", 'times.csv: the column "duration" holds no times'),
        ("minutes\n5\n", 'times.csv: no column "duration"'),
    ],
)
def test_a_bad_table_of_samples_is_found_before_the_run(content, message, tmp_path):
    (path := tmp_path / "times.csv").write_text(content)
    events = {"fault": {"probability": 0.1, "delays": {"work": {"distribution": "samples", "table": path}}}}
    with pytest.raises(TurnoutError, match=message):
        check(Operation(deadline=9, activities={"work": {"duration": 5}}, events=events))
