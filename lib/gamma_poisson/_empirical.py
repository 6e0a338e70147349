"""Empirical Bayes: alpha and beta by maximum marginal likelihood."""

import warnings

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from lib._checks import Floats

from ._counts import Counts
from ._fit import FleetFit, Mixture

# Past this multiple of the largest exposure, no unit's own record moves its rate by 0.01%.
_LARGEST_BETA = 1e4


class NoSpreadWarning(UserWarning):
    """The counts show no differences between the units' rates."""


def empirical_bayes(events: ArrayLike, exposure: ArrayLike) -> FleetFit:
    """Fit alpha and beta by maximum likelihood, then treat them as known.

    Parameters
    ----------
    events : array_like
        Each unit's count. The labels of a Series carry through to ``units``.
    exposure : array_like
        Each unit's exposure, in any one unit of time. Zero is allowed if it had no events.

    Returns
    -------
    FleetFit
        ``beta`` is a rate parameter, and ``covariance`` is the inverse of the observed
        information. The units' intervals leave out the error in alpha and beta, so they are too
        narrow for a small fleet; `hierarchical_bayes` includes it.

    Warns
    -----
    NoSpreadWarning
        If the counts are no more spread than Poisson counts. Every unit then gets the pooled
        rate, with the sd and interval of that one rate.

    Raises
    ------
    ValueError
        For a bad row, fewer than two units with exposure, or no events at all.

    Examples
    --------
    >>> fit = empirical_bayes([0, 1, 12, 2, 0], [10, 12, 9, 11, 2])
    >>> fit.units["mean"].round(2).tolist()
    [0.04, 0.11, 1.2, 0.2, 0.14]
    """
    counts = Counts.checked(events, exposure)
    counts.require_two_units()
    counts.require_events()
    fit = fit_counts(counts)
    if fit.pooled:
        warnings.warn(
            "The counts are no more spread than Poisson counts, so every unit gets the pooled "
            f"rate, {fit.fleet_rate:.4g}. The units may still differ: hierarchical_bayes gives "
            "intervals that allow for it.",
            NoSpreadWarning,
            stacklevel=2,
        )
    return fit


def fit_counts(counts: Counts) -> FleetFit:
    """`empirical_bayes` without its checks or its warning."""
    beta = _best_beta(counts)
    if beta is None:
        total = Mixture(*np.array([[counts.events.sum()], [counts.exposure.sum()], [1.0]]))
        return FleetFit(np.inf, np.inf, np.full((2, 2), np.inf), counts.pooled_rate, counts, total)
    alpha = _matching_alpha(beta, counts.events, counts.exposure)
    point = Mixture(*np.array([[alpha], [beta], [1.0]]))
    return FleetFit(alpha, beta, _covariance(counts, alpha, beta), alpha / beta, counts, point)


def _matching_alpha(beta: float, x: Floats, t: Floats) -> float:
    """The one alpha at which the likelihood is level in beta. It makes the search a line search."""
    inverse = 1 / (beta + t)
    return float(beta * (x @ inverse) / (t @ inverse))


def _best_beta(counts: Counts) -> float | None:
    """Maximise the profile likelihood; None if the pooled Poisson model does as well."""
    x, t = counts.events, counts.exposure
    values, units = counts.tally

    def slope(log_beta: float) -> float:
        beta = np.exp(log_beta)
        alpha = _matching_alpha(beta, x, t)
        rise = units @ (special.digamma(alpha + values) - special.digamma(alpha))
        return alpha * (rise - np.log1p(t / beta).sum())

    def height(log_beta: float) -> float:
        beta = np.exp(log_beta)
        alpha = _matching_alpha(beta, x, t)
        a, b = counts.scale_terms(np.array([beta]))
        return (counts.shape_term(np.array([alpha])) - alpha * a - b).item()

    # Very unequal exposures can give the likelihood two peaks, so look along the whole line.
    lowest = t[t > 0].min() / (1e3 * max(values[-1], 1))
    grid = np.arange(np.log(_LARGEST_BETA * t.max()), np.log(lowest) - 1, -0.75)[::-1]
    rising = np.array([slope(point) > 0 for point in grid])
    peaks = [
        optimize.brentq(slope, grid[i], grid[i + 1], xtol=1e-11)
        for i in np.flatnonzero(rising[:-1] & ~rising[1:])
    ]
    best = max(peaks, key=height, default=None)
    poisson = x.sum() * (np.log(counts.pooled_rate) - 1)
    # The margin keeps rounding error from passing for a peak.
    if best is None or height(best) <= poisson + 1e-6 + 1e-12 * abs(poisson):
        return None
    return float(np.exp(best))


def _covariance(counts: Counts, alpha: float, beta: float) -> Floats:
    """Invert the observed information, on the log scale where it has no unit."""
    x, t = counts.events, counts.exposure
    values, units = counts.tally
    own = t / (beta + t)
    curve_alpha = units @ (special.polygamma(1, alpha) - special.polygamma(1, alpha + values))
    cross = -alpha * own.sum()
    curve_beta = alpha * own @ (2 - own) - x @ (1 - own) ** 2
    information = np.array([[alpha**2 * curve_alpha, cross], [cross, curve_beta]])
    return np.linalg.inv(information) * np.outer([alpha, beta], [alpha, beta])
