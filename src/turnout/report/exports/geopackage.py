"""Layers for a GIS, as one GeoPackage."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import pyogrio
import pyogrio.raw
import shapely

NO_DATE = "1980-01-01T00:00:00.000Z"  # In place of the time of writing, so that equal layers give equal bytes.


@dataclass(frozen=True)
class MapLayer:
    """A row for each feature, and its shape or None."""

    rows: pd.DataFrame
    shapes: Sequence[Any]
    crs: str | None = "EPSG:4326"


def geopackage_bytes(layers: Mapping[str, MapLayer], credit: str = "") -> bytes:
    """Version 1.2, which older programs open without a warning."""
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": NO_DATE})
    with TemporaryDirectory() as folder:
        file = Path(folder, "layers.gpkg")
        for name, layer in layers.items():
            kinds = {shape.geom_type for shape in layer.shapes if shape is not None}
            columns = [_field(layer.rows[column]) for column in layer.rows]
            pyogrio.raw.write(
                str(file),
                shapely.to_wkb(np.array(layer.shapes, object)),
                columns,
                list(layer.rows),
                field_mask=[layer.rows[column].isna().to_numpy() for column in layer.rows],
                layer=name,
                driver="GPKG",
                geometry_type=kinds.pop() if len(kinds) == 1 else "Unknown",
                crs=layer.crs,
                dataset_options={"VERSION": "1.2"},
                layer_options={"DESCRIPTION": credit, "FID": "feature_id" if "fid" in layer.rows else "fid"},
            )
        return file.read_bytes()


def _field(column: pd.Series) -> np.ndarray:
    """A list becomes one text."""
    if pd.api.types.is_numeric_dtype(column) or pd.api.types.is_datetime64_dtype(column):
        return np.asarray(column.to_numpy())
    texts = ("; ".join(map(str, one)) if isinstance(one, list | np.ndarray) else str(one) for one in column)
    return np.array(list(texts), object)
