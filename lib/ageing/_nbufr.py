"""Abdul Alim's statistic for "new better than used in failure rate at t0"."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lib._checks import Floats, Random, at_least_zero, not_negative, whole
from lib._memory import blocks, fits_in_memory

from ._ttt import checked_t0


def nbufr_statistic(lifetimes: ArrayLike, t0: float) -> Floats:
    """The paper's estimate of its measure of departure, in time linear in the sample size.

    The density at `t0` is estimated with a Gaussian kernel and the bandwidth ``1.06 * n**-0.2``,
    which reproduce the paper's percentiles. That bandwidth and the weight ``exp(-x)`` both assume
    lifetimes of about 1, so **the value depends on the unit of time**. The kernel reaches back
    before `t0`, so few failures there also raise the value.

    Parameters
    ----------
    lifetimes : array_like
        Complete lifetimes, with each sample along the last axis.
    t0 : float
        The age after which ageing is in question.

    Returns
    -------
    float or ndarray
        One value for each sample. Ageing after `t0` is one cause of a large value.

    Examples
    --------
    >>> print(f"{nbufr_statistic([0.1, 0.6, 0.9, 1.3, 2.0], t0=0.25):.4f}")
    0.1376

    Taught in lesson II.3.
    """
    if isinstance(lifetimes, pd.DataFrame):
        raise ValueError("lifetimes is a whole table: pass one column, or an array of samples.")
    shape = np.shape(lifetimes)
    if not shape or shape[-1] < 2:
        raise ValueError(f"lifetimes must hold two or more values a sample, but has shape {shape}.")
    flat = lifetimes if len(shape) == 1 else np.asanyarray(lifetimes).ravel()
    t0, n = checked_t0(t0, flat), shape[-1]
    return _combine(_sums(not_negative(flat, "lifetimes").reshape(shape), t0, n) / n)


def nbufr_null(n: int, t0: float, *, n_samples: int = 10_000, rng: Random = None) -> Floats:
    """Simulate the null distribution of `nbufr_statistic`, for exponential lifetimes **of mean 1**.

    That is one member of the paper's null hypothesis, which allows any hazard before `t0` and any
    constant one after. For other members these values give wrong critical values and p-values.

    Parameters
    ----------
    n : int
        The size of each sample.
    t0 : float
        The age after which ageing is in question.
    n_samples : int
        How many values to return. Working memory is a few megabytes, whatever this and `n` are.
    rng : int or numpy.random.Generator, optional
        The seed or source of randomness.

    Examples
    --------
    >>> print(f"{np.quantile(nbufr_null(20, 0.25, rng=1), 0.95):.2f}")
    0.29

    Taught in lesson II.4.
    """
    n, t0, n_samples = whole(n, "n", 2), at_least_zero(t0, "t0"), whole(n_samples, "n_samples")
    fits_in_memory(n_samples, f"n_samples={n_samples:,}")
    generator, values = np.random.default_rng(rng), np.empty(n_samples)
    for rows in blocks(n_samples, n):
        shapes = [(rows.stop - rows.start, part.stop - part.start) for part in blocks(n, 1)]
        sums = sum(_sums(generator.standard_exponential(shape), t0, n) for shape in shapes)
        values[rows] = _combine(np.asarray(sums) / n)
    return values


def _sums(samples: Floats, t0: float, n: int) -> Floats:
    """Each term of the double sum is a factor in i times a factor in j, so three sums suffice."""
    bandwidth, excess = 1.06 * n**-0.2, samples - t0
    alive = excess > 0
    weight = np.exp(-np.abs(excess)) * alive
    kernel = np.exp(-0.5 * (excess / bandwidth) ** 2).sum(axis=-1) / (
        bandwidth * np.sqrt(2 * np.pi)
    )
    return np.array([alive.sum(axis=-1), weight.sum(axis=-1), kernel])


def _combine(means: Floats) -> Floats:
    survival, weight, density = means
    return survival * weight - density * (survival - weight)
