"""From the trains' delay causes to estimates of the failure probabilities, and the tables that show their basis."""

from collections.abc import Iterable, Sequence
from datetime import date

import msgspec
import pyarrow as pa

from turnout.assets.components import Estimates
from turnout.errors import TurnoutError
from turnout.evidence.delay_records import DelayedTrain, Observed, Survey
from turnout.evidence.station_faults import PLACE, estimate_stations
from turnout.inputs.delays import Timing
from turnout.network.graph import Network, Places
from turnout.routing.demand import Demand
from turnout.routing.usual_routes import UsualRoute, needs_of
from turnout.stages import Tables
from turnout.stages.settings import ForDelayRecords
from turnout.traffic.train_services import Run


def of_delay_causes(
    network: Network,
    demand: Demand,
    usual: Sequence[UsualRoute],
    runs: Sequence[Run],
    days: Iterable[tuple[pa.Table, pa.Table]],
    settings: ForDelayRecords,
) -> tuple[Estimates, Tables]:
    """Each station's rate for each switch passed. `days` has each day's trains as read, and as accounted for."""
    switches = {name: network.station_of[name] for name in network.switches}
    if not switches:
        raise TurnoutError(f"{PLACE}: records are shared among switches, but no node of the area joins three tracks.")
    observed = _observed(days, runs, settings)
    passed = zip(demand.services, needs_of(usual, switches), strict=True)
    routes = {service.name: route for service, route in passed if route is not None}
    survey = Survey(network, Places(network, settings.groups, settings.aliases), observed, routes)
    return estimate_stations(survey, switches, settings.causes, settings.conditions)


def _observed(days: Iterable[tuple[pa.Table, pa.Table]], runs: Sequence[Run], settings: ForDelayRecords) -> Observed:
    observed = Observed(settings.start, settings.end)
    for read, account in days:
        columns = (read["date"], read["number"], account["run"], read["delays"])
        for departure, number, run, delays in zip(*(column.to_pylist() for column in columns), strict=True):
            day = date.fromisoformat(departure)
            observed.trains[runs[run]][observed.period_of(day)] += 1
            if delays:
                observed.causes.update(delays["noted_at"])
                if timings := msgspec.convert(delays["timings"], list[Timing]):
                    observed.delayed.append(DelayedTrain(day, number, runs[run], timings))
    return observed
