# The study, checked before any job starts, and the few helpers that the rules share.

import re
import shlex
import sys
from functools import partial
from types import SimpleNamespace

from turnout.runner import folder, hooks, provenance, warm_start
from turnout.runner.examples import prefix_of, share_overrides, share_selections
from turnout.runner.messages import plain_errors
from turnout.runner.modules import imported_by
from turnout.runner.provenance import contents
from turnout.runner.rules import Rules
from turnout.stages.products import Receipts
from turnout.stages.setup import Setup
from turnout.study.loading import load_study
from turnout.study.scenarios import rule_prefix

if workflow.is_main_process:
    warm_start.install()

# Snakemake puts Python's path into shell commands as it is, which fails if a folder's name holds a space.
if re.search(r"[\s'$&;()]", sys.executable) and Path(sys.executable).exists():
    sys.executable = shlex.quote(sys.executable)

ROOT = Path(workflow.basedir)

with plain_errors():
    setup = Setup.of(config["study"], config["downloads"])
    study = setup.study
    examples = {ROOT / file: load_study(ROOT / file) for file in config["examples"]}
    EXAMPLES = {example.name: file for file, example in examples.items()}
    if workflow.is_main_process and "studies" not in config:  # The examples are checked by their jobs.
        from turnout.runner.preflight import preflight

        preflight(setup, Path(config["results"], study.name))

JOBS = {}  # Of all stages, whether or not the study has them.

if "studies" not in config:  # Not in an example's module.
    SCENARIOS = [rule_prefix(name) for name in study.scenarios]
    of_examples = [prefix_of(one.name) + rule_prefix(name) for one in examples.values() for name in one.scenarios]
    share_overrides(workflow.resource_settings, EXAMPLES, [*SCENARIOS, *of_examples])
    share_selections(workflow, study.name, EXAMPLES, Path(config["results"]), JOBS, SCENARIOS)

CONDA = str(ROOT / "environment.yml")
OUT = str(Path(config["results"], study.name))
FORMAT_MARK = f"{OUT}/{provenance.FORMAT_MARK}"
method = Rules(setup, OUT, ROOT / "workflow/scripts/stage.py")


def stage(name, purpose, mem_mb=2000, minutes=20, threads=1, priority=0, local=False):
    """What the stage's job needs, if the study has it. A `local` one stays on the host that submits to a cluster."""
    JOBS[name] = SimpleNamespace(
        purpose=purpose, mem_mb=mem_mb, minutes=minutes, threads=threads, priority=priority, local=local
    )


def code(script):
    """As inputs, the library modules that a script uses, so that an edit reruns its rule."""
    return [FORMAT_MARK, *imported_by(ROOT / f"workflow/scripts/{script}.py")]


def shown(file):
    """As an output. `snakemake --report` shows each figure, with its caption from workflow/captions."""
    caption = {"caption": str(ROOT / f"workflow/captions/{Path(file).stem}.rst"), "category": study.name}
    if not Path(file).suffix:
        return report(directory(file), patterns=["{figure}.png"], **caption)
    return report(file, **caption) if file.endswith(".png") else file
