"""Takes studies through the library as the workflow does, as far as their reports."""

import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from textwrap import dedent

from harness import load, model

from turnout import store
from turnout.report.results import Results
from turnout.runner.reported import LONG_TABLES
from turnout.stages.pipeline import Pipeline
from turnout.stages.report import report_files
from turnout.stages.setup import Setup
from turnout.study.loading import load_study

STUDIES = Path(__file__).resolve().parents[1] / "config" / "studies"

MARKUP = '</script><img src=x onerror="document.title=1">'
AWKWARD = [MARKUP, "=1+1", "+A1", "-A1", "@A1", "007", "<r>ä & {{ 7*7 }}</r>", "__proto__"]
STATION, UNIT = "<b>=Ylä</b>", "<i>trains</i>"


@dataclass
class Report:
    results: Results
    folder: Path

    @property
    def tables(self):
        return self.results.tables

    @property
    def summary(self):
        return (self.folder / "summary.txt").read_text("utf-8").splitlines()


def written(results, folder):
    for name, content in report_files(results).items():
        store.write_bytes(content, folder / name)
    return Report(results, folder)


def results_of(case):
    """All that the workflow would give the report, but for the slow simulation of whole runs."""
    tables = {name: case.table(name) for name in case.makers if name not in (*LONG_TABLES, "end_to_end")}
    if not case.setup.has_network:
        return Results(case.study, tables)
    return Results(case.study, tables, case.network, case.inventory)


def bundled(name, **portfolio):
    study = load_study(file := STUDIES / f"{name}.yaml")
    changes = {"portfolio": study.portfolio.model_copy(update=portfolio)}
    if study.operation:
        changes["operation"] = study.operation.model_copy(update={"rounds": 5000})
    return results_of(Pipeline(Setup(file, study.model_copy(update=changes), STUDIES)))


def walkthrough(shared, folder):
    """The study that docs/guides/openstreetmap.md walks through, word for word."""
    manual = (STUDIES.parents[1] / "docs/guides/openstreetmap.md").read_text("utf-8")
    for name in ("study.yaml", "traffic.csv"):
        block = re.search(rf"```{name.split('.')[1]}\n(.*?) *```", manual, re.S)[1]
        (folder / name).write_text(dedent(block))
    (folder / "railway.osm.pbf").write_bytes((shared / "data/osm/helsinki-centre.osm.pbf").read_bytes())
    return results_of(load(folder / "study.yaml"))


def awkward(folder):
    """A line of components with names that tempt browsers and spreadsheets, with two resources and all analyses."""
    folder.mkdir(exist_ok=True)
    line = ["West", *AWKWARD, "East"]
    tables = {
        "nodes": [("node", "station"), ("West", ""), ("East", ""), *((name, STATION) for name in AWKWARD)],
        "links": [("from", "to"), *pairwise(line)],
        "traffic": [("service", "origin", "destination", "volume"), (MARKUP, "West", "East", 1000)],
        "components": [("component", "failure_probability"), *((n, 0.02 + i / 100) for i, n in enumerate(AWKWARD))],
        "actions": [
            ("component", "action", "reinforced_probability", "cost", "@hours", "status"),
            ("007", "=heat", 0.01, 1, 2, "decided"),
            ("=1+1", "quick", 0.02, 3, 0.5, "open"),
            ("=1+1", "cheap", 0.02, 0.5, 4, "open"),
        ],
    }
    (folder / "own.csv").write_text("component\n+A1\n")
    case = model(
        folder,
        tables,
        traffic={"unit": UNIT},
        components={"reinforced_probability": 0.005, "cost": {"cost": 2, "@hours": 1}},
        portfolio={"own": "own.csv"},
        uncertainty={"volumes": 0.1, "failure_probability": 0.5, "draws": 3},
    )
    return results_of(case)
