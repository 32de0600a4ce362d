"""GeoPackages and Shapefiles, through pyogrio.

GDAL tries every format that it knows on a file, and some of those name other files or addresses. So it sees only a
file whose first bytes are right, under a fixed name, in a folder that holds nothing else.
"""

import logging
import sqlite3
import struct
import tempfile
import warnings
from collections.abc import Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import shapely

from turnout import text
from turnout.errors import TurnoutError, caveat, listing
from turnout.inputs.gis.layer import WGS84, Layer, Shape, Wanted, projection
from turnout.inputs.limits import ReadLimits
from turnout.study.fields import parts_of

POINT_BYTES = 32  # With a height and a measure.
_PURPOSES = {".shx": "its index", ".dbf": "its attributes", ".prj": "its projection"}

log = logging.getLogger(__name__)


def read_shapefile(path: Path, wanted: Wanted, limits: ReadLimits) -> Layer:
    parts = {".shp": path} | {part.suffix.lower(): part for part in parts_of(path)}
    if missing := [f"{path.stem}{suffix} ({its})" for suffix, its in _PURPOSES.items() if suffix not in parts]:
        raise TurnoutError(f"{path}: the Shapefile lacks {' and '.join(missing)}. Keep all of its files together.")
    contents = {suffix: text.read_bytes(part, limits.file_bytes) for suffix, part in parts.items()}
    features = (len(contents[".shx"]) - 100) // 8
    limits.check_layer(path, features, points=len(contents[".shp"]) // POINT_BYTES)
    _require_whole(parts, contents, features)
    crs = projection(text.decode(contents[".prj"], parts[".prj"]).strip(), str(path))
    encoding = None
    if ".cpg" not in parts:  # GDAL would take the usual UTF-8 for Latin-1.
        with suppress(UnicodeDecodeError):
            contents[".dbf"][struct.unpack_from("<H", contents[".dbf"], 8)[0] :].decode()
            encoding = "UTF-8"
    del contents, parts[".prj"]
    _, numbers, fields, shapes = _read(str(path), parts, wanted, limits, encoding=encoding)
    return Layer(str(path), numbers, fields, shapes, crs)


def _require_whole(parts: Mapping[str, Path], contents: Mapping[str, bytes], features: int) -> None:
    """GDAL reads what is left of a file that was cut short, and pairs shapes with the rows of any table."""
    for suffix in (".shp", ".shx"):
        if not contents[suffix].startswith(b"\0\0'\n"):
            raise TurnoutError(f"{parts[suffix]}: this is no part of a Shapefile.")
        if len(contents[suffix]) < max(100, 2 * int.from_bytes(contents[suffix][24:28])):
            raise TurnoutError(f"{parts[suffix]}: the file is cut short. Copy it again.")
    rows, header, row = struct.unpack_from("<IHH", contents[".dbf"].ljust(12, b"\xff"), 4)
    if len(contents[".dbf"]) < header + rows * row:
        raise TurnoutError(f"{parts['.dbf']}: the file is cut short. Copy it again.")
    if rows != features:
        raise TurnoutError(f"{parts['.dbf']}: it has {rows:,} rows for {features:,} shapes. Is it another layer's?")


def read_geopackage(path: Path, name: str | None, shape: Shape | None, wanted: Wanted, limits: ReadLimits) -> Layer:
    """Without a `name`, the only layer, or the only one of that `shape`."""
    layers = layers_in(path)
    if name is None:
        fitting = [one for one, its_shape in layers.items() if shape and its_shape == shape] or list(layers)
        if len(fitting) != 1:
            advice = f" Name one of {listing(fitting, 20)}, as {{file: ..., layer: NAME}}." if fitting else ""
            raise TurnoutError(f"{path}: the GeoPackage has {len(fitting) or 'no'} layers to choose from.{advice}")
        name = fitting[0]
    name = text.Names("layer", layers).find(name, str(path))
    source = f'{path}, layer "{name}"' if len(layers) > 1 else str(path)
    _check_size(path, name, source, limits)
    if (edits := path.with_name(f"{path.name}-wal")).is_file() and edits.stat().st_size:
        caveat(log, f"{path.name} is open in another program, whose latest edits are not read. Close it there.")
    crs, numbers, fields, shapes = _read(source, {".gpkg": path}, wanted, limits, layer=name, IMMUTABLE="YES")
    is_drawn = shapely.is_geometry(shapes).any()
    return Layer(source, numbers, fields, shapes, projection(crs if is_drawn else WGS84, source))


def layers_in(path: Path) -> dict[str, Shape | None]:
    """A GeoPackage's layers and plain tables, each with the shape that it declares."""
    schema = _query(path, "SELECT name, type, upper(sql) FROM sqlite_master WHERE type IN ('table', 'view')")
    tables = {name.casefold() for name, kind, sql in schema if kind == "table" and "VIRTUAL" not in sql.split()[:2]}
    indexes = {name.casefold() for name, _, sql in schema if name.startswith("rtree_") and "USING RTREE" in sql}
    # Views and virtual tables run the file's own code. Its catalogue must be of plain tables, and so must a layer.
    others = {name.casefold() for name, _, _ in schema} - tables - indexes
    if "gpkg_contents" not in tables or any(name.startswith(("gpkg_", "rtree_")) for name in others):
        raise TurnoutError(f"{path}: this database is no GeoPackage.")
    types = {}
    if "gpkg_geometry_columns" in tables:
        types = dict(_query(path, "SELECT table_name, upper(geometry_type_name) FROM gpkg_geometry_columns"))
    listed = _query(path, "SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes')")
    names = [name for (name,) in listed if name != "layer_styles"]  # QGIS keeps its colours there.
    if views := [name for name in names if name.casefold() not in tables]:
        log.warning("%s: views are not read. Export them as layers: %s.", path.name, listing(views))
    return {name: _declared(types.get(name, "")) for name in names if name not in views}


def _declared(type_name: str) -> Shape | None:
    if "POINT" in type_name:
        return "point"
    return "line" if type_name.endswith(("STRING", "CURVE")) else None


def _check_size(path: Path, layer: str, source: str, limits: ReadLimits) -> None:
    table = _quoted(layer)
    [(features,)] = _query(path, f"SELECT count(*) FROM (SELECT 1 FROM {table} LIMIT {limits.layer_features + 1})")
    limits.check_layer(source, features)
    lengths = (f"total(length({_quoted(column)}))" for _, column, *_ in _query(path, f"PRAGMA table_info({table})"))
    if sum(_query(path, f"SELECT {', '.join(lengths)} FROM {table}")[0]) > limits.file_bytes:
        raise TurnoutError(f"{source}: the layer is larger than the limit of {limits.file_bytes >> 20} MB.")


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _query(path: Path, statement: str) -> list[Any]:
    try:
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?immutable=1", uri=True)) as database:
            return database.execute(statement).fetchall()
    except sqlite3.Error as error:
        raise TurnoutError(f"{path}: cannot be read as a GeoPackage ({error}).") from None


def _read(
    source: str, parts: Mapping[str, Path], wanted: Wanted, limits: ReadLimits, **options: Any
) -> tuple[str | None, list[int], dict[str, Any], np.ndarray]:
    """The projection, and the features' numbers, fields and shapes. The first of the `parts` is opened."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        files = [Path(folder, f"layer{suffix}") for suffix in parts]
        for file, part in zip(files, parts.values(), strict=True):
            file.symlink_to(part.absolute())
        try:
            about = pyogrio.read_info(files[0], **options)
            names = [name for name in about["fields"] if wanted(name)]
            limits.check_layer(source, cells=len(names) * about["features"])
            meta, numbers, binary, columns = pyogrio.raw.read(
                files[0], columns=names, force_2d=True, return_fids=True, datetime_as_string=True, **options
            )
        except (RuntimeError, ValueError, LookupError) as error:
            cause = text.clean(str(error).replace(str(files[0]), files[0].name))
            raise TurnoutError(f"{source}: the layer cannot be read ({cause}).") from None
    for message in dict.fromkeys(str(one.message) for one in said if one.category is RuntimeWarning):
        log.warning("%s: %s", source, message.replace(str(files[0]), "it"))
    binary = np.full(len(numbers), None) if binary is None else binary
    shapes = shapely.from_wkb(binary, on_invalid="ignore")
    if (damaged := shapely.is_missing(shapes) & binary.astype(bool)).any():
        raise TurnoutError(f"{source}, feature {numbers[damaged.argmax()]}: its geometry is damaged.")
    # By way of text, a single-precision 0.01 stays 0.01.
    values = [(column.astype(str).astype(float) if column.dtype == "f4" else column).tolist() for column in columns]
    fields = dict(zip(meta["fields"], values, strict=True))
    if (key := about["fid_column"]) and wanted(key):
        fields.setdefault(key, numbers.tolist())
    return meta["crs"], numbers.tolist(), fields, shapes
