"""Checks the moves of a railML 3 file against the routes that its interlocking lists."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from turnout.inputs.railml.document import Element
from turnout.inputs.railml.topology import Finding, Tip, Topology

IMPOSSIBLE = "Routes that the file lists, but which its moves do not allow"
CHECKED = "Routes that the file lists, and which its moves allow"
UNCHECKED = "Routes that are not checked, since their entry or exit is nothing on a track"


def checked_routes(root: Element, topology: Topology, joins: Mapping[str, tuple[Tip, Tip]]) -> Iterator[Finding]:
    """A route must lead from its entry to its exit without reversing, with its switches in the positions it gives."""
    routes = [route for route in root.all("route") if route.first("routeEntry")]
    if not routes:
        return
    check = _Check(root, topology, joins)
    for route in routes:
        kind, designator = check.verdict(route), route.first("designator")
        yield Finding(kind, route.id, designator.get("entry") if designator else "", kind != IMPOSSIBLE)


class _Check:
    def __init__(self, root: Element, topology: Topology, joins: Mapping[str, tuple[Tip, Tip]]) -> None:
        self.tracks, self.joins = topology.tracks, joins
        self.known: dict[str, Element] = {}
        waiting = [root]
        for element in waiting:  # It grows on the way.
            self.known.setdefault(element.id, element)
            waiting += element.children
        self.onward: dict[Tip, list[Tip]] = defaultdict(list)
        for tip, other in topology.moves:
            self.onward[tip].append(other)

    def verdict(self, route: Element) -> str:
        entry, exit = (self._spot(route.first(tag)) for tag in ("routeEntry", "routeExit"))
        if entry is None or exit is None:
            return UNCHECKED
        barred = {move for position in route.all("facingSwitchInPosition") for move in self._barred(position)}
        track, target = entry.get("netElementRef"), exit.get("netElementRef")
        ends = {"normal": (1,), "reverse": (0,)}.get(entry.get("applicationDirection"), (0, 1))
        if track == target:
            return CHECKED
        return CHECKED if self._reaches([(track, end) for end in ends], target, barred) else IMPOSSIBLE

    def _target(self, reference: Element | None) -> Element | None:
        return self.known.get(reference.get("ref")) if reference else None

    def _asset(self, reference: Element | None) -> Element | None:
        """The infrastructure's element that a reference means, by way of the interlocking's."""
        target = self._target(reference)
        return (target and self._target(target.first("refersTo"))) or target

    def _spot(self, end: Element | None) -> Element | None:
        asset = self._asset(end and end.first("refersTo"))
        spots = asset.all("spotLocation") if asset else ()
        return next((spot for spot in spots if spot.get("netElementRef") in self.tracks), None)

    def _barred(self, position: Element) -> Sequence[tuple[Tip, Tip]]:
        """The moves over the branch that the switch is not set to."""
        switch = self._asset(position.first("refersToSwitch"))
        other = {"left": "rightBranch", "right": "leftBranch"}.get(position.get("inPosition"), "")
        if switch is None or (branch := switch.first(other)) is None or branch.get("netRelationRef") not in self.joins:
            return ()
        one, another = self.joins[branch.get("netRelationRef")]
        return (one, another), (another, one)

    def _reaches(self, leaving: list[Tip], target: str, barred: set[tuple[Tip, Tip]]) -> bool:
        seen = set(leaving)
        for tip in leaving:  # It grows on the way.
            for track, end in self.onward[tip]:
                if (tip, (track, end)) not in barred and (track, 1 - end) not in seen:
                    if track == target:
                        return True
                    seen.add((track, 1 - end))
                    leaving.append((track, 1 - end))
        return False
