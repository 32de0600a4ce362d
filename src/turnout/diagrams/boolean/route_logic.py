"""A route graph read as a Boolean formula: when is there a route that works?

With x_c true while the component c is up, a step s leads to the goal if

    L(s) = (AND of x_c over what s needs)  AND  (s is a last step  OR  the OR of L(t) over the steps t that follow s).

The passage works if a first step leads there. Without cycles, one pass in post-order solves these equations. With
cycles, passes from "all false" rise to their least fixed point, as in symbolic reachability analysis (Burch, Clarke,
McMillan, Dill and Hwang 1992, "Symbolic model checking: 10^20 states and beyond"). The work grows with the steps and
the diagrams, and not with the number of routes.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

from turnout.routing.route_graphs import Step

Key = TypeVar("Key", bound=Hashable)
Track = tuple[str, str]
"""A link, and the end of it that lies away from the start of the search."""
Formula = Callable[[Mapping[str, Any], Any, Any], Any]
"""A function's value, from that of each component, of false and of true. Any values that have & and | will do."""


class RouteLogic:
    """The formula of one route graph.

    Where a train reverses, the steps before that are read backwards, as leading to the start. The way in and the way
    out then run side by side to the track of the reversal, which keeps the formula's parts small.
    """

    def __init__(self, steps: Sequence[Step]) -> None:
        self.steps = steps
        self.evaluated = 0
        """How many steps the last `passable` got through."""
        reverses = _all_routes_reverse(steps)
        self.backwards = [reverses and not step.reversed for step in steps]
        self.needs_one_of: dict[int, list[int]] = {number: [] for number in range(len(steps))}
        self.goals: list[tuple[int, ...]] = [(n,) for n, step in enumerate(steps) if step.first and not reverses]
        """A route exists if all steps of one goal lead on: a first step, or the two on either side of a reversal."""
        for number, step in enumerate(steps):
            for after in step.following:
                if not self.backwards[number]:
                    self.needs_one_of[number].append(after)
                elif self.backwards[after]:
                    self.needs_one_of[after].append(number)
                else:
                    self.goals.append((number, after))

    def passable(
        self,
        works: Mapping[str, Any],
        false: Any,
        true: Any,
        reached: Mapping[str, Any] | None = None,
        onward: Mapping[str, Any] | None = None,
    ) -> Any:
        """The `Formula`. What is not in `works` never fails.

        Within a longer run, `reached` says of first tracks if the train gets there, and `onward` of last tracks if
        they lead on. A track that they lack is not used.
        """

        def at_end(tracks: Mapping[str, Any] | None, number: int) -> Any:
            return true if tracks is None else tracks.get(self.steps[number].link, false)

        goals = [goal for goal in self.goals if len(goal) > 1 or at_end(reached, goal[0]) is not false]
        sequence = post_order(self.needs_one_of, (number for goal in goals for number in goal))
        place = {number: index for index, number in enumerate(sequence)}
        cyclic = any(place[other] >= place[number] for number in sequence for other in self.needs_one_of[number])
        leads = [false] * len(self.steps)
        changed, self.evaluated = True, 0
        while changed:  # With cycles, until nothing changes.
            changed = False
            for number in sequence:
                step = self.steps[number]
                value = false
                if self.backwards[number] and step.first:
                    value = at_end(reached, number)
                elif step.last:
                    value = at_end(onward, number)
                for other in self.needs_one_of[number]:
                    value = value | leads[other]
                for name in step.needs:
                    if name in works:
                        value = value & works[name]
                changed |= cyclic and value != leads[number]
                leads[number] = value
                self.evaluated += 1
        result = false
        for goal in sorted(goals, key=lambda goal: place[goal[0]]):
            result = result | leads[goal[0]] & (leads[goal[1]] if len(goal) > 1 else at_end(reached, goal[0]))
            self.evaluated += 1
        return result

    def depth_first(self, preference: Callable[[Track], float]) -> list[str]:
        """What the steps need, as a depth-first search leaves them that takes tracks of low `preference` first.
        The ways in and out of a reversal count as one."""
        tracks = [
            (step.link, step.tail if backwards else step.head)
            for step, backwards in zip(self.steps, self.backwards, strict=True)
        ]
        beyond: dict[Track, list[Track]] = {track: [] for track in tracks}
        for number, others in self.needs_one_of.items():
            beyond[tracks[number]] += [tracks[other] for other in others]
        inner = {track for others in beyond.values() for track in others}
        beyond = {track: sorted(others, key=preference) for track, others in beyond.items()}
        order = post_order(beyond, sorted(beyond, key=lambda track: (track in inner, preference(track))))
        names = [name for link, far_end in order for name in (far_end, link)]
        return [*names, *(name for step in reversed(self.steps) for name in reversed(step.needs))]


def _all_routes_reverse(steps: Sequence[Step]) -> bool:
    """Whether each route begins unreversed, ends reversed and changes once. A part of a run may not."""
    return any(step.reversed for step in steps) and all(
        not step.first and all(steps[after].reversed for after in step.following) if step.reversed else not step.last
        for step in steps
    )


def post_order(graph: Mapping[Key, Sequence[Key]], roots: Iterable[Key]) -> list[Key]:
    """Each key after those that it leads to, cycles aside."""
    order: list[Key] = []
    seen: set[Key] = set()
    path: list[Key] = []
    stack: list[Iterator[Key]] = [iter(roots)]
    while stack:
        key = next((key for key in stack[-1] if key not in seen), None)
        if key is None:
            stack.pop()
            order += path[-1:]
            del path[-1:]
        else:
            seen.add(key)
            path.append(key)
            stack.append(iter(graph[key]))
    return order
