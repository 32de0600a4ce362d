"""Roads or pipes on a map. They have thousands of links and customers, so only those that matter stand out."""

import numpy as np
import pandas as pd

from turnout.network.graph import Medium, Network
from turnout.report.figures.canvas import Canvas
from turnout.report.figures.drawing import Drawing
from turnout.report.figures.shading import Shading
from turnout.report.figures.style import GREY, INK

MOST_NAMED_LINKS = 15
MOST_NAMED_NODES = 40
MOST_ARROWS = 400


def map_key(network: Network, drawing: Drawing) -> str:
    """What the marks mean, and whether the places are made up."""
    marks = ["■ Source" if network.medium == Medium.PIPES else "■ Zone"] if network.landmarks else []
    return "    ".join([*marks, *(["Schematic: no coordinates"] if drawing.scale is None else [])])


def draw_links(canvas: Canvas, network: Network, criticalities: pd.Series, shading: Shading) -> None:
    """What falls below the colour scale stays grey. The most critical links and the landmarks get their names."""
    drawing = canvas.drawing
    values = criticalities[criticalities >= shading.low]
    nodes, links = (values[values.index.isin(drawn)][::-1] for drawn in (drawing.nodes, drawing.links))
    size = float(np.clip(14 / len(drawing.nodes) ** 0.5, 0.45, 1))  # Marks shrink in a crowd.
    canvas.lines(drawing.links, GREY, 0.7 * size)
    canvas.lines(links.index, shading.colours(links), 1.2 * size + 2.8 * shading.level(links) ** 2, layer=2)
    canvas.arrows(network.links, MOST_ARROWS, 9 * size**2)
    marked = network.landmarks
    plain = [name for name in drawing.nodes if name not in marked] if len(drawing.nodes) <= MOST_NAMED_NODES else []
    canvas.dots([drawing.nodes[name] for name in plain], 3.5, "white", edgecolors=INK)
    places = [drawing.nodes[name] for name in nodes.index]
    canvas.dots(places, size * (3.5 + 3.5 * shading.level(nodes)), shading.colours(nodes), keep_clear=False)
    few = len(marked) <= MOST_NAMED_NODES
    canvas.dots([drawing.nodes[name] for name in marked], 4 if few else 1.5, INK, keep_clear=few, marker="s")
    for name in values.index[:MOST_NAMED_LINKS]:
        if name in drawing.links:
            canvas.label(canvas.middle_of(name), name)
        elif name in drawing.nodes and name not in plain:
            canvas.label(drawing.nodes[name], name)
    for name in [*(marked if few else ()), *plain]:
        canvas.label(drawing.nodes[name], name, 6.5, bold=True)
