"""From the table of the user's own portfolio to the study's actions.

It may have the register's names. It may also be a plan that Turnout wrote, as `csv/plan.csv` or from the report's page.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from turnout.arrays import Ints
from turnout.assets.components import Component
from turnout.assets.register import ComponentNames, with_network_names
from turnout.errors import TurnoutError
from turnout.inputs.tables import Row, read_rows
from turnout.network.graph import Network
from turnout.portfolio.given import read_own
from turnout.progress import muted
from turnout.stages.settings import ForOwnPortfolio
from turnout.study.fields import GivenTable
from turnout.text import column_key

MARK_OF_PLANS = "saves_alone"  # Only Turnout's own plans have a column whose heading starts so.
SETUP_OR_TOTAL = re.compile("set-up( in .+)?|total", re.IGNORECASE)


def own_actions(network: Network, components: Sequence[Component], settings: ForOwnPortfolio) -> Ints:
    """Their numbers among all actions."""
    names = ComponentNames(network, settings.aliases, settings.station_aliases)
    given = _as_earlier_plan(settings.table) or settings.table
    return read_own(with_network_names(given, names, [one.name for one in components]), components)


def _as_earlier_plan(table: Path) -> GivenTable | None:
    """The actions of a plan that Turnout wrote, without its figures, set-ups and total. None for any other table."""
    rows: list[Row] = []
    with muted(), suppress(TurnoutError):  # Reading it as any other table will tell what is wrong.
        rows = read_rows(table, ["component"], None)
    headings = {column_key(heading): heading for row in rows[:1] for heading in row.cells}
    if not any(key.startswith(MARK_OF_PLANS) for key in headings):
        return None
    probabilities = [heading for key, heading in headings.items() if key.startswith("failure_probability")]
    actions = []
    for row in rows:
        # An apostrophe keeps a spreadsheet from changing a name.
        component, action = (row.text(headings.get(key, "")).removeprefix("'") for key in ("component", "action"))
        if any(map(row.text, probabilities)) or not SETUP_OR_TOTAL.fullmatch(component or action):
            actions.append((row.place, {"component": component, "action": action.removesuffix(" (decided)")}))
    return GivenTable(str(table), actions)
