"""The results for any map program."""

from collections.abc import Sequence

import pandas as pd

from turnout.assets.components import Inventory
from turnout.network.graph import Network
from turnout.report.exports.geojson import runs_geojson, switches_geojson
from turnout.report.exports.planned import with_plan
from turnout.routing.demand import Demand
from turnout.routing.usual_routes import UsualRoute


def run_map(network: Network, demand: Demand, routes: Sequence[UsualRoute]) -> str:
    """Each service's usual route, in WGS 84."""
    return runs_geojson(network, demand.services, routes)


def switch_map(
    network: Network, inventory: Inventory, importance: pd.DataFrame, plan: pd.DataFrame | None = None
) -> str:
    """The switches with their importance and the plan, in WGS 84."""
    supports = {name for needed in inventory.needs.values() for name in needed}
    return switches_geojson(network, with_plan(importance, plan), supports)
