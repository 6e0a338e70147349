"""Hierarchical Bayes: the posterior of alpha and beta by numerical integration."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lib._checks import Floats
from lib._quadrature import gauss_legendre, golub_welsch

from ._counts import Counts
from ._empirical import NoSpreadWarning, fit_counts
from ._fit import FleetFit, Mixture

# Standard deviations of the default hyperpriors' logarithms.
_LOG_ALPHA_SD = 1.5
_LOG_MEAN_SD = 3.0
# How far the search goes, in natural logarithms, each side of alpha = 1 and of a typical beta.
_REACH = 40.0


def hierarchical_bayes(
    events: ArrayLike, exposure: ArrayLike, *, alpha_prior: Any = None, beta_prior: Any = None
) -> FleetFit:
    """Give alpha and beta hyperpriors, and average over their posterior.

    The rates integrate out exactly and the two remaining dimensions by quadrature, so nothing is
    sampled and the result has no Monte Carlo error.

    Parameters
    ----------
    events, exposure : array_like
        As for `empirical_bayes`. The events may all be 0 if `beta_prior` supplies the scale.
    alpha_prior : frozen scipy.stats distribution, optional
        The hyperprior of the shape. The default is lognormal with median 1 and log-sd 1.5.
    beta_prior : frozen scipy.stats distribution, optional
        The hyperprior of beta, in the unit of `exposure`. The default makes the fleet's
        mean, alpha / beta, lognormal about the pooled rate with log-sd 3, whatever that unit.

    Returns
    -------
    FleetFit
        ``alpha``, ``beta`` and ``covariance`` are posterior moments, and the units' credible
        intervals include the error in alpha and beta.

    Warns
    -----
    NoSpreadWarning
        If the counts show no overdispersion, so that the hyperprior limits alpha.

    Examples
    --------
    >>> fit = hierarchical_bayes([0, 1, 12, 2, 0], [10, 12, 9, 11, 2])
    >>> fit.units["mean"].round(2).tolist()
    [0.05, 0.11, 1.18, 0.2, 0.15]

    Taught in lesson I.4.
    """
    counts = Counts.checked(events, exposure)
    counts.require_two_units()
    if beta_prior is None:
        counts.require_events()
    fit = integrate_counts(counts, alpha_prior, beta_prior)
    if counts.events.any() and fit_counts(counts).pooled:
        warnings.warn(
            "The counts are no more spread than Poisson counts: they fit one pooled rate, "
            f"{counts.pooled_rate:.4g}. Only the priors keep alpha finite, so what differences "
            "remain between the units rest on the priors.",
            NoSpreadWarning,
            stacklevel=2,
        )
    return fit


def integrate_counts(counts: Counts, alpha_prior: Any = None, beta_prior: Any = None) -> FleetFit:
    """`hierarchical_bayes` without its checks of the data or its warning."""
    posterior = _Posterior(counts, alpha_prior, beta_prior)
    low, high = _log_support(beta_prior, "beta_prior", np.log(counts.exposure.mean()))
    log_beta, log_mass = gauss_legendre(posterior.marginal, np.array([low]), np.array([high]), 96)
    if not np.isfinite(log_mass.max()):
        raise ValueError("alpha_prior and beta_prior leave no probability where the data lie.")
    beta_weight = special.softmax(log_mass, axis=1)

    alpha, beta, weight = posterior.mixture(log_beta[0], beta_weight[0])
    covariance = np.cov([alpha, beta], aweights=weight, ddof=0)
    # The units' intervals need many incomplete gamma functions, so they use a smaller rule.
    few_log_beta, few_weight = golub_welsch(log_beta, beta_weight, 16)
    small = posterior.mixture(few_log_beta[0], few_weight[0], n_alpha=8)
    # In a small fleet the plain mean of this ratio is ruled by its far tail.
    fleet_rate = float(np.exp(weight @ np.log(alpha / beta)))
    return FleetFit(
        float(weight @ alpha), float(weight @ beta), covariance, fleet_rate, counts, small
    )


@dataclass(frozen=True)
class _Posterior:
    """The posterior of log alpha and log beta.

    It is a thin slanting ridge when events are many, so each beta gets its own range of alpha.
    """

    counts: Counts
    alpha_prior: Any
    beta_prior: Any

    def slices(self, log_beta: Floats) -> tuple[Floats, Floats]:
        """For each log beta, a row of log alphas and the log of the mass at each."""
        a, b = self.counts.scale_terms(np.exp(log_beta))

        def log_density(log_alpha: Floats) -> Floats:
            alpha = np.exp(log_alpha)
            likelihood = self.counts.shape_term(alpha) - alpha * a[:, None] - b[:, None]
            return likelihood + self.log_prior(log_alpha, log_beta[:, None])

        low, high = _log_support(self.alpha_prior, "alpha_prior", 0.0)
        return gauss_legendre(log_density, np.full_like(a, low), np.full_like(a, high), 48)

    def marginal(self, log_beta: Floats) -> Floats:
        _, log_mass = self.slices(log_beta.ravel())
        return special.logsumexp(log_mass, axis=1).reshape(log_beta.shape)

    def mixture(self, log_beta: Floats, beta_weight: Floats, n_alpha: int = 0) -> Mixture:
        log_beta, beta_weight = log_beta[beta_weight > 0], beta_weight[beta_weight > 0]
        log_alpha, log_mass = self.slices(log_beta)
        weight = special.softmax(log_mass, axis=1)
        if n_alpha:
            log_alpha, weight = golub_welsch(log_alpha, weight, n_alpha)
        beta = np.repeat(np.exp(log_beta), log_alpha.shape[1])
        return Mixture(np.exp(log_alpha).ravel(), beta, (beta_weight[:, None] * weight).ravel())

    def log_prior(self, log_alpha: Floats, log_beta: Floats) -> Floats:
        if self.alpha_prior is None:
            of_alpha = -0.5 * (log_alpha / _LOG_ALPHA_SD) ** 2
        else:
            of_alpha = self.alpha_prior.logpdf(np.exp(log_alpha)) + log_alpha
        if self.beta_prior is None:
            log_mean = log_alpha - log_beta - np.log(self.counts.pooled_rate)
            return of_alpha - 0.5 * (log_mean / _LOG_MEAN_SD) ** 2
        return of_alpha + self.beta_prior.logpdf(np.exp(log_beta)) + log_beta


def _log_support(prior: Any, name: str, centre: float) -> tuple[float, float]:
    """The range of a parameter's logarithm to search."""
    if prior is None:
        return centre - _REACH, centre + _REACH
    if not hasattr(prior, "logpdf") or callable(prior):
        raise ValueError(
            f"{name} must be a frozen continuous distribution, such as scipy.stats.expon(scale=2)."
        )
    low, high = prior.support()
    if not 0 <= low < high:
        raise ValueError(f"{name} must allow only positive values, but covers {low} to {high}.")
    top = min(np.log(high), max(centre, np.log(prior.median())) + _REACH)
    return (np.log(low) if low > 0 else min(centre, top) - _REACH), top
