"""Copies of the study `known_answers/what-if`, a double track with three crossovers, with other keys."""

import shutil
from pathlib import Path

import pytest
import yaml

import turnout
from turnout.study.scenarios import laid_over

FOLDER = Path(__file__).with_name("known_answers") / "what-if"
CROSSOVER = {"from": {"x": 4400, "y": 0}, "to": {"x": 4460, "y": 5}}
ECONOMICS = {"value": 2, "years": 10, "discount_rate": 0.05}
ANNUITY = sum(1.05**-year for year in range(1, 11))


def study_in(folder, source=FOLDER, files=None, **keys):
    """Without the source's own scenarios."""
    shutil.copytree(source, folder, dirs_exist_ok=True)
    study = yaml.safe_load((source / "study.yaml").read_text("utf-8"))
    study.pop("scenarios", None)
    scenarios = {"scenarios": keys.pop("scenarios")} if "scenarios" in keys else {}
    (folder / "study.yaml").write_text(yaml.safe_dump(laid_over(study, keys) | scenarios, sort_keys=False), "utf-8")
    for name, text in (files or {}).items():
        (folder / name).write_text(text, "utf-8")
    return folder / "study.yaml"


def model_in(folder, *arguments, **keys):
    return turnout.from_study(study_in(folder, *arguments, **keys))


def loss(model):
    return pytest.approx(model.services().lost_volume.sum(), rel=1e-10)
