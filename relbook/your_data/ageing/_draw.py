"""The TTT plot, and the fitted life distribution beside the data."""

from typing import Any

import numpy as np
import pandas as pd

from lib import book, lifetimes

from .._life import draw_shares
from ._lives import curve_of, is_inspected

_MOST_BANDS = 3


def draw_ttt(points: pd.DataFrame) -> None:
    ax = book.figure(height=3.6)
    marker = "o" if len(points) < 100 else ""
    ax.plot(points.failures, points.time_on_test, marker=marker, ms=4, **book.OURS)
    book.ttt_axes(ax)
    book.show(
        "The TTT plot. Ageing bows above the diagonal, and improvement sags below it.",
        alt="The share of time on test against the share of failures, beside a diagonal line.",
    )


def draw_curve(fit: lifetimes.LifeFit, lives: pd.DataFrame, unit: str) -> None:
    curve = curve_of(lives)
    # The curve knows nothing of the ages before any item was watched, so it starts on the fit.
    reached = fit.distribution.sf(lives.entry.min()) if "entry" in lives else 1
    shares = 1 - reached * curve.survival
    draw_shares(fit, shares[shares.diff().ne(0) & (curve.survival < 1)], unit, "from the records")


def draw_weibull(parts: dict[str, tuple[lifetimes.LifeFit, pd.DataFrame]], unit: str) -> None:
    """Each Weibull fit and its records, on axes that make the fit a straight line."""
    from matplotlib.ticker import LogLocator, MaxNLocator

    ax, heights = book.figure(height=3.8 + 0.07 * len(parts)), []
    for name, (fit, lives) in parts.items():
        survival = curve_of(lives).survival
        if not is_inspected(lives):  # The middle of each step, so that the last can be drawn.
            survival = (survival + survival.shift(fill_value=1)) / 2
        survival = survival[survival.between(1e-9, 1 - 1e-9)]
        survival *= fit.distribution.sf(np.min(lives.get("entry", 0)))
        shown = survival.iloc[:: max(1, len(survival) // 500)]
        ages = np.geomspace(0.8 * lives.age[lives.failed].min(), 1.1 * lives.age.max(), 20)
        label = name.lstrip("_")
        (line,) = ax.plot(ages, _height(fit.distribution.sf(ages)), lw=2, label=label)
        ax.plot(shown.index, _height(shown), "o", ms=4, color=line.get_color())
        if len(parts) <= _MOST_BANDS:
            limits = _height(fit.reliability(ages))
            ax.fill_between(ages, limits.lower, limits.upper, color=line.get_color(), alpha=0.15)
        heights += [*_height(shown), _height(fit.distribution.sf(lives.age.max()))]
    shares = np.array([1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.03, 0.1, 0.3, 0.6, 0.9, 0.999])
    ax.set_yticks(_height(1 - shares), [f"{100 * share:g}%" for share in shares])
    ax.set(xscale="log", ylabel="Share failed", ylim=(min(heights) - 1, max(heights) + 0.8))
    low, high = ax.get_xlim()
    steps = (1, 2, 5) if high < 200 * low else (1,)
    ax.xaxis.set_major_locator(LogLocator(subs=steps) if high > 6 * low else MaxNLocator(4))
    ax.xaxis.set_major_formatter("{x:,g}")
    ax.xaxis.set_minor_formatter("")
    ax.set_xlabel(f"Age ({unit})", parse_math=False)
    if len(parts) > 1:
        ax.figure.legend(loc="outside upper center", ncols=3, fontsize="small")
    book.show(
        "The Weibull plot. On these axes a Weibull is a straight line, and its slope is the shape."
        + (" The shading gives 95% limits." if len(parts) <= _MOST_BANDS else ""),
        alt="The share failed against age on Weibull axes, as points and as fitted straight lines.",
    )


def _height(survival: Any) -> Any:
    return np.log(-np.log(np.clip(survival, 1e-12, 1 - 1e-12)))
