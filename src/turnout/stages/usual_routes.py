"""From services to their usual routes, and what shows them."""

from collections.abc import Sequence

from turnout.inputs.units import short_period
from turnout.network.graph import Network
from turnout.routing.demand import Demand
from turnout.routing.usual_routes import UsualRoute, usual_routes
from turnout.routing.usual_tables import switch_traffic_table, usual_route_table
from turnout.stages import Tables
from turnout.stages.settings import ForSwitchTraffic, ForUsualRoutes
from turnout.study.fields import PERIODS_A_YEAR


def cheapest_routes(network: Network, demand: Demand, settings: ForUsualRoutes, cores: int = 1) -> list[UsualRoute]:
    """The route that each service takes when nothing is down."""
    return usual_routes(network, demand, settings.keep_to, cores)


def route_tables(
    network: Network, demand: Demand, routes: Sequence[UsualRoute], days: float | None, settings: ForSwitchTraffic
) -> Tables:
    """By service, and by switch. `days` are those over which real trains were counted."""
    # A table without `per` counts for a year, unless its unit says otherwise, as "trains a day" does.
    period = short_period(settings.unit or "") or "year"
    days = days or PERIODS_A_YEAR["day"] / PERIODS_A_YEAR[period]
    return {
        "usual_routes": usual_route_table(network, demand, routes),
        "switch_traffic": switch_traffic_table(network, demand, routes, settings.by_direction, days),
    }
