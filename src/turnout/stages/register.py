"""The user's register, given back with the plan beside its rows."""

from collections.abc import Mapping, Sequence

import pandas as pd

from turnout.assets.components import Inventory
from turnout.inputs.cells import layer_format
from turnout.inputs.components import Columns
from turnout.inputs.limits import LIMITS
from turnout.progress import muted
from turnout.report.exports.planned import COLUMNS, planned_columns
from turnout.report.exports.register import Value, with_columns
from turnout.stages.settings import ForComponents
from turnout.study.fields import TableFile

SAVING_DIGITS = 6


def register_with_plan(inventory: Inventory, plan: pd.DataFrame, settings: ForComponents) -> bytes:
    """In its own format, or as a GeoPackage if it is a GIS layer."""
    assert settings.components.table
    table, rows = TableFile.given(settings.components.table), {one.name: one.row for one in inventory.components}
    cells: dict[int, Sequence[Value]] = {}
    for name, action, years, cost, saving in planned_columns(plan).itertuples():
        if (row := rows[name]) is not None:
            year = None if pd.isna(years) else int(years) if years.isdigit() else years
            cells[row] = [action, year, cost, float(f"{saving:.{SAVING_DIGITS}g}")]
    if layer_format(table):
        return _layer_with_plan(table, cells)
    with muted():
        columns = Columns.of(settings.components, settings.resources, list(settings.conditions), settings.span)
        header = next((row.header for row in columns.component_rows(settings.components)), None)
        return with_columns(table, header, COLUMNS, cells)


def _layer_with_plan(table: TableFile, cells: Mapping[int, Sequence[Value]]) -> bytes:
    from turnout.inputs.gis.features import read_layer  # Only these studies wait for GDAL to load.
    from turnout.report.exports.geopackage import MapLayer, geopackage_bytes

    layer = read_layer(table, None, lambda _: True, LIMITS)
    fields = pd.DataFrame({name: list(values) for name, values in layer.fields.items()}, list(layer.numbers))
    planned = pd.DataFrame(list(cells.values()), list(cells), list(COLUMNS))
    rows = fields.drop(columns=list(COLUMNS), errors="ignore").join(planned)
    return geopackage_bytes({table.sheet or "register": MapLayer(rows, list(layer.shapes), layer.crs.to_wkt())})
