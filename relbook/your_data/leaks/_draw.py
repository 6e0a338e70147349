"""The figures behind the answer."""

from typing import Any

import numpy as np
import pandas as pd

from lib import book, rates, replacement

from .._time import one_unit, unit_name
from .._wording import three_figures

Costs = tuple[float, float, float]


def counts(fit: rates.Rate, mean: pd.DataFrame, first: float, last: float, time_unit: str) -> None:
    ax, ages = book.figure(height=3.2), np.linspace(first, last, 200)
    steps = [first, *mean.index, last]
    lower, middle, upper = ([0, *mean[c], mean[c].iloc[-1]] for c in ("lower", "mean", "upper"))
    ax.fill_between(
        steps, lower, upper, step="post", color=book.GREY, alpha=0.3, lw=0, label="95% band"
    )
    ax.step(steps, middle, where="post", color=book.INK, label="observed")
    ax.plot(ages, fit.cumulative(ages) - fit.cumulative(first), lw=2, label="fitted", **book.OURS)
    since = f"since age {three_figures(first)}" if first else "so far"
    _label(ax, f"Age ({unit_name(time_unit)})", f"Events {since}, per unit")
    guide = (
        "Compare the slopes of the fitted curve and the staircase: where few units were watched, "
        "one event shifts all the later heights."
        if mean.watched.iloc[0] < mean.watched.max() / 2
        else "The fitted curve should follow the staircase, and keep mostly within its band."
    )
    book.show(
        f"{guide} Bending upward means ageing.",
        alt="The mean number of events by each age, as a staircase with a 95% band, and a fitted "
        "curve.",
    )


def rates_by_age(fit: rates.Rate, rows: pd.DataFrame, time_unit: str) -> None:
    ax, ages = book.figure(height=3.2), np.linspace(0, rows.age.max(), 200)
    ax.plot(rows.age, rows.rate, "o", ms=4, color=book.INK, label="observed")
    ax.plot(ages, fit.rate(ages), lw=2, label="fitted", **book.OURS)
    ax.set_ylim(0)
    _label(ax, f"Age ({unit_name(time_unit)})", f"Events per {one_unit(time_unit)}")
    book.show(
        "The fitted curve should follow the points.",
        alt="Observed rates by age, and a fitted curve.",
    )


def cost_of_rules(
    rate: rates.Rate,
    costs: Costs,
    best: replacement.Replacement,
    renew: bool,
    now: float,
    oldest: float,
    time_unit: str,
) -> None:
    reach = 3 * max(best.age if np.isfinite(best.age) else oldest, now, oldest / 3)
    ages = np.linspace(now, reach, 80)
    ax = book.figure(height=3.2)
    with np.errstate(over="ignore"):  # A cost that overflows is far off the top of the plot.
        expected = replacement.expected_cost(rate, *costs, after_age=ages, renew=renew, now=now)
    ax.plot(ages, expected, lw=2, **book.OURS)
    if best.never_cost < 2 * best.cost:
        ax.axhline(best.never_cost, color=book.GREY, label="never replace")
    _label(
        ax,
        f"Replace at the first failure after age ({unit_name(time_unit)})",
        f"Cost per {one_unit(time_unit)}" if best.per_time else "Expected cost",
    )
    top = max(2 * best.cost, 1.1 * expected[-1]) if np.isinf(best.age) else 2 * best.cost
    ax.set_ylim(0.8 * best.cost, top)
    book.show(
        "The cost of each rule. Where the curve is flat, the exact age matters little.",
        alt="Expected cost against the age after which the system is replaced.",
    )


def _label(ax: Any, across: str, up: str) -> None:
    """Name the axes, and put any legend above them, where it covers no points."""
    ax.set(xlabel=across, ylabel=up)
    if ax.get_legend_handles_labels()[1]:
        ax.figure.legend(loc="outside upper center", ncols=3)
