"""Under a cap on address space, as clusters set it."""

import subprocess
import sys

import pandas as pd
import pytest

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="macOS ignores the cap")]

STUDY = (
    "name: two\nnetwork: {routes: routes.csv}\ntraffic: {table: traffic.csv}\ncomponents: {failure_probability: 0.1}"
)


def capped(folder, code):
    (folder / "routes.csv").write_text("service,route,component\ns,1,a\ns,2,b")
    (folder / "traffic.csv").write_text("service,volume\ns,1")
    (folder / "study.yaml").write_text(STUDY)
    command = ["sh", "-c", 'ulimit -v 1500000; exec "$@"', "sh", sys.executable, "-c", code]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def test_the_api_answers(tmp_path):
    code = "import pandas, turnout; print(round(turnout.from_study('study.yaml').table('services').reliability[0], 9))"
    assert capped(tmp_path, code) == (0, "0.99\n")


def test_the_workflow_answers(tmp_path):
    status, said = capped(tmp_path, "from turnout.cli import main; exit(main(['run', 'study.yaml']))")
    assert status == 0, said
    assert pd.read_parquet(tmp_path / "results/two/tables/services.parquet").reliability[0] == pytest.approx(0.99)


def test_a_deep_diagram_has_stack_enough_and_one_that_cannot_fit_is_refused(tmp_path):
    code = """
from turnout.diagrams.boolean import symbolic
manager = symbolic._manager(2**18, 2**18, 50_000)
chain = manager.true()
for number in reversed(range(49_999)):
    chain &= manager.var(number)
print((chain & manager.var(49_999)).satisfiable(), flush=True)
symbolic._manager(2**28, 2**10, 1)
"""
    status, said = capped(tmp_path, code)
    assert status == 1 and said.startswith("True") and "past its cap of 1,464 MB" in said
