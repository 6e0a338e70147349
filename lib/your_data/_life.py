"""Choosing and drawing a life distribution, for the notebooks that fit one."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from lib import book, lifetimes

from ._report import Answer


def best_life(
    result: Answer, times: pd.Series, failed: pd.Series, families: Iterable[str]
) -> lifetimes.LifeFit:
    """The family with the best likelihood, less one for each parameter (Akaike's rule)."""
    fits = [lifetimes.fit_life(times, family=family, failed=failed) for family in families]
    # A normal life that could well be negative is no model of a life.
    fits = [fit for fit in fits if fit.distribution.cdf(0) < 1e-4]
    best = max(fits, key=lambda fit: fit.log_likelihood + (fit.family == "exponential"))
    if failed.all() and len(times) <= 5000:
        pvalue = lifetimes.goodness_of_fit(times, family=best.family, n_resamples=999, rng=1).pvalue
        result.check(
            pvalue > 0.05,
            f"The {best.family} distribution fits the failure times (p = {pvalue:.2f}).",
            f"Even the best distribution, the {best.family}, fits poorly (p = {pvalue:.3f}).",
        )
    else:
        result.doubt(
            f"The {best.family} distribution's fit was not tested. Judge it from the plot."
        )
    return best


def draw_life(
    fit: lifetimes.LifeFit,
    times: pd.Series,
    failed: pd.Series,
    time_unit: str,
    label: str = "failures",
) -> None:
    points = lifetimes.probability_points(times, failed=failed)
    shown = points.iloc[:: max(1, len(points) // 500)]
    ages = np.linspace(0.8 * points.time.min(), 1.1 * points.time.max(), 200)
    ax = book.figure(height=3.3)
    ax.plot(shown.time, shown.probability, "o", ms=4, color=book.INK, label=label)
    ax.plot(ages, fit.distribution.cdf(ages), lw=2, label=fit.family, **book.OURS)
    ax.set(ylabel="Share failed", ylim=0)
    ax.set_xlabel(f"Age ({time_unit})", parse_math=False)
    ax.locator_params(axis="x", nbins=5)
    ax.legend(loc="lower right")
    book.show(
        "The fitted life distribution should follow the points.",
        alt="The share of items failed against age, as points and as a fitted curve.",
    )
