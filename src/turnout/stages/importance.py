"""How much each component matters."""

from turnout.assets.origins import with_aliases
from turnout.effort import TableLimits
from turnout.network.graph import Network
from turnout.network.whereabouts import with_places
from turnout.reliability.correlation import importance_with_centralities
from turnout.reliability.loss_shares import loss_shares
from turnout.reliability.minimal_cuts import cut_set_table
from turnout.reliability.polynomial import polynomial_table
from turnout.reliability.system import System
from turnout.stages import Tables
from turnout.stages.settings import ForImportance


def measures(network: Network, system: System, settings: ForImportance) -> Tables:
    """The measures of risk, beside those of a component's place in the graph."""
    tables = importance_with_centralities(network, system, TableLimits(settings.effort))
    shares = dict(zip(system.names, loss_shares(system.evaluator, system.q), strict=True))
    importance = with_aliases(system.components, with_places(network, tables["importance"]))
    return tables | {"importance": importance.assign(loss_share=importance.component.map(shares).astype(float))}


def cut_sets(system: System, settings: ForImportance) -> Tables:
    """The minimal sets of components that stop a service together."""
    return {"cut_sets": cut_set_table(system, settings.max_cut_order, TableLimits(settings.effort))}


def polynomials(system: System, settings: ForImportance) -> Tables:
    """The reliability polynomials of services that depend on few components."""
    return {"polynomials": polynomial_table(system, TableLimits(settings.effort))}
