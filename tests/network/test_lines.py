import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyproj
import pytest
import shapely
from layer_files import line, point, write_layer, write_study

import turnout
from turnout.errors import TurnoutError
from turnout.inputs.gis.features import read_features
from turnout.inputs.limits import LIMITS
from turnout.network.sources import lines as findings
from turnout.network.sources.build import build_network
from turnout.routing.oddities import APART, oddities
from turnout.study.network import NetworkSettings, input_files

# A line with a loop, whose ends miss it by 20 cm.
LOOP = [line((0, 0), (1000, 0)), line((200, 0.2), (300, 5), (700, 5), (800, -0.2))]
POINTS = {"West": point(0, 0), "V1": point(200, 0), "V2": point(800, 0), "East": point(1000, 0)}


def network_of(**keys):
    return build_network(NetworkSettings(**keys), Path())


def drawn(folder, *shapes, **keys):
    return network_of(lines=write_layer(folder / "lines.geojson", shapes), **keys)


def loop_study(folder, suffix="geojson", crs="EPSG:3067", **sections):
    lines = write_layer(folder / f"lines.{suffix}", LOOP, crs, link=["main", "loop"])
    points = write_layer(folder / f"points.{suffix}", list(POINTS.values()), node=list(POINTS))
    return write_study(folder, "West,East,10", network={"lines": lines, "points": points}, **sections)


@pytest.mark.parametrize(
    ("suffix", "crs"), [("gpkg", "EPSG:3857"), ("shp", "EPSG:2393"), ("shp", "EPSG:4326"), ("geojson", "EPSG:3067")]
)
def test_every_format_and_projection_gives_the_same_railway_in_metres(suffix, crs, tmp_path):
    model = turnout.from_study(loop_study(tmp_path, suffix, crs))
    lengths = {link.name: link.length for link in model._pipeline.network.links}
    assert lengths == pytest.approx({"main/1": 200, "main/2": 600, "main/3": 200, "loop": 600.2}, rel=2e-3)
    assert model.table("services").reliability.item() == pytest.approx(0.81)


def test_lines_that_cross_are_joined_only_by_a_point(tmp_path):
    cross = line((0, 0), (50, 0), (100, 0)), line((50, -50), (50, 0), (50, 50))
    assert len(drawn(tmp_path, *cross).links) == 2
    points = write_layer(tmp_path / "points.gpkg", [point(50, 0)], node=["slip"])
    assert drawn(tmp_path, *cross, points=points).degrees["slip"] == 4


def test_a_joint_just_behind_a_switch_is_no_second_switch_and_never_fails(tmp_path):
    shapes = line((0, 0), (200, 0)), line((50, 0), (55, 0.3)), line((55, 0.3), (200, 9))
    network = drawn(tmp_path, *shapes)
    assert [network.degrees[node.name] for node in network.nodes if not node.is_plain] == [3]


def test_a_line_that_ends_on_itself_turns_trains_round(tmp_path):
    lines = write_layer(
        tmp_path / "l.geojson", [line((0, 0), (300, 0), (400, 50), (300, 90), (100, 0.3)), line((0, 9), (50, 0))]
    )
    points = write_layer(tmp_path / "p.geojson", [point(0, 0), point(0, 9)], node=["A", "B"])
    model = turnout.from_study(write_study(tmp_path, "A,B,1", network={"lines": lines, "points": points}))
    assert model.table("services").reliability.item() == pytest.approx(0.81)


def test_gaps_near_misses_and_parts_apart_are_found(tmp_path):
    network = drawn(tmp_path, *LOOP, line((500, -1.5), (500, -100)))
    found = sorted((one.kind, one.detail) for one in oddities(network))
    gaps = [(findings.CLOSED_GAP, "0.20 m")] * 2
    assert found == sorted([*gaps, (findings.NEAR_MISS, "1.50 m from feature 1"), (APART, "2 nodes")])
    assert APART not in {one.kind for one in oddities(drawn(tmp_path, *LOOP, line((500, -1.5), (500, -100)), snap=2))}


@pytest.mark.parametrize("seed", range(3))
def test_a_grid_of_streets_is_found_however_it_is_drawn(seed, tmp_path):
    """Each avenue is one line, and the streets between them miss it or overshoot."""
    rng, size = np.random.default_rng(seed), 6
    shapes = [line((0, 100 * y), (100 * size, 100 * y)) for y in range(size + 1)]
    for x, y in np.ndindex(size + 1, size):
        ends = np.array([(100 * x, 100 * y), (100 * x, 100 * y + 100)]) + rng.uniform(-0.17, 0.17, (2, 2))
        shapes.append(line(*rng.permutation(ends)))
    network = drawn(tmp_path, *rng.permutation(shapes))
    assert (len(network.nodes), len(network.links)) == ((size + 1) ** 2, 2 * size * (size + 1))


def test_a_register_and_a_fault_log_find_their_switches_by_place(tmp_path):
    register = write_layer(
        tmp_path / "register.shp",
        [point(203, 2), point(0, 500)],
        "EPSG:4326",
        component=["1017", "v2"],
        failure_pr=[0.2, 0.3],
    )
    model = turnout.from_study(loop_study(tmp_path, components={"table": register}))
    assert model.table("services").reliability.item() == pytest.approx(0.8 * 0.7)

    (tmp_path / "log.csv").write_text("x;y;start;hours\n500795,5;6900001;2020-03-01;2\n500500;6900000;2020-04-01;2\n")
    layer = write_layer(tmp_path / "log.gpkg", [point(795, 1), point(500, 0)], start=["2020-03-01"] * 2, hours=[2, 2])
    for log in (tmp_path / "log.csv", layer):
        records = {"table": log, "start": "2020-01-01", "end": "2020-12-31"}
        found = turnout.from_study(loop_study(tmp_path, components={"records": records})).table("records")
        assert list(zip(found.component, found.status, strict=True)) == [("V2", "used"), ("", "names no component")]


def test_a_row_does_not_take_the_switch_that_another_names(tmp_path):
    (tmp_path / "register.csv").write_text("component,x,y,cost\nV1,,,1\nold,500201,6900000,2\n")
    with pytest.raises(TurnoutError, match=r'row 3: no component "old"\. None that is without a row'):
        turnout.from_study(loop_study(tmp_path, components={"table": "register.csv"})).table("services")


def test_a_package_gives_each_key_its_layer_and_where_selects(tmp_path):
    file = write_layer(tmp_path / "all.gpkg", LOOP, layer="tracks", use=["open", "lifted"])
    write_layer(file, list(POINTS.values()), layer="switches", nr=list(POINTS))
    keys = {"points": {"file": file, "columns": {"node": "nr"}}}
    assert len(network_of(lines=file, **keys).links) == 4
    assert len(network_of(lines={"file": file, "where": {"USE": "Open"}}, **keys).links) == 3
    write_layer(file, LOOP, layer="plans")
    with pytest.raises(TurnoutError, match=r"Name one of (plans, tracks|tracks, plans)"):
        network_of(lines=file)


@pytest.mark.parametrize("suffix", [".shx", ".dbf", ".prj"])
def test_a_shapefile_is_read_with_all_of_its_parts(suffix, tmp_path):
    file = write_layer(tmp_path / "tracks.shp", LOOP, link=["a", "b"])
    assert file.with_suffix(suffix) in input_files(NetworkSettings(lines=file), tmp_path)
    part = file.with_suffix(suffix)
    part.write_bytes(part.read_bytes()[:-30])
    with pytest.raises(TurnoutError, match=r"tracks\.\w+: (the file is cut short|its projection)"):
        network_of(lines=file)
    part.unlink()
    with pytest.raises(TurnoutError, match=f"lacks tracks{suffix}"):
        network_of(lines=file)


def collection(*coordinates, **members):
    features = [{"type": "Feature", "geometry": {"type": "LineString", "coordinates": one}} for one in coordinates]
    return json.dumps({"type": "FeatureCollection", "features": features, **members}, indent=1)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (collection([[1, 1], [2, 2]], [[5e5, 7e6], [5e5, 8e6]]), "feature 2: 500000, 7000000 is no place in"),
        (collection([[1, 1], [2, 2]], [[1, 1]]), "feature 2: its geometry is damaged"),
        (collection([[1, 1], [2, 2]], crs={"type": "link", "properties": {"href": "other.wkt"}}), "no projection"),
        (collection([[1, 1], [2, 2]]).replace("2,", "2;"), r"line \d+: this is no FeatureCollection"),
        (collection(), "has no lines"),
        ("<OGRVRTDataSource><OGRVRTLayer name='a'/></OGRVRTDataSource>", "no GeoPackage, Shapefile"),
        ("SQLite format 3\0 and no more", "cannot be read as a GeoPackage"),
    ],
)
def test_a_bad_layer_is_refused_with_its_place(content, message, tmp_path):
    (tmp_path / "tracks.geojson").write_text(content)
    with pytest.raises(TurnoutError, match=rf"tracks\.geojson.*{message}"):
        network_of(lines=tmp_path / "tracks.geojson")


@pytest.mark.filterwarnings("ignore:.*crs")
def test_a_package_without_a_projection_is_refused(tmp_path):
    with pytest.raises(TurnoutError, match=r"tracks\.gpkg: the layer has no projection"):
        network_of(lines=write_layer(tmp_path / "tracks.gpkg", LOOP, crs=None))


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
@pytest.mark.parametrize("limit", ["layer_features", "layer_points", "file_bytes"])
def test_a_layer_past_a_limit_is_refused(suffix, limit, tmp_path):
    with pytest.raises(TurnoutError, match="limit"):
        read_features(write_layer(tmp_path / f"a.{suffix}", LOOP), "line", [], replace(LIMITS, **{limit: 1}))


def test_miami_beachs_lines_meet_at_the_nodes_that_they_name(shared):
    file = shared / "data/gis/miami-beach-roads.gpkg"
    assert len(network_of(lines=file).nodes) == 736
    table = {"file": file, "columns": {"from": "u", "to": "v"}}
    joined, listed = (
        sorted((link.start, link.end) for link in network_of(**{key: table}).links) for key in ("lines", "links")
    )
    assert joined == listed


@pytest.mark.slow
def test_neuss_as_layers_has_the_reliabilities_of_its_map(shared, tmp_path):
    extract = shared / "data/osm/neuss.osm.pbf"
    railway = network_of(osm=extract)
    terminals = sorted(railway.nearby - railway.inside)
    traffic = "\n".join(f"{one},{other},1" for one in terminals for other in terminals if one < other)
    of_map = turnout.from_study(write_study(tmp_path, traffic, network={"osm": extract, "max_detour": 2000}))
    expected = of_map.table("services").set_index("service").reliability
    assert expected.between(0.01, 0.99).sum() > 5

    options = {"crs": "EPSG:25832", "drawn_in": pyproj.CRS(railway.crs)}
    lines = write_layer(
        tmp_path / "lines.shp", [shapely.linestrings(one.xs, one.ys) for one in railway.links], **options
    )
    points = write_layer(
        tmp_path / "points.gpkg",
        [shapely.Point(node.x, node.y) for node in railway.nodes],
        node=[node.name for node in railway.nodes],
        station=[node.station for node in railway.nodes],
        **options,
    )
    keys = {"lines": lines, "points": points, "stations": railway.area, "max_detour": 2000}
    found = turnout.from_study(write_study(tmp_path, traffic, network=keys)).table("services")
    assert found.set_index("service").reliability.to_dict() == pytest.approx(expected.to_dict(), abs=1e-12)
