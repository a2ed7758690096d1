"""The diagram of a hierarchy: one layer for each order of the point group."""

from typing import Any

import numpy as np
from matplotlib.collections import PatchCollection, PathCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import FancyBboxPatch
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from mlat_sage.base import limits
from mlat_sage.base.errors import InputError
from mlat_sage.views import canvas
from mlat_sage.views.layout import layered_layout

# Lengths are in points.
_FONT = 8
_LINE = 10
_PADDING = 4
_UPRIGHT_LAYER = 14


def hierarchy_figure(hierarchy: Any) -> Figure:
    """Higher symmetry is above. Where layers are long they stand as columns, higher to the left."""
    labels, types = hierarchy.labels, hierarchy.types
    if not labels:
        raise InputError("there are no types to draw")
    limits.require_at_most(
        len(labels), limits.DIAGRAM_TYPES, "the number of types in a diagram", "write DOT instead"
    )
    orders = sorted({kind.point_group_order for kind in types})
    layers = [orders.index(kind.point_group_order) for kind in types]
    number = {label: i for i, label in enumerate(labels)}
    edges = [(number[cover.lower], number[cover.higher]) for cover in hierarchy.covers]
    upright = max(map(layers.count, set(layers))) <= _UPRIGHT_LAYER
    texts = [
        ("\n" if upright else "  ").join(filter(None, [label, kind.space_group.symbol]))
        for label, kind in zip(labels, types, strict=True)
    ]
    sizes = np.array(list(map(_size, texts)))
    # Coordinates are (along a layer, across the layers) until they are turned for the page.
    along, across = sizes.T if upright else sizes.T[::-1]
    layout = layered_layout(layers, edges, along + (9 if upright else 3), 8 if upright else 1.6)
    half = across.max() / 2
    places = [*layout.places, *(x for route in layout.routes for x in route)]
    low, high = min(places) - along.max() / 2 - 6, max(places) + along.max() / 2 + 6
    pitch = 2 * half + max(36, (high - low) / (14 if upright else 9))
    turn = np.eye(2) if upright else np.array([[0, -1], [-1, 0]])

    head = low - 22
    frame = np.array([[head - 20, -half - 6], [high, (len(orders) - 1) * pitch + half + 20]]) @ turn
    figure = canvas.new_figure(*(np.ptp(frame, axis=0) / 72))
    axes = canvas.bare_axes(figure)
    axes.set(xlim=sorted(frame[:, 0]), ylim=sorted(frame[:, 1]))

    indices = [cover.index for cover in hierarchy.covers]
    shown = sorted(set(indices))
    tones = {
        index: canvas.GREY if index == 2 else tuple(canvas.colour_of(k))
        for k, index in enumerate(sorted(shown, key=lambda index: index == 2))
    }
    curves = [
        _curve(route, layers[a], (across[a] / 2, across[b] / 2), half, pitch, turn)
        for (a, b), route in zip(edges, layout.routes, strict=True)
    ]
    axes.add_collection(
        PathCollection(
            curves,
            facecolors="none",
            edgecolors=[tones[index] for index in indices],
            linewidths=0.9 if upright else 0.45,
        ),
        autolim=False,
    )
    centres = np.column_stack([layout.places, np.array(layers) * pitch]) @ turn
    boxes = [
        FancyBboxPatch(tuple(centre - size / 2), size[0], size[1], "round,pad=0,rounding_size=3")
        for centre, size in zip(centres, sizes, strict=True)
    ]
    axes.add_collection(
        PatchCollection(boxes, facecolors="#eef2f6", edgecolors=canvas.INK, linewidths=0.6),
        autolim=False,
    )
    style: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": _FONT, "parse_math": False}
    for (x, y), text in zip(centres, texts, strict=True):
        axes.text(x, y, text, color=canvas.INK, **style)
    for layer, order in enumerate(orders):
        x, y = np.array([head, layer * pitch]) @ turn
        axes.text(x, y, f"order {order}", color="#5b626a", **style)
    if shown:
        figure.legend(
            [Line2D([], [], color=tones[index]) for index in shown],
            [f"index {index}" for index in shown],
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            ncols=min(len(shown), 6),
            frameon=False,
            fontsize=_FONT,
        )
    return figure


def _size(text: str) -> tuple[float, float]:
    font = FontProperties(size=_FONT)
    lines = text.split("\n")
    width = max(text_to_path.get_text_width_height_descent(line, font, False)[0] for line in lines)
    return width + 2 * _PADDING, len(lines) * _LINE + _PADDING


def _curve(
    route: list[float],
    first_layer: int,
    ends: tuple[float, float],
    half: float,
    pitch: float,
    turn: np.ndarray,
) -> Path:
    """An edge runs straight across each layer, and bends only in the gaps, where no node is."""
    levels = (first_layer + np.arange(len(route))) * pitch
    corners = [(route[0], levels[0] + ends[0])]
    codes = [Path.MOVETO]
    for k in range(len(route) - 1):
        start, end = levels[k] + half, levels[k + 1] - half
        # An edge leaves a node at once towards its goal, which tells the edges of one node apart.
        leave = (end - start) * (0.5 if k else 0.1)
        arrive = (end - start) * (0.5 if k < len(route) - 2 else 0.1)
        corners += [(route[k], start), (route[k], start + leave)]
        corners += [(route[k + 1], end - arrive), (route[k + 1], end)]
        codes += [Path.LINETO, Path.CURVE4, Path.CURVE4, Path.CURVE4]
    corners.append((route[-1], levels[-1] - ends[1]))
    return Path(np.array(corners) @ turn, [*codes, Path.LINETO])
