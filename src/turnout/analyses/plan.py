"""The plan: the best portfolio within one budget, or the one that pays best, and what each of its actions saves.

The value is linear in each failure probability, so an action saves what it takes off q_i times the slope -∂V/∂q_i.
`saves` has the slope with the rest of the plan carried out, and `saves_alone` with nothing done.
"""

import numpy as np
import pandas as pd

from turnout.analyses.economics import in_money, net_benefit_bound
from turnout.arrays import Floats, Ints
from turnout.estimation.simulate import residual_at
from turnout.network.graph import Network
from turnout.portfolio.frontier import Frontier, bounds_for, plan_point
from turnout.portfolio.problem import Problem
from turnout.portfolio.tables.columns import component_columns, cost_columns, delay_costs, frame, gains
from turnout.portfolio.tables.core_index import core_index_table
from turnout.reliability.system import System
from turnout.reliability.tables import as_counts
from turnout.study.slices import Search

SETUP = "set-up"
"""What the plan's column `action` says of a set-up."""


def plan_tables(problem: Problem, frontier: Frontier) -> dict[str, pd.DataFrame]:
    """`plan`, with a row for each action and then for each set-up, and `plan_summary`."""
    point, valuation = np.array([plan_point(problem, frontier)]), problem.settings.valuation
    summary = in_money(_summary_table(problem, frontier, point), valuation)
    if valuation and problem.settings.pays_best:
        summary["net_benefit_bound"] = net_benefit_bound(problem, frontier, valuation)
    plan = in_money(_action_table(problem, frontier, point), valuation, "saves")
    if (system := problem.system).inventory.delays:
        for suffix, q in {"": planned_q(system, plan), "_before": system.q}.items():
            summary = summary.assign(**{name + suffix: amounts.sum() for name, amounts in system.delays_at(q).items()})
        summary["delay_cost"] = delay_costs(problem, summary["value"].to_numpy())
    return {"plan": plan, "plan_summary": summary}


def _action_table(problem: Problem, frontier: Frontier, point: Ints) -> pd.DataFrame:
    system, catalogue, option = problem.system, problem.catalogue, frontier.options.take(point)
    actions = np.sort(np.concatenate([option.example(0), catalogue.decided]))
    components = catalogue.component[actions]
    cut = system.q[components] - catalogue.after[actions]
    planned = catalogue.applied(system.q, actions)
    of_delays = system.delay_slopes(planned) if system.inventory.delays else {}
    slopes = of_delays["delay_cost"] if of_delays else system.evaluator.slopes(planned)
    plan = frame(
        component_columns(problem, components),
        {"action": pd.array([catalogue.names[action] for action in actions], "str")},
        cost_columns(problem, catalogue.cost[actions]),
        {
            "saves": (cut * slopes[components]).sum(axis=1),
            "saves_alone": (cut * system.evaluator.slopes(system.q)[components]).sum(axis=1),
            "failure_probability": system.q[components, 0],
            "reinforced_probability": catalogue.after[actions, 0],
            "decided": np.isin(actions, catalogue.decided),
        },
    )
    core = core_index_table(problem, option.cost, option.actions, option.usage).set_index("component").core_index
    plan.insert(0, "station", plan.pop("station"))
    plan.insert(len(plan.columns) - 3, "core_index", core.reindex(plan.component).to_numpy())
    order = np.lexsort((plan.component.to_numpy(str), -plan.saves.to_numpy(np.float32)))  # Equals go by name.
    further = {}
    for number, condition in enumerate(system.inventory.conditions[1:], 1):
        further[f"{condition.name}_failure_probability"] = system.q[components, number]
        further[f"{condition.name}_reinforced_probability"] = catalogue.after[actions, number]
    if of_delays:
        further["saves_minutes"] = (cut * of_delays["delay_minutes"][components]).sum(axis=1)
    plan = pd.concat([plan, pd.DataFrame(further, plan.index)], axis=1)
    plan, setups = plan.iloc[order].reset_index(drop=True), _setup_rows(problem, actions)
    return pd.concat([plan, setups], ignore_index=True) if len(setups) else plan


def _setup_rows(problem: Problem, actions: Ints) -> pd.DataFrame:
    """A set-up has no component and saves nothing. With its row, the plan's costs add up."""
    catalogue = problem.catalogue
    setups = catalogue.setups_of(actions)
    rows = frame(
        {"station": pd.array([catalogue.setup_stations[setup] for setup in setups], "str"), "action": SETUP},
        cost_columns(problem, catalogue.setup_cost[setups]),
        {"saves": 0.0, "saves_alone": 0.0, "decided": np.isin(setups, catalogue.setups_of(catalogue.decided))},
    )
    return rows.sort_values("station")


def _stated_budget(settings: Search, resource: str) -> float:
    """The plan's limit on a resource, or else the study's. NaN if neither has one."""
    for limits in (settings.plan, settings.budget):
        if limits and (amount := limits.get(resource)) is not None:
            return float(amount)
    return np.nan


def _summary_table(problem: Problem, frontier: Frontier, point: Ints) -> pd.DataFrame:
    system, catalogue = problem.system, problem.catalogue
    option, value = frontier.options.take(point), frontier.value[point]
    # A plan that pays best leaves money unspent on purpose, so its value is compared at its own cost.
    budget = option.cost if problem.settings.pays_best else problem.plan_budget[None]
    budgets = [_stated_budget(problem.settings, resource) for resource in catalogue.resources]
    low, high = (problem.nothing_done,) * 2 if system.exact else system.baseline_interval
    return frame(
        {"method": problem.settings.method, "point": point, "budget": budgets[0]},
        {f"budget_{name}": amount for name, amount in zip(catalogue.resources, budgets, strict=True) if name != "cost"},
        cost_columns(problem, option.cost + catalogue.committed),
        {"volume": system.volumes.sum(), "baseline": problem.nothing_done, "value": value},
        {"gain": gains(value - problem.nothing_done, value), "upper_bound": bounds_for(problem, frontier, budget)},
        {"portfolios": as_counts(option.ties), "proven": frontier.proven},
        {"baseline_low": min(low, problem.nothing_done), "baseline_high": max(high, problem.nothing_done)},
    )


def scored(network: Network, system: System, plan: pd.DataFrame, summary: pd.DataFrame) -> pd.DataFrame:
    """`plan_summary` with the 99 % interval of the plan's value, from a sample that had no part in choosing it."""
    value = low = high = float(summary["value"].iloc[0])
    if not system.exact:
        q, loss = planned_q(system, plan), float(system.at_stake - summary["baseline"].iloc[0])
        volume = loss / (system.stakes.max() or 1)
        on_coming = q[:, : len(system.inventory.conditions)]
        missed = residual_at(network, system.demand, system.inventory, system.simulation, on_coming, volume)
        low, high = system.interval_at(q, *missed)
    return summary.assign(value_low=min(low, value), value_high=max(high, value))


def planned_q(system: System, plan: pd.DataFrame | None) -> Floats:
    """The failure probabilities once the plan is carried out."""
    taken = set() if plan is None else set(zip(plan.component, plan.action, strict=True))
    q = system.q.copy()
    for number, component in enumerate(system.components):
        for action in component.actions:
            if (component.name, action.name) in taken:
                q[number] = system.inventory.row_of(component, action)
    return q
