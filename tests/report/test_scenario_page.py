"""The report's section on scenarios."""

from what_if import FOLDER, model_in

from turnout.report.page.scenarios import scenarios
from turnout.report.results import Results


def test_what_leaves_the_plan_has_the_owners_name_too(tmp_path):
    register = (FOLDER / "components.csv").read_text().replace("B1,", "No. 71,")
    keys = {"components": {"table": "owners.csv", "aliases": {"No. 71": "B1"}}}
    model = model_in(tmp_path, files={"owners.csv": register}, scenarios={"lean": {"portfolio": {"budget": 2}}}, **keys)
    pipeline = model._pipeline
    tables = {name: model.table(name) for name in model.table_names if name.startswith(("comparison", "services"))}
    assert "No. 71" in str(scenarios(Results(pipeline.study, tables, pipeline.network, pipeline.inventory)))
