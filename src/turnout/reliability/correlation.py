"""Whether a component's place in the graph tells its importance to the traffic (Olander et al. 2025)."""

import numpy as np
import pandas as pd

from turnout.effort import TABLE_LIMITS, TableLimits
from turnout.network.centrality import are_estimated, centralities
from turnout.network.graph import Network
from turnout.reliability.importance import importance_tables
from turnout.reliability.system import System

SAME = 1e-12
"""Values that differ by less than this share of their size are equal."""


def importance_with_centralities(
    network: Network, system: System, limits: TableLimits = TABLE_LIMITS
) -> dict[str, pd.DataFrame]:
    """`importance`, `service_importance`, and `centrality_correlation` between each centrality and measure of risk."""
    overall, by_service = importance_tables(system, limits)
    overall = overall.merge(centralities(network, limits), how="left", on="component")
    rows = []
    for centrality in ("degree", "betweenness", "closeness"):
        for measure in ("raw", "birnbaum", "criticality"):
            pairs = overall[[centrality, measure]].replace(np.inf, np.nan).dropna()
            ranks = pairs.apply(_ranks)
            varies = (ranks.nunique() > 1).all()
            pearson, spearman = (values.corr().iloc[0, 1] if varies else np.nan for values in (pairs, ranks))
            rows.append((centrality, measure, len(pairs), pearson, spearman))
    correlation = pd.DataFrame(rows, columns=["centrality", "measure", "components", "pearson", "spearman"])
    correlation["estimated"] = (correlation["centrality"] != "degree") & are_estimated(network, limits)
    return {"importance": overall, "service_importance": by_service, "centrality_correlation": correlation}


def _ranks(values: pd.Series) -> pd.Series:
    """Switches in series are equally important, whatever rounding did to their last digits, and share a rank."""
    ordered = values.sort_values()
    rises = ordered.diff() > SAME * ordered.abs()
    return rises.cumsum().rank().reindex(values.index)
