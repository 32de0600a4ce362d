"""The results for any map program."""

import pandas as pd

from turnout.assets.components import Inventory
from turnout.network.graph import Network
from turnout.report.exports.geojson import switches_geojson


def switch_map(network: Network, inventory: Inventory, importance: pd.DataFrame) -> str:
    """The switches with their importance, in WGS 84."""
    return switches_geojson(network, importance, {name for needed in inventory.needs.values() for name in needed})
