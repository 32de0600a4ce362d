"""What every format of layer is read into."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pyproj
import shapely

from turnout.errors import TurnoutError

WGS84 = "EPSG:4326"

Shape = Literal["line", "point"]
Wanted = Callable[[str], bool]
"""Whether the field of this name is to be read."""


@dataclass(frozen=True)
class Layer:
    source: str
    """The file, and the layer if it has several."""
    numbers: Sequence[int]
    """Of each feature, as a GIS shows it."""
    fields: dict[str, Sequence[Any]]
    shapes: np.ndarray
    """Shapely's geometries, with None for a feature that has none."""
    crs: pyproj.CRS

    def place(self, index: int) -> str:
        return f"{self.source}, feature {self.numbers[index]}"

    def degrees(self, places: np.ndarray, features: np.ndarray) -> np.ndarray:
        """Longitudes and latitudes in WGS 84. Each of the `places` belongs to one of the `features`."""
        found = transformed(places, self.crs, WGS84)
        if (off := ~(abs(found) <= (360, 90)).all(axis=1)).any():
            x, y = places[off.argmax()]
            raise TurnoutError(
                f"{self.place(features[off.argmax()])}: {x:.10g}, {y:.10g} is no place in the layer's projection, "
                f"{self.crs.name}. Save the layer with the projection that its coordinates are in."
            )
        return found

    def middles(self) -> np.ndarray:
        """In degrees, a point on each feature, which is halfway along a line. NaN if it has no geometry."""
        drawn = np.flatnonzero(shapely.is_geometry(self.shapes) & ~shapely.is_empty(self.shapes))
        shapes = self.shapes[drawn]
        points, is_line = shapely.point_on_surface(shapes), np.isin(shapely.get_type_id(shapes), TYPES["line"])
        points[is_line] = shapely.line_interpolate_point(shapes[is_line], 0.5, normalized=True)
        middles = np.full((len(self.shapes), 2), np.nan)
        middles[drawn] = self.degrees(np.column_stack([shapely.get_x(points), shapely.get_y(points)]), drawn)
        return middles


TYPES = {
    "line": (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING),
    "point": (shapely.GeometryType.POINT, shapely.GeometryType.MULTIPOINT),
}


def projection(definition: str | None, source: str) -> pyproj.CRS:
    """The coordinate system that a layer states, which must lie on the globe."""
    try:
        crs = pyproj.CRS.from_user_input(definition).to_2d() if definition else None
    except pyproj.exceptions.CRSError:
        raise TurnoutError(f'{source}: its projection, "{str(definition)[:60]}", is unknown.') from None
    # A GeoPackage has "Undefined geographic SRS" in place of none.
    if crs is None or not (crs.is_projected or crs.is_geographic) or crs.name.casefold().startswith("undefined"):
        raise TurnoutError(f"{source}: the layer has no projection. Assign one in your GIS, and save it again.")
    return crs


def transformed(places: np.ndarray, source: pyproj.CRS | str, target: pyproj.CRS | str) -> np.ndarray:
    """Rows of east and north, from one system to another. What lies outside either becomes infinite."""
    if not len(places) or pyproj.CRS(source) == pyproj.CRS(target):
        return places
    with _offline():
        try:
            transformer = pyproj.Transformer.from_crs(source, target, always_xy=True)
        except pyproj.exceptions.ProjError:
            return np.full_like(places, np.inf)
        return np.column_stack(transformer.transform(places[:, 0].tolist(), places[:, 1].tolist()))


@contextmanager
def _offline() -> Iterator[None]:
    """With PROJ_NETWORK set, PROJ would download the grids that shift one datum to another."""
    was_online = pyproj.network.is_network_enabled()
    pyproj.network.set_network_enabled(False)
    try:
        yield
    finally:
        pyproj.network.set_network_enabled(was_online)
