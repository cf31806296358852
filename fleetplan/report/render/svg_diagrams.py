"""State diagrams and trees, drawn on matplotlib axes."""

from __future__ import annotations

import textwrap
from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.text import Text

from fleetplan.report.formats import INKS, clipped
from fleetplan.report.model import Graph, Node
from fleetplan.report.tables import Branch

MOST_STATES = 14
_MOST_CAPTIONS = 20  # with more arrows, their captions would hide them
_FEWEST_FOR_A_HUB = 5  # states
_PALE_BLUE = "#e4eefa"
_STEM = 0.6  # how far a branch's line stands to the left of its box, in levels
_LEVELS_ACROSS = 18
_TREE_LETTERS = 42  # of a name at the top; each level takes two
# In radii of the ring:
_LOOP_ABOVE = 0.27
_MARGIN = 0.33
# In lengths of an arrow:
_BEND = 0.16
_CAPTION_ASIDE = 0.11


def draw_tree(axes: Axes, rows: Sequence[Branch]) -> None:
    """A box for each row of an outline, joined to its parent's."""
    last_row_at: dict[int, int] = {}
    for row, (path, node) in enumerate(rows):
        depth = len(path)
        last_row_at[depth] = row
        if depth:
            across = [depth - _STEM, depth - _STEM, depth]
            axes.plot(across, [last_row_at[depth - 1], row, row], color="#8a929c", linewidth=1)
        frame = {
            "boxstyle": "round,pad=0.25",
            "facecolor": "#fdf0e3" if node.alert else _PALE_BLUE,
            "edgecolor": INKS[1] if node.alert else INKS[0],
            "linewidth": 0.8,
        }
        text = f"{clipped(node.name, _TREE_LETTERS - 2 * depth)}  ({node.caption})"
        axes.text(depth, row, text, va="center", bbox=frame, fontsize=9, in_layout=False)
    axes.set(xlim=(-0.2, _LEVELS_ACROSS), ylim=(len(rows) - 0.4, -0.6))


def _spots(size: int, pairs: Collection[tuple[int, int]]) -> list[complex]:
    """Each state's place on the unit ring. One that touches all the others goes in the middle."""
    links = {frozenset(pair) for pair in pairs}
    reach = [sum(state in link for link in links) for state in range(size)]
    has_hub = size >= _FEWEST_FOR_A_HUB and max(reach) >= size - 1
    ring = [state for state in range(size) if not (has_hub and state == np.argmax(reach))]
    spots = np.zeros(size, complex)
    spots[ring] = 1j * np.exp(-2j * np.pi * np.arange(len(ring)) / len(ring))
    return list(spots)


def _draw_state(axes: Axes, node: Node, spot: complex) -> Text:
    frame = {
        "boxstyle": "round,pad=0.3",
        "facecolor": "#fbe4e4" if node.alert else _PALE_BLUE,
        "edgecolor": "#b03a3a" if node.alert else INKS[0],
    }
    name = textwrap.fill(clipped(node.name, 48), 14, break_long_words=False)
    return axes.text(
        spot.real,
        spot.imag,
        f"{name}\n{node.caption}",
        ha="center",
        va="center",
        bbox=frame,
        fontsize=8,
        in_layout=False,
    )


def _draw_arrow(axes: Axes, origin: Text, target: Text) -> None:
    arrow = {
        "arrowstyle": "-|>",
        "color": "#69727d",
        "connectionstyle": f"arc3,rad={_BEND}",
        "patchA": origin.get_bbox_patch(),
        "patchB": target.get_bbox_patch(),
    }
    tip = target.get_position()
    axes.annotate("", tip, origin.get_position(), arrowprops=arrow, zorder=4, in_layout=False)


def _draw_caption(axes: Axes, text: str, origin: complex, target: complex) -> None:
    """Along the arrow and never upside down; or above a state that leads to itself."""
    step = target - origin
    spot = (origin + target) / 2 - _CAPTION_ASIDE * 1j * step if step else origin + _LOOP_ABOVE * 1j
    axes.text(
        spot.real,
        spot.imag,
        text if step else f"↻ {text}",
        ha="center",
        va="center",
        fontsize=6.5,
        color="#444",
        rotation=(np.degrees(np.angle(step)) + 90) % 180 - 90,
        zorder=5,
        in_layout=False,
        bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.3, "alpha": 0.85},
    )


def draw_states(axes: Axes, graph: Graph) -> None:
    """The states on a ring, with one arrow for each way between two of them."""
    captions: dict[tuple[int, int], list[str]] = defaultdict(list)
    for origin, target, caption in graph.edges:
        captions[origin, target].append(caption)
    spots = _spots(len(graph.nodes), captions)
    boxes = [_draw_state(axes, node, spot) for node, spot in zip(graph.nodes, spots, strict=True)]
    for (origin, target), texts in captions.items():
        if origin != target:
            _draw_arrow(axes, boxes[origin], boxes[target])
        if len(captions) <= _MOST_CAPTIONS:
            _draw_caption(axes, "; ".join(texts[:2]), spots[origin], spots[target])
    edge = 1 + _MARGIN
    lowest = min(spot.imag for spot in spots)
    axes.set(xlim=(-edge, edge), ylim=(lowest - 0.28, 1.36), aspect="equal")
