"""From the table of the user's own portfolio, which may have the register's names, to the study's actions."""

from collections.abc import Sequence

from turnout.arrays import Ints
from turnout.assets.components import Component
from turnout.assets.register import ComponentNames, with_network_names
from turnout.network.graph import Network
from turnout.portfolio.given import read_own
from turnout.stages.settings import ForOwnPortfolio


def own_actions(network: Network, components: Sequence[Component], settings: ForOwnPortfolio) -> Ints:
    """Their numbers among all actions."""
    names = ComponentNames(network, settings.aliases, settings.station_aliases)
    table = with_network_names(settings.table, names, [one.name for one in components])
    return read_own(table, components)
