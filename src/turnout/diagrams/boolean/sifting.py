"""Shrinks a diagram by sifting: each variable in turn is moved up and down, and left where the diagram is smallest.

In layers, where no edge skips a level, swapping the neighbours x and y changes only their two layers:

    x ? (y ? a : b) : (y ? c : d)   =   y ? (x ? a : c) : (x ? b : d).

The upper layer keeps its nodes, and the lower gets one for each distinct pair (a, c) or (b, d).

Rudell (1993), "Dynamic variable ordering for ordered binary decision diagrams".
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from turnout.diagrams.diagram import FAILS, FIRST_NODE, WORKS, Diagram, Layer, reduce_layers

MAX_GROWTH = 1.1
"""A variable is moved no further once the diagram is this many times its least size."""

_ENDS = np.array([FAILS, WORKS])


def sifted(diagram: Diagram) -> Diagram:
    """The same function after one round, widest level first. It has no more nodes than before."""
    layers = _as_layers(diagram)
    for name, _, _ in sorted(layers, key=_size, reverse=True):
        layers = _with_best_place(layers, [layer[0] for layer in layers].index(name))
    return reduce_layers(layers) if layers else diagram


def _with_best_place(layers: list[Layer], start: int) -> list[Layer]:
    """Tries the variable of one layer at each place above, and then at each below."""
    total = least = sum(map(_size, layers))
    best = layers
    for uppers in (reversed(range(start)), range(start, len(layers) - 1)):
        moved, size = list(layers), total
        for upper in uppers:
            old = moved[upper : upper + 2]
            moved[upper : upper + 2] = new = _swapped(*old)
            size += sum(map(_size, new)) - sum(map(_size, old))
            if size < least:
                best, least = list(moved), size
            if size > MAX_GROWTH * least:
                break
    return best


def _size(layer: Layer) -> int:
    """The nodes that a reduced diagram keeps."""
    _, down, up = layer
    return int(np.count_nonzero(down != up))


def _swapped(upper: Layer, lower: Layer) -> Sequence[Layer]:
    (x, x_down, x_up), (y, *y_children) = upper, lower
    y_down, y_up = (np.concatenate([_ENDS, children]) for children in y_children)
    pairs_down, pairs_up = (children[x_up] << 32 | children[x_down] for children in (y_down, y_up))
    below, y_down, y_up = _numbered(pairs_down, pairs_up, ends=_ENDS << 32 | _ENDS)
    return (y, y_down, y_up), (x, below & 0xFFFFFFFF, below >> 32)


def _as_layers(diagram: Diagram) -> list[Layer]:
    """From the top down, with a node that decides nothing wherever an edge skips a level."""
    layers, nodes = [], np.array([diagram.root])
    for level in reversed(range(len(diagram.variables))):
        tests_it = diagram.level_of[nodes] == level
        down, up = (np.where(tests_it, children[nodes], nodes) for children in (diagram.down, diagram.up))
        nodes, down, up = _numbered(down, up, _ENDS)
        layers.append((diagram.variables[level], down, up))
    return layers


def _numbered(down: NDArray, up: NDArray, ends: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """The distinct children other than the two `ends`, and each child's number in the layer that they make."""
    keys = np.concatenate([ends, down, up])
    keys[keys == ends[WORKS]] = 1  # So that it sorts next to FAILS. A monotone function has no pair with this key.
    children, numbers = np.unique(keys, return_inverse=True)
    return children[FIRST_NODE:], numbers[FIRST_NODE : FIRST_NODE + len(down)], numbers[FIRST_NODE + len(down) :]
