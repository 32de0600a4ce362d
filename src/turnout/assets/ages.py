"""Each component's age in a programme's first year, and its failures at that age."""

import logging
import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from statistics import median

from turnout.errors import TurnoutError, caveat, listing, refuse_all
from turnout.inputs.ages import OverYears
from turnout.inputs.components import Quantity, Statement
from turnout.study.programme import Span

MOST_FAULTS = 20

log = logging.getLogger(__name__)


def ages_of(stated: Mapping[str, Statement], programme: Span) -> dict[str, float]:
    """In whole years. A component without a year takes its class's median, or that of all. Empty if none has one."""
    _check_years(stated, programme)
    years = {name: said.get(OverYears.INSTALLED) for name, said in stated.items()}
    ages: dict[str, float] = {name: programme.start - math.floor(year) for name, year in years.items() if year}
    missing = [name for name in stated if name not in ages]
    if not ages and (new := [said for said in stated.values() if said.counts_when_new and said.get(OverYears.AGEING)]):
        raise TurnoutError(f"{new[0].place}: frequency_when_new needs ages, but no component has a year installed.")
    if not ages or not missing:
        return ages
    by_class = defaultdict(list)
    for name, age in ages.items():
        by_class[stated[name].class_name].append(age)
    medians, of_all = {name: median(known) for name, known in by_class.items() if name}, median(ages.values())
    caveat(
        log,
        f"{len(missing):,} of the {len(stated):,} components have no year in installed: {listing(missing, 3)}. Each "
        f"takes the median {'of its class, or else that ' if medians else ''}of all, {programme.start - of_all:g}.",
    )
    return ages | {name: medians.get(stated[name].class_name, of_all) for name in missing}


def _check_years(stated: Mapping[str, Statement], programme: Span) -> None:
    faults, later = [], []
    for name, said in stated.items():
        installed, due = (math.floor(said.get(key) or 0) for key in (OverYears.INSTALLED, OverYears.RENEW_BY))
        if installed > programme.start:
            faults.append(
                f'{said.place}: "{name}" is installed in {installed}, after the programme starts in {programme.start}. '
                "Give the year of what lies there now, and any decided renewal in components.actions."
            )
        if 0 < due < programme.start:
            faults.append(
                f'{said.place}: the renew_by of "{name}", {programme.outside(due)}. '
                f"If it is overdue, write {programme.start}."
            )
        if due > programme.end:
            later.append(name)
    more = [f"And {len(faults) - MOST_FAULTS:,} more."] * (len(faults) > MOST_FAULTS)
    refuse_all([*faults[:MOST_FAULTS], *more], "These years do not fit the programme")
    if later:
        caveat(log, f"renew_by lies after the programme's last year, and so asks for nothing, for {listing(later, 3)}.")


def at_age(said: Statement, age: float) -> Statement:
    """With the failures a year of that age, if those when new were given."""
    if not said.counts_when_new:
        return said
    frequency = (said.get(Quantity.FAILURE_FREQUENCY) or 0) * (1 + (said.get(OverYears.AGEING) or 0)) ** age
    if said.is_yearly_mean:
        return Statement(said.place, {Quantity.FAILURE_FREQUENCY: frequency}, {}).over(said)
    return replace(said, quantities={**said.quantities, Quantity.FAILURE_FREQUENCY: frequency}, counts_when_new=False)
