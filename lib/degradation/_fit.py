"""The fitted random-effects model of wear, and a fixed set of draws from its posterior."""

from collections.abc import Callable
from functools import cache, cached_property

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

from lib._checks import Floats

from ._likelihood import BEND, CORRELATION, NOISE, WANDER, Likelihood, State
from ._shapes import Readings, Scales, UnfitError

# Readings with no noise at all would have an unbounded likelihood, so the parameters have limits.
LOWEST = np.array([-12, -12, -9, -12, -7, -3.0])
HIGHEST = np.array([5, 5, 5, 5, 7, 3.0])
DRAWS = 128
FEWEST_DRAWS = 16
# With this many units, the error of the variances adds next to nothing to a unit's own.
MANY_UNITS = 400
# With this many readings, the posterior is taken to be normal.
MANY_READINGS = 4000
Fitter = Callable[[Readings], "Fit"]


class Fit:
    """The posterior of one shape, under weakly informative priors free of the user's units.

    The means have flat priors, the standard deviations half-Cauchy priors on the scale of the
    readings' own spread, the correlation a uniform one and the bend a normal one.
    """

    def __init__(self, scales: Scales, wander: bool):
        self.scales, self.likelihood = scales, Likelihood(scales, wander)
        self.free = np.ones(6, dtype=bool)
        self.free[[WANDER, BEND]] = wander, scales.bends
        start = np.array([-1.5, -0.5, -2, -2, 0, 0])[self.free]
        self.mode, self.height = self._maximise(self._log_posterior, start, 1e-2)

    @cached_property
    def each(self) -> State:
        """Draws for statements about one unit at a time."""
        if self.scales.readings.n_units < MANY_UNITS:
            return self.likelihood.state(self._draws)
        if self.scales.bends:
            return self.likelihood.state(self._draws[:FEWEST_DRAWS])
        return self.likelihood.state(self._theta(self.mode[None]))

    @cached_property
    def together(self) -> State:
        """Draws within each of which the units are independent."""
        return self.likelihood.state(self._draws, _sobol_normal(len(self._draws))[:, -2:])

    def parameters(self) -> pd.Series:
        """Restricted maximum likelihood estimates, in the user's units."""
        best, _ = self._maximise(
            lambda points: self.likelihood.restricted(self._theta(points)), self.mode, 1e-6
        )
        theta = self._theta(best[None])
        bend = theta[0, BEND]
        c, d, e, f = self.scales.in_own_units(bend)
        d11, d1x, dxx, noise, wander = np.ravel(self.likelihood.variances(theta))
        means = self.likelihood.solve(theta)[1][0]
        change = d * np.array([[1, e], [0, f]])
        intercept, slope = change @ means
        spread = change @ [[d11, d1x], [d1x, dxx]] @ change.T
        sd = np.sqrt(np.diag(spread))
        several = len(self.likelihood.first) > 1
        found = {
            "intercept": c + intercept,
            "slope": slope,
            "intercept_sd": sd[0] if several else 0.0,
            "slope_sd": sd[1] if several else 0.0,
            "correlation": spread[0, 1] / sd.prod() if several else 0.0,
            "wander_sd": abs(d) * np.sqrt(wander * f),
            "noise_sd": abs(d) * np.sqrt(noise),
        }
        if self.scales.bends:
            found[self.scales.shape.replace(" ", "_")] = self.scales.power(bend)
        return pd.Series(found, dtype=float)

    def _theta(self, points: Floats) -> Floats:
        theta = np.zeros((len(points), 6))
        theta[:, self.free] = points
        return np.clip(theta, LOWEST - 1, HIGHEST + 1)

    def _log_posterior(self, points: Floats) -> Floats:
        theta = np.zeros((len(points), 6))
        theta[:, self.free] = points
        # On these scales, both the half-Cauchy and the uniform are powers of 1 / cosh.
        log_cosh = np.logaddexp(theta, -theta)
        prior = -log_cosh[:, :CORRELATION].sum(axis=1) - 2 * log_cosh[:, CORRELATION]
        return self.likelihood.restricted(self._theta(points)) + prior - theta[:, BEND] ** 2 / 2

    def _maximise(
        self, height: Callable[[Floats], Floats], start: Floats, tolerance: float
    ) -> tuple[Floats, float]:
        # Less noise and more Brownian motion give the same ratio, and so share one factorisation.
        steps = np.where(np.arange(6) == NOISE, -1e-5, 1e-5)[self.free]
        n, size = len(start), len(self.scales.readings.time)
        offsets = np.vstack([np.zeros(n), np.diag(steps)])
        # Central differences round less, which keeps a small fleet's draws the same in any units.
        central = size <= MANY_READINGS and self.scales.readings.n_units < MANY_UNITS
        if central:
            offsets = 30 * np.vstack([offsets, -offsets[1:]])

        def loss(point: Floats) -> tuple[float, Floats]:
            values = -height(point + offsets) / size
            if central:
                return values[0], (values[1 : n + 1] - values[n + 1 :]) / (60 * steps)
            return values[0], (values[1:] - values[0]) / steps

        best = optimize.minimize(
            loss,
            start,
            jac=True,
            method="L-BFGS-B",
            bounds=optimize.Bounds(LOWEST[self.free], HIGHEST[self.free]),
            options={"gtol": tolerance / np.sqrt(size), "ftol": 1e-2 * tolerance / size},
        )
        return best.x, -best.fun * size

    def _laplace(self) -> Floats:
        """The covariance of the Laplace approximation at the mode."""
        n, step = len(self.mode), 0.02
        i, j = np.triu_indices(n)
        a, b = step * np.eye(n)[i], step * np.eye(n)[j]
        corners = self._log_posterior(self.mode + np.vstack([a + b, -a - b, a - b, b - a]))
        curvature = np.zeros((n, n))
        curvature[j, i] = np.array([-1, -1, 1, 1]) @ corners.reshape(4, -1) / (2 * step) ** 2
        values, vectors = np.linalg.eigh(curvature)
        # No direction is flatter than the priors allow.
        return vectors / np.maximum(values, 0.3) @ vectors.T

    @cached_property
    def _draws(self) -> Floats:
        """Equally weighted draws, by adaptive importance sampling."""
        centre, covariance, n = self.mode, self._laplace(), len(self.mode)
        readings = self.scales.readings
        if len(readings.time) > MANY_READINGS or readings.n_units >= MANY_UNITS:
            count = DRAWS if readings.n_units < MANY_UNITS else 2 * FEWEST_DRAWS
            return self._theta(
                centre + _sobol_normal(count)[:, :n] @ np.linalg.cholesky(covariance).T
            )
        for count in (2 * DRAWS, 2 * DRAWS, 4 * DRAWS):
            # Heavy tails, because a variance near zero leaves its logarithm almost free.
            scores = stats.t.ppf(special.ndtr(_sobol_normal(count)[:, :n]), 5)
            points = centre + scores @ np.linalg.cholesky(covariance).T
            proposal = -3 * np.log1p(scores**2 / 5).sum(axis=1)
            weights = special.softmax(self._log_posterior(points) - proposal)
            # Truncated importance sampling, so that no one draw rules.
            weights = np.minimum(weights, count**-0.5)
            weights /= weights.sum()
            trust = 1 / (1 + n * (weights @ weights))
            mean = weights @ points
            centre = trust * mean + (1 - trust) * centre
            covariance = trust * ((points - mean).T * weights) @ (points - mean) + (
                (1 - trust) * covariance
            )
        chosen = np.searchsorted(weights.cumsum(), special.ndtr(_sobol_normal(DRAWS)[:, 0]))
        return self._theta(points[chosen])


def fit_model(readings: Readings, model: str, threshold: float, way: int, wander: bool) -> Fit:
    """Fit a model. The fitted shape is the likelier of a power of time and one of the value."""
    if model != "fitted":
        return Fit(Scales(readings, model, threshold, way, wander), wander)
    of_time = Fit(Scales(readings, "time power", threshold, way, wander), wander)
    try:
        of_value = Fit(Scales(readings, "value power", threshold, way, wander), wander)
    except UnfitError:
        return of_time
    return of_value if of_value.height > of_time.height else of_time


@cache
def _sobol_normal(count: int) -> Floats:
    """Evenly spread standard normal values: Sobol's points, each in the middle of its cell."""
    scores = special.ndtri(stats.qmc.Sobol(8, scramble=False).random(count) + 0.5 / count)
    return scores / scores.std(axis=0)
