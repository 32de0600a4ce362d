"""Where the owner's tables speak of each component and what they call it, so that results can use their terms."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from turnout.assets.components import Component
from turnout.inputs.rows import Row

if TYPE_CHECKING:
    import pandas as pd


def with_origins(
    components: Iterable[Component],
    row_of: Mapping[str, Row],
    with_figures: Collection[str],
    action_rows: Iterable[tuple[str, Row]],
) -> tuple[Component, ...]:
    """With their `alias`, `source` and `row`. The rows of those `with_figures` say how often they fail."""
    aliases = {name: row.alias for name, row in (*action_rows, *row_of.items()) if row.alias}

    def placed(one: Component) -> Component:
        place = row_of[one.name].place if one.name in row_of else ""
        number = re.search(r", (?:row|feature) (\d+)$", place)
        source = Path(place).name if one.name in with_figures else ""
        return replace(one, alias=aliases.get(one.name, ""), source=source, row=int(number[1]) if number else None)

    return tuple(placed(one) if one.name in row_of or one.name in aliases else one for one in components)


def with_aliases(components: Sequence[Component], table: "pd.DataFrame") -> "pd.DataFrame":
    """A table of components, with the column `alias` if any has one. It goes last."""
    aliases = {one.name: one.alias for one in components if one.alias}
    return table.assign(alias=table.component.map(aliases).astype("string")) if aliases else table
