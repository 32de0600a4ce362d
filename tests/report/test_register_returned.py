"""The register comes back as it came, with the plan beside its rows. So do the map layers and Turnout's own plan."""

import io
import json
import logging
import shutil

import openpyxl
import pandas as pd
import pyogrio.raw
import pytest
import shapely
import yaml
from finished_studies import STUDIES, awkward, bundled, results_of, written
from harness import load
from openpyxl.styles import Font
from pytest import approx

from turnout.study.template import TUTORIAL, write_template

HEADINGS = ["plan_action", "plan_year", "plan_cost", "plan_saving"]


def edited(folder, section, **keys):
    study = yaml.safe_load((folder / "study.yaml").read_text("utf-8"))
    study[section] = study.get(section, {}) | keys
    (folder / "study.yaml").write_text(yaml.safe_dump(study))
    return load(folder / "study.yaml")


def line(folder, table):
    """Of A, B and C in a row, the budget buys an action at B."""
    (folder / "links.csv").write_text("from,to\nW,A\nA,B\nB,C\nC,E")
    (folder / "traffic.csv").write_text("origin,destination,volume\nW,E,100")
    study = {"network": {"links": "links.csv"}, "traffic": {"table": "traffic.csv"}, "portfolio": {"budget": 3}}
    (folder / "study.yaml").write_text(json.dumps({"name": "line", **study}))
    case = edited(folder, "components", table=table, action_types={"-lämmitys": {"effect": 0.5, "cost": 2.5}})
    return case.get(case.setup.register_file)


@pytest.mark.parametrize(("encoding", "end"), [("cp1252", "\r\n"), ("utf-8-sig", "\n"), ("utf-16", "\r")])
def test_a_text_file_keeps_every_letter(tmp_path, encoding, end):
    lines = ["Vaihteet", "", "component;failure_probability;huom", f' A ;0,0;"yksi;{end}""kaksi"""', "b;0,5", "C;0,2;ä"]
    (tmp_path / "r.csv").write_bytes(end.join(lines).encode(encoding))
    expected = ["Vaihteet;;;;;;", "", ";".join([lines[2], *HEADINGS]), f"{lines[3]};;;;", "b;0,5;;'-lämmitys;;2,5;20"]
    returned = line(tmp_path, "r.csv")
    assert returned == end.join([*expected, "C;0,2;ä;;;;"]).encode(encoding)
    (tmp_path / "r.csv").write_bytes(returned.decode(encoding).replace("0,2;ä", "0,9;ä").encode(encoding))
    *_, at_b, at_c = line(tmp_path, "r.csv").decode(encoding).split(end)
    assert (at_b, at_c) == ("b;0,5;;;;;", "C;0,9;ä;'-lämmitys;;2,5;22,5")


def test_a_workbook_keeps_its_other_sheets_formulas_and_formats(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Switches")
    for row in (["Register"], [], ["No.", "Down", "Check"], ["A", 0], ["B", 0.5], ["C", 0.2]):
        sheet.append(row)
    book.active["B1"], sheet["C3"].font, sheet["F5"].font = "=1+1", Font(bold=True), Font(italic=True)
    book.save(tmp_path / "r.xlsx")
    table = {"file": "r.xlsx", "columns": {"component": "No.", "failure_probability": "Down"}}
    back = openpyxl.load_workbook(io.BytesIO(line(tmp_path, table)))
    assert back.active["B1"].value == "=1+1" and back["Switches"]["D3"].font.bold
    assert [[cell for cell in row if cell is not None] for row in back["Switches"].values] == [
        *(["Register"], [], ["No.", "Down", "Check", *HEADINGS]),
        *(["A", 0], ["B", 0.5, "-lämmitys", 2.5, 20], ["C", 0.2]),
    ]


def test_parquet_stays_parquet(tmp_path):
    table = pd.DataFrame({"component": list("ABC"), "failure_probability": [0, 0.5, 0.2], "id": [7, 8, 9]})
    table.to_parquet(tmp_path / "r.parquet")
    back = pd.read_parquet(io.BytesIO(line(tmp_path, "r.parquet")))
    assert back[list(table)].equals(table) and back.plan_saving.fillna(0).tolist() == [0, 20, 0]


def layer(content, name):
    about, _, shapes, columns = pyogrio.raw.read(io.BytesIO(content), layer=name)
    return pd.DataFrame(dict(zip(about["fields"], columns, strict=True))).assign(shape=shapely.from_wkb(shapes))


def test_a_layer_comes_back_with_its_shapes(tmp_path):
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [25, 60 + down]},
            "properties": {"component": name, "failure_probability": down, "fid": "x"},
        }
        for name, down in zip("ABC", (0, 0.5, 0.2), strict=True)
    ]
    (tmp_path / "r.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    back = layer(line(tmp_path, "r.geojson"), "register")
    assert back.plan_cost.fillna(0).tolist() == [0, 2.5, 0] and [one.y for one in back["shape"]] == [60, 60.5, 60.2]


@pytest.fixture(scope="module")
def tutorial(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tutorial")
    write_template(folder, "tutorial", TUTORIAL)
    edited_study = (folder / "study.yaml").read_text("utf-8").replace("  schematic: true\n", "")
    (folder / "study.yaml").write_text(f"{edited_study}  aliases: {{CED W20: CED 2}}\n  unmatched: skip\n", "utf-8")
    return edited(folder, "portfolio", plan=1_000_000)


def test_results_have_the_owners_numbers(tutorial, tmp_path):
    for name in ("plan", "options", "importance"):
        assert set(tutorial.table(name).query("component == 'CED 2'").alias) == {"CED W20"}
    assert "BIR 11 (renew; your BIR W11" in "".join(written(results_of(tutorial), tmp_path).summary)
    register = pd.read_csv(io.BytesIO(tutorial.get("register.csv")), sep=";", decimal=",", header=1)
    planned = register.dropna(subset="plan_action").set_index(["Station", "Switch no."])
    assert {
        " ".join(name): tuple(row[["plan_action", "plan_cost", "plan_saving"]]) for name, row in planned.iterrows()
    } == {row.alias: (row.action, row.cost, approx(row.saves, rel=1e-5)) for row in tutorial.table("plan").itertuples()}


def test_the_maps_have_the_plan_the_traffic_and_the_runs(tutorial):
    content, plan = tutorial.get("map.gpkg"), tutorial.table("plan")
    components, tracks, runs = (layer(content, name) for name in ("components", "tracks", "runs"))
    switches = [one["properties"] | one["geometry"] for one in json.loads(tutorial.get("switches.geojson"))["features"]]
    for table in (components, pd.DataFrame(switches)):
        planned = table[table.in_plan]
        assert dict(zip(planned.component, planned.plan_action, strict=True)) == dict(
            plan[["component", "action"]].values
        )
    assert [[point.x, point.y] for point in components["shape"]] == [one["coordinates"] for one in switches]
    assert sorted(runs.service) == sorted(tutorial.table("services").service)
    train_degrees = [table.volume @ shapely.length(table["shape"].to_numpy()) for table in (tracks, runs)]
    assert train_degrees[0] == approx(train_degrees[1])
    assert tutorial.take(tutorial.step_of("map.gpkg")[0])["map.gpkg"] == content


@pytest.mark.parametrize("name", ["winter", "awkward"])
def test_its_own_plan_is_read_back_without_a_warning(name, tmp_path, caplog):
    """The one has set-ups and conditions, and the other names that a spreadsheet would change."""
    results = awkward(tmp_path) if name == "awkward" else bundled(name)
    written(results, tmp_path / "results")
    if name == "winter":
        (tmp_path / "study.yaml").write_text((STUDIES / "winter.yaml").read_text().replace("../..", f"{STUDIES}/../.."))
    shutil.copy(tmp_path / "results/csv/plan.csv", tmp_path)
    case = edited(tmp_path, "portfolio", own="plan.csv")
    caplog.clear()
    with caplog.at_level(logging.WARNING):
        yours = case.table("own_portfolio").iloc[0]
    assert caplog.messages == []
    assert (yours.cost, yours.gain) == approx(tuple(results.tables["plan_summary"].loc[0, ["cost", "gain"]]))
