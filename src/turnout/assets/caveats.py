"""What a study may say of its components, but seldom means. Each is said beside the answer."""

import logging
from collections.abc import Mapping, Sequence

from turnout.assets.components import Component
from turnout.errors import caveat, listing
from turnout.inputs.components import Columns, Quantity, Statement
from turnout.inputs.tables import Row
from turnout.network.graph import Network, NetworkKind

log = logging.getLogger(__name__)


def warn_of_certain_failures(components: Sequence[Component], conditions: Sequence[str]) -> None:
    if certain := [one.name for one in components if one.failure_probability == 1 and not one.estimated]:
        caveat(
            log,
            f"The failure probability of {listing(certain, 3)} is 1, which means out of use all the time. "
            "For one per cent, write 0.01 or 1%.",
        )
    for index, condition in enumerate(conditions, 1):
        if certain := [one.name for one in components if one.failure_probability < one.probabilities[index] == 1]:
            caveat(
                log,
                f'Under "{condition}", the failure probability of {listing(certain, 3)} is 1, as given or by the '
                "condition's factor. That means out of use whenever it holds.",
            )


def warn_of_missing_data(stated: Mapping[str, Statement], rows: Mapping[str, Row], network: Network) -> None:
    """A component without failure data never fails, so a gap in a register would pass for a perfect switch."""
    silent = {name: said for name, said in stated.items() if Quantity.FAILURE_PROBABILITY not in said.quantities}
    if no_hours := [name for name, statement in silent.items() if statement.get(Quantity.FAILURE_FREQUENCY)]:
        caveat(log, f"These have failures a year but no repair_hours, and never fail: {listing(no_hours)}.")
    if not rows or network.kind != NetworkKind.LAYOUTS:
        return
    switches = [name for name in stated if network.degrees[name] > 2]
    if missing := [name for name in switches if name in silent and name not in no_hours]:
        caveat(
            log,
            f"{len(missing):,} of the {len(switches):,} switches have no failure data, and never fail: "
            f"{listing(missing, 3)}. failure_frequency and repair_hours under components would hold for them.",
        )


def warn_of_unused_frequencies(stated: Mapping[str, Statement], rows: Mapping[str, Row], columns: Columns) -> None:
    """A row's failures a year look as if they replaced the default probability, but need repair hours for that."""
    unused = []
    for name, row in rows.items():
        statement = stated[name]
        if statement.get(Quantity.FAILURE_PROBABILITY) is not None and statement.get(Quantity.REPAIR_HOURS) is None:
            said = columns.component(row)
            if said.get(Quantity.FAILURE_FREQUENCY) and Quantity.FAILURE_PROBABILITY not in said.quantities:
                unused.append(name)
    if unused:
        caveat(
            log, f"These have failures a year but no repair_hours, and keep the default probability: {listing(unused)}."
        )
