"""Plans, own portfolios and uncertainty, against their definitions."""

from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from portfolio.cases import (
    KINDS,
    actions_in,
    costs_in,
    efficient_sets,
    every_portfolio,
    problem_from,
    random_problem,
    tables_of,
    within,
)

from turnout.analyses.own_portfolio import own_portfolio_table
from turnout.analyses.robust import robust_tables
from turnout.analyses.sensitivity import sensitivity_table
from turnout.analyses.uncertainty import monte_carlo_tables, tornado_table
from turnout.errors import TurnoutError
from turnout.portfolio.bounds.lagrangian import upper_bounds
from turnout.portfolio.frontier import exact_frontier
from turnout.portfolio.given import read_own
from turnout.portfolio.problem import problem_of
from turnout.reliability.evaluator import Evaluator, Term
from turnout.reliability.system import System
from turnout.stages.pipeline import PortfolioSearch
from turnout.study.analyses import UncertaintySettings

# Two services, each over one component.
TWO = {
    "links": "from,to p,a a,q r,b b,s",
    "traffic": "origin,destination,volume p,q,100 r,s,90",
    "components": "component,failure_probability,reinforced_probability a,0.1,0.05 b,0.1,0.05",
}


def plan_of(problem):
    return tables_of(problem)["plan"]


def monte_carlo_of(problem, settings):
    search = PortfolioSearch(problem.system, problem.settings)
    return monte_carlo_tables(problem, search.frontier, search.plan_tables["plan"], settings)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "kind", ["uneven", "alternatives", "two resources", "decided", "conditions", "set-ups", "everything"]
)
def test_the_plan_is_the_best_for_its_budget_and_says_what_each_action_saves(tmp_path, kind, seed):
    problem = random_problem(tmp_path, seed, kind, plan=5.2)
    portfolios = {one.actions: one for one in every_portfolio(problem)}
    tables = tables_of(problem)
    plan, summary = tables["plan"], tables["plan_summary"].iloc[0]
    actions, setups = plan[plan.component.notna()], plan[plan.component.isna()]
    taken = frozenset(zip(actions.component, actions.action, strict=True))
    best = max(one.value for one in portfolios.values() if one.cost[0] <= 5.2 + 1e-9)
    assert [portfolios[taken].value, summary.value, summary.upper_bound] == pytest.approx([best] * 3)
    for resource in problem.catalogue.resources:
        assert plan[resource].sum() == pytest.approx(summary[resource])
    with_setup = {station for station, cost in problem.system.inventory.setups.items() if any(cost)}
    assert setups.station.tolist() == sorted(with_setup & set(actions.station))
    assert set(setups.station[setups.decided]) == with_setup & set(actions.station[actions.decided])
    reliabilities = sensitivity_table(problem.system, plan, 0.1)
    assert reliabilities.volume @ reliabilities.reliability == pytest.approx(best)
    assert summary.gain == pytest.approx(best - problem.system.evaluator.values(problem.system.q[..., None])[0])
    for row in actions[~actions.decided].itertuples():
        assert row.saves == pytest.approx(best - portfolios[taken - {(row.component, row.action)}].value)
    assert actions.decided.sum() == sum(way.decided for one in problem.system.components for way in one.actions)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["set-ups", "everything"])
def test_an_own_portfolio_pays_its_set_ups(tmp_path, kind, seed):
    problem = random_problem(tmp_path, seed, kind)
    portfolios = every_portfolio(problem)
    given = portfolios[len(portfolios) // 2]
    (tmp_path / "own.csv").write_text("component,action\n" + "\n".join(map(",".join, given.actions)))
    table = own_portfolio_table(problem, read_own(tmp_path / "own.csv", problem.system.components))
    best = max(one.value for one in portfolios if within(one.cost, given.cost))
    assert table.value.tolist() == pytest.approx([given.value, best])
    assert costs_in(table, problem) == [{one.actions: one.cost for one in portfolios}[row] for row in actions_in(table)]


def test_an_own_portfolio_stands_beside_the_best_of_its_cost_even_beyond_the_budget(tmp_path):
    problem = problem_from(tmp_path, TWO, portfolio={"budget": 0})
    (tmp_path / "own.csv").write_text("Component\n B \n")
    table = own_portfolio_table(problem, read_own(tmp_path / "own.csv", problem.system.components))
    assert table.gain.tolist() == pytest.approx([4.5, 5]) and table.loss.tolist() == pytest.approx([0.5, 0])
    assert list(map(list, table.components)) == [["b"], ["a"]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("component\naa", 'row 2: no component that can fail "aa". Did you mean "a"'),
        ("component\nb\nb", 'row 3: "b" is given twice'),
        ("component\na", "has the actions heat, renew. Say which"),
        ("component,action\na,renwe", 'Did you mean "renew"'),
    ],
)
def test_a_faulty_own_portfolio_is_refused_with_its_row(tmp_path, text, message):
    actions = "component,action,reinforced_probability a,heat,0.07 a,renew,0.01"
    problem = problem_from(tmp_path, TWO | {"actions": actions})
    (tmp_path / "own.csv").write_text(text)
    with pytest.raises(TurnoutError, match=message):
        read_own(tmp_path / "own.csv", problem.system.components)


def test_decided_actions_beyond_the_budget_are_refused(tmp_path):
    actions = "component,action,reinforced_probability,cost,status a,renew,0.01,7,decided b,heat,0.05,1,"
    with pytest.raises(TurnoutError, match=r'decided actions \(a\) need 7 of "cost", but there is only 5'):
        problem_from(tmp_path, TWO | {"actions": actions}, portfolio={"budget": 5})


def test_decided_actions_must_pay_for_their_set_up(tmp_path):
    actions = "component,action,reinforced_probability,cost,status a,renew,0.01,4,decided b,heat,0.05,1,"
    with pytest.raises(TurnoutError, match=r'\(a\) and their set-ups need 6 of "cost", but there is only 5'):
        problem_from(tmp_path, TWO | {"actions": actions}, portfolio={"budget": 5, "setup_cost": 2})


def test_an_action_that_helps_only_in_snow_moves_the_tornado_and_the_draws_by_its_share(tmp_path):
    """Heating a gains 100 trains × 0.25 of them in snow × 0.4 down × an effect of 0.5."""
    tables = TWO | {
        "components": "component,failure_probability a,0.1 b,0.1",
        "actions": "component,action,effect,snow_effect a,heat,0,0.5",
    }
    problem = problem_from(tmp_path, tables, conditions={"snow": {"share": 0.25, "factor": 4}})
    plan, settings = plan_of(problem), UncertaintySettings(effect=0.2, draws=20)
    assert plan.iloc[0][["saves", "reinforced_probability", "snow_reinforced_probability"]].tolist() == pytest.approx(
        [5, 0.1, 0.2]
    )
    assert tornado_table(problem.system, plan, settings).gain_change_up.tolist() == pytest.approx([1, 1])
    drawn = monte_carlo_of(problem, settings)["gain_intervals"].iloc[1]
    assert 4 <= drawn.gain_low < 4.6 and 5.4 < drawn.gain_high <= 6


def test_sensitivity_moves_each_volume_with_the_plan_carried_out(tmp_path):
    problem = problem_from(tmp_path, TWO, portfolio={"plan": 1})
    table = sensitivity_table(problem.system, plan_of(problem), 0.2)
    assert table.change_up.tolist() == pytest.approx([20 * 0.95, 18 * 0.9])
    assert table.gain_change_down.tolist() == pytest.approx([-20 * 0.05, 0])


@pytest.mark.parametrize("seed", [0, 1, pytest.param(2, marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", KINDS)
def test_robust_sets_and_regrets_equal_those_over_all_corners_of_the_box(tmp_path, kind, seed):
    assert_robust_sets_by_definition(random_problem(tmp_path, seed, kind), [0.1, 0.5, 1.0][seed % 3])


def with_several_terms(problem):
    """A third of each service's volume needs only its first leg, and another third the legs of the next service."""
    system, services = problem.system, problem.system.demand.services
    terms = [
        Term(number, 1 / 3, legs)
        for number, service in enumerate(services)
        for legs in (service.legs, service.legs[:1], services[(number + 1) % len(services)].legs)
    ]

    class Mixed(System):
        evaluator = Evaluator(system.evaluator.factors, terms, system.volumes)

    return problem_of(Mixed(system.inventory, system.demand, system.structure), problem.settings)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", ["uneven", "alternatives", "two resources"])
def test_the_search_and_its_bound_hold_where_a_service_has_several_terms(tmp_path, kind, seed):
    problem = with_several_terms(random_problem(tmp_path, seed, kind, stations=True))
    best = efficient_sets(every_portfolio(problem))
    values = np.array([tied[0].value for tied in best.values()])
    frontier = exact_frontier(problem)
    assert frontier.proven and frontier.value == pytest.approx(values)
    assert frontier.options.ties.tolist() == [len(tied) for tied in best.values()]
    poor = np.full(len(values), problem.nothing_done)
    assert (upper_bounds(problem, frontier.options.cost, poor) >= values - 1e-9).all()
    assert_robust_sets_by_definition(problem, 0.5)


def assert_robust_sets_by_definition(problem, share):
    volumes, portfolios = problem.system.volumes, every_portfolio(problem)
    corners = np.array(list(product([1 - share, 1 + share], repeat=len(volumes)))) * volumes
    values, costs = (
        np.array([one.services for one in portfolios]) @ corners.T,
        np.array([one.cost for one in portfolios], float),
    )
    tables = robust_tables(problem, share)
    table, core = tables["robust_portfolios"], tables["robust_core_index"]
    by_actions = {one.actions: number for number, one in enumerate(portfolios)}
    for point, budget in list(enumerate(efficient_sets(portfolios)))[::3]:
        rows = table[table.point == point]
        assert set(costs_in(rows, problem)) == {budget}
        affordable = np.flatnonzero([within(one.cost, budget) for one in portfolios])
        robust = []
        for one in affordable:
            lead = values[affordable] - values[one]
            cheaper = (costs[affordable] <= costs[one]).all(axis=1) & (costs[affordable] < costs[one]).any(axis=1)
            if not ((lead.min(axis=1) > -1e-10) & (cheaper | (lead.max(axis=1) > 1e-10))).any():
                robust.append(one)
        listed = [by_actions[actions] for actions in actions_in(rows)]
        assert rows.portfolios.sum() == len(robust) and set(listed) <= set(robust)
        assert rows.max_regret.tolist() == pytest.approx(
            [(values[affordable] - values[one]).max() for one in listed], abs=1e-9
        )
        used, indexes = (
            Counter(name for one in robust for name, _ in portfolios[one].actions),
            core[core.point == point],
        )
        assert indexes.core_index.tolist() == pytest.approx([used[name] / len(robust) for name in indexes.component])
        assert indexes.status.tolist() == [
            {0: "exterior", len(robust): "core"}.get(used[name], "borderline") for name in indexes.component
        ]


def test_intervals_of_the_table_come_before_the_share(tmp_path):
    problem = problem_from(tmp_path, TWO | {"traffic": "origin,destination,volume,low,high p,q,100,80,100 r,s,90,,"})
    for share, regrets in (("table", [0.5, 0.5]), (0.1, [0.95, 0.95])):
        table = robust_tables(problem, share)["robust_portfolios"]
        assert table.max_regret[table.cost == 1].tolist() == pytest.approx(regrets)
    with pytest.raises(TurnoutError, match="no row of the traffic table has low and high"):
        robust_tables(problem_from(tmp_path, TWO), "table")


def test_robust_sets_stop_at_the_budget_that_the_work_limit_allows(tmp_path, caplog):
    problem = random_problem(tmp_path, 1, "alike", budget=6)
    whole = robust_tables(problem, 0.3)["robust_portfolios"]
    limited = replace(problem, settings=replace(problem.settings, work_limit=1000))
    part = robust_tables(limited, 0.3)["robust_portfolios"]
    assert 0 < len(part) < len(whole) and "only up to a cost of" in caplog.text
    assert part.value.tolist() == pytest.approx(whole.value[: len(part)].tolist())


def test_the_tornado_moves_one_input_at_a_time_and_all_together(tmp_path):
    problem = problem_from(tmp_path, TWO, portfolio={"plan": 1})
    table = tornado_table(problem.system, plan_of(problem), UncertaintySettings(failure_probability=0.5, effect=0.2))
    rows = {(row.parameter, row.component): row for row in table.fillna({"component": "all"}).itertuples()}
    assert {key: (row.change_up, row.gain_change_up) for key, row in rows.items()} == {
        ("failure_probability", "all"): pytest.approx((-2.5 - 4.5, 2.5)),
        ("failure_probability", "a"): pytest.approx((-2.5, 2.5)),
        ("failure_probability", "b"): pytest.approx((-4.5, 0)),
        ("effect", "all"): pytest.approx((1, 1)),
        ("effect", "a"): pytest.approx((1, 1)),
    }


@pytest.mark.slow
def test_the_monte_carlo_agrees_with_the_closed_form(tmp_path):
    """The gains are uniform on 2.5 to 7.5 and on 2.25 to 6.75."""
    problem = problem_from(tmp_path, TWO, portfolio={"plan": 1})
    settings = UncertaintySettings(failure_probability=0.5, draws=400)
    tables = monte_carlo_of(problem, settings)
    second_wins = (6.75 - 2.5) ** 2 / 2 / (5 * 4.5)
    assert tables["plan_stability"].share.tolist() == pytest.approx([1 - second_wins, second_wins], abs=0.07)
    assert tables["plan_stability"].in_plan.tolist() == [True, False]
    one = tables["gain_intervals"].iloc[1]
    for quantile, gain in zip(
        (0.05, 0.5, 0.95), (one.best_gain_low, one.best_gain_median, one.best_gain_high), strict=True
    ):
        assert (gain - 2.5) / 5 * min((gain - 2.25) / 4.5, 1) == pytest.approx(quantile, abs=0.06)
    assert [one.gain_low, one.gain_median, one.gain_high] == pytest.approx([2.75, 5, 7.25], abs=0.3)
    assert one.mean_regret == pytest.approx((6.75 - 2.5) ** 3 / 6 / (5 * 4.5), abs=0.12)
    few = settings.model_copy(update={"draws": 5})
    first, second = (monte_carlo_of(problem, few)["gain_intervals"] for _ in range(2))
    assert first.equals(second)


@pytest.mark.parametrize("seed", range(3))
def test_a_stopped_monte_carlo_has_the_points_of_the_frontier_and_says_so(tmp_path, seed):
    problem = random_problem(tmp_path, seed, "two resources", work_limit=1)
    tables = tables_of(problem)
    intervals = monte_carlo_of(problem, UncertaintySettings(effect=0.2, draws=2))["gain_intervals"]
    assert intervals[["cost", "hours", "gain"]].equals(tables["frontier"][["cost", "hours", "gain"]])
    assert not intervals.proven.any()
