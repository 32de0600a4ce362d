"""Shows a network as it was read: its drawings, names and possible terminals, what looks wrong, and its runs."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from turnout import store
from turnout.inputs.survey import Stops
from turnout.network.graph import Medium, Network
from turnout.progress import with_progress
from turnout.report.exports.spreadsheets import csv_text
from turnout.report.figures.drawing import network_drawing
from turnout.report.figures.style import save
from turnout.report.inspection.reading import network_settings, read_network
from turnout.report.inspection.run_account import left_out_table, run_lines, run_table
from turnout.report.inspection.run_maps import run_figure, runs_page
from turnout.report.inspection.runs import Traffic, traced_runs
from turnout.report.inspection.sheets import in_sheets, overview, sheet_figure, terminal_ends
from turnout.report.inspection.summary import finding_lines, network_lines
from turnout.report.inspection.tables import finding_table, node_table


class Limits(NamedTuple):
    """How much is drawn at most."""

    sheets: int = 60
    nodes_a_sheet: int = 120
    run_figures: int = 10  # The page has every run.
    route_steps: int = 1_000_000  # Of all the runs' route graphs together: about half a minute.


LIMITS = Limits()


def inspect(
    source: Path, folder: Path, stops: Stops = (), with_platforms: Network | None = None, limits: Limits = LIMITS
) -> str:
    """Writes the drawings and tables of a study, layout file, folder of layouts or extract, and returns a summary.

    A feed changes the names: its `stops` may be stations, and `with_platforms` is the network that its trains run on.
    """
    settings = network_settings(source)
    network, findings = read_network(settings, folder / "downloads", stops)
    network = with_platforms or network
    schematic = "Schematic: the layout is made up" if settings.schematic else ""
    if network.is_drawing:
        schematic = "Schematic: the coordinates are those of a drawing"
    elif (network.medium != Medium.UNSTATED or network.stated_moves) and network_drawing(network).scale is None:
        schematic = "Schematic: the network has no coordinates"
    footnote = "; ".join(filter(None, (schematic, network.credit)))

    # The sheets on which something looks wrong come first, and then the largest.
    sheets, stations = in_sheets(network, limits.nodes_a_sheet)
    odd = {oddity.name for oddity in findings.wrong}
    troubled = {sheets.station_of.get(name) for name in odd}
    drawn = sorted(stations, key=lambda sheet: (sheet not in troubled, -len(sheets.members[sheet])))[: limits.sheets]
    files = _file_names(sorted(drawn))
    save(overview(sheets, source.absolute().name), folder / "overview", footnote)
    for sheet, file in with_progress(list(files.items()), "sheets drawn"):
        save(sheet_figure(sheets, sheet, stations[sheet], odd), folder / file, footnote)

    drawing_of = {name: f"{files[sheet]}.svg" for name, sheet in sheets.station_of.items() if sheet in files}
    drawing_of |= {end: f"{file}.svg" for sheet, file in files.items() for end in terminal_ends(sheets, sheet)}
    store.write_text(csv_text(node_table(network, drawing_of)), folder / "nodes.csv")
    store.write_text(csv_text(finding_table(findings, drawing_of)), folder / "findings.csv")

    lines = [
        *network_lines(source, network),
        *finding_lines(findings),
        "",
        f"In {folder}: overview.svg, {len(files)} of {len(stations)} sheets in sheets/, nodes.csv and findings.csv.",
    ]
    if len(files) < len(stations) and network.medium == Medium.UNSTATED:
        lines.append("To draw the others, name them in a study's network.stations.")
    if footnote:
        lines.append(footnote)
    return "\n".join(lines)


def inspect_runs(network: Network, traffic: Traffic, title: str, folder: Path, limits: Limits) -> Iterator[str]:
    """Writes the page, figures and tables of a study's runs, and gives the lines of a summary."""
    runs, drawing = traced_runs(network, traffic, limits.route_steps), network_drawing(network.ungrouped)
    store.write_text(runs_page(network, drawing, traffic, runs, title, traffic.credit), folder / "runs.html")
    for earlier in (folder / "runs").glob("[0-9][0-9]-*.[ps][nv]g"):  # A run that was corrected has another name.
        earlier.unlink()
    files = []
    for number, run in enumerate(runs[: limits.run_figures], 1):
        file = f"runs/{number:02}-{_safe(run.service.name)}"
        save(run_figure(network, drawing, run, traffic.unit), folder / file, traffic.credit)
        files.append(f"{file}.svg")
    store.write_text(csv_text(run_table(runs, files)), folder / "runs.csv")
    tables = "runs.csv"
    if traffic.timetables:
        store.write_text(csv_text(left_out_table(traffic)), folder / "left_out.csv")
        tables += " and left_out.csv"
    yield from run_lines(network, traffic, runs)
    yield ""
    yield f"Open {folder / 'runs.html'} to see every run on the map. Beside it: the busiest in runs/, {tables}."


def _safe(name: str) -> str:
    return re.sub(r"\W+", "-", name).strip("-").casefold()[:60]


def _file_names(sheets: Iterable[str]) -> dict[str, str]:
    """Safe on any file system, also one that ignores letter case."""
    files: dict[str, str] = {}
    for sheet in sheets:
        file = "sheets/" + (_safe(sheet) or "station")
        files[sheet] = f"{file}.{len(files)}" if file in files.values() else file
    return files
