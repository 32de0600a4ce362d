"""Which figures of the results a study gets, and their tables. The workflow asks this without loading matplotlib."""

from turnout.stages.setup import Setup

_FRONTIER = ("frontier", "plan_summary")


def wanted_figures(setup: Setup) -> dict[str, list[str]]:
    """The name of each figure, and the tables that it is drawn from."""
    by_station = setup.has_actions and not setup.has_roads_or_pipes
    exact = by_station and setup.study.portfolio.method == "exact"
    given = ["own_portfolio"] if setup.has_own_portfolio else []
    plan = ["plan_summary"] if setup.has_actions else []
    drawn = ["gain_intervals"] if setup.has_monte_carlo else []
    causes = [*setup.study.causes, *(["class_delays", "station_delays"] if setup.study.delays else [])]
    figures = {
        "importance_ranking": (setup.has_probabilities, ["importance"]),
        "centrality": (setup.has_probabilities, ["importance", "centrality_correlation"]),
        "backtest": (setup.has_records, ["backtest", "backtest_groups"]),
        "causes": (setup.has_probabilities and bool(causes), causes),
        "sensitivity": (setup.has_probabilities, ["sensitivity", *plan]),
        "flow_curve": (setup.has_flows, ["flow_curve", "flow_thresholds"]),
        "station_frontiers": (by_station, ["station_frontier"]),
        "frontier": (setup.has_actions, [*_FRONTIER, "random_portfolios", *given]),
        "net_benefit": (setup.has_actions and setup.study.economics is not None, [*_FRONTIER, *drawn]),
        "hierarchical_loss": (exact, [*_FRONTIER]),
        "core_index": (setup.has_actions, [*_FRONTIER, "core_index"]),
        "allocation": (by_station, [*_FRONTIER, "allocation"]),
        "robust_core_index": (setup.has_volume_box, [*_FRONTIER, "robust_portfolios", "robust_core_index"]),
        "max_regret": (setup.has_volume_box, ["frontier", "robust_portfolios"]),
        "plan_tornado": (setup.has_monte_carlo, ["plan_tornado"]),
        "gain_intervals": (setup.has_monte_carlo, ["plan_summary", "gain_intervals"]),
        "plan_stability": (setup.has_monte_carlo, ["plan_summary", "gain_intervals", "plan_stability"]),
        "improvement": (setup.has_improvement, ["improvement"]),
        "improvement_efficiency": (setup.has_improvement, ["improvement"]),
    }
    return {name: tables for name, (wanted, tables) in figures.items() if wanted}


def figure_tables(setup: Setup) -> list[str]:
    return sorted({table for tables in wanted_figures(setup).values() for table in tables})
