"""Random combinations of all that the model has, through the public API, against exhaustive calculation."""

import os
from collections import Counter
from decimal import Decimal
from itertools import combinations

import numpy as np
import pytest
from exhaustive import Exhaustive, tie, within
from random_studies import RandomStudy, features_of

import turnout

USUAL_SEEDS = 20
OVERSPENT = 83  # Here the greedy walk passes a portfolio that is over the budget.
SEEDS = list(range(*map(int, os.environ.get("TURNOUT_SEEDS", f"0:{USUAL_SEEDS}").split(":"))))
SEEDS += [OVERSPENT] * ("TURNOUT_SEEDS" not in os.environ)

pytestmark = pytest.mark.slow


def close(expected):
    return pytest.approx(expected, rel=1e-9, abs=1e-10, nan_ok=True)


class Case:
    def __init__(self, study):
        self.study, self.truth = study, Exhaustive(study.written())
        self.model = turnout.from_study(study.written())
        self.services = [row["service"] for row in self.truth.traffic]

    def with_search(self, **settings):
        return turnout.from_study(self.study.written(**settings))

    def cost(self, row):
        return tuple(Decimal(str(getattr(row, resource))) for resource in self.truth.resources)

    def portfolio(self, components, actions):
        """The true cost and value of these actions. A default action has no name in the tables of the study."""
        named = {row["component"] for row in self.truth.rows("components", "actions")}
        taken = {(name, action if name in named else "") for name, action in zip(components, actions, strict=True)}
        (portfolio,) = (portfolio for portfolio in self.truth.portfolios if portfolio.actions == taken)
        return portfolio

    def planned(self):
        plan = self.model.plan().dropna(subset="component")
        return self.portfolio(plan.component, plan.action)

    def assert_scored_rightly(self, table):
        for row in table.itertuples():
            portfolio = self.portfolio(row.components, row.actions)
            assert self.cost(row) == portfolio.cost
            assert row.value == close(portfolio.value)
            assert within(portfolio.cost, self.truth.limits("budget"))


@pytest.fixture(scope="module", params=SEEDS, ids=lambda seed: "-".join([str(seed), *sorted(features_of(seed))]))
def case(request, tmp_path_factory):
    return Case(RandomStudy(tmp_path_factory.mktemp("study"), request.param))


def test_the_seeds_combine_every_two_additions():
    additions = ("railway", "detour", "via", "conditions", "supports", "diversion", "setups", "terminals")
    assert all(
        any(set(pair) <= features_of(seed) for seed in range(USUAL_SEEDS)) for pair in combinations(additions, 2)
    )


def test_services(case):
    truth, services = case.truth, case.model.services().set_index("service").loc[case.services]
    assert services.reliability.tolist() == close(truth.mean(truth.runs).tolist())
    assert services.lost_volume.tolist() == close((truth.volumes * truth.mean(truth.lost)).tolist())
    if "diversion" in case.study.features:
        assert services.undisturbed.tolist() == close(truth.mean(truth.undisturbed).tolist())


def test_importance(case):
    truth, overall = case.truth, case.model.importance().set_index("component")
    by_service = case.model.service_importance().set_index(["service", "component"])
    for name in truth.names:
        sums = [(overall, name, truth.volumes)]
        sums += [
            (by_service, (one, name), own) for one, own in zip(case.services, np.eye(len(case.services)), strict=True)
        ]
        for table, key, weights in sums:
            expected = truth.importance(name, weights)
            if key in table.index:
                assert table.loc[key, list(expected)].to_dict() == close(expected), key
            else:
                assert expected["structural"] == close(0), key


def test_cut_sets(case):
    found = {
        frozenset(row.components): (row.probability, row.volume) for row in case.model.table("cut_sets").itertuples()
    }
    assert found == {cut: close(figures) for cut, figures in case.truth.cut_sets(3).items()}


def test_causes_of_the_loss_before_and_after_the_plan(case):
    truth, features, table = case.truth, case.study.features, case.model.table
    for column, q in (("loss", truth.q), ("loss_after", case.planned().q)):
        loss = truth.volumes @ truth.mean(truth.lost, q)
        if "conditions" in features:
            losses = truth.shares * (truth.chances(q) @ (truth.volumes @ truth.lost))
            expected = dict(zip(["normal", *truth.conditions], losses, strict=True))
            assert table("conditions").set_index("condition")[column].to_dict() == close(expected)
        if "supports" in features:
            needed = {name for _, name in truth.needs.edges}
            expected = {name: loss - truth.volumes @ truth.held(truth.names.index(name), 0, q) for name in needed}
            assert table("supports").set_index("support")[column].to_dict() == close(expected)
        if "diversion" in features:
            blocked = truth.volumes @ truth.mean(~truth.runs, q)
            expected = {"blocked": blocked, "diverted": loss - blocked}
            assert table("diversions").set_index("outcome")[column].to_dict() == close(expected)
    assert ("conditions" in case.model.table_names) == ("conditions" in features)


def test_the_frontier_and_all_its_ties(case):
    frontier, expected = case.model.frontier(), case.truth.frontier
    assert frontier.proven.all()
    assert {case.cost(row): (row.value, row.portfolios) for row in frontier.itertuples()} == {
        cost: close((ties[0].value, len(ties))) for cost, ties in expected.items()
    }
    case.assert_scored_rightly(frontier)
    listed = Counter(case.portfolio(row.components, row.actions) for row in case.model.table("portfolios").itertuples())
    assert listed == Counter(portfolio for ties in expected.values() for portfolio in ties)
    for row in case.model.table("core_index").itertuples():
        ties = expected[case.cost(row)]
        assert row.core_index == close(np.mean([row.component in dict(portfolio.actions) for portfolio in ties]))


def test_the_plan(case):
    truth, planned = case.truth, case.planned()
    (summary,) = case.model.plan_summary().itertuples()
    assert within(planned.cost, truth.limits("plan"))
    assert [summary.value, summary.upper_bound, planned.value] == close([truth.best(truth.limits("plan"))] * 3)
    assert case.cost(summary) == planned.cost
    assert case.model.plan().cost.sum() == close(float(planned.cost[0]))
    for row in case.model.plan().dropna(subset="component").query("not decided").itertuples():
        others = {action for action in planned.actions if action[0] != row.component}
        without = case.portfolio([name for name, _ in others], [action for _, action in others])
        assert row.saves == close(planned.value - without.value)


@pytest.mark.parametrize("settings", [{"work_limit": 1}, {"work_limit": 3000}, {"method": "hierarchical"}], ids=str)
def test_a_search_that_may_miss_the_best_scores_and_bounds_rightly(case, settings):
    truth, model = case.truth, case.with_search(**settings)
    frontier, (summary,) = model.frontier(), model.plan_summary().itertuples()
    case.assert_scored_rightly(frontier)
    assert summary.upper_bound >= truth.best(truth.limits("plan")) * (1 - 1e-12)
    for row in frontier.itertuples() if "work_limit" in settings else ():
        best = truth.best(case.cost(row))
        assert row.upper_bound >= best * (1 - 1e-12)
        assert tie(row.value, best) or not row.proven


def test_robust_portfolios(case):
    if "box" not in case.study.features:
        assert "robust_portfolios" not in case.model.table_names
        return
    table = case.model.table("robust_portfolios")
    assert set(table.cost) == {float(cost) for (cost,) in case.truth.frontier}
    for budget, rows in table.groupby("cost"):
        regrets = dict(case.truth.robust([budget]))
        assert rows.portfolios.sum() == len(regrets)
        for row in rows.itertuples():
            portfolio = case.portfolio(row.components, row.actions)
            assert (row.spent, row.value) == close((float(portfolio.cost[0]), portfolio.value))
            assert row.max_regret == close(regrets[portfolio])


def test_what_each_option_saves_beside_the_rest_of_the_plan(case):
    truth, plan, options = case.truth, case.model.plan().dropna(subset="component"), case.model.table("options")
    planned, taken = case.planned(), dict(zip(plan.component, plan.action, strict=True))
    offered = {action for portfolio in truth.portfolios for action in portfolio.actions}
    assert len(options) == len(offered)
    assert set(options.query("in_plan")[["component", "action"]].itertuples(index=False)) == set(taken.items())
    for row in options.itertuples():
        at, actions = truth.names.index(row.component), taken | {row.component: row.action}
        with_it = case.portfolio(actions.keys(), actions.values())
        lost_without = truth.volumes @ truth.held(at, truth.q[at], planned.q)
        assert row.saves == close(lost_without - (truth.volumes.sum() - with_it.value))
        if row.component in taken and not row.in_plan:
            assert row.saves_over_planned == close(with_it.value - planned.value)
        if not row.in_plan:
            is_affordable = within(with_it.cost, truth.limits("plan"))
            assert not (is_affordable and "budget" in row.reason), row.reason
            assert "did not find" not in row.reason


def test_who_is_blocked_or_diverted_by_a_single_failure(case):
    truth, services = case.truth, np.array(case.services)
    for row in case.model.table("single_failures").itertuples():
        state = 2 ** truth.names.index(row.component)
        assert set(row.blocked) == set(services[truth.runs[:, 0] & ~truth.runs[:, state]])
        if "diversion" in case.study.features:
            assert set(row.diverted) == set(services[truth.runs[:, state] & ~truth.undisturbed[:, state]])
