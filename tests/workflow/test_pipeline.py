import ast
import json
import os
import re

import numpy as np
import pytest

from turnout import cli, store
from turnout.diagrams.diagram import Diagram, constant
from turnout.runner import folder, modules, provenance
from turnout.stages.figures import file_stem
from turnout.stages.setup import Setup
from turnout.study.loading import load_study
from turnout.study.slices import Search

SCRIPTS = sorted([*cli.CHECKOUT.glob("workflow/scripts/*.py"), *modules.PACKAGE.glob("stages/*.py")])


def stages(setup):
    names = ("network", "layouts", "trains", "probabilities", "actions", "flows", "operation", "improvement")
    return {name for name in names if getattr(setup, f"has_{name}")}


@pytest.mark.parametrize(
    ("study", "expected"),
    [
        ("demo", {"network", "layouts", "probabilities", "actions"}),
        ("north-savo", {"network", "layouts", "trains", "probabilities", "actions"}),
        ("water-flow", {"network", "probabilities", "flows"}),
        ("road-bridge", {"network", "probabilities", "improvement"}),
        ("hierarchy-trap", {"network", "probabilities", "actions"}),
        ("night-renewal", {"operation"}),
    ],
)
def test_a_study_has_the_stages_for_which_it_has_inputs(study, expected, tmp_path):
    assert stages(Setup.of(cli.CHECKOUT / f"config/studies/{study}.yaml", tmp_path)) == expected


def test_a_stage_that_is_not_given_a_setting_fails():
    given = Search.read(load_study(cli.CHECKOUT / "config/studies/demo.yaml"))
    del given["portfolio.plan_budget"]
    with pytest.raises(KeyError, match=r"portfolio\.plan"):
        Search.of_values(given)


def parsed_imports(file):
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{file}: a relative import would escape the workflow's notice"
            yield from (node.module, *(f"{node.module}.{name.name}" for name in node.names))
        elif isinstance(node, ast.Import):
            yield from (name.name for name in node.names)


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.stem)
def test_a_rule_depends_on_every_module_that_its_script_can_reach(script):
    found = modules.imported_by(script)
    for file in (script, *found):
        names = [name.replace(".", "/") for name in parsed_imports(file) if "." in name]
        paths = (modules.PACKAGE.parent / f"{name}{end}" for name in names for end in (".py", "/__init__.py"))
        assert {path for path in paths if path.exists()} <= set(found)


def test_imports_run_in_the_order_of_the_manual():
    manual = (cli.CHECKOUT / "docs/development/architecture.md").read_text("utf-8")
    library = manual.partition("## The library")[2].partition("\n## ")[0]
    serving_all = ["effort", "arrays", "errors", "address_space", "text", "store", "parallel", "progress"]
    order = [*serving_all, *re.findall(r"^\| `(\w+)` \|", library, re.MULTILINE)]
    for file in {*modules.PACKAGE.rglob("*.py")} - {*modules.PACKAGE.glob("__*__.py")}:
        package = file.relative_to(modules.PACKAGE).parts[0].removesuffix(".py")
        used = {name.split(".")[1] for name in parsed_imports(file) if name.startswith("turnout.")}
        assert used <= set(order[: order.index(package) + 1]), file


def test_diagrams_come_back_as_they_were_stored(tmp_path):
    series = Diagram(("a", "ö"), np.array([2, 3, 4]), np.array([0, 1, 0, 0]), np.array([0, 1, 1, 2]), 3)
    store.write_records([constant(False), series, constant(True)], Diagram, tmp_path / "diagrams.parquet")
    fails, stored, works = store.read_records(Diagram, tmp_path / "diagrams.parquet")
    assert (fails.root, works.root, stored.variables) == (0, 1, ("a", "ö"))
    assert stored.failure(np.array([[0.1], [0.5]])) == pytest.approx([0.55])


def test_a_name_cannot_choose_where_its_figure_goes():
    assert file_stem(3, "../../Hämeenlinna $(x)\n") == "03-_Hämeenlinna_x_"
    assert len(file_stem(1, "ä" * 999).encode()) < 200


def test_results_of_a_stage_that_the_study_has_lost_are_removed_and_the_users_own_files_stay(tmp_path):
    (tmp_path / "tables").mkdir()
    kept, lost, notes = (tmp_path / "tables" / name for name in ("legs.parquet", "frontier.parquet", "notes.txt"))
    for file in (kept, lost, notes):
        file.write_text("")
    provenance.record(tmp_path, "job", [], [kept, lost], [], {}, [])
    folder.remove_leftovers(tmp_path, [kept])
    assert sorted((tmp_path / "tables").iterdir()) == [kept, notes]


def test_a_large_input_is_noticed_when_it_changes_but_keeps_its_size_and_its_date(tmp_path):
    dump = tmp_path / "dump.zip"
    dump.write_bytes(bytes(provenance.LARGE + 1))
    os.utime(dump, (0, 0))
    before = provenance.contents([dump])
    assert provenance.contents([dump]) == before
    (tmp_path / "other.zip").write_bytes(bytes(provenance.LARGE) + b"x")
    os.utime((tmp_path / "other.zip").replace(dump), (0, 0))
    assert provenance.contents([dump]) != before


@pytest.mark.parametrize("name", ["Pasila 2030", "007", "no", "ratapiha-ä"])
def test_init_names_the_study(tmp_path, name):
    assert cli.main(["init", str(tmp_path), "--name", name]) == 0
    assert load_study(tmp_path / "study.yaml").name == name


def test_init_refuses_a_name_that_no_folder_can_have(tmp_path, capsys):
    assert cli.main(["init", str(tmp_path), "--name", "../up"]) == 1
    assert "cannot name a folder" in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_init_overwrites_nothing(tmp_path, capsys):
    (tmp_path / "traffic.csv").write_text("mine")
    assert cli.main(["init", str(tmp_path)]) == 1
    assert "already holds traffic.csv" in capsys.readouterr().err
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


def test_inspect_draws_the_sample_study(project):
    assert cli.main(["inspect", str(project.study), "--output", str(project.folder / "seen")]) == 0
    assert list(project.folder.glob("seen/**/*.png"))


@pytest.mark.parametrize(
    ("content", "message"),
    [(None, "finished run"), ("{", "not a manifest"), ("[]", "not a manifest"), ({"format": 99}, "format is 99")],
)
def test_verify_refuses_what_is_no_manifest(tmp_path, capsys, content, message):
    if content:
        (tmp_path / "manifest.json").write_text(content if isinstance(content, str) else json.dumps(content))
    assert cli.main(["verify", str(tmp_path)]) == 1
    assert message in capsys.readouterr().err
