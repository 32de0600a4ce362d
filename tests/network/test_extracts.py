"""Whole runs on real map extracts."""

from pathlib import Path

import pytest
import yaml
from harness import model
from pytest import approx

import turnout

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.slow


def test_no_border_in_neuss_changes_a_reliability_or_the_frontier(shared, tmp_path):
    def answer(*places, **keys):
        osm = {"file": str(shared / "data/osm/neuss.osm.pbf")}
        if places:
            rows = [f"S{number},{place}" for number, place in enumerate(places)]
            (tmp_path / "stations.csv").write_text("\n".join(["station,latitude,longitude", *rows]))
            osm["stations"] = "stations.csv"
        case = model(
            tmp_path,
            {"traffic": "origin,destination,volume west,north-east,1000 south,north,500"},
            network={"osm": osm, "max_detour": 2000} | keys,
            components={"failure_probability": 0.01, "effect": 0.5},
            portfolio={"method": "exact", "budget": 2},
        )
        return case.network.area, [*case.reliabilities.values(), *case.table("frontier")["value"]]

    area, guessed = answer()
    assert len(area) > 1 and all(0.5 < reliability < 1 for reliability in guessed[:2])
    assert answer(groups={"Neuss": list(area)})[1] == approx(guessed, rel=1e-12)
    assert answer("51.204,6.684")[1] == approx(guessed, rel=1e-12)
    assert answer("51.204,6.684", "51.2055,6.686", "51.2015,6.680")[1] == approx(guessed, rel=1e-12)


def test_the_cologne_study_agrees_with_its_simulation(shared, tmp_path):
    text = (ROOT / "config/studies/cologne.yaml").read_text("utf-8")
    content = yaml.safe_load(text.replace("../..", ROOT.as_posix()))
    content["network"]["osm"]["file"] = str(shared / "data/osm/cologne-railway.osm.pbf")
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(content))
    cologne = turnout.from_study(tmp_path / "study.yaml")
    assert len(cologne.services()) == 14 and cologne.services().reliability.between(0.5, 1).all()
    table = cologne.table("end_to_end")
    assert len(table) >= 10 and (table.standard_error > 0).all()
    assert (table.overstated.abs() < 4 * table.standard_error).all()
