"""Times the schedule simulation against a plain Python loop over rounds, and measures its peak memory.

Usage: python benchmarks/schedule.py [ROUNDS] [LOOP_ROUNDS]
"""

import math
import random
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

from usage import peak_megabytes, timed

from turnout.schedule.analysis import schedule_tables
from turnout.schedule.model import build_model
from turnout.study.operation import Operation

ACTIVITIES, EVENTS = 50, 10
RESOURCES = {"crane": 1, "tamper": 1, "welders": 1, "excavator": 2, "crew": 3}
DEADLINE = 600


def example(rounds):
    """A random network with every continuous distribution and every kind of event."""
    chance = random.Random(1)
    activities = {}
    for index in range(ACTIVITIES):
        mean = chance.uniform(10, 30)
        spread = {"min": 0.6 * mean, "max": 1.7 * mean}
        durations = [
            {"distribution": "normal", "mean": mean, "sd": mean / 5},
            {"distribution": "lognormal", "mean": mean, "sd": mean / 4},
            {"distribution": "triangular", "mode": mean, **spread},
            {"distribution": "pert", "mode": mean, **spread},
            {"distribution": "uniform", **spread},
        ]
        activities[f"activity {index}"] = {
            "duration": durations[index % len(durations)],
            "after": chance.sample(list(activities)[-10:], min(index, 2)),
            "uses": [chance.choice(list(RESOURCES))],
        }
    events = {}
    for index, name in enumerate(chance.sample(list(activities), EVENTS)):
        delay, (used,) = {"distribution": "lognormal", "mean": 25, "sd": 10}, activities[name]["uses"]
        effects = [
            {"delays": {name: delay}},
            {"slows": {used: 1.2}},
            {"loses": {"resource": used, "during": name, "repair": delay, "slows_later": 1.1}},
        ]
        events[f"event {index}"] = {"probability": 0.1, **effects[index % len(effects)]}
    settings = {"activities": activities, "resources": RESOURCES, "events": events}
    return Operation.model_validate({"deadline": DEADLINE, "rounds": rounds, **settings})


def sampler(given, chance):
    if given.distribution == "normal":
        return lambda: max(chance.gauss(given.mean, given.sd), 0)
    if given.distribution == "lognormal":
        variance = math.log(1 + (given.sd / given.mean) ** 2)
        return partial(chance.lognormvariate, math.log(given.mean) - variance / 2, math.sqrt(variance))
    if given.distribution == "triangular":
        return partial(chance.triangular, given.min, given.max, given.mode)
    if given.distribution == "uniform":
        return partial(chance.uniform, given.min, given.max)
    span = given.max - given.min
    alpha, beta = 1 + 4 * (given.mode - given.min) / span, 1 + 4 * (given.max - given.mode) / span
    return lambda: given.min + span * chance.betavariate(alpha, beta)


def plain_loop(operation, long_activities):
    """The base risk, and each event's late rounds when true and when false, by the same method one round at a time."""
    model, chance = build_model(operation), random.Random(2)
    activities = [operation.activities[name] for name in model.activities]
    links = [([model.activities.index(name) for name in each.after], *each.uses) for each in activities]
    samplers = [sampler(each.duration, chance) for each in activities]
    delay_draws = [
        [sampler(given, chance) for given in [*event.delays.values(), *([event.loses.repair] if event.loses else [])]]
        for event in operation.events.values()
    ]

    def is_late(drawn, occurred, delays):
        durations = list(drawn)
        for index in occurred:
            for activity, factor in model.hazards[index].factors.items():
                durations[activity] *= factor
        for index in occurred:
            for delay, length in zip(model.hazards[index].delays, delays[index], strict=True):
                durations[delay.activity] += length
        free_from, ends = {name: [0.0] * units for name, units in RESOURCES.items()}, []
        for (after, used), duration in zip(links, durations, strict=True):
            units = free_from[used]
            start = units[0]
            for earlier in after:
                if ends[earlier] > start:
                    start = ends[earlier]
            units[0] = end = start + duration
            units.sort()
            ends.append(end)
        return max(ends) > DEADLINE

    late_rounds, late_true, late_false = 0, [0] * (EVENTS + ACTIVITIES), [0] * (EVENTS + ACTIVITIES)
    for _ in range(operation.rounds):
        drawn = [draw() for draw in samplers]
        delays = [[draw() for draw in draws] for draws in delay_draws]
        occurred = {index for index, hazard in enumerate(model.hazards) if chance.random() < hazard.probability}
        late = is_late(drawn, occurred, delays)
        late_rounds += late
        reversals = [is_late(drawn, occurred ^ {index}, delays) for index in range(EVENTS)]
        for index in range(ACTIVITIES * long_activities):
            mean, other = model.times[index].mean, drawn[index]
            while (other > mean) == (drawn[index] > mean):
                other = samplers[index]()
            reversals.append(is_late([*drawn[:index], other, *drawn[index + 1 :]], occurred, delays))
        for index, late_reversed in enumerate(reversals):
            late_true[index] += late or late_reversed
            late_false[index] += late and late_reversed
    return late_rounds / operation.rounds, late_true, late_false


def simulated(rounds):
    """CPU seconds, the base risk, and this process's peak memory in MB."""
    seconds, tables = timed(schedule_tables, example(rounds))
    return seconds, tables["schedule_risk"]["risk"][0], peak_megabytes()


def main(rounds=1_000_000, loop_rounds=10_000):
    print(f"{ACTIVITIES} activities, {len(RESOURCES)} resources, {EVENTS} listed events; times are CPU seconds")
    results = {}
    for size in (rounds // 10, rounds, rounds * 5):
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:  # A peak is per process.
            results[size] = seconds, risk, peak = fresh.submit(simulated, size).result()
        print(f"Turnout, {size:>9,} rounds: {seconds:6.2f} s, peak {peak:.0f} MB, risk {risk:.4f}")
    seconds, risk, _ = results[rounds]
    for long_activities, scope in ((True, "all events"), (False, "listed events only")):
        loop_seconds, (loop_risk, _, _) = timed(plain_loop, example(loop_rounds), long_activities)
        if abs(loop_risk - risk) > 5 * math.sqrt(risk * (1 - risk) * (1 / loop_rounds + 1 / rounds)):
            sys.exit(f"The loop's risk, {loop_risk}, disagrees with {risk}.")
        speed_up = loop_seconds / loop_rounds / (seconds / rounds)
        print(f"Plain loop, {scope}, {loop_rounds:,} rounds: {loop_seconds:.2f} s, risk {loop_risk:.4f}")
        print(f"  Turnout, with all events, is {speed_up:.0f} times as fast for each round")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
