"""What the benchmarks of whole runs share."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import yaml
from usage import peak_megabytes


def run(*command, status=0):
    """The wall time of a command, and the peak memory in MB of the largest of its processes."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, command)], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    messages = process.stderr.read()
    _, ended, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(ended) != status:
        sys.exit(messages.decode(errors="replace"))
    return time.perf_counter() - start, peak_megabytes(usage)


def run_workflow(study, results):
    return run("-m", "turnout", "run", study, "--results", results, "--cores", 2)


def local_study(name, data, folder, **sections):
    """A copy of a bundled study that reads its layouts, trains or extract from the folder `data`."""
    root = Path(__file__).resolve().parents[1]
    text = (root / f"config/studies/{name}.yaml").read_text("utf-8")
    study = yaml.safe_load(text.replace("../../resources", (root / "resources").as_posix()))
    network, data = study["network"], Path(data).resolve()
    if "osm" in network:
        network["osm"]["file"] = str(data / "osm" / Path(network["osm"]["file"]).name)
    else:
        network["layouts"] = str(data / "layouts")
        study["traffic"]["digitraffic"]["archive"] = str(data / "digitraffic/2024")
    for section, keys in sections.items():
        study[section] = study.get(section, {}) | keys
    (folder / f"{name}.yaml").write_text(yaml.safe_dump(study), "utf-8")
    return folder / f"{name}.yaml"


def judged(what, found, target, met):
    print(f"{what:<58}{found:>22}   target {target}{'' if met else '   MISSED'}", flush=True)
    return met


def start_up():
    """The unit of time: the median of five imports of the libraries."""
    return sorted(run("-c", "import pandas, pyarrow.parquet, matplotlib.pyplot")[0] for _ in range(5))[2]


def judged_run(study, results, start_ups, megabytes):
    """Runs a study from its files to its report, against a limit in start-ups and one for its largest process."""
    unit = start_up()
    seconds, peak = run_workflow(study, results)
    what, found = (
        f"Files to report, with a start-up of {unit:.2f} s",
        f"{seconds:.1f} s, {seconds / unit:.1f} start-ups",
    )
    yield judged(what, found, start_ups, seconds <= start_ups * unit)
    yield judged("The largest process", f"{peak:.0f} MB", f"{megabytes} MB", peak < megabytes)


def run_cases(cases, data, names):
    """Runs those that are named, or else all, each in a folder of its own. Exits with 1 if a target is missed."""
    met = []
    for case in cases:
        if case.__name__ in names or not names:
            with tempfile.TemporaryDirectory() as folder:
                met += case(Path(data).resolve(), Path(folder))
    sys.exit(not all(met))
