"""The class of each train: as a table names it, or by its category, or by its route in a feed."""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase

from turnout import text
from turnout.errors import listing, refuse_all, suggestion
from turnout.inputs.tables import Row
from turnout.inputs.trains import CATEGORIES
from turnout.study.delays import NO_CLASS, Selector

Classes = Mapping[str, Selector] | None
"""None in a study without delays, which has no classes."""


def classes_of_rows(rows: Sequence[Row], classes: Classes) -> list[str]:
    """Of each row of a traffic table. Where the study lists no class, the table's are labels, and share the rules.

    The rows of one service are one train, so a class on one of them holds for all.
    """
    if classes is None:
        return [NO_CLASS] * len(rows)
    known = text.Names("class", classes or {row.text("class") for row in rows})
    found = [known.get(row.text("class")) or row.text("class") for row in rows]
    unknown: dict[str, Row] = {}
    of_service: dict[str, dict[str, Row]] = {}
    for row, name in zip(rows, found, strict=True):
        if name and name not in known.names:
            unknown.setdefault(name, row)
        if name and row.text("service"):
            of_service.setdefault(row.text("service"), {}).setdefault(name, row)
    faults = [
        f'{row.place}: no class "{name}" under delays.classes, which has {listing(classes)}.{suggestion(name, classes)}'
        for name, row in unknown.items()
    ]
    faults += [
        f'{[*names.values()][1].place}: the service "{service}" is in the classes {" and ".join(names)}, but can be in '
        "only one. Give each class a service of its own."
        for service, names in of_service.items()
        if len(names) > 1
    ]
    refuse_all(faults, f"{len(faults)} faults in the classes of traffic")
    return [next(iter(of_service.get(row.text("service"), [name]))) for row, name in zip(rows, found, strict=True)]


def classes_by_category(classes: Classes) -> dict[str, str]:
    """The class of each of Digitraffic's categories that has one, by the category in lower case."""
    known, claims, faults = text.Names("train category", CATEGORIES), dict[str, list[str]](), []
    for name, selector in (classes or {}).items():
        if selector.route_types or selector.agencies or selector.lines:
            faults.append(f"delays.classes.{name}: Digitraffic's trains are classed by `categories` alone.")
        for given in selector.categories or [name]:
            if category := known.get(given):
                claims.setdefault(category, []).append(name)
            else:
                faults.append(
                    f'delays.classes.{name}: no train category "{given}". Under `categories`, give some of '
                    f"{', '.join(CATEGORIES)}."
                )
    faults += [
        f"delays.classes: the trains of the category {category} are in the classes {' and '.join(names)}."
        for category, names in claims.items()
        if len(set(names)) > 1
    ]
    refuse_all(faults, f"{len(faults)} faults in the classes of traffic")
    return {category.casefold(): names[0] for category, names in claims.items()}


class Classifier:
    """Puts a feed's routes into classes, and collects what is amiss for `check`."""

    def __init__(self, classes: Classes) -> None:
        self._wanted = {
            name: {key: [str(one) for one in values] for key, values in vars(selector).items() if values}
            for name, selector in (classes or {}).items()
        }
        self._seen: dict[str, set[str]] = {key: set() for key in Selector.model_fields}
        self._overlaps: dict[tuple[str, ...], set[str]] = {}

    def of(self, route_types: Sequence[str], agencies: Sequence[str], lines: Sequence[str]) -> str:
        """Each argument has all the names by which the route's type, agency or line goes, the plainest first."""
        names = {"route_types": route_types, "agencies": agencies, "lines": lines, "categories": []}
        for key, values in names.items():
            self._seen[key].update(filter(None, values))
        found = tuple(
            name
            for name, wanted in self._wanted.items()
            if wanted and all(any(_matches(one, names[key]) for one in values) for key, values in wanted.items())
        )
        if len(found) > 1:
            self._overlaps.setdefault(found, set()).add(next(filter(None, lines), "without a name"))
        return found[0] if found else NO_CLASS

    def check(self) -> None:
        """Refuses trains that are in two classes, and what a class asks for that no train has."""
        faults = [
            f"delays.classes: the trains of the lines {listing(sorted(lines), len(lines))} are in the classes "
            f"{' and '.join(names)}, but can be in only one."
            for names, lines in self._overlaps.items()
        ]
        for name, wanted in self._wanted.items():
            faults += [
                f'delays.classes.{name}.{key}: no train of the feed has "{one}".{suggestion(one, self._seen[key])}'
                for key, values in wanted.items()
                for one in values
                if not _matches(one, list(self._seen[key]))
            ]
        refuse_all(faults, f"{len(faults)} faults in the classes of traffic")


def _matches(pattern: str, names: Sequence[str]) -> bool:
    only_stars = pattern.casefold().replace("[", "[[]").replace("?", "[?]")
    return any(fnmatchcase(text.clean(name).casefold(), only_stars) for name in names)
