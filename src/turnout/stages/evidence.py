"""From a fault log to estimates of the failure probabilities, and the tables that show their basis."""

import logging
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from turnout.arrays import Floats
from turnout.assets.components import Component, Estimates
from turnout.assets.register import ComponentNames
from turnout.errors import listing
from turnout.evidence.faults import distinct_faults
from turnout.evidence.service_lives import day_installed
from turnout.inputs.fault_log import LogRow, read_fault_log
from turnout.network.graph import Network
from turnout.routing.demand import Demand
from turnout.stages import Tables
from turnout.stages.components import fallible_components
from turnout.stages.settings import ForComponents
from turnout.text import Names

log = logging.getLogger(__name__)


def of_fault_log(
    network: Network, demand: Demand, trains: pd.DataFrame | None, settings: ForComponents
) -> tuple[Estimates, Tables]:
    """Each component's rate, shrunk towards its class. `trains`, if the study counts any, gives the seasons' shares."""
    from turnout.evidence import fleet  # It loads SciPy, which other studies need not wait for.

    records = settings.components.records
    assert records and records.table and records.start and records.end
    components = fallible_components(network, demand, settings).components
    covered = [one for one in components if one.recorded]
    rows = read_fault_log(records.table)
    meant = _components_meant({row.component for row in rows}, components, network, settings)
    if located := _by_coordinates(rows, meant, network, only_links=records.covers == "links"):
        rows = [replace(row, component=located.get(at, row.component)) for at, row in enumerate(rows)]
        meant |= {name: name for name in located.values()}
    installed = {one.name: day_installed(one) for one in covered}
    faults, account = distinct_faults(rows, meant, installed, records.start, records.end)
    recorded = fleet.Fleet(covered, fleet.classes_of(covered, network), faults, records.start, records.end)
    estimates, tables = fleet.estimate(recorded, settings.conditions, None if trains is None else _by_month(trains))
    return estimates, tables | {"records": account}


def _components_meant(
    written: set[str], components: Sequence[Component], network: Network, settings: ForComponents
) -> dict[str, str]:
    """Names are matched as those of the components table are. One that matches nothing is absent."""
    names = ComponentNames(network, settings.components.aliases, settings.station_aliases)
    listed = Names("component", (one.name for one in components))
    records = settings.components.records
    by_id = names.as_link_ids(written, only_links=records is not None and records.covers == "links")
    meant, loose = {}, []
    for text in sorted(written - {""}):
        if text not in by_id and (name := names.given(text) or listed.get(text)):
            meant[text] = name
        elif name := by_id.get(text) or names.match(text):
            meant[text] = name
            loose.append(f'"{text}" as "{name}"')
    if loose:
        log.warning("Fault log: these names were matched by their number: %s.", listing(loose))
    return meant


def _by_coordinates(
    rows: Sequence[LogRow], known: Collection[str], network: Network, only_links: bool
) -> dict[int, str]:
    """The component of each row, by its index, whose name is not known but which lies at one."""
    unknown = {at: row.written for at, row in enumerate(rows) if row.written and row.component not in known}
    if not (locations := {at: location for at, row in unknown.items() if (location := row.location())}):
        return {}
    from turnout.assets.located import nearest_components, tell_of_matches  # Only these studies wait for shapely.

    matches = nearest_components(network, locations, only_links)
    tell_of_matches([(f"the fault log's {rows[at].row}", match) for at, match in matches.items()])
    return {at: match.component for at, match in matches.items()}


def _by_month(trains: pd.DataFrame) -> Floats | None:
    """The trains that are counted into a service."""
    months = pd.to_datetime(trains["date"][trains["service"].fillna("") != ""]).dt.month.to_numpy(np.int64)
    return np.bincount(months - 1, minlength=12).astype(float) if len(months) else None
