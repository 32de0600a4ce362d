"""The reliability polynomial of a small network, by inclusion and exclusion with Boolean absorption.

A section works unless all its minimal paths fail. With r_i = 1 if component i works and 0 if not, that is

    1 - Π_paths (1 - Π_{i in path} r_i).

Multiplied out with r_i r_i = r_i, it is linear in each r_i, and so holds also with r_i the component's reliability. The
derivative by r_i is Birnbaum's importance. There can be 2^n terms, so the polynomial is for reading, not for computing.

Fang and Wakabayashi, Cost-benefit analysis for network reliability improvement, Meijo University.
"""

import logging
from collections import Counter
from collections.abc import Iterable, Sequence

import pandas as pd

from turnout.diagrams.diagram import Diagram
from turnout.diagrams.sweep.connection import as_diagram
from turnout.effort import FOR_MORE, TABLE_LIMITS, Allowance, OverLimit, TableLimits
from turnout.progress import with_progress
from turnout.reliability.system import System

MAX_VARIABLES = 12  # A service on more components gets no polynomial: nobody could read it.
SERVICE_WORK = 30  # What a service takes however few its terms are.

log = logging.getLogger(__name__)

Polynomial = dict[frozenset[str], int]
"""The coefficient of each product of components' reliabilities."""


def minimal_paths(diagram: Diagram) -> set[frozenset[str]]:
    """The smallest sets of components that make the function work: the dual of `minimal_cuts`."""
    paths: list[set[frozenset[str]]] = [set(), {frozenset()}]
    for node in range(2, diagram.size):
        without, name = paths[diagram.down[node]], diagram.variables[diagram.level_of[node]]
        paths.append(without | {path | {name} for path in paths[diagram.up[node]] - without})
    return paths[diagram.root]


def product(first: Polynomial, second: Polynomial) -> Polynomial:
    """A component that occurs in both factors is absorbed: r × r = r."""
    terms: Counter[frozenset[str]] = Counter()
    for names, coefficient in first.items():
        for others, factor in second.items():
            terms[names | others] += coefficient * factor
    return {names: coefficient for names, coefficient in terms.items() if coefficient}


def complement(polynomial: Polynomial) -> Polynomial:
    """1 - the polynomial."""
    terms = {names: -coefficient for names, coefficient in polynomial.items()}
    terms[frozenset()] = terms.get(frozenset(), 0) + 1
    return {names: coefficient for names, coefficient in terms.items() if coefficient}


def reliability_polynomial(diagrams: Iterable[Diagram]) -> Polynomial:
    """Each function works unless all its minimal paths fail."""
    result: Polynomial = {frozenset(): 1}
    for diagram in diagrams:
        all_fail: Polynomial = {frozenset(): 1}
        for path in minimal_paths(diagram):
            all_fail = product(all_fail, complement({path: 1}))
        result = product(result, complement(all_fail))
    return result


def derivative(polynomial: Polynomial, name: str) -> Polynomial:
    """The partial derivative by one component's reliability."""
    return {names - {name}: coefficient for names, coefficient in polynomial.items() if name in names}


def written(polynomial: Polynomial, order: Sequence[str]) -> str:
    """Such as `a·b + c − a·b·c`. A name stands for its component's reliability; one that is no word is bracketed."""
    text = ""
    for places, coefficient in sorted(
        ((sorted(map(order.index, names)), coefficient) for names, coefficient in polynomial.items()),
        key=lambda term: (len(term[0]), term[0]),
    ):
        factors = [order[place] if order[place].isidentifier() else f"[{order[place]}]" for place in places]
        if abs(coefficient) != 1 or not factors:
            factors.insert(0, str(abs(coefficient)))
        text += f" {'+' if coefficient > 0 else '−'} {'·'.join(factors)}"
    return text.removeprefix(" + ").strip() or "0"


def polynomial_table(system: System, limits: TableLimits = TABLE_LIMITS) -> pd.DataFrame:
    """For each service on few enough components its polynomial, and the derivative by each component."""
    services, runs = system.demand.services, system.structure.runs
    work = Allowance(limits.effort * limits.polynomial_terms)
    small = [
        number
        for number, run in enumerate(runs)
        if sum(len(system.variables[one]) for one in run) <= MAX_VARIABLES and system.approximation_of(number) is None
    ]
    rows: dict[int, list[tuple[str, str | None, str]]] = {}
    for number in with_progress(sorted(small, key=lambda number: -services[number].volume), "polynomials written"):
        used = sorted(component for one in runs[number] for component in system.variables[one].tolist())
        service, names = services[number].name, [system.names[component] for component in used]
        polynomial = reliability_polynomial(as_diagram(system.diagrams[one]) for one in runs[number])
        try:
            work.spend(SERVICE_WORK + sum(1 + len(term) for term in polynomial))
        except OverLimit:
            log.warning(
                "The table polynomials is cut short: it holds the %d busiest of the %d services on few components. %s",
                len(rows),
                len(small),
                FOR_MORE,
            )
            break
        rows[number] = [(service, None, written(polynomial, names))]
        rows[number] += [(service, name, written(derivative(polynomial, name), names)) for name in names]
    in_order = [row for number in sorted(rows) for row in rows[number]]
    table = pd.DataFrame(in_order, columns=["service", "derivative_by", "polynomial"], dtype="str")
    return table.assign(cut_short=len(rows) < len(small))
