"""Sums of products of factors, against the sum over all states of the components."""

import doctest
import random
import subprocess
import sys

import brute_force as brute
import numpy as np
import pytest
from harness import component_rows, model

import turnout.reliability.evaluator
from turnout.reliability.evaluator import Evaluator, Gradient, Term

VOLUMES = np.array([30.0, 7.0])
# Factors 0 and 1 are functions of a to d, and factors 2 and 3 of e to g, so a term may have one of either pair.
TERMS = [Term(0, 0.7, (0, 2)), Term(1, 0.5, (1, 2)), Term(0, 0.3, (1, 3)), Term(1, 0.4, (0,)), Term(1, 0.1, ())]


@pytest.fixture(params=range(5))
def case(request, tmp_path):
    """An evaluator, failure probabilities, and each service's reliability by enumeration."""
    chance = random.Random(request.param)
    routes = [
        [chance.sample(group, 2) for _ in range(chance.randint(1, 3))] for group in ("abcd", "abcd", "efg", "efg")
    ]
    rows = [(f"s{f}", r, name) for f, group in enumerate(routes) for r, route in enumerate(group) for name in route]
    names = sorted({name for *_, name in rows})
    q = {name: chance.choice([0, 0.05, 0.2, 0.4, 0.7, 1]) for name in names}
    tables = {
        "routes": [("service", "route", "component"), *rows],
        "traffic": [("service", "volume"), *((f"s{number}", 1) for number in range(4))],
        "components": component_rows(q),
    }
    system = model(tmp_path, tables).system
    factors = [system.evaluator.factors[service.legs[0]] for service in system.demand.services]

    def enumerated(q):
        reliabilities = np.zeros(2)
        for term in TERMS:
            works = brute.all_of([brute.any_route([set(route) for route in routes[one]]) for one in term.factors])
            reliabilities[term.service] += term.share * brute.reliability(
                works, dict(zip(system.names, q[:, 0], strict=True))
            )
        return reliabilities

    return Evaluator(factors, TERMS, VOLUMES), system.q, enumerated


def held(q, component, probability):
    return np.where(np.arange(len(q))[:, None] == component, probability, q)


def slopes_by(enumerated, q):
    return [VOLUMES @ (enumerated(held(q, one, 0)) - enumerated(held(q, one, 1))) for one in range(len(q))]


def test_terms_add_up_even_where_they_share_components(case):
    evaluator, q, enumerated = case
    assert evaluator.reliabilities(q[..., None])[:, 0] == pytest.approx(enumerated(q))
    assert evaluator.values(q[..., None])[0] == pytest.approx(VOLUMES @ enumerated(q))
    assert evaluator.slopes(q)[:, 0] == pytest.approx(slopes_by(enumerated, q))


def test_a_service_has_the_mean_risk_of_its_terms_with_a_component_held_down_or_up(case):
    evaluator, q, enumerated = case
    for service, risk in enumerate(evaluator.service_risks(q)):
        assert risk.conditionals.failure == pytest.approx(1 - enumerated(q)[service])
        for probability, found in ((1, risk.conditionals.down), (0, risk.conditionals.up)):
            assert found == pytest.approx(
                [1 - enumerated(held(q, one, probability))[service] for one in risk.components]
            )


def test_cases_may_give_only_the_components_that_change(case):
    evaluator, q, enumerated = case
    cases = np.array([[0.0, 0.3], [0.9, 0.1]])
    found = evaluator.by_service(evaluator.products_with(q, np.array([1, 0]), cases[:, None]))
    for column, (second, first) in enumerate(cases.T):
        assert found[:, column] == pytest.approx(enumerated(held(held(q, 0, first), 1, second)))


def test_the_gradient_follows_one_change_after_another(case):
    evaluator, q, enumerated = case
    gradient = Gradient(evaluator, evaluator.weights, q)
    for component in evaluator.factors_of:
        q = held(q, component, q[component] / 3)
        gradient.change(component, q[component])
        assert gradient.value == pytest.approx(VOLUMES @ enumerated(q))
        assert gradient.slopes[:, 0] == pytest.approx(slopes_by(enumerated, q))


def test_the_example_in_the_docstring_runs():
    result = doctest.testmod(turnout.reliability.evaluator)
    assert result.attempted and not result.failed


@pytest.mark.slow
def test_the_tables_of_routes_and_services_load_no_heavy_library():
    code = "import sys, turnout.reliability.tables; print(sorted({'scipy', 'networkx'} & sys.modules.keys()))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"
