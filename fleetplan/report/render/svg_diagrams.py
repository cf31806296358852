"""State diagrams and trees, drawn on matplotlib axes."""

from __future__ import annotations

import textwrap
from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fleetplan.report.formats import INKS, clipped
from fleetplan.report.model import Graph

MOST_STATES = 14


def draw_tree(axes: Axes, rows: list[Any]) -> None:
    """A box for each row of an outline, joined to its parent's."""
    parents: dict[int, int] = {}
    for row, (path, node) in enumerate(rows):
        depth = len(path)
        parents[depth] = row
        if depth:
            axes.plot(
                [depth - 0.6, depth - 0.6, depth],
                [parents[depth - 1], row, row],
                color="#8a929c",
                linewidth=1,
            )
        frame = {
            "boxstyle": "round,pad=0.25",
            "facecolor": "#fdf0e3" if node.alert else "#e4eefa",
            "edgecolor": INKS[node.alert],
            "linewidth": 0.8,
        }
        axes.text(
            depth,
            row,
            f"{clipped(node.name, 42 - 2 * depth)}  ({node.caption})",
            va="center",
            bbox=frame,
            fontsize=9,
            in_layout=False,
        )
    axes.set(xlim=(-0.2, 18), ylim=(len(rows) - 0.4, -0.6))


def draw_states(axes: Axes, graph: Graph) -> None:
    """On a ring; a state that touches nearly all the others goes in the middle."""
    captions: dict[tuple[int, int], list[str]] = defaultdict(list)
    for origin, target, caption in graph.edges:
        captions[origin, target].append(caption)
    size = len(graph.nodes)
    reach = [len({frozenset(pair) for pair in captions if index in pair}) for index in range(size)]
    hub = int(np.argmax(reach)) if size > 4 and max(reach) >= size - 1 else None
    ring = [index for index in range(size) if index != hub]
    spots = np.zeros(size, complex)
    spots[ring] = 1j * np.exp(-2j * np.pi * np.arange(len(ring)) / len(ring))
    boxes = []
    for node, spot in zip(graph.nodes, spots, strict=True):
        frame = {
            "boxstyle": "round,pad=0.3",
            "facecolor": "#fbe4e4" if node.alert else "#e4eefa",
            "edgecolor": "#b03a3a" if node.alert else INKS[0],
        }
        name = textwrap.fill(clipped(node.name, 48), 14, break_long_words=False)
        boxes.append(
            axes.text(
                spot.real,
                spot.imag,
                f"{name}\n{node.caption}",
                ha="center",
                va="center",
                bbox=frame,
                fontsize=8,
                in_layout=False,
            )
        )
    for (origin, target), texts in captions.items():
        a = spots[origin]
        b = spots[target]
        middle = a + 0.27j if origin == target else (a + b) / 2 - 0.11j * (b - a)
        if origin != target:
            arrow = {
                "arrowstyle": "-|>",
                "color": "#69727d",
                "connectionstyle": "arc3,rad=0.16",
                "patchA": boxes[origin].get_bbox_patch(),
                "patchB": boxes[target].get_bbox_patch(),
            }
            axes.annotate(
                "", (b.real, b.imag), (a.real, a.imag), arrowprops=arrow, zorder=4, in_layout=False
            )
        if len(captions) <= 20:
            along = (np.degrees(np.angle(b - a)) + 90) % 180 - 90
            caption = ("↻ " if origin == target else "") + "; ".join(texts[:2])
            axes.text(
                middle.real,
                middle.imag,
                caption,
                ha="center",
                va="center",
                fontsize=6.5,
                color="#444",
                rotation=along,
                zorder=5,
                in_layout=False,
                bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.3, "alpha": 0.85},
            )
    axes.set(xlim=(-1.33, 1.33), ylim=(spots.imag.min() - 0.28, 1.36), aspect="equal")
