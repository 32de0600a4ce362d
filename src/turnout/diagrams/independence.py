"""Groups that fail independently of each other, since they have no component in common."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Sequence
from typing import TypeVar

Item = TypeVar("Item")


def independent_groups(items: Sequence[Item], needs: Callable[[Item], Collection[Hashable]]) -> list[list[Item]]:
    """The smallest groups of which no two need the same thing. All keep their order."""
    needed, users = [needs(item) for item in items], defaultdict(list)
    for number, things in enumerate(needed):
        for thing in things:
            users[thing].append(number)
    groups, seen = [], set()
    for first in range(len(items)):
        if first not in seen:
            seen.add(first)
            group = [first]
            for number in group:
                new = {other for thing in needed[number] for other in users.pop(thing, ())} - seen
                seen |= new
                group += new
            groups.append([items[number] for number in sorted(group)])
    return groups
