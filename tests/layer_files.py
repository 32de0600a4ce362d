"""Writes GIS layers for tests."""

import json

import numpy as np
import pyogrio
import pyproj
import shapely

GRID = "EPSG:3067"
ORIGIN = (500_000, 6_900_000)


def line(*places):
    return shapely.LineString(np.add(places, ORIGIN))


def point(x, y):
    return shapely.Point(np.add((x, y), ORIGIN))


def write_layer(path, shapes, crs=GRID, drawn_in=GRID, layer=None, **fields):
    """In the format that the suffix names. `shapes` are in the system `drawn_in`."""
    project = pyproj.Transformer.from_crs(drawn_in, crs or drawn_in, always_xy=True).transform
    shapes = shapely.transform(np.array(shapes, object), lambda xy: np.column_stack(project(*xy.T.tolist())))
    columns = [np.array(values, object if isinstance(values[0], str | None) else None) for values in fields.values()]
    kind = shapes[0].geom_type
    pyogrio.raw.write(path, shapely.to_wkb(shapes), columns, list(fields), layer=layer, geometry_type=kind, crs=crs)
    return path


def write_study(folder, traffic, **sections):
    (folder / "traffic.csv").write_text("origin,destination,volume\n" + traffic)
    study = {"name": "study", "traffic": {"table": "traffic.csv"}, "components": {"failure_probability": 0.1}}
    (folder / "study.yaml").write_text(json.dumps(study | sections, default=str))
    return folder / "study.yaml"
