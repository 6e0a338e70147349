"""Tests of ageing from the total time on test (TTT)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from lib._checks import Floats, at_least_zero, failure_flags, not_negative, one_of

from . import _irwin_hall

# Rounding is ignored while it moves the statistic by under about this many standard deviations.
_HARMLESS_ROUNDING = 0.1


@dataclass(frozen=True)
class AgeingTest:
    """The result of `ageing_test`.

    Attributes
    ----------
    statistic : float
        For ``"ttt"``, the sum of the scaled totals; for ``"log"``, -2 times the sum of their logs.
    pvalue : float
        The chance of a result at least this extreme if the hazard is constant after ``t0``.
    n_failures : int
        The failures after ``t0``, which are all that the test uses.
    grouped : bool
        Whether the records are so coarsely rounded that tied failures were spread out. The
        p-value is then approximate. It assumes one rounding step throughout, so it does not suit
        failures found at inspections that grow further apart.
    """

    statistic: float
    pvalue: float
    n_failures: int
    grouped: bool


def ageing_test(
    lifetimes: ArrayLike,
    t0: float = 0,
    *,
    failed: ArrayLike | None = None,
    method: str = "ttt",
    alternative: str = "ageing",
) -> AgeingTest:
    """Test whether the hazard is constant after age `t0`, whatever it was before.

    The test is exact for complete samples, and for samples stopped at a failure. When items are
    censored at set or random times it is a close approximation. It is free of the unit of time.

    Parameters
    ----------
    lifetimes : array_like
        Each item's age at failure, or its age when last seen running.
    t0 : float
        Only items that outlive this age are used. Choose it before looking at the data.
    failed : array_like of bool, optional
        True where the item failed, and false where it was still running. By default all failed.
    method : {"ttt", "log"}
        Sum the scaled totals (Irwin-Hall), or their logarithms (chi-square). The second puts more
        weight on the earliest failures.
    alternative : {"ageing", "improving", "two-sided"}
        A hazard that on the whole rises after `t0`, falls, or does either.

    Raises
    ------
    ValueError
        For negative or missing times, dates, or fewer than two distinct failure times after `t0`.

    Examples
    --------
    >>> result = ageing_test([61, 72, 80, 85, 93, 110], failed=[1, 1, 1, 0, 1, 1])
    >>> print(f"{result.pvalue:.4f}")
    0.0041
    """
    one_of(method, "method", ["ttt", "log"])
    one_of(alternative, "alternative", ["ageing", "improving", "two-sided"])
    scaled, grouped = _scaled_totals(lifetimes, t0, failed)
    uniforms = scaled[:-1]
    m = len(uniforms)
    if method == "ttt":
        statistic = uniforms.sum()
        rising, falling = _irwin_hall.cdf((1 - uniforms).sum(), m), _irwin_hall.cdf(statistic, m)
    else:
        statistic = -2 * np.log(uniforms).sum()
        rising, falling = stats.chi2.cdf(statistic, 2 * m), stats.chi2.sf(statistic, 2 * m)
    pvalue = {"ageing": rising, "improving": falling, "two-sided": 2 * min(rising, falling)}
    smallest = np.finfo(float).tiny
    return AgeingTest(
        float(statistic), float(np.clip(pvalue[alternative], smallest, 1)), m + 1, grouped
    )


def ttt_points(
    lifetimes: ArrayLike, t0: float = 0, *, failed: ArrayLike | None = None
) -> pd.DataFrame:
    """The points of the TTT plot, from (0, 0) to (1, 1). The arguments are `ageing_test`'s.

    Returns
    -------
    DataFrame
        At each failure after `t0`, the share of those ``failures`` so far, and the share of the
        ``time_on_test``. A constant hazard follows the diagonal, and ageing bows above it.

    Examples
    --------
    >>> ttt_points([1, 2, 5])["time_on_test"].tolist()
    [0.0, 0.375, 0.625, 1.0]
    """
    scaled, _ = _scaled_totals(lifetimes, t0, failed)
    failures = np.linspace(0, 1, len(scaled) + 1)
    return pd.DataFrame({"failures": failures, "time_on_test": np.append(0, scaled)})


def _scaled_totals(
    lifetimes: ArrayLike, t0: float, failed: ArrayLike | None
) -> tuple[Floats, bool]:
    """The time on test since t0 at each failure, over that at the last; and if ties were spread."""
    times, t0 = not_negative(lifetimes, "lifetimes"), at_least_zero(t0, "t0")
    flags = failure_flags(failed, lifetimes=lifetimes)
    ages, age_of, leaving = _distinct(times)
    failures = np.bincount(age_of[flags], minlength=len(ages))
    later = ages > t0 * (1 + 1e-12)
    if np.count_nonzero(failures[later]) < 2:
        raise ValueError(
            f"lifetimes must hold failures at two or more different ages after t0 = {t0:g}, but "
            f"holds {failures[later].sum()} at {np.count_nonzero(failures[later])}. Choose a "
            "smaller t0, or wait for more failures."
        )
    step = np.diff(ages).min()
    ages, failures, at_risk = ages[later], failures[later], leaving[later][::-1].cumsum()[::-1]

    widths = np.diff(ages, prepend=t0)
    mean_life = at_risk @ widths / failures.sum()
    coarse = step * np.sqrt(failures.sum()) > _HARMLESS_ROUNDING * mean_life
    grouped = bool(failures.max() > 1 and coarse)
    if not grouped:
        totals = np.repeat(np.cumsum(at_risk * widths), failures)
        return totals / totals[-1], False

    # Rounded ages stand for whole steps, so the clock starts where the step that holds t0 does.
    widths[0] = min(step * np.ceil(widths[0] / step - 1e-9), ages[0])
    # As in a life table, tied failures lived half their step, and share its time on test evenly.
    lived = np.cumsum((at_risk - np.maximum(failures - 1, 0) / 2) * widths)
    seen = failures > 0
    counted = np.append(0, failures[seen].cumsum())
    totals = np.interp(np.arange(1, counted[-1] + 1), counted, np.append(0, lived[seen]))
    return totals / totals[-1], True


def _distinct(times: Floats) -> tuple[Floats, np.ndarray, np.ndarray]:
    """As ``numpy.unique`` with inverse and counts, but 0.1 + 0.2 and 0.3 are the same age."""
    values, inverse = np.unique(times, return_inverse=True)
    new = np.diff(values, prepend=-np.inf) > 1e-12 * values
    age_of = (np.cumsum(new) - 1)[inverse]
    return values[new], age_of, np.bincount(age_of, minlength=new.sum())
