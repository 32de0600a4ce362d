"""The report's section on scenarios."""

import pytest
from what_if import FOLDER, model_in

from turnout.report.comparison import closing_lines
from turnout.report.page.scenarios import scenarios
from turnout.report.results import Results


def results_of(model):
    pipeline = model._pipeline
    tables = {name: model.table(name) for name in model.table_names if name.startswith(("comparison", "services"))}
    return Results(pipeline.study, tables, pipeline.network, pipeline.inventory)


def test_what_leaves_the_plan_has_the_owners_name_too(tmp_path):
    register = (FOLDER / "components.csv").read_text().replace("B1,", "No. 71,")
    keys = {"components": {"table": "owners.csv", "aliases": {"No. 71": "B1"}}}
    model = model_in(tmp_path, files={"owners.csv": register}, scenarios={"lean": {"portfolio": {"budget": 2}}}, **keys)
    assert "No. 71" in str(scenarios(results_of(model)))


def test_the_closing_lines_say_who_is_cut_off_and_what_another_budget_buys(tmp_path):
    changes = {"lean": {"portfolio": {"budget": 2}}, "no branch": {"network": {"closed_tracks": ["C1-C3"]}}}
    model = model_in(tmp_path, scenarios=changes)
    cut_off = model.scenario("no branch").services().query("reliability == 0")
    row = model.table("comparison").set_index("scenario").loc["no branch"]
    assert row.stranded == cut_off.volume.sum() > 0
    assert row.loss_change == pytest.approx(row.loss - model.services().lost_volume.sum())
    lean, no_branch = closing_lines(results_of(model))
    assert "as before. Its best plan costs 2 and saves" in lean and "can no longer run" in no_branch
