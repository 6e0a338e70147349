"""Diagrams of boxes and arrows."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ._figures import BLUE, INK, figure


def diagram(
    places: Mapping[str, tuple[float, float]],
    arrows: Iterable[tuple[str, ...]],
    *,
    height: float = 3.5,
    shape: str = "round",
) -> Any:
    """Draw each label in a box at its place. An arrow is (from, to), or (from, to, label)."""
    ax = figure(height=height)
    outline = {"boxstyle": f"{shape},pad=0.4", "fc": "#e8f1f8", "ec": BLUE}
    boxes = {
        label: ax.text(*place, label, ha="center", va="center", size=11.5, bbox=outline)
        for label, place in places.items()
    }
    for start, end, *label in arrows:
        ends = {"patchA": boxes[start].get_bbox_patch(), "patchB": boxes[end].get_bbox_patch()}
        line = {"arrowstyle": "-|>", "color": INK, **ends}
        ax.annotate("", places[end], places[start], arrowprops=line)
        if label:
            middle = np.mean([places[start], places[end]], axis=0)
            ax.annotate(label[0], middle, (4, 3), textcoords="offset points", size=11)
    x, y = np.transpose(list(places.values()))
    ax.set(xlim=(x.min() - 0.6, x.max() + 0.6), ylim=(y.min() - 0.4, y.max() + 0.4))
    ax.set_axis_off()
    return ax
