"""Which of a feed's trains are one service: those that agree in their calls, their course and their sort of train."""

import zlib
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from turnout.inputs.gtfs.feed import Pattern
from turnout.routing.demand import TrainKind
from turnout.traffic.gtfs.area import FeedArea
from turnout.traffic.gtfs.courses import Courses
from turnout.traffic.gtfs.matching import TURNS_BACK, Matching
from turnout.traffic.gtfs.train_kinds import kind_of
from turnout.traffic.train_services import NO_ROUTE, Match
from turnout.traffic.train_visits import Calls, TrainRuns


def matches_of(area: FeedArea, patterns: Sequence[Pattern], train_runs: TrainRuns, by_direction: bool) -> list[Match]:
    """One for each pattern. The `Calls` of those that are one service are equal."""
    courses, matches = Courses(area, train_runs), []
    alike: dict[Calls, list[tuple[Match, Pattern]]] = defaultdict(list)
    for pattern in patterns:
        matching = Matching(area, pattern)
        matches.append(match := _checked(matching.match, train_runs, by_direction))
        if not match.left_out:
            match.class_name = pattern.class_name
            alike[match.calls].append((match, pattern))
            match.calls = replace(
                courses.held(match.calls, pattern, matching.platforms), kind=kind_of(area.feed, pattern)
            )
    for calls, members in alike.items():
        _unite(calls, members, train_runs)
    return matches


def _checked(match: Match, train_runs: TrainRuns, by_direction: bool) -> Match:
    """With one direction for both, and left out if no route keeps to all the study's rules."""
    if match.left_out:
        return match
    if not by_direction and not train_runs.network.directed:
        match.calls = min(match.calls, match.calls.backwards())
    stations = match.calls.stations
    if not train_runs.is_feasible(match.calls):
        return Match(left_out=NO_ROUTE, findings={("unroutable leg", stations[1], stations[0], stations[-1])})
    if train_runs.reverses_between_stops(match.calls):
        match.findings.add((TURNS_BACK, "", stations[0], stations[-1]))
    return match


def _unite(calls: Calls, members: Sequence[tuple[Match, Pattern]], train_runs: TrainRuns) -> None:
    """Trains with the same calls stay apart only if no route suits both, or if some are suburban and so may have tracks
    of their own. A service is of the kind of most of its trains."""
    variants: list[Calls] = []
    groups: list[list[tuple[Match, Pattern]]] = []
    for match, pattern in members:
        for number, variant in enumerate(variants):
            is_alike = (variant.kind == TrainKind.SUBURBAN) == (match.calls.kind == TrainKind.SUBURBAN)
            if is_alike and (course := _common_course(calls, variant, match.calls, train_runs)) is not None:
                variants[number] = replace(variant, course=course, label=variant.label or match.calls.label)
                groups[number].append((match, pattern))
                break
        else:
            variants.append(match.calls)
            groups.append([(match, pattern)])
    for variant, group in zip(variants, groups, strict=True):
        kinds: Counter[TrainKind] = Counter()
        for match, pattern in group:
            kinds[match.calls.kind] += pattern.trains
        united = replace(variant, kind=kinds.most_common(1)[0][0], label=_label(variant, variants))
        for match, _ in group:
            match.calls = united


def _common_course(calls: Calls, one: Calls, other: Calls, train_runs: TrainRuns) -> tuple[str, ...] | None:
    """A train of which the feed tells nothing shares a course only if its shortest route lies on that."""
    if one.course == other.course:
        return one.course
    if not one.course or not other.course:
        return one.course or other.course if train_runs.nodes(one) == train_runs.nodes(other) else None
    both = train_runs.on_course(calls, frozenset(one.course).intersection(other.course))
    return None if both is None else both.course


def _label(variant: Calls, variants: Sequence[Calls]) -> str:
    """What sets a service apart from others with the same calls. It does not depend on which is the busiest."""
    is_suburban = variant.kind == TrainKind.SUBURBAN
    peers = [one for one in variants if (one.kind == TrainKind.SUBURBAN) == is_suburban]
    words = ["suburban"] * (is_suburban and len(peers) < len(variants))
    if len(peers) > 1 and variant.course:
        is_telling = variant.label and [one.label for one in peers].count(variant.label) == 1
        words.append(variant.label if is_telling else f"course {zlib.crc32(repr(variant.course).encode()) % 2**16:04x}")
    return ", ".join(words)
