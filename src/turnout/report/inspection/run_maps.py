"""Draws runs on the map: all of them on one page that zooms, and any one as a figure."""

import base64
import hashlib
from collections.abc import Collection, Sequence
from pathlib import Path

import jinja2
import msgspec
import numpy as np
from matplotlib.figure import Figure
from matplotlib.path import Path as Line

from turnout.network.graph import Network
from turnout.report.figures.canvas import HEAD, Canvas, height_for, page
from turnout.report.figures.drawing import SIZE, Drawing, Label, Point
from turnout.report.figures.style import BLUE, GREY, INK, RED, SKY, shortened
from turnout.report.inspection.run_account import corrections, course, headline, left_out, passed
from turnout.report.inspection.runs import Event, TracedRun, Traffic
from turnout.report.page.render import ASSETS as REPORT_ASSETS
from turnout.report.words import amount

ASSETS = Path(__file__).with_name("assets")
WIDTH, MARGIN = 9.0, 0.7
SURROUNDINGS = 0.08  # Shown on each side of a run, as a share of its extent.
LEAST_ASPECT = 0.6  # A straight run is shown in a strip of at least this width, as the same share.
MOST_LABELS = 60  # With more stations in view, only those on the run are named.
MOST_TIMETABLES = 5  # On the page, for each run and for each reason to leave trains out.
KEY = "dark: usual route    pale: tracks that it may also use    ○ call or via    ◆ reversal    ■ terminal or end"
SYMBOLS = {Event.CALLS: ("o", 7, "white"), Event.VIA: ("o", 7, "white"), Event.REVERSES: ("D", 5, RED)}
END_SYMBOL = ("s", 7, INK)


def run_figure(network: Network, drawing: Drawing, run: TracedRun, unit: str) -> Figure:
    """One run, with the tracks around it."""
    drawing = _around(drawing, run.others.union(run.usual))
    height = height_for(drawing, WIDTH, 1.3 * WIDTH, MARGIN)
    figure = page(height, f"{shortened(run.service.name, 80)}: {amount(run.service.volume)} {unit}", KEY, WIDTH)
    canvas = Canvas(figure, (0, HEAD, WIDTH, height), drawing, MARGIN)
    canvas.lines(drawing.links, "#b9bec6", 0.5)
    canvas.lines(sorted(run.others & drawing.links.keys()), SKY, 1.4, layer=2)
    canvas.lines((link for link in run.usual if link in drawing.links), BLUE, 2, layer=3)
    if network.crs:
        canvas.scale_bar()
    marks = [mark for mark in run.marks if mark.node in drawing.nodes]
    for mark in sorted(marks, key=lambda mark: mark.event == Event.REVERSES):  # A reversal may lie on a call.
        marker, size, colour = SYMBOLS.get(mark.event, END_SYMBOL)
        canvas.dots([drawing.nodes[mark.node]], size, colour, marker=marker, linewidths=0.9)
    for mark in marks:
        text = "reverses" if mark.event == Event.REVERSES else mark.place
        canvas.label(drawing.nodes[mark.node], text, 8, bold=True)
    marked = {mark.place for mark in marks}
    others = [label for label in drawing.labels if label.name not in marked]
    others.sort(key=lambda label: label.name not in run.stations)
    if len(others) > MOST_LABELS:
        others = [label for label in others if label.name in run.stations]
    canvas.dots([(label.x, label.y) for label in others], 2.5, GREY, linewidths=0)
    for label in others:
        canvas.label((label.x, label.y), label.name, 6)
    return figure


def _around(drawing: Drawing, links: Collection[str]) -> Drawing:
    """The part of the drawing that surrounds these links. Others are cut off at its edge."""
    points = np.array([point for link in links for point in drawing.links.get(link, ())])
    if not len(points) or not (reach := np.ptp(points, axis=0).max()):
        return drawing
    padding = np.maximum(SURROUNDINGS * reach, (LEAST_ASPECT * reach - np.ptp(points, axis=0)) / 2)
    low = np.maximum(points.min(0) - padding, 0)
    high = np.minimum(points.max(0) + padding, (drawing.width, drawing.height))
    zoom = SIZE / (high - low).max()
    width, height = (high - low) * zoom

    def moved(x: float, y: float) -> Point:
        return (x - low[0]) * zoom, (y - low[1]) * zoom

    def is_shown(x: float, y: float) -> bool:
        return bool(low[0] <= x <= high[0] and low[1] <= y <= high[1])

    pieces: dict[str, tuple[Point, ...]] = {}
    for link, line in drawing.links.items():
        if all(is_shown(*point) for point in line):
            pieces[link] = tuple(moved(*point) for point in line)
            continue
        clipped = Line([moved(*point) for point in line]).iter_segments(clip=(0, 0, width, height), simplify=False)
        for (x, y), code in clipped:
            if code == Line.MOVETO:
                piece = f"{link}\n{len(pieces)}"
            pieces[piece] = (*pieces.get(piece, ()), (x, y))
    return Drawing(
        {name: moved(*place) for name, place in drawing.nodes.items() if is_shown(*place)},
        pieces,
        tuple(Label(one.name, *moved(one.x, one.y)) for one in drawing.labels if is_shown(one.x, one.y)),
        width,
        height,
        drawing.scale and drawing.scale / zoom,
    )


def runs_page(
    network: Network, drawing: Drawing, traffic: Traffic, runs: Sequence[TracedRun], title: str, footnote: str
) -> str:
    """The page's HTML, which needs no other file and no connection."""

    def on_page(x: float, y: float) -> tuple[float, float]:
        return x, round(drawing.height - y, 3)

    number = {link: index for index, link in enumerate(drawing.links)}
    timetables: dict[str | None, list[tuple[int, str]]] = {}
    for one in sorted(traffic.timetables, key=lambda one: -one.trains):
        for service in (one.service, *one.further_services):
            timetables.setdefault(service, []).append((one.trains, " – ".join(one.timetable)))
    data = {
        "width": drawing.width,
        "height": drawing.height,
        "links": ["M" + "L".join("{} {}".format(*on_page(*at)) for at in line) for line in drawing.links.values()],
        "stations": [(label.name, *on_page(label.x, label.y)) for label in drawing.labels],
        "nodes": [(name, *on_page(*place)) for name, place in drawing.nodes.items()],
        "runs": [
            {
                "name": run.service.name,
                "course": course(run),
                "stations": passed(run, traffic),
                "usual": [number[link] for link in run.usual if link in number],
                "others": sorted(number[link] for link in run.others if link in number),
                "marks": [
                    (mark.event, str(mark), *on_page(*drawing.nodes[mark.node]))
                    for mark in run.marks
                    if mark.node in drawing.nodes
                ],
                "timetables": timetables.get(run.service.name, []),
            }
            for run in runs
        ],
    }
    scripts = (REPORT_ASSETS / "basics.js", REPORT_ASSETS / "viewer.js", ASSETS / "runs.js")
    script = "\n".join(file.read_text("utf-8") for file in scripts)
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["amount"] = amount
    return environment.from_string((ASSETS / "runs.html").read_text("utf-8")).render(
        title=title,
        headline=headline(traffic),
        traffic=traffic,
        runs=runs,
        left_out=left_out(traffic),
        most=MOST_TIMETABLES,
        corrections=corrections(network, traffic),
        footnote=footnote,
        # Without a "<", no name can end the element that holds the data.
        json=msgspec.json.encode(data).decode().replace("<", "\\u003c"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
