"""The figures of single stations: which components matter, and how a leg can be run."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np
from matplotlib.figure import Figure

from turnout.network.graph import WHOLE, Medium, Network, NetworkKind
from turnout.report.figures.canvas import HEAD, Canvas, caption, height_for, page
from turnout.report.figures.charts import Tables
from turnout.report.figures.drawing import Drawing, station_drawing
from turnout.report.figures.roads_and_pipes import draw_links, map_key
from turnout.report.figures.shading import MEASURE, Shading, criticalities, parts_of, station_shares
from turnout.report.figures.style import BLUE, GREY, INK, MUTED, RED, WIDTH, shortened
from turnout.report.kinds import SUPPORT
from turnout.report.words import amount, percent

MARGIN, KEY_HEIGHT = 0.45, 0.5
MOST_NAMED = 25
MOST_ROUTES = 6
PALE = "#b9bec6"


def station_figures(network: Network, tables: Tables, most: int) -> Iterator[tuple[str, Figure]]:
    """The stations that matter most, in that order and on one colour scale."""
    components = criticalities(tables["importance"])
    shares = station_shares(tables["importance"])
    shading = Shading(components)
    ranked = sorted(network.area, key=lambda station: -shares.get(station, 0))
    is_map = network.medium != Medium.UNSTATED
    served = "supply" if network.medium == Medium.PIPES else "traffic"
    for station in ranked[:most]:
        drawing = station_drawing(network, station)
        tallest = 8.0 if is_map and len(drawing.nodes) > 200 else 5.0
        height = height_for(drawing, WIDTH - 0.1, tallest if len(drawing.nodes) > 12 else 3.2, MARGIN)
        of_station = tables["importance"].query("station == @station")["component"]
        parts = parts_of(network, of_station)
        facts = [f"{parts.capitalize()} that {served} depends on: {of_station.isin(components.index).sum():,}"]
        if len(network.area) > 1:
            facts += [f"together {percent(shares.get(station, 0))} of the expected loss"]
        if supports := sum(name not in network.station_of for name in of_station):
            facts += [f"{SUPPORT.counted(supports)} not drawn"]
        if drawing.scale is None and network.is_railway:
            facts += ["not to scale"]
        title = f"Importance of the {parts}"
        if station != WHOLE:
            title += f" in {shortened(station, 50)}"
        figure = page(height + KEY_HEIGHT, title, "; ".join(facts))
        draw_components(
            Canvas(figure, (0.05, HEAD, WIDTH - 0.1, height), drawing, MARGIN), network, station, tables, shading
        )
        if len(components):
            shading.key(figure, (0.3, HEAD + height + 0.22, 2.6, 0.08), MEASURE)
        key = map_key(network, drawing) if is_map else "○  No traffic depends on it, or it never fails"
        caption(figure, 3.4, HEAD + height + 0.3, key, size=7, color=MUTED)
        yield station, figure


def draw_components(canvas: Canvas, network: Network, station: str, tables: Tables, shading: Shading) -> None:
    """Nodes and links in the colours of their criticality, named from the most critical down while there is room."""
    drawing, values = canvas.drawing, criticalities(tables["importance"])
    if network.medium != Medium.UNSTATED:
        draw_links(canvas, network, values, shading)
        return
    values = values[values.index.isin([*drawing.nodes, *drawing.links])]
    nodes, links = values[values.index.isin(drawing.nodes)][::-1], values[values.index.isin(drawing.links)][::-1]
    size = float(np.clip(14 / len(drawing.nodes) ** 0.5, 0.6, 1))  # Marks shrink in a crowd.
    canvas.lines(drawing.links, GREY, 0.7 * size)
    canvas.lines(links.index, shading.colours(links), size * (1.5 + 2.5 * shading.level(links)), layer=2)
    canvas.arrows(network.local_links)
    idle = [name for name in drawing.nodes if name not in nodes.index]
    canvas.dots([drawing.nodes[name] for name in idle], 3 * size**2, "white", keep_clear=False, edgecolors=GREY)
    places = [drawing.nodes[name] for name in nodes.index]
    canvas.dots(places, size * (3.5 + 3.5 * shading.level(nodes)), shading.colours(nodes))
    canvas.station_labels()
    if network.kind != NetworkKind.LAYOUTS:
        ends = {
            end for column in ("origin", "destination") for text in tables["legs"][column] for end in text.split(" & ")
        }
        terminals = sorted(ends.intersection(drawing.nodes).difference(label.name for label in drawing.labels))
        canvas.dots([drawing.nodes[name] for name in terminals if name in idle], 4, INK, marker="s")
        for name in terminals[:MOST_NAMED]:
            canvas.label(drawing.nodes[name], name, 7.5, bold=True)
        values, idle = values.drop(terminals, errors="ignore"), [name for name in idle if name not in terminals]
    named = list(values.index[:MOST_NAMED])
    if len(values) + len(idle) <= MOST_NAMED:
        named += idle
    for name in named:
        place = drawing.nodes[name] if name in drawing.nodes else canvas.middle_of(name)
        canvas.label(place, name.removeprefix(f"{station} "))


def leg_routes(network: Network, tables: Tables) -> Figure:
    """The busiest of the legs with a choice of routes: all its listed routes at once, then a few that differ most."""
    routes = tables["routes"].query("passage == 1")
    if routes.empty:
        return page(0.3, "Feasible routes", "No route is listed: no leg has one, or network.listed_routes is 0.")
    legs = tables["legs"].join(routes.groupby("leg").size().rename("listed"), on="leg", how="inner")
    legs = legs.assign(choice=legs["listed"].clip(upper=MOST_ROUTES))
    leg = legs.sort_values(["choice", "volume", "listed"], ascending=False, kind="stable").iloc[0]
    drawing, routes = station_drawing(network, leg["station"]), routes[routes["leg"] == leg["leg"]]
    ways = {
        number: _parts(drawing, nodes, links) for number, nodes, links in routes[["route", "nodes", "links"]].values
    }
    chosen = _most_different(ways) if len(ways) > 1 else []
    large = len(drawing.nodes) > 12
    columns = 2 if large or drawing.height < drawing.width / 2 else 3
    width = (WIDTH - 0.1) / columns
    whole, small = (
        height_for(drawing, WIDTH - 0.1, 3.6 if large else 2.4, MARGIN),
        height_for(drawing, width, 1.5, 0.12),
    )
    ends = [shortened(leg[end].split(" & ")[0], 26) for end in ("origin", "destination", "station")]
    title = f"Routes from {ends[0]} to {ends[1]}" if ends[1] else f"Routes of {ends[0]}"
    count = "Too many routes to count" if np.isnan(leg["routes"]) else f"Feasible routes: {leg['routes']:,.0f}"
    count += f", of which {len(ways):,} are drawn" if leg["routes"] != len(ways) else ""
    subtitle = f"{count}. Volume {amount(leg['volume'])}, failure probability {1 - leg['reliability']:.3g}"
    height = whole + (small + 0.15) * -(-len(chosen) // columns)
    if leg["station"] != WHOLE:
        title += f" through {ends[2]}"
    figure = page(height, title, subtitle)
    canvas = Canvas(figure, (0.05, HEAD, WIDTH - 0.1, whole), drawing, MARGIN)
    _draw_route(canvas, set.union(*ways.values()))
    always = [name for name in drawing.nodes if all(name in way for way in ways.values())]
    canvas.dots([drawing.nodes[name] for name in always], 5, RED, marker="D")
    canvas.station_labels()
    named = {label.name for label in drawing.labels}
    for name in [name for name in (drawing.nodes if not large else always) if name not in named][:MOST_NAMED]:
        canvas.label(drawing.nodes[name], name.removeprefix(f"{leg['station']} "))
    if always:
        caption(figure, WIDTH - 0.1, HEAD + whole - 0.05, "◆ On every route drawn", size=7, color=RED, ha="right")
    for index, number in enumerate(chosen):
        left, top = 0.05 + width * (index % columns), HEAD + whole + 0.15 + (small + 0.15) * (index // columns)
        _draw_route(Canvas(figure, (left, top, width, small), drawing, 0.12), ways[number])
        caption(figure, left + 0.1, top, f"Route {number}", size=7.5)
    return figure


def _parts(drawing: Drawing, nodes: Sequence[str], links: Sequence[str]) -> set[str]:
    """A route's nodes and links. One that was given outright has only nodes, which the drawing joins."""
    joined = links if len(links) else ["–".join(sorted(pair)) for pair in pairwise(nodes)]
    return {name for name in (*nodes, *joined) if name in drawing.nodes or name in drawing.links}


def _most_different(ways: Mapping[int, set[str]]) -> list[int]:
    chosen = [min(ways)]
    while len(chosen) < min(MOST_ROUTES, len(ways)):
        others = (number for number in ways if number not in chosen)
        chosen.append(max(others, key=lambda number: min(len(ways[number] ^ ways[other]) for other in chosen)))
    return sorted(chosen)


def _draw_route(canvas: Canvas, parts: set[str]) -> None:
    drawing = canvas.drawing
    size = 2.6 if len(drawing.nodes) < 400 else 1.2
    canvas.lines(drawing.links, PALE, 0.5)
    canvas.lines((name for name in drawing.links if name in parts), BLUE, 1.3, layer=2)
    canvas.dots([place for name, place in drawing.nodes.items() if name in parts], size, BLUE, linewidths=0)
