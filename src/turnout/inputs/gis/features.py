"""A layer's features as the rows of a table, each with its shape."""

import logging
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path

import numpy as np
import shapely

from turnout import text
from turnout.errors import TurnoutError, caveat, listing
from turnout.inputs import headers
from turnout.inputs.cells import Cell, as_cell, as_decimal, layer_format
from turnout.inputs.gis.layer import TYPES, Layer, Shape, Wanted
from turnout.inputs.limits import LIMITS, ReadLimits
from turnout.inputs.rows import Row, joined, number_parser
from turnout.inputs.selection import Selection
from turnout.study.fields import TableFile

SHAPEFILE_HEADING = 10  # Letters. Longer ones are cut.

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Features:
    """The lines or the points of a layer. A feature of several parts gives one for each."""

    layer: Layer
    rows: list[Row]
    """Of each part."""
    places: np.ndarray
    """All their vertices, in the layer's projection."""
    parts: np.ndarray
    """The part that each vertex belongs to."""
    degrees: np.ndarray


def read_features(path: Path, shape: Shape, columns: Sequence[str], limits: ReadLimits = LIMITS) -> Features:
    """Of the fields, only these optional `columns` are read."""
    table = TableFile.given(path)
    named = [*table.where, *(one for column in table.columns.values() for one in column.heading)]
    # A field "length" may be in any unit, or out of date. It counts only if the study names it.
    keys = {_cut(name) for name in (*named, *columns) if name in named or name not in (*table.columns, "length")}
    layer = read_layer(table, shape, lambda field: _cut(field) in keys, limits)
    if not set(map(_cut, named)) <= set(map(_cut, layer.fields)):
        layer = read_layer(table, shape, lambda _: True, limits)  # The error then lists the fields that it has.
    layer, rows = _rows(layer, table, (), columns, columns)
    is_drawn = np.isin(shapely.get_type_id(layer.shapes), TYPES[shape]) & ~shapely.is_empty(layer.shapes)
    if not is_drawn.any():
        kinds = sorted({one.geom_type for one in layer.shapes if one is not None})
        raise TurnoutError(f"{layer.source}: the layer has no {shape}s{', only ' if kinds else ''}{listing(kinds)}.")
    # One file of GeoJSON may well hold both the lines and the points.
    is_known = np.isin(shapely.get_type_id(layer.shapes), [*TYPES["line"], *TYPES["point"]])
    if others := [str(one) for one in compress(layer.numbers, ~is_known | shapely.is_empty(layer.shapes))]:
        caveat(log, f"{path.name}: these features have no {shape}, and are left out: {listing(others)}.")
    shapes, features = shapely.get_parts(np.where(is_drawn, layer.shapes, np.array(None)), return_index=True)
    shapes, features = shapes[~shapely.is_empty(shapes)], features[~shapely.is_empty(shapes)]
    places, parts = shapely.get_coordinates(shapes, return_index=True)
    return Features(layer, [rows[one] for one in features], places, parts, layer.degrees(places, features[parts]))


def feature_rows(
    path: Path,
    required: Sequence[str],
    optional: Sequence[str] | None,
    commonplace: Collection[str],
    needs_optional: bool,
    limits: ReadLimits,
) -> list[Row]:
    """A layer in place of a table. Its geometry gives `longitude` and `latitude`, and stands in for `component`."""
    table = TableFile.given(path)
    layer = read_layer(table, None, lambda _: True, limits)
    by_geometry = {"component", "longitude", "latitude"} if shapely.is_geometry(layer.shapes).any() else set()
    fields = [name for name in layer.fields if text.column_key(name) not in ("fid", "id", *required)]
    needed = [name for name in required if name not in by_geometry]
    others = optional if optional is None else [*by_geometry.intersection(required), *optional]
    layer, rows = _rows(layer, table, needed, others, [*commonplace, *by_geometry], by_geometry.intersection(required))
    if needs_optional and rows and rows[0].cells.keys() <= set(required):
        headers.refuse_unused(layer.source, fields, {}, optional or ())
    is_line = np.isin(shapely.get_type_id(layer.shapes), TYPES["line"]).tolist()
    takes_degrees = "longitude" in (*required, *(optional or ()))
    for index, (longitude, latitude) in enumerate(layer.middles().tolist()):
        if longitude == longitude:
            row, degrees = rows[index], {"longitude": as_decimal(longitude), "latitude": as_decimal(latitude)}
            cells = row.cells | degrees if takes_degrees else row.cells
            rows[index] = replace(row, cells=cells, coordinates=degrees, is_line=is_line[index])
    return rows


def read_layer(table: TableFile, shape: Shape | None, wanted: Wanted, limits: ReadLimits) -> Layer:
    kind = layer_format(table)
    if kind is None:
        text.read_bytes(table, limits.file_bytes)  # It says if the file is missing.
        raise TurnoutError(f"{table}: this is no GeoPackage, Shapefile (.shp) or GeoJSON. Export it as one of those.")
    if table.sheet and kind != "GeoPackage":
        raise TurnoutError(f'{table}: the study asks for the layer "{table.sheet}", but only a GeoPackage has several.')
    if kind == "GeoJSON":
        from turnout.inputs.gis.geojson import read_geojson

        layer = read_geojson(table, wanted, limits)
    else:
        from turnout.inputs.gis.gdal_formats import read_geopackage, read_shapefile  # GDAL takes long to load.

        is_package = kind == "GeoPackage"
        layer = (
            read_geopackage(table, table.sheet, shape, wanted, limits)
            if is_package
            else read_shapefile(table, wanted, limits)
        )
    limits.check_layer(layer.source, len(layer.shapes), points=shapely.get_num_coordinates(layer.shapes).sum())
    return layer


def _rows(
    layer: Layer,
    table: TableFile,
    required: Sequence[str],
    optional: Sequence[str] | None,
    commonplace: Collection[str],
    always: Collection[str] = (),
) -> tuple[Layer, list[Row]]:
    """The features that the table's `where` takes, and a row for each. It has the columns of `always`, if empty."""
    mapped = headers.under_known_names(layer.source, table.columns, required, optional)
    known, headings = [*required, *(optional or ())], [text.clean(name) for name in layer.fields]
    needed = [name for name in required if name not in mapped]
    needed += [*(heading for column in mapped.values() for heading in column.heading), *table.where]
    if table.suffix.lower() == ".shp":
        headings = [_in_full(heading, [*needed, *known]) for heading in headings]
    keys, units = headers.keys_and_units(headings, mapped, required, optional)
    if not set(map(text.column_key, needed)) <= set(keys):
        raise headers.no_header(layer.source, headings or ["no fields"], needed, bool(mapped or table.where))
    selection = Selection(layer.source, headings, table.where)
    offered = selection.other_headings(known, mapped)
    offered = [
        "" if key == "fid" and key not in map(text.column_key, needed) else one
        for one, key in zip(offered, keys, strict=True)
    ]
    positions = headers.column_positions(table, offered, keys, mapped, required, optional, commonplace)
    in_percent = headers.columns_in_percent(table, headings, units, positions, mapped)
    used = {at for places in positions.values() for at in places}.union(selection.values_at)
    columns: list[list[Cell]] = [
        [as_cell(value, table) for value in values] if at in used else [""] * len(values)
        for at, values in enumerate(layer.fields.values())
    ]
    of_values = [at for column, places in positions.items() if column not in headers.NAME_COLUMNS for at in places]
    parse = number_parser({cell for at in of_values for cell in columns[at] if isinstance(cell, str)}, "")
    labels = {column: headings[at] for column, (at, *_) in positions.items()}
    body = list(zip(*columns, strict=True)) if columns else [()] * len(layer.shapes)
    taken = np.flatnonzero(selection.takes(body))
    empty: dict[str, Cell] = dict.fromkeys(always, "")
    rows = []
    for index in taken.tolist():
        cells = {column: joined([body[index][at] for at in places]) for column, places in positions.items()}
        rows.append(Row(layer.place(index), empty | cells, parse, mapped, in_percent, labels))
    return replace(
        layer, numbers=[layer.numbers[index] for index in taken.tolist()], fields={}, shapes=layer.shapes[taken]
    ), rows


def _cut(heading: str) -> str:
    return text.column_key(heading)[:SHAPEFILE_HEADING]


def _in_full(heading: str, names: Sequence[str]) -> str:
    """The name that a Shapefile has cut to this heading: the only one, or one that all the others only add to."""
    key = text.column_key(heading)
    fitting = sorted((name for name in names if text.column_key(name).startswith(key)), key=len)
    is_clear = fitting and all(name.startswith(fitting[0]) for name in fitting)
    return fitting[0] if len(heading) == SHAPEFILE_HEADING and is_clear else heading
