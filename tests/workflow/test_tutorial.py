"""The tutorial's commands, run as the page gives them, print and write what the page says."""

import math
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from turnout.study.template import TUTORIAL

ROOT = Path(__file__).resolve().parents[2]
PAGE = (ROOT / "docs/guides/tutorial.md").read_text("utf-8")
BLOCKS = re.findall(r"```(\w+)\n(.*?)```", PAGE, re.DOTALL)


def test_the_page_quotes_the_files_that_ship():
    files = {"yaml": "study.yaml", "csv": "register.csv"}
    quotes = [(files[kind], block) for kind, block in BLOCKS if kind in files]
    assert quotes
    for name, block in quotes:
        assert block in (TUTORIAL / name).read_text("utf-8")


@pytest.mark.slow
def test_the_commands_lead_to_the_plan_on_the_page(tmp_path):
    environment = os.environ | {"PYTHONPATH": str(ROOT / "src")}
    start = f'set -e; turnout() {{ {shlex.quote(sys.executable)} -m turnout "$@"; }}\n'
    folder = tmp_path
    for (kind, commands), (next_kind, shown) in zip(BLOCKS, [*BLOCKS[1:], ("", "")], strict=True):
        if kind != "sh":
            continue
        script = f"{start}{commands}pwd"
        done = subprocess.run(["sh", "-c", script], cwd=folder, env=environment, capture_output=True, text=True)
        printed, expected = done.stdout + done.stderr, shown.splitlines() if next_kind == "text" else []
        assert bool(done.returncode) == any(line.startswith("Error") for line in expected), printed
        assert [line for line in expected if line not in printed] == [], printed
        if not done.returncode:
            folder = Path(done.stdout.splitlines()[-1])

    plan = pd.read_csv(folder / "results/junction/csv/plan.csv")
    rows = [
        f"| {row.component} | {row.action} | {row.cost:,.0f} | {row.saves_minutes:,.0f} | {row.saves:,.0f} | "
        f"{row.net_benefit:,.0f} |"
        for row in plan.itertuples()
    ]
    assert sorted(rows) == sorted(re.findall(r"^\| [A-Z]{3} \d+ \|.*", PAGE, re.MULTILINE))
    assert f"spends €{plan.cost.sum():,.0f}" in PAGE
    # The page's check by hand, which leaves out that two switches may be down at once.
    waits = sum(trains * 240 * -math.expm1(-cancel / 240) for trains, cancel in ((114, 60), (8, 240)))
    minutes = waits * 365.25 * (3.5 * 4 / 8766) * 0.7
    assert plan.set_index("component").saves_minutes["ALD 1"] == pytest.approx(minutes, rel=0.005)
