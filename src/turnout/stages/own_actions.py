"""From the table of the user's own portfolio to the study's actions.

It may have the register's names. It may also be a plan that Turnout wrote, as `csv/plan.csv` or from the report's page.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from turnout.arrays import Ints
from turnout.assets.components import Component
from turnout.assets.register import ComponentNames
from turnout.errors import TurnoutError
from turnout.inputs.tables import Row, read_rows
from turnout.network.graph import Network
from turnout.portfolio.given import read_own
from turnout.progress import muted
from turnout.stages.settings import ForOwnPortfolio
from turnout.study.fields import GivenTable
from turnout.text import Names, column_key

MARK_OF_PLANS = "saves_alone"  # Only Turnout's own plans have a column whose heading starts so.
SETUP_OR_TOTAL = re.compile("set-up( in .+)?|total", re.IGNORECASE)


def own_actions(network: Network, components: Sequence[Component], settings: ForOwnPortfolio) -> Ints:
    """Their numbers among all actions."""
    names = ComponentNames(network, settings.aliases, settings.station_aliases)
    known = Names("component", (one.name for one in components))
    rows = _rows(settings.table)
    only_links = known.names <= {link.name for link in network.links}
    by_id = names.as_link_ids({row.text("component") for row in rows}, only_links)
    renamed = []
    for row in rows:
        written = row.name("component")
        meant = by_id.get(written) or known.get(written) or names.match(written) or written
        renamed.append((row.place, {"component": meant, "action": row.text("action")}))
    return read_own(GivenTable(str(settings.table), renamed), components)


def _rows(table: Path) -> list[Row]:
    rows: list[Row] = []
    with muted(), suppress(TurnoutError):  # The second reading tells what is wrong.
        rows = read_rows(table, ["component"], None)
    headings = {column_key(heading): heading for row in rows[:1] for heading in row.cells}
    if not any(key.startswith(MARK_OF_PLANS) for key in headings):
        return read_rows(table, ["component"], ["action"])
    probabilities = [heading for key, heading in headings.items() if key.startswith("failure_probability")]
    actions = []
    for row in rows:
        # An apostrophe keeps a spreadsheet from changing a name.
        component, action = (row.text(headings.get(key, "")).removeprefix("'") for key in ("component", "action"))
        is_sum = SETUP_OR_TOTAL.fullmatch(component or action) and not any(map(row.text, probabilities))
        if not is_sum:
            actions.append(Row(row.place, {"component": component, "action": action.removesuffix(" (decided)")}))
    return actions
