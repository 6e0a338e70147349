"""Does a family fit? A plot's points, and a test."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lib._checks import Floats, Random, whole
from lib._memory import blocks

from ._families import FAMILIES, Family, checked_times, prepared


@dataclass(frozen=True)
class GoodnessOfFit:
    """The largest gap between the sample's and the fit's cdf, and the chance of one so large."""

    statistic: float
    pvalue: float


def goodness_of_fit(
    times: ArrayLike, *, family: str, n_resamples: int = 9999, rng: Random = None
) -> GoodnessOfFit:
    """The Kolmogorov-Smirnov test, allowing for parameters fitted to the same data.

    Each resample is drawn from the family and fitted afresh. As in SciPy, the normal family uses
    the usual sample standard deviation, and the others maximum likelihood.

    Parameters
    ----------
    times : array_like
        At least three complete, unrounded failure times. Heavy ties count against any family.
    family : {"normal", "lognormal", "weibull", "exponential"}
    n_resamples : int
        The smallest possible p-value is ``1 / (n_resamples + 1)``.
    rng : int or numpy.random.Generator, optional
        The seed or source of randomness.

    Examples
    --------
    >>> goodness_of_fit([98, 99, 101, 104, 105], family="exponential", rng=1).pvalue < 0.01
    True
    """
    shape, y, _ = prepared(times, None, family)
    n, n_resamples = len(y), whole(n_resamples, "n_resamples")
    if n < 3:
        raise ValueError(f"times must hold at least three failures to test a fit, but holds {n}.")
    statistic = float(_largest_gap(shape, y if shape.logged else y / y.max()))
    # The gap does not depend on location or scale, so standard samples serve for any fit.
    generator, as_large = np.random.default_rng(rng), 0
    for rows in blocks(n_resamples, 4 * n):
        samples = shape.standard.rvs(size=(rows.stop - rows.start, n), random_state=generator)
        as_large += int(np.sum(_largest_gap(shape, samples) >= statistic))
    return GoodnessOfFit(statistic, (as_large + 1) / (n_resamples + 1))


def probability_points(times: ArrayLike, *, failed: ArrayLike | None = None) -> pd.DataFrame:
    """Each failure's ``time`` and the ``probability`` at which to plot it, in order of time.

    The probability is the median rank ``(i - 0.3) / (n + 0.4)``. With censoring, i is Johnson's
    adjusted rank, which shares each censored item among the later failures.

    Examples
    --------
    >>> probability_points([30, 10, 20])["probability"].round(3).tolist()
    [0.206, 0.5, 0.794]
    """
    values, flags = checked_times(times, failed)
    order, n = np.lexsort((~flags, values)), len(values)
    at_risk = np.arange(n, 0, -1)[flags[order]]
    rank = (n + 1) * (1 - np.cumprod(at_risk / (at_risk + 1)))
    return pd.DataFrame(
        {"time": values[order][flags[order]], "probability": (rank - 0.3) / (n + 0.4)}
    )


def _largest_gap(family: Family, y: Floats) -> Floats:
    n = y.shape[-1]
    location, scale = family.fit(y, np.ones(n, dtype=bool))
    if family is FAMILIES["normal"]:
        scale = scale * np.sqrt(n / (n - 1))
    cdf = family.standard.cdf((np.sort(y) - location[..., None]) / scale[..., None])
    return np.abs(cdf - (np.arange(n) + 0.5) / n).max(axis=-1) + 0.5 / n
