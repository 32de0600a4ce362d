"""GeoJSON. It is not handed to GDAL, which would follow a link that the file gives for its projection."""

import re
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
import shapely

from turnout import text
from turnout.errors import TurnoutError
from turnout.inputs.gis.layer import WGS84, Layer, Wanted, projection
from turnout.inputs.limits import ReadLimits

_NULL = msgspec.Raw(b"null")


class _Feature(msgspec.Struct):
    geometry: msgspec.Raw = _NULL
    properties: dict[str, msgspec.Raw] | None = None
    id: str | int | float | None = None


class _Collection(msgspec.Struct):
    features: list[_Feature]
    crs: dict[str, Any] | None = None


def read_geojson(path: Path, wanted: Wanted, limits: ReadLimits) -> Layer:
    """Features are numbered from 1. One's own `id` is a field, unless a property has that name."""
    data = text.read_bytes(path, limits.file_bytes)
    # Each point opens a bracket, each feature a brace or three, and each property has a colon.
    features = max(data.count(b'"Feature"'), data.count(b"{") // 4)
    limits.check_layer(path, features, points=data.count(b"[") - features, cells=data.count(b'":') - 5 * features)
    data = text.decode(data, path).encode()
    try:
        collection = msgspec.json.decode(data, type=_Collection)
        properties = [feature.properties or {} for feature in collection.features]
        names = [name for name in dict.fromkeys(name for its in properties for name in its) if wanted(name)]
        limits.check_layer(path, cells=len(names) * len(properties))
        fields = {name: [msgspec.json.decode(its.get(name, _NULL)) for its in properties] for name in names}
    except (msgspec.DecodeError, RecursionError) as error:
        at = re.search(r" \(byte (\d+)\)", str(error))
        place = f"{path}, line {text.line_at(data, int(at[1]))}" if at else path
        raise TurnoutError(f"{place}: this is no FeatureCollection of GeoJSON ({error}).") from None
    ids = [feature.id for feature in collection.features]
    if wanted("id") and "id" not in map(str.casefold, fields) and ids.count(None) < len(ids):
        fields["id"] = ids
    shapes = np.array([_shape(path, *numbered, limits) for numbered in enumerate(collection.features, 1)], object)
    return Layer(str(path), range(1, len(shapes) + 1), dict(fields), shapes, projection(_crs(collection), str(path)))


def _shape(path: Path, number: int, feature: _Feature, limits: ReadLimits) -> Any:
    if feature.geometry == _NULL:
        return None
    written = bytes(feature.geometry)
    if len(written) > limits.shape_bytes:
        raise TurnoutError(
            f"{path}, feature {number}: its geometry is over the limit of {limits.shape_bytes >> 20} MB."
        )
    if (shape := shapely.from_geojson(written, on_invalid="ignore")) is not None:
        return shape
    try:  # GEOS takes no measure after the height.
        return shapely.from_geojson(re.sub(rb"(\[[^][,]+,[^][,]+),[^][]+]", rb"\1]", written))
    except shapely.errors.GEOSException as error:
        raise TurnoutError(f"{path}, feature {number}: its geometry is damaged ({text.clean(str(error))}).") from None


def _crs(collection: _Collection) -> str | None:
    """GeoJSON is in degrees, but its first version could name another system, and many tools still do."""
    if collection.crs is None:
        return WGS84
    stated = collection.crs.get("properties")
    name = str(stated.get("name") or f"EPSG:{stated.get('code')}") if isinstance(stated, dict) else ""
    if "CRS84" in name:
        return WGS84
    code = re.search(r"(EPSG|ESRI)\b.*?(\d+)$", name, re.IGNORECASE)
    return f"{code[1]}:{code[2]}" if code else None
