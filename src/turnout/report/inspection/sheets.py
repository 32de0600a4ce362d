"""Drawings with every name on them. A station too large for one sheet is cut into several."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from turnout.network.graph import WHOLE, Medium, Network, Node
from turnout.report.figures.canvas import HEAD, Canvas, height_for, page
from turnout.report.figures.drawing import network_drawing, station_drawing
from turnout.report.figures.style import BLUE, GREY, INK, RED, WIDTH, shortened

MARGIN = 0.7
OVERVIEW_WIDTHS = {30: WIDTH, 150: 11, np.inf: 18}  # Inches, for up to so many names.
KEY = "● node    ○ track end, a possible terminal    bold: neighbour or terminal    red: looks wrong"
PLAIN_KEY = "● node    ○ dead end    bold: next sheet    red: looks wrong"


def in_sheets(network: Network, most_nodes: int) -> tuple[Network, dict[str, str]]:
    """The network with a station for each sheet, and the true station of each sheet."""
    stations, sheet_of = {}, dict[str, str]()
    is_one_large_drawing = network.area == (WHOLE,) and len(network.nodes) > most_nodes
    if network.medium != Medium.UNSTATED or (is_one_large_drawing and any(node.x is None for node in network.nodes)):
        network = _as_drawn(network)
    for station in network.area:
        parts = _halved(network.members[station], most_nodes)
        for number, part in enumerate(parts, 1):
            sheet = station if len(parts) == 1 else f"{station} sheet {number}".removeprefix(f"{WHOLE} ")
            stations[sheet] = station
            sheet_of |= {node.name: sheet for node in part}
    nodes = tuple(replace(node, station=sheet_of.get(node.name, node.station)) for node in network.nodes)
    return replace(network, nodes=nodes, area=tuple(stations)), stations


def _as_drawn(network: Network) -> Network:
    """With the places of its map as coordinates, so that a schematic map can be cut into sheets too."""
    drawing = network_drawing(network)
    nodes = tuple(replace(node, x=drawing.nodes[node.name][0], y=drawing.nodes[node.name][1]) for node in network.nodes)
    links = []
    for link in network.links:
        xs, ys = zip(*drawing.links[link.name], strict=True)
        links.append(replace(link, xs=xs, ys=ys))
    return replace(network, nodes=nodes, links=tuple(links))


def _halved(nodes: Sequence[Node], most_nodes: int) -> list[Sequence[Node]]:
    """Cut across the longer side, at the widest gap near the middle, until each part fits on a sheet."""
    if len(nodes) <= most_nodes or any(node.x is None for node in nodes):
        return [nodes]
    places = np.array([(node.x, node.y) for node in nodes], float)
    along = places[:, np.ptp(places, axis=0).argmax()]
    order, third = np.argsort(along, kind="stable"), len(nodes) // 3
    cut = third + 1 + np.diff(along[order][third:-third]).argmax()
    return [
        part for side in (order[:cut], order[cut:]) for part in _halved([nodes[index] for index in side], most_nodes)
    ]


def overview(network: Network, title: str) -> Figure:
    """The whole area, with the name of each sheet and terminal."""
    drawing = network_drawing(network)
    width = next(inches for most, inches in OVERVIEW_WIDTHS.items() if len(drawing.labels) <= most)
    height = height_for(drawing, width, 1.5 * width, MARGIN)
    key = "● station or sheet    ■ terminal" if network.medium == Medium.UNSTATED else "● sheet"
    figure = page(height, shortened(title, 80), key, width)
    canvas = Canvas(figure, (0, HEAD, width, height), drawing, MARGIN)
    canvas.lines(drawing.links, GREY, 0.5)
    if network.crs:
        canvas.scale_bar()
    inside = [label for label in drawing.labels if label.name in network.inside]
    outside = [label for label in drawing.labels if label.name not in network.inside]
    canvas.dots([(label.x, label.y) for label in inside], 3.5, BLUE, linewidths=0)
    canvas.dots([(label.x, label.y) for label in outside], 3.5, INK, marker="s")
    for label in (*outside, *inside):
        station, word, number = label.name.rpartition(" sheet ")  # A long name must not cut the number off.
        canvas.label(
            (label.x, label.y), shortened(station, 19) + word + number, 7, bold=label.name not in network.inside
        )
    return figure


def terminal_ends(network: Network, sheet: str) -> dict[str, tuple[str, int]]:
    """The terminals' track ends that a sheet's lines lead to: each with its link, and its index in that line."""
    return {
        end: (link.name, index)
        for link in network.local_links
        for end, other, index in ((link.start, link.end, 0), (link.end, link.start, -1))
        if network.station_of[other] == sheet
        and network.station_of[end] not in network.inside
        and network.degrees[end] == 1
    }


def sheet_figure(network: Network, sheet: str, station: str, odd: Collection[str]) -> Figure:
    """One sheet of a station, with the `odd` nodes and links in red."""
    drawing, degrees = station_drawing(network, sheet), network.degrees
    # Splitting a terminal takes the names of its track ends.
    ends = {end: drawing.links[link][index] for end, (link, index) in terminal_ends(network, sheet).items()}
    drawing = replace(drawing, nodes=drawing.nodes | ends)
    width = float(np.clip(1.3 * len(drawing.nodes) ** 0.5, WIDTH, 18))
    height = height_for(drawing, width, 0.7 * width, MARGIN)
    figure = page(height, shortened(sheet, 80), KEY if network.medium == Medium.UNSTATED else PLAIN_KEY, width)
    canvas = Canvas(figure, (0, HEAD, width, height), drawing, MARGIN)
    canvas.lines(drawing.links, GREY, 0.6)
    canvas.lines((name for name in drawing.links if name in odd), RED, 1.2, layer=2)
    canvas.arrows(network.local_links)
    colours = {name: RED if name in odd else BLUE for name in drawing.nodes}
    canvas.dots(
        list(drawing.nodes.values()),
        [5.5 if name in odd else 3.2 for name in drawing.nodes],
        ["white" if degrees[name] < 2 else colour for name, colour in colours.items()],
        edgecolors=list(colours.values()),
        linewidths=0.8,
    )
    canvas.station_labels()
    labelled = {label.name for label in drawing.labels}
    names = sorted(drawing.nodes.keys() - labelled, key=lambda name: (name not in odd, degrees[name] < 2, name))
    left_off = sum(not canvas.label(drawing.nodes[name], name.removeprefix(f"{station} "), 5.5) for name in names)
    if left_off:
        canvas.text(6, 0, f"No room for {left_off} of the names: see nodes.csv.", size=7, color=RED)
    return figure
