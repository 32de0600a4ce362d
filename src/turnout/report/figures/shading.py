"""One colour scale for importance, and the words and numbers that the network's figures share."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.image import BboxImage
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox, TransformedBbox

from turnout.network.graph import Medium, Network
from turnout.report.figures.canvas import Box, caption, points_from, strokes
from turnout.report.figures.lettering import POINTS
from turnout.report.figures.style import MUTED
from turnout.report.kinds import SWITCH, common_noun, kinds_of
from turnout.report.words import percent

COLOURS = colormaps["viridis_r"]  # Darker is more, also in grey and to the colour-blind.
WIDEST_RANGE = 1000
MEASURE = "Criticality: share of the expected loss"


def criticalities(importance: pd.DataFrame) -> pd.Series:
    """By component, highest first, without those that no traffic depends on."""
    values = importance.set_index("component")["criticality"].astype(float)
    # Rounding lets the name decide between components that tie, not the last digit.
    return values[values > 0].sort_index().sort_values(ascending=False, kind="stable", key=lambda v: np.log(v).round(9))


def station_shares(importance: pd.DataFrame) -> pd.Series:
    """Each station's share of the loss, highest first. Criticalities would add up to more than the whole."""
    return importance.groupby("station")["loss_share"].sum().sort_values(ascending=False, kind="stable")


def parts_of(network: Network, names: Iterable[str]) -> str:
    """What the figures call these components together."""
    noun = common_noun(kinds_of(network, names).values())
    return noun.many if noun == SWITCH or network.medium != Medium.UNSTATED else "components"


class Shading:
    """Logarithmic where the values span over a factor of 20, since a switch with a way round it matters far less."""

    def __init__(self, values: Iterable[float]) -> None:
        positive = [value for value in values if value > 0] or [1.0]
        self.high = max(positive)
        self.low = max(min(positive), self.high / WIDEST_RANGE)
        self.is_logarithmic = self.high > 20 * self.low
        self.norm = LogNorm(self.low, self.high, clip=True) if self.is_logarithmic else Normalize(0, self.high)

    def level(self, values: Iterable[float]) -> np.ndarray:
        """From 0 to 1."""
        return np.asarray(self.norm(np.array([*values, self.high])))[:-1]

    def colours(self, values: Iterable[float]) -> np.ndarray:
        """A row of RGBA for each value."""
        return COLOURS(self.level(values))

    def key(self, figure: Figure, box: Box, title: str) -> None:
        """Draws the scale in the box, with its title above and percentages beneath."""
        if self.is_logarithmic:
            ticks = 10.0 ** np.arange(np.ceil(np.log10(self.low)), np.log10(self.high) + 1e-9)
            ticks = np.sort([*ticks, *(3 * ticks), 0.3 * ticks[0]]) if len(ticks) < 3 else ticks
        else:
            ticks = np.asarray(MaxNLocator(4).tick_values(0, self.high))
        lowest = self.low if self.is_logarithmic else 0
        ticks = ticks[(lowest <= ticks) & (ticks <= self.high)]
        left, top, width, height = box
        corner, across, up = points_from(figure, left, top + height), POINTS * width, POINTS * height
        scale = BboxImage(TransformedBbox(Bbox.from_bounds(0, 0, across, up), corner), interpolation="nearest")
        scale.set_data(COLOURS(np.linspace(0, 1, 128), bytes=True)[None])
        figure.add_artist(scale)
        levels = self.level(ticks)
        strokes(figure, corner, [[(x, 0), (x, -0.4 * up)] for x in across * levels], MUTED, 0.5)
        for tick, level in zip(ticks, levels, strict=True):
            caption(figure, left + level * width, top + 1.7 * height, percent(tick), ha="center", va="top", size=6.5)
        caption(figure, left, top - 0.6 * height, title, size=7)
