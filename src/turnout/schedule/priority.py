"""The priority list: the fixed order in which activities take resources.

It is built by a serial schedule generation scheme. Of the activities whose predecessors all have their turn, the next
is the first that the study lists or, by the rule `planned`, the one with the earliest start at mean durations. That
start is the one that `timing` defines. It takes time with the square of the activities.
"""

from collections.abc import Mapping

from turnout.schedule.durations import TIE
from turnout.study.operation import Operation


def turn_order(operation: Operation, means: Mapping[str, float]) -> list[str]:
    """Every activity after its predecessors, by the operation's priority rule."""
    free_from = {resource: [0.0] * units for resource, units in operation.capacities.items()}
    ends: dict[str, float] = {}
    waiting = dict(operation.activities)

    def start(name: str) -> float:
        ready = [ends[earlier] for earlier in waiting[name].after]
        return max([0.0, *ready, *(free_from[resource][units - 1] for resource, units in waiting[name].uses.items())])

    while waiting:
        starts = {
            name: start(name) for name, activity in waiting.items() if all(map(ends.__contains__, activity.after))
        }
        cutoff = min(starts.values()) * TIE if operation.priority == "planned" else float("inf")
        chosen = next(name for name, time in starts.items() if time <= cutoff)
        ends[chosen] = starts[chosen] + means[chosen]
        for resource, units in waiting.pop(chosen).uses.items():
            free_from[resource] = sorted(free_from[resource][units:] + [ends[chosen]] * units)
    return list(ends)
