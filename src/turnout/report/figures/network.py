"""The figures of the whole network and its traffic, drawn from the network and the result tables."""

from collections import Counter

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from turnout.network.graph import SUPPLY, WHOLE, Medium, Network
from turnout.report.figures.canvas import HEAD, Box, Canvas, axes_in, caption, height_for, page, points_from, strokes
from turnout.report.figures.charts import Tables, counted
from turnout.report.figures.drawing import network_drawing
from turnout.report.figures.lettering import POINTS, text_width
from turnout.report.figures.roads_and_pipes import map_key
from turnout.report.figures.shading import MEASURE, Shading, criticalities, parts_of, station_shares
from turnout.report.figures.station import draw_components
from turnout.report.figures.style import BLUE, FAINT, GREY, INK, MUTED, SKY, WIDTH, shortened
from turnout.report.words import amount, percent

MAP_WIDTH, MARGIN, KEY_HEIGHT = 4.7, 0.3, 0.55
ROW = 0.16  # Inches for each bar.
MOST_RANKED_STATIONS, MOST_RANKED_COMPONENTS, MOST_NAMED_STATIONS = 10, 15, 30
MOST_PLACES = 18  # On each side of the heat map.
THINNEST, THICKEST = 0.8, 7.0


def network_map(network: Network, tables: Tables, unit: str | None) -> Figure:
    """The area with its traffic, beside the stations and components that matter most."""
    drawing, services = network_drawing(network), tables["services"]
    components, stations = criticalities(tables["importance"]), station_shares(tables["importance"])
    by_station = len(network.area) > 1
    rankings = [("Stations", stations[stations > 0].head(MOST_RANKED_STATIONS))] if by_station else []
    first = components.head(MOST_RANKED_COMPONENTS)
    rankings += [(parts_of(network, first.index).capitalize(), first)]
    rankings = [(title, values) for title, values in rankings if len(values)]
    height = max(
        height_for(drawing, MAP_WIDTH, 7.0 if len(drawing.nodes) > 50 else 3.5, MARGIN) + KEY_HEIGHT,
        sum(ROW * len(values) + 0.5 for _, values in rankings),
        2.0,
    )
    volume = services["volume"].sum()
    lost = f"expected loss {amount(services['lost_volume'].sum())}"
    if "delay_minutes" in services:
        lost = f"{amount(services['delay_minutes'].sum())} minutes of delay"
    elif "undisturbed" in services:
        lost = lost.replace("expected", "weighted")
    traffic = f"{amount(volume)} {unit}" if unit else f"A volume of {amount(volume)}"
    count = counted(len(services), "service")
    lost_thing = "time" if "delay_minutes" in services else "supply" if network.medium == Medium.PIPES else "traffic"
    if drawing.scale is None:
        lost += "; schematic"
    figure = page(height, f"The network, and where it loses {lost_thing}", f"{traffic} in {count}; {lost}")
    canvas = Canvas(figure, (0.05, HEAD, MAP_WIDTH, height - KEY_HEIGHT), drawing, MARGIN)
    if network.crs:
        canvas.scale_bar()
    shading = Shading(stations if by_station else components)
    if by_station:
        _draw_traffic(canvas, network, tables, unit)
        _draw_stations(canvas, network, stations, shading)
    else:
        draw_components(canvas, network, network.area[0], tables, shading)
    if len(components):
        title = "The station's share of the loss" if by_station else MEASURE
        shading.key(figure, (0.3, HEAD + height - 0.3, 2.0, 0.08), title)
    if network.medium != Medium.UNSTATED:
        caption(figure, 2.6, HEAD + height - 0.22, map_key(network, drawing), size=6.5, color=MUTED)
    top = HEAD + 0.35
    for title, values in rankings:
        _ranking(figure, (MAP_WIDTH + 0.2, top, WIDTH - MAP_WIDTH - 0.25, ROW * len(values)), title, values)
        top += ROW * len(values) + 0.5
    return figure


def _link_volumes(tables: Tables) -> dict[str, float]:
    """The volume of the legs that have a listed route on each link. Between two stations, the larger of theirs."""
    legs = tables["legs"].set_index("leg")
    seen: Counter[tuple[str, str]] = Counter()
    for leg, routes in tables["routes"].groupby("leg")["links"]:
        station, volume = legs.at[leg, "station"], legs.at[leg, "volume"]
        seen.update({(link, station): volume for link in set().union(*routes)})
    return {
        link: volume for (link, _), volume in sorted(seen.items(), key=lambda pair: (pair[1], pair[0])) if volume > 0
    }


def _draw_traffic(canvas: Canvas, network: Network, tables: Tables, unit: str | None) -> None:
    canvas.lines(canvas.drawing.links, GREY, 0.5, layer=2)
    canvas.arrows(network.local_links)
    if len(canvas.drawing.nodes) <= 100:
        canvas.dots(list(canvas.drawing.nodes.values()), 2, GREY, keep_clear=False, linewidths=0)
    # A leg over the whole area takes any way, so then no line's traffic is known.
    if (tables["legs"]["station"] == WHOLE).any() or not (volumes := _link_volumes(tables)):
        return
    most = max(volumes.values())
    canvas.lines(volumes, SKY, [THINNEST + (THICKEST - THINNEST) * volume / most for volume in volumes.values()])
    shown = [float(f"{most * share:.1g}") for share in (0.1, 0.4, 0.9)]
    canvas.figure.legend(
        [Line2D([], [], color=SKY, linewidth=THINNEST + (THICKEST - THINNEST) * volume / most) for volume in shown],
        list(map(amount, shown)),
        title=shortened(unit[0].upper() + unit[1:]) if unit else "Volume",
        loc="upper left",
        bbox_to_anchor=(0.54 * canvas.size[0], 0),
        bbox_transform=canvas.transform,
        ncols=3,
        alignment="left",
        fontsize=6.5,
        title_fontsize=7,
        handlelength=1.2,
        columnspacing=1,
    )


def _draw_stations(canvas: Canvas, network: Network, stations: pd.Series, shading: Shading) -> None:
    places = {label.name: (label.x, label.y) for label in canvas.drawing.labels}
    critical = stations[(stations > 0) & stations.index.isin(places)]
    idle = [name for name in places if name in network.inside and name not in critical.index]
    terminals = [name for name in places if name not in network.inside]
    few = len(places) <= 2 * MOST_NAMED_STATIONS
    canvas.dots([places[name] for name in idle], 4 if few else 1.5, "white", keep_clear=few, edgecolors=GREY)
    canvas.dots([places[name] for name in terminals], 4 if few else 2, INK, keep_clear=few, marker="s")
    rising = critical[::-1]
    diameters = (4 + 6 * shading.level(rising)) if few else (1.5 + 3 * shading.level(rising) ** 2)
    outline = 0.4 if few else 0
    canvas.dots([places[name] for name in rising.index], diameters, shading.colours(rising), linewidths=outline)
    for name in [*critical.index, *terminals, *idle] if few else critical.index[:MOST_NAMED_STATIONS]:
        canvas.label(places[name], name, 7 if few else 6.5, bold=name in critical.index[:MOST_RANKED_STATIONS])


def _ranking(figure: Figure, box: Box, title: str, values: pd.Series) -> None:
    left, top, width, _ = box
    caption(figure, left, top - 0.19, f"{title} that matter most", size=8)
    measure = "Criticality: these shares overlap" if values.name == "criticality" else "Share of the expected loss"
    caption(figure, left, top - 0.06, measure, size=6.5, color=MUTED)
    names = [name if len(name) <= 24 else f"{name[:10]}…{name[-13:]}" for name in values.index]  # Ends differ most.
    indent = min(max(text_width(name, 6.5) for name in names) / POINTS + 0.05, width - 0.7)
    start, lengths = left + indent, (width - indent - 0.42) * values.to_numpy() / values.max()
    middles = ROW * (np.arange(len(values)) + 0.5)
    bars = [
        [(0, -middle), (length, -middle)] for middle, length in zip(POINTS * middles, POINTS * lengths, strict=True)
    ]
    strokes(figure, points_from(figure, start, top), bars, BLUE, 0.7 * ROW * POINTS, capstyle="butt")
    for name, value, middle, length in zip(names, values, top + middles, lengths, strict=True):
        caption(figure, start, middle, f"{name} ", ha="right", va="center_baseline", size=6.5)
        caption(figure, start + length, middle, f" {percent(value)}", va="center_baseline", size=6.5)


def traffic_heat_map(tables: Tables, unit: str | None) -> Figure:
    """The volume between the busiest origins and destinations. A service without ends is a row of its own."""
    services = tables["services"]
    named = (services["origin"] != "") & (services["destination"] != "")
    ends = [services["origin"].where(named, services["service"]), services["destination"].where(named, "")]
    pairs = services["volume"].groupby(ends).sum()
    rows, columns = (sorted(pairs.groupby(level=side).sum().nlargest(MOST_PLACES).index) for side in (0, 1))
    shown = pairs[pairs.index.isin(rows, level=0) & pairs.index.isin(columns, level=1)]
    volumes = shown.unstack().reindex(index=rows, columns=columns).to_numpy(float)
    rows, columns = ([shortened(name, 24) for name in names] for names in (rows, columns))
    left, longest = (max(text_width(name, 7) for name in names) / POINTS for names in (rows, columns))
    left += 0.4
    cell = min((WIDTH - left - 0.1) / len(columns), 0.9)
    upright = longest > cell - 0.04
    top, height = HEAD + 0.3 + (longest if upright else 0.1), 0.26 * len(rows)
    is_supply = rows == [SUPPLY]
    subtitle = unit[0].upper() + unit[1:] if unit else "Volume"
    if len(shown) < len(pairs) and pairs.sum():
        share = percent(shown.sum() / pairs.sum())
        if is_supply:
            subtitle += f"; the largest customers, with {share} of the demand"
        else:
            subtitle += f"; the busiest origins and destinations, with {share} of the traffic"
    title = "Traffic by origin and destination" if named.any() else "Traffic"
    figure = page(top - HEAD + height + 0.05, "Demand by customer" if is_supply else title, subtitle)
    axes = axes_in(figure, (left, top, cell * len(columns), height))
    # The square root keeps small volumes visible beside the largest.
    levels = np.sqrt(volumes / (shown.max() if shown.any() else 1))
    axes.pcolormesh(levels, cmap=colormaps["Blues"], vmin=-0.05, vmax=1, edgecolors=FAINT, linewidth=0.4)
    size = min(7, 7 * (POINTS * cell - 2) / max((text_width(amount(volume), 7) for volume in shown), default=1))
    for row, column in np.argwhere(~np.isnan(volumes)):
        colour = "white" if levels[row, column] > 0.6 else INK
        text = amount(volumes[row, column])
        axes.text(column + 0.5, row + 0.5, text, ha="center", va="center_baseline", size=size, color=colour)
    axes.set_xticks(np.arange(len(columns)) + 0.5, columns, rotation=90 if upright else 0)
    axes.set_yticks(np.arange(len(rows)) + 0.5, rows)
    axes.tick_params(length=0, labelsize=7, labeltop=True, labelbottom=False)
    axes.set(ylim=(len(rows), 0), frame_on=False)
    axes.xaxis.set_label_position("top")
    if named.any():
        axes.set(xlabel="Destination", ylabel="Origin")
    return figure
