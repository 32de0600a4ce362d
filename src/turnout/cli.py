"""The `turnout` command. Each subcommand imports what it needs, so that the others start quickly."""

import argparse
import gc
import json
import os
import shlex
import sys
import threading
from collections.abc import Sequence
from pathlib import Path

from turnout.errors import TurnoutError

# A wheel carries the workflow inside the package; an editable install finds it in the checkout.
_PACKAGE = Path(__file__).resolve().parent
CHECKOUT = _PACKAGE / "_checkout" if (_PACKAGE / "_checkout").is_dir() else _PACKAGE.parents[1]

_TAKE_YAML = ("--configfile", "--configfiles", "--profile", "--workflow-profile")
_SOURCES = ("lines", "links", "railml")
_OF_MODELS = (*_SOURCES, "points", "layer", "points_layer", "columns", "toes", "snap", "free_turns")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="turnout", description="Which components to reinforce for each budget.")
    commands = parser.add_subparsers(dest="command", required=True)
    run = commands.add_parser(
        "run",
        help="run a study",
        usage="turnout run [STUDY] [--results DIR] [--downloads DIR] [Snakemake's options]",
        description="STUDY is a study file, its folder, or the name of a bundled study. "
        "Without it, study.yaml in this folder is run, or else the demo.",
        epilog="Other options go to Snakemake, such as --cores 4, --dry-run or --workflow-profile slurm.",
        allow_abbrev=False,
    )
    run.add_argument("--results", metavar="DIR", type=Path, default="results", help="write DIR/<name> (results)")
    run.add_argument("--downloads", metavar="DIR", type=Path, help="keep downloads here (with the study's results)")
    init = commands.add_parser("init", help="write a commented study: a sample, or one of your own network")
    init.add_argument("folder", metavar="DIR", type=Path)
    init.add_argument("--name", default="my-study", help="the study's name, and so that of its results (my-study)")
    init.add_argument("--tutorial", action="store_true", help="write the tutorial's map extract, register and study")
    railway = init.add_argument_group("a study of your own railway")
    railway.add_argument("--osm", metavar="FILE", type=Path, help="an OpenStreetMap extract with its tracks")
    railway.add_argument("--gtfs", metavar="FILE", type=Path, help="its timetable: a GTFS feed, as a zip or a folder")
    railway.add_argument("--railways", metavar="TAG", nargs="+", help="the kinds of track, such as narrow_gauge (rail)")
    railway.add_argument("--route-types", metavar="N", nargs="+", type=int, help="the feed's trains (2, 100 to 117)")
    model = init.add_argument_group("a study of your own track model")
    source = model.add_mutually_exclusive_group()
    source.add_argument("--lines", metavar="FILE", type=Path, help="a GIS layer: GeoPackage, Shapefile or GeoJSON")
    source.add_argument("--links", metavar="FILE", type=Path, help="a table of tracks, with or without legs")
    source.add_argument("--railml", metavar="FILE", type=Path, help="infrastructure in railML 2 or 3")
    model.add_argument("--points", metavar="FILE", type=Path, help="a layer of points that name the lines' nodes")
    model.add_argument("--layer", metavar="NAME", help="the lines' layer, in a GeoPackage with several")
    model.add_argument("--points-layer", metavar="NAME", help="likewise for the points")
    model.add_argument("--columns", metavar="COLUMN=HEADING", nargs="+", help="such as node=NR, or from=PLACE,NR")
    model.add_argument("--toes", metavar="LEG", nargs="+", help="the legs that are toes, such as V")
    model.add_argument("--snap", metavar="METRES", type=float, help="the widest gap between lines that join (0.5)")
    model.add_argument("--free-turns", action="store_true", help="roads or pipes: no turn is barred, and links fail")
    inspect = commands.add_parser("inspect", help="draw a network and where its traffic runs; list what looks wrong")
    inspect.add_argument("source", metavar="SOURCE", type=Path, help="a study or its name, layouts, a map, .tntp, .inp")
    inspect.add_argument("--output", metavar="DIR", type=Path, default="inspection", help="write here (inspection)")
    inspect.add_argument("--runs-only", action="store_true", help="draw only a study's runs, which is quicker")
    inspect.add_argument("--downloads", metavar="DIR", type=Path, help="fetch a study's trains into this folder")
    explain = commands.add_parser("explain", help="show one component's sheet: why it is in the plan, or is not")
    explain.add_argument("folder", metavar="RESULTS/NAME", type=Path)
    explain.add_argument("name", metavar="COMPONENT", nargs="+", help="any of its names")
    compare = commands.add_parser("compare", help="say how two results differ, such as last year's and this year's")
    compare.add_argument(
        "first", metavar="A", type=Path, help="a folder RESULTS/NAME, of this release or an earlier one"
    )
    compare.add_argument("second", metavar="B", type=Path, help="another")
    compare.add_argument("--output", metavar="DIR", type=Path, help="write the whole tables here, as CSV files")
    verify = commands.add_parser("verify", help="check a study's results and inputs against its manifest")
    verify.add_argument("folder", metavar="RESULTS/NAME", type=Path)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    given, others = parser.parse_known_args(arguments)
    if others and given.command != "run":
        parser.error(f"unrecognized arguments: {' '.join(others)}")
    try:
        match given.command:
            case "run":
                return _run(others, given.results, given.downloads)
            case "init" if any(getattr(given, option) for option in _OF_MODELS):
                return _init_model(given)
            case "init" if given.osm or given.gtfs or given.railways or given.route_types:
                return _init_timetable(given)
            case "init":
                return _init(given.folder, given.name, given.tutorial)
            case "inspect":
                return _inspect(given.source, given.output, given.downloads, given.runs_only)
            case "explain":
                return _explain(given.folder, " ".join(given.name))
            case "compare":
                return _compare(given.first, given.second, given.output)
            case _:
                return _verify(given.folder)
    except TurnoutError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 130


def _init(folder: Path, name: str, tutorial: bool) -> int:
    from turnout.study.template import TEMPLATE, TUTORIAL, write_template

    files = write_template(folder, name, TUTORIAL if tutorial else TEMPLATE)
    print(f"Wrote {', '.join(file.name for file in files)} in {folder}.")
    print(f"Run it with: turnout run {shlex.quote(str(folder / 'study.yaml'))}")
    return 0


def _init_timetable(given: argparse.Namespace) -> int:
    if given.tutorial:
        raise TurnoutError("--tutorial writes its own map and trains. Give it alone, or give --osm and --gtfs.")
    if missing := [flag for flag, file in (("--osm", given.osm), ("--gtfs", given.gtfs)) if not file]:
        raise TurnoutError(f"a study of your own railway needs a map and a timetable. Add {' and '.join(missing)}.")
    from turnout.stages.starter import start_study
    from turnout.study.template import TimetableStudy

    file = given.folder / "study.yaml"
    study = TimetableStudy(given.name, given.osm, given.gtfs, given.railways, given.route_types)
    print("\n".join(start_study(file, study)))
    print(f"See where the trains run with: turnout inspect {shlex.quote(str(file))}")
    print(f"Run it with: turnout run {shlex.quote(str(file))}")
    return 0


def _init_model(given: argparse.Namespace) -> int:
    source = next((source for source in _SOURCES if getattr(given, source)), None)
    if source is None or given.tutorial or given.osm or given.gtfs or given.railways or given.route_types:
        raise TurnoutError(
            "a study of your own track model takes one of --lines, --links and --railml, and no map or feed."
        )
    if source == "railml" and any(getattr(given, option) for option in _OF_MODELS[len(_SOURCES) :]):
        raise TurnoutError("--railml takes no further options, since the file states its own moves.")
    columns = {
        column: headings.split(",") for column, _, headings in (pair.partition("=") for pair in given.columns or ())
    }
    if any("" in headings for headings in columns.values()):
        raise TurnoutError("--columns takes Turnout's name and your heading, as in node=NR or from=PLACE,NR.")
    from turnout.stages.model_starter import OwnersModel, start_from_model

    layers = given.points, given.layer, given.points_layer
    model = OwnersModel(
        source, getattr(given, source), *layers, columns, given.toes or (), given.snap, given.free_turns
    )
    print("\n".join(start_from_model(given.folder, given.name, model)))
    print(f"See the network with: turnout inspect {shlex.quote(str(given.folder / 'study.yaml'))}")
    print(f"Run it with: turnout run {shlex.quote(str(given.folder / 'study.yaml'))}")
    return 0


def _inspect(source: Path, output: Path, downloads: Path | None, runs_only: bool) -> int:
    from turnout.stages.inspection import inspection

    for part in inspection(source if source.exists() else _study_file(str(source)), output, downloads, runs_only):
        _show(part)
    return 0


def _show(text: str) -> None:
    try:
        print(text, flush=True)
    except BrokenPipeError:  # As after `| head`. The command's remaining work is still wanted.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _explain(folder: Path, name: str) -> int:
    from turnout.report.component_sheets.lookup import stored_sheet

    _show(stored_sheet(folder, name).text())
    return 0


def _compare(first: Path, second: Path, output: Path | None) -> int:
    from turnout.runner.compare import account, compared, write_tables
    from turnout.runner.stored import Stored

    results = Stored.at(first), Stored.at(second)
    tables = compared(*results)
    print("\n".join(account(*results, tables)).replace("\u00a0", " "))
    if output:
        write_tables(tables, results[0].study, output)
        print(f"\nTables: {output.absolute()}")
    return 0


def _verify(folder: Path) -> int:
    from turnout.runner.manifest import differences, read_manifest

    manifest = read_manifest(folder)
    found = list(differences(folder, manifest))
    print("\n".join(found) or f"All {len(manifest.inputs)} inputs and {len(manifest.results)} results match.")
    return int(bool(found))


def _run(options: list[str], results: Path, downloads: Path | None) -> int:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Snakemake sets it for jobs, but loads NumPy itself.
    gc.set_threshold(50_000)  # Importing makes many objects and little garbage.
    from turnout.study.loading import load_study

    study = _study_file(_take_study(options))
    name = load_study(study).name
    folder = (results / name).absolute()
    # Paths relative to the working folder let the results be moved without being made anew.
    config = {
        "study": str(study.absolute()),
        "results": str(folder.parent) if folder.is_symlink() else "..",
        "downloads": str((downloads or folder / "downloads").absolute()),
        "examples": [],
    }
    config_file = folder / ".snakemake" / "turnout.json"
    from turnout import store

    store.write_text(json.dumps(config), config_file)
    from snakemake.cli import main as snakemake

    fixed = [
        "--logger",
        "turnout",
        "--configfile",
        str(config_file),
        "--snakefile",
        str(CHECKOUT / "Snakefile"),
        f"--directory={folder}",
    ]
    try:
        return snakemake([*fixed, *options])
    finally:  # Python would wait for the scheduler's timers, and then collect all that was imported.
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                thread.cancel()
        gc.freeze()


def _take_study(options: list[str]) -> str | None:
    """Removes the study from among Snakemake's options: it comes first, or is a YAML file that no option asks for."""
    for place, word in enumerate(options):
        is_yaml = word.lower().endswith((".yaml", ".yml")) and "=" not in word and options[place - 1] not in _TAKE_YAML
        if not word.startswith("-") and (place == 0 or is_yaml):
            return options.pop(place)
    return None


def _study_file(given: str | None) -> Path:
    given = given or ("study.yaml" if Path("study.yaml").exists() else "demo")
    bundled = {file.stem: file for file in (CHECKOUT / "config" / "studies").glob("*.yaml")}
    if os.path.isfile(inside := Path(given, "study.yaml")):
        return inside
    return bundled[given] if given in bundled and not os.path.isfile(given) else Path(given)
