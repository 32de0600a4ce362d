"""The results for any map program."""

from collections.abc import Sequence

import pandas as pd

from turnout.assets.components import Inventory
from turnout.network.graph import Network
from turnout.report.exports.geojson import runs_geojson, switches_geojson
from turnout.routing.demand import Demand
from turnout.routing.usual_routes import UsualRoute


def run_map(network: Network, demand: Demand, routes: Sequence[UsualRoute]) -> str:
    """Each service's usual route, in WGS 84."""
    return runs_geojson(network, demand.services, routes)


def switch_map(network: Network, inventory: Inventory, importance: pd.DataFrame) -> str:
    """The switches with their importance, in WGS 84."""
    return switches_geojson(network, importance, {name for needed in inventory.needs.values() for name in needed})
