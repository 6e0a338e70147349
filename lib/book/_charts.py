"""Charts and diagrams that more than one notebook draws."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import scipy

from ._figures import BLUE, GREY, INK, OURS, RED, figure

_MOST_LABELS = 8


def funnel(raw: pd.Series, exposure: pd.Series, mean_rate: float, flagged: pd.Series) -> Any:
    """A funnel plot (Spiegelhalter, 2005): raw rates against exposure, under the limits of luck."""
    ax = figure(height=4.2)
    seen = exposure[exposure > 0]
    span = np.geomspace(seen.min() / 1.5, seen.max() * 1.5, 200)
    for chance, style, label in [(0.025, "--", "1 in 40 by luck"), (0.001, "-", "1 in 1,000")]:
        # The Poisson tail as a smooth curve, which is exact at every whole count.
        count = scipy.special.gdtrib(1, chance, mean_rate * span)
        ax.plot(span, count / span, style, lw=1.2, color=GREY, label=label)
    ax.axhline(mean_rate, color=INK, lw=1, label="fleet's mean")
    size = 4 if len(raw) < 1000 else 1.5
    ax.plot(exposure[~flagged], raw[~flagged], "o", ms=size, alpha=0.6, **OURS)
    ax.plot(exposure[flagged], raw[flagged], "D", ms=size + 1, color=RED, label="flagged")
    top = 1.15 * max(raw.max(), 3 * mean_rate)
    ax.set(xscale="log", xlim=(span[0], span[-1]), ylim=(-0.03 * top, top))
    ax.xaxis.set_major_formatter("{x:,g}")
    ax.figure.legend(loc="outside upper center", ncols=2)
    if flagged.sum() <= _MOST_LABELS:
        _label_points(ax, exposure[flagged], raw[flagged])
    return ax


def _label_points(ax: Any, x: pd.Series, y: pd.Series) -> None:
    """Name each point at the nearest spot that is clear of the lines, points and other names."""
    to_axes = (ax.transScale + ax.transLimits).transform
    taken = to_axes(np.vstack([line.get_xydata() for line in ax.lines]))
    spots = np.mgrid[0:1:41j, 0.2:1:33j].reshape(2, -1).T
    leader = {"arrowstyle": "-", "color": GREY, "lw": 0.7, "shrinkA": 0, "shrinkB": 3}
    for label, point in zip(x.index, np.column_stack([x, y]), strict=True):
        name, anchor = str(label)[:16], to_axes(point)
        # Half the name's width and height, with a margin, as shares of the axes.
        half = np.array([0.01 * len(name) + 0.02, 0.045])
        fits = spots[np.abs(spots[:, 0] - 0.5) <= 0.5 - half[0]]
        covered = [(np.abs(taken - spot) < half).all(axis=1).sum() for spot in fits]
        spot = fits[np.argmin(covered + np.linalg.norm(fits - anchor, axis=1))]
        style = {"ha": "center", "va": "center", "size": 10, "parse_math": False}
        ax.annotate(name, point, spot, textcoords="axes fraction", arrowprops=leader, **style)
        box = np.mgrid[-1:1:15j, -0.6:0.6:3j].reshape(2, -1).T
        taken = np.vstack([taken, spot + box * half, np.linspace(anchor, spot, 20)])


def ttt_axes(ax: Any) -> None:
    """Finish a TTT plot: the diagonal of a constant hazard, labels and legend."""
    ax.plot([0, 1], [0, 1], color=GREY, lw=1, zorder=0)
    ax.set(xlabel="Share of failures", ylabel="Share of time on test", xlim=(0, 1), ylim=(0, 1.01))
    if ax.get_legend_handles_labels()[1]:
        ax.figure.legend(loc="outside upper center", ncols=3)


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
