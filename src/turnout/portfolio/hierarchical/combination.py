"""The second step of Pelo's hierarchical method: the stations' Pareto sets as parts for `combine`.

A combination takes one efficient portfolio from each station, and any action for each common component: one that no
station decides on. It is valued by the whole model.

Where the model sees a station through its legs alone, as in Pelo's, the station is a part as it stands: it multiplies
each term by the reliabilities of the term's legs there. Otherwise it is coupled, by a section, a support, a usual route
or a set-up. Its tied portfolios may then differ for the network, so they are taken apart, up to the symmetries of both.
Stations and common components that share a block make one part, which is searched like a block.

If that is too much work, the product over legs stands in for the model while the combinations are chosen.

Pelo (2025), Hierarchical portfolio optimization of reinforcement actions in transportation networks, Master's thesis.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from turnout.arrays import Floats
from turnout.effort import Allowance, OverLimit
from turnout.portfolio.catalogue import NO_SETUP
from turnout.portfolio.exact.blocks import Classes, Step, find_blocks, search_steps
from turnout.portfolio.hierarchical.stations import StationFrontier, pareto_set
from turnout.portfolio.options import Options, Part
from turnout.portfolio.orbits import Choices, options_of
from turnout.portfolio.problem import ChoiceTable, Problem

MOST_TIES_LISTED = 5000  # A coupled station's ties are told apart only if no option has more than these.


class Hierarchy:
    """The stations' Pareto sets, and the problem of combining them. Each part multiplies `problem.best`."""

    def __init__(self, problem: Problem, stations: Sequence[StationFrontier]) -> None:
        self.stations = stations
        decided_by_stations = {one for station in stations for one in station.components}
        self.common = sorted((problem.open_actions.keys() & problem.evaluator.factors_of) - decided_by_stations)
        self.members = [np.unique(problem.catalogue.component[one.options.actions]).tolist() for one in stations]
        """For each station, the components on which some option acts."""
        self.problem = problem.restricted_to([*self.common, *(one for members in self.members for one in members)])

    @cached_property
    def coupled(self) -> list[int]:
        """The stations whose legs do not tell all that their options do."""
        problem, evaluator = self.problem, self.problem.evaluator
        setups = [{problem.setup_of(one) for one in group} - {NO_SETUP} for group in (*self.members, self.common)]
        payers = Counter(setup for group in setups for setup in group)

        def stands_alone(number: int) -> bool:
            members, legs = set(self.members[number]), self._station_problems[number].evaluator.users.keys()
            factors = {factor for one in members for factor in evaluator.factors_of.get(one, ())}
            if not factors <= legs or any(payers[setup] > 1 for setup in setups[number]):
                return False
            needed = {one for factor in factors for one in evaluator.factors[factor].components.tolist()}
            return problem.open_actions.keys() & needed <= members

        return [number for number in range(len(self.stations)) if not stands_alone(number)]

    @property
    def by_legs_alone(self) -> bool:
        """Whether `parts_by_legs` are exact."""
        return not self.coupled and not self.common

    @cached_property
    def _station_problems(self) -> list[Problem]:
        return [self.problem.of_legs(one.legs).restricted_to(one.components) for one in self.stations]

    @cached_property
    def _terms_of(self) -> dict[tuple[int, int], list[int]]:
        """By service and condition, so that matching legs to terms does not take the square of the conditions."""
        terms = defaultdict(list)
        for number, term in enumerate(self.problem.evaluator.terms):
            terms[term.service, term.condition].append(number)
        return terms

    def exact_parts(self, work: Allowance) -> list[Part]:
        """Parts whose multipliers are those of the whole model, or `OverLimit`."""
        parts = [self._alone(number) for number in range(len(self.stations)) if number not in self.coupled]
        if self.by_legs_alone:
            return parts
        return parts + [search_steps(self.problem, steps, work) for steps in self._joint_steps(work)]

    def parts_by_legs(self) -> list[Part]:
        """A part for each station and common component, as if all were independent."""
        coupled = set(self.coupled)
        parts = [self._by_legs(one) if one in coupled else self._alone(one) for one in range(len(self.stations))]
        return parts + self._common_parts()

    def _alone(self, station: int) -> Part:
        """It multiplies the terms that have its legs as factors. Legs of several factors may share some of them."""
        evaluator, legs = self.problem.evaluator, self.stations[station].legs
        terms_of_column = [
            [
                term
                for service in dict.fromkeys(self.problem.system.services_of[legs[leg.service]])
                for term in self._terms_of[service, leg.condition]
                if set(leg.factors) <= set(evaluator.terms[term].factors)
            ]
            for leg in self._station_problems[station].evaluator.terms
        ]
        return self._part(station, self.stations[station].options, terms_of_column)

    def _by_legs(self, station: int) -> Part:
        """It multiplies the terms of the services that pass its legs."""
        legs = self.stations[station].legs
        terms_of_column = [
            [
                term
                for service in self.problem.system.services_of[legs[leg.service]]
                for term in self._terms_of[service, leg.condition]
            ]
            for leg in self._station_problems[station].evaluator.terms
        ]
        return self._part(station, self.stations[station].options.without_ties(self.problem.catalogue), terms_of_column)

    def _part(self, station: int, options: Options, terms_of_column: Sequence[Sequence[int]]) -> Part:
        shares = _shares(self.stations[station].reliabilities, self._station_problems[station].best)
        columns_of, terms = defaultdict(list), defaultdict(list)
        for column, multiplied in enumerate(terms_of_column):
            for term in multiplied:
                columns_of[term].append(column)
        for term, columns in columns_of.items():
            terms[tuple(columns)].append(term)
        multipliers = np.array([shares[:, columns].prod(axis=1) for columns in terms]).reshape(-1, len(shares)).T
        return Part(options, multipliers, list(terms.values()))

    def _common_parts(self) -> list[Part]:
        """Each multiplies a term as it does when all else is at its best. A term is linear in its probability."""
        if not self.common:
            return []
        problem = self.problem
        slopes: dict[int, dict[int, float]] = defaultdict(dict)
        for term, risk in enumerate(problem.evaluator.term_risks(problem.best_q)):
            for place in np.flatnonzero(np.isin(risk.components, self.common)):
                slopes[int(risk.components[place])][term] = risk.conditionals.birnbaum[place]
        parts = []
        for component, by_term in slopes.items():
            conditions, best = (
                [problem.evaluator.terms[term].condition for term in by_term],
                problem.best[list(by_term)],
            )
            short_of_best = ChoiceTable(problem, [component]).after[0] - problem.best_q[component]
            products = np.maximum(best - short_of_best[:, conditions] * list(by_term.values()), 0)
            options = options_of(problem, [[component]], Step.of_class(problem, [component]).patterns)
            parts.append(Part(options, _shares(products, best), [[term] for term in by_term]))
        return parts

    def _joint_steps(self, work: Allowance) -> list[list[Step]]:
        """A step for each coupled station and each class of common components, in groups that share no block."""
        # Components stay interchangeable only if they are so for their station as well as for the network.
        kind_of = {
            component: (station, number)
            for station in self.coupled
            for number, members in enumerate(_classes(find_blocks(self._station_problems[station])))
            for component in members
        }
        open_actions = {one: self.problem.open_actions[one] for one in (*kind_of, *self.common)}
        blocks = find_blocks(replace(self.problem, open_actions=open_actions), kind_of)
        classes_in: dict[int, Classes] = {station: [] for station in self.coupled}
        steps = []
        for members in _classes(blocks):
            if members[0] in kind_of:
                classes_in[kind_of[members[0]][0]].append(members)
            else:
                steps.append(Step.of_class(self.problem, members))
        steps += [self._station_step(station, classes, work) for station, classes in classes_in.items()]
        return _sharing_blocks(steps, blocks)

    def _station_step(self, number: int, classes: Classes, work: Allowance) -> Step:
        """A pattern for each orbit among all the station's tied portfolios."""
        station, in_classes = self.stations[number], {one for members in classes for one in members}
        classes = [*classes, *([one] for one in self.members[number] if one not in in_classes)]
        patterns = _orbits(self.problem, classes, station.options)
        if patterns is None:
            local = self._station_problems[number]
            local = replace(local, settings=replace(local.settings, listed_ties=MOST_TIES_LISTED))
            options = pareto_set(local, find_blocks(local), work)[0]
            work.spend(options.listed.size)
            patterns = _orbits(self.problem, classes, options)
        if patterns is None:
            raise OverLimit
        return Step(classes, patterns)


def _shares(products: Floats, best: Floats) -> Floats:
    return np.divide(products, best, out=np.ones_like(products), where=best > 0)


def _classes(blocks: Sequence[Classes]) -> Classes:
    return [members for block in blocks for members in block]


def _orbits(problem: Problem, classes: Classes, options: Options) -> Choices | None:
    """One portfolio of each orbit among the listed ties. None if these orbits do not hold all the ties."""
    components = [one for members in classes for one in members]
    place = {
        action: (column, choice)
        for column, component in enumerate(components)
        for choice, action in enumerate(problem.open_actions[component], 1)
    }
    column_of, choice_of = np.array([place[action] for action in options.actions.tolist()]).T
    choices = np.zeros((len(options.listed), len(components)), np.int16)
    portfolio, action = np.nonzero(options.listed)
    choices[portfolio, column_of[action]] = choice_of[action]
    ends = np.cumsum([len(members) for members in classes])[:-1]
    patterns = np.unique(np.hstack([np.sort(in_class, axis=1) for in_class in np.split(choices, ends, axis=1)]), axis=0)
    counting = replace(problem, settings=replace(problem.settings, listed_ties=1))
    covered = options_of(counting, classes, patterns).ties.sum()
    return patterns if math.isclose(covered, options.ties.sum(), rel_tol=1e-14) else None


def _sharing_blocks(steps: Sequence[Step], blocks: Sequence[Classes]) -> list[list[Step]]:
    """The smallest groups of steps that split no block."""
    step_of = {members[0]: number for number, step in enumerate(steps) for members in step.classes}
    group = np.arange(len(steps))
    for block in blocks:
        joined = group[[step_of[members[0]] for members in block]]
        group[np.isin(group, joined)] = joined[0]
    return [[steps[number] for number in np.flatnonzero(group == label).tolist()] for label in np.unique(group)]
