"""From the system to the best programme over the years, with what it is worth and what budget it needs."""

from dataclasses import replace

import pandas as pd

from turnout.arrays import Ints
from turnout.assets.register import ComponentNames, with_network_names
from turnout.inputs.tables import read_rows
from turnout.network.graph import Network
from turnout.programme.fleet import Fleet
from turnout.programme.given import checked_fleet, own_plan
from turnout.programme.limits import Limits
from turnout.programme.losses import Losses
from turnout.reliability.system import System
from turnout.stages.settings import ForProgramme
from turnout.study.fields import GivenTable


def programme(network: Network, system: System, settings: ForProgramme, cores: int = 1) -> dict[str, pd.DataFrame]:
    from turnout.programme.comparison import compare  # The check before a run need not wait for HiGHS.
    from turnout.programme.tables import programme_tables

    fleet = checked_fleet(system.inventory, settings.horizon)
    losses = Losses(system.evaluator, fleet)
    comparison = compare(losses, own_programme(network, fleet, settings), Limits(), cores)
    return programme_tables(system, losses, comparison)


def own_programme(network: Network, fleet: Fleet, settings: ForProgramme) -> Ints | None:
    """The plan of the user's table, which may have the register's names."""
    if (table := settings.horizon.programme.own) is None:
        return None
    names = ComponentNames(network, settings.aliases, settings.station_aliases)
    rows = read_rows(table, ["year", "component"], ["action"])
    as_written = GivenTable(str(table), [(row.place, row.cells) for row in rows])
    renamed = with_network_names(as_written, names, [one.name for one in fleet.components]).rows
    pairs = zip(rows, renamed, strict=True)
    return own_plan([replace(row, cells={**row.cells, **cells}) for row, (_, cells) in pairs], fleet)
