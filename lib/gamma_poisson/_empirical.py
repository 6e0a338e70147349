"""Empirical Bayes: alpha and beta by maximum marginal likelihood."""

import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from lib._checks import Floats

from ._counts import Counts
from ._fit import FleetFit, Mixture

# Past this multiple of the largest exposure, no unit's own record moves its rate by 0.01%.
_LARGEST_BETA = 1e4


class NoSpreadWarning(UserWarning):
    """The counts show no overdispersion, and so no differences between the units' rates."""


def empirical_bayes(events: ArrayLike, exposure: ArrayLike) -> FleetFit:
    """Fit alpha and beta by maximum marginal likelihood, then treat them as known.

    Parameters
    ----------
    events : array_like
        Each unit's count, not all 0. The labels of a Series carry through to ``units``.
    exposure : array_like
        Each unit's exposure, in any one unit of time. Zero is allowed if it had no events, but
        at least two units must have some.

    Returns
    -------
    FleetFit
        ``beta`` is a rate parameter, and ``covariance`` is the inverse of the observed
        information. The units' plug-in credible intervals leave out the error in alpha and beta,
        so they are too narrow with few units or few events, however large the fleet. With up to
        30 events among unlike units, 5 to 15% of simulated rates lay above the upper limit.
        For limits to act on, use `hierarchical_bayes`, which includes that error.

    Warns
    -----
    NoSpreadWarning
        If the counts show no overdispersion. Every unit then gets the pooled rate, with the sd
        and credible interval of that one rate.

    Examples
    --------
    >>> fit = empirical_bayes([0, 1, 12, 2, 0], [10, 12, 9, 11, 2])
    >>> fit.units["mean"].round(2).tolist()
    [0.04, 0.11, 1.2, 0.2, 0.14]

    Taught in lesson I.3.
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
    profile = Profile.exact(counts)
    beta = best_beta(profile)
    if beta is None:
        total = Mixture(*np.array([[counts.events.sum()], [counts.exposure.sum()], [1.0]]))
        return FleetFit(np.inf, np.inf, np.full((2, 2), np.inf), counts.pooled_rate, counts, total)
    alpha = profile.alpha(beta)
    point = Mixture(*np.array([[alpha], [beta], [1.0]]))
    return FleetFit(alpha, beta, _covariance(counts, alpha, beta), alpha / beta, counts, point)


class Profile(NamedTuple):
    """The profile likelihood of beta: alpha is at its best for each beta.

    It needs sums over the units, and sums over their events. Each row of either may stand for
    several units or events, with their mean exposure.
    """

    counts: Counts
    units: Floats
    exposure: Floats
    events: Floats
    event_exposure: Floats

    @classmethod
    def exact(cls, counts: Counts) -> "Profile":
        x, t = counts.events, counts.exposure
        return cls(counts, np.ones_like(t), t, x[x > 0], t[x > 0])

    def coarse(self) -> "Profile":
        """A quick stand-in, which merges exposures that are within 0.1% of each other."""
        units, events = (
            _merged(self.units, self.exposure),
            _merged(self.events, self.event_exposure),
        )
        return Profile(self.counts, *units, *events)

    def alpha(self, beta: float) -> float:
        """The one alpha at which the likelihood is level in beta."""
        # In place, as a large fleet's new arrays would cost more than the arithmetic.
        prior, own = beta + self.event_exposure, beta + self.exposure
        from_events = self.events @ np.divide(beta, prior, out=prior)
        return float(from_events / (self.units @ np.divide(self.exposure, own, out=own)))

    def score(self, log_beta: float) -> float:
        """The score in log alpha, which is 0 at a peak of the profile."""
        (values, units), beta = self.counts.tally, np.exp(log_beta)
        alpha = self.alpha(beta)
        rise = units @ (special.digamma(alpha + values) - special.digamma(alpha))
        ratio = self.exposure / beta
        return alpha * (rise - self.units @ np.log1p(ratio, out=ratio))

    def log_likelihood(self, log_beta: float) -> float:
        beta = np.exp(log_beta)
        alpha = self.alpha(beta)
        a, b = self.counts.scale_terms(np.array([beta]))
        return (self.counts.shape_term(np.array([alpha])) - alpha * a - b).item()


def _merged(weights: Floats, exposure: Floats) -> tuple[Floats, Floats]:
    weights, exposure = weights[exposure > 0], exposure[exposure > 0]
    bins = (1000 * np.log(exposure / exposure.min())).astype(int)
    total = np.bincount(bins, weights).astype(float)
    return total[total > 0], np.bincount(bins, weights * exposure)[total > 0] / total[total > 0]


def best_beta(profile: Profile) -> float | None:
    """Maximise the profile likelihood; None if the pooled Poisson model does as well."""
    counts, t = profile.counts, profile.exposure
    # Very unequal exposures can give the likelihood two peaks, so look along the whole line.
    scanned = profile.coarse() if len(t) > 10_000 else profile
    lowest = t[t > 0].min() / (1e3 * max(profile.events.max(), 1))
    grid = np.arange(np.log(_LARGEST_BETA * t.max()), np.log(lowest) - 1, -0.75)[::-1]
    rising = np.array([scanned.score(point) > 0 for point in grid])

    heights = {}
    for i in np.flatnonzero(rising[:-1] & ~rising[1:]):
        # The coarse search can be one step out, when a peak lies very near a point of the grid.
        for low, high in (grid[i : i + 2], (grid[i] - 0.75, grid[i + 1] + 0.75)):
            if profile.score(low) > 0 >= profile.score(high):
                # SciPy holds on to the function for a while, so the data go in as an argument.
                peak = optimize.brentq(lambda at, p: p.score(at), low, high, (profile,), xtol=1e-11)
                heights[peak] = profile.log_likelihood(peak)
                break
    poisson = counts.events.sum() * (np.log(counts.pooled_rate) - 1)
    # The margin keeps rounding error from passing for a peak.
    if max(heights.values(), default=-np.inf) <= poisson + 1e-6 + 1e-12 * abs(poisson):
        return None
    return float(np.exp(max(heights, key=heights.__getitem__)))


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
