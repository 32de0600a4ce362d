"""Which figures of the results a study gets, and their tables. The workflow asks this without loading matplotlib."""

from turnout.pipeline.plan import Plan

_FRONTIER = ("frontier", "plan_summary")


def result_figures(plan: Plan) -> dict[str, list[str]]:
    """The name of each figure, and the tables that it is drawn from."""
    exact = plan.has_actions and plan.study.portfolio.method == "exact"
    own = ["own_portfolio"] * plan.has_own_portfolio
    figures = {
        "importance_ranking": (plan.has_probabilities, ["importance"]),
        "centrality": (plan.has_probabilities, ["importance", "centrality_correlation"]),
        "sensitivity": (plan.has_probabilities, ["sensitivity", *["plan_summary"] * plan.has_actions]),
        "flow_curve": (plan.has_flows, ["flow_curve", "flow_thresholds"]),
        "station_frontiers": (plan.has_actions, ["station_frontier"]),
        "frontier": (plan.has_actions, [*_FRONTIER, "random_portfolios", *own]),
        "hierarchical_loss": (exact, [*_FRONTIER]),
        "core_index": (plan.has_actions, [*_FRONTIER, "core_index"]),
        "allocation": (plan.has_actions, [*_FRONTIER, "allocation"]),
        "robust_core_index": (plan.has_volume_box, [*_FRONTIER, "robust_portfolios", "robust_core_index"]),
        "max_regret": (plan.has_volume_box, ["frontier", "robust_portfolios"]),
        "plan_tornado": (plan.has_monte_carlo, ["plan_tornado"]),
        "gain_intervals": (plan.has_monte_carlo, ["plan_summary", "gain_intervals"]),
        "plan_stability": (plan.has_monte_carlo, ["plan_summary", "gain_intervals", "plan_stability"]),
        "improvement": (plan.has_improvement, ["improvement"]),
        "improvement_efficiency": (plan.has_improvement, ["improvement"]),
    }
    return {name: tables for name, (wanted, tables) in figures.items() if wanted}


def figure_tables(plan: Plan) -> list[str]:
    return sorted({table for tables in result_figures(plan).values() for table in tables})
