"""The likelihood of wear = intercept + slope * clock + Brownian motion + noise.

Intercepts and slopes are bivariate normal random effects (the Laird-Ware model). A unit's
successive differences have a tridiagonal covariance, so the work is linear in the readings.

A row of `theta` holds the logarithms of the standard deviations of intercept, slope, noise and
Brownian motion, the inverse tanh of the correlation, and the bend. Results have a row for each.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from lib._checks import Floats
from lib._memory import blocks

from ._shapes import Rows, Scales

INTERCEPT, SLOPE, NOISE, WANDER, CORRELATION, BEND = range(6)
# Factorisations are kept for reuse until they cover this many readings.
READINGS_KEPT = 75_000
# Which of ones, clock and wear are multiplied in the first six sums.
PRODUCTS = [(0, 0), (0, 1), (1, 1), (0, 2), (1, 2), (2, 2)]


class State(NamedTuple):
    """The normal distribution of each unit's true wear and slope, at its last reading."""

    clock: Floats
    wear: Floats
    slope: Floats
    wear_variance: Floats
    covariance: Floats
    slope_variance: Floats
    wander_variance: Floats
    noise_variance: Floats
    bend: Floats

    def of(self, units: Rows) -> "State":
        return State(*(part.take(units, axis=1) for part in self))


class Likelihood:
    def __init__(self, scales: Scales, wander: bool):
        self.scales, self.wander = scales, wander
        self.first, self.last = scales.readings.first, scales.readings.last
        self._counts = self.last - self.first + 1
        # With many units of like length, a loop over their readings is quicker than LAPACK.
        self._abreast = len(self.first) >= 200 and self._counts.max() <= 2 * self._counts.mean()
        self._known: dict[tuple[float, float], Floats] = {}
        self._straight = self._columns(np.zeros((1, 1)))

    def restricted(self, theta: Floats) -> Floats:
        """The log-likelihood with the two means integrated out (REML), less a constant."""
        batches = blocks(len(theta), len(self.scales.readings.time))
        return np.concatenate([self.solve(theta[rows])[0] for rows in batches])

    def state(self, theta: Floats, scores: Floats | None = None) -> State:
        """Each unit given its readings.

        The error of the two means is part of the variances, unless `scores` gives each row a pair
        of standard normal values for it. Units are then independent within a row.
        """
        rows = [
            self._state(theta[i : i + 16], None if scores is None else scores[i : i + 16])
            for i in range(0, len(theta), 16)
        ]
        return State(*map(np.concatenate, zip(*rows, strict=True)))

    def _state(self, theta: Floats, scores: Floats | None) -> State:
        _, mean, error = self.solve(theta)
        d11, d1x, dxx, noise, wander = self.variances(theta)
        distinct, key = self._unit_sums(theta)
        if scores is not None:
            mean = mean + (np.linalg.cholesky(error) @ scores[..., None])[..., 0]
            error = np.zeros_like(error)
        # A unit with no usable reading keeps sums of zero, and so the fleet's distribution.
        readings = self.scales.readings
        every = np.zeros((len(distinct), len(theta), readings.n_units))
        every[..., readings.unit[self.first]] = distinct[:, key]
        s11, s1x, sxx, s1y, sxy = every[:5] / noise
        clock, filtered_one, filtered_clock, filtered_wear, filtered_variance = every[7:]
        s_det, d_det = np.maximum(s11 * sxx - s1x**2, 0), d11 * dxx - d1x**2
        det = 1 + d11 * s11 + 2 * d1x * s1x + dxx * sxx + d_det * s_det
        # The covariance of the unit's own intercept and slope, and their shrinkage to the means.
        c11 = (d11 + d_det * sxx) / det
        c1x = (d1x - d_det * s1x) / det
        cxx = (dxx + d_det * s11) / det
        k11, k1x = 1 - c11 * s11 - c1x * s1x, -c11 * s1x - c1x * sxx
        kx1, kxx = -c1x * s11 - cxx * s1x, 1 - c1x * s1x - cxx * sxx
        m1, mx = mean.T[..., None]
        intercept = k11 * m1 + k1x * mx + c11 * s1y + c1x * sxy
        slope = kx1 * m1 + kxx * mx + c1x * s1y + cxx * sxy
        e11, e1x, _, exx = error.reshape(-1, 4).T[..., None]
        c11 = c11 + k11**2 * e11 + 2 * k11 * k1x * e1x + k1x**2 * exx
        c1x = c1x + k11 * kx1 * e11 + (k11 * kxx + k1x * kx1) * e1x + k1x * kxx * exx
        cxx = cxx + kx1**2 * e11 + 2 * kx1 * kxx * e1x + kxx**2 * exx
        # The present wear is the line, plus the Brownian motion filtered from its residuals.
        u, v = 1 - filtered_one, clock - filtered_clock
        wear = filtered_wear + u * intercept + v * slope
        variance = noise * filtered_variance + u * u * c11 + 2 * u * v * c1x + v * v * cxx
        moments = wear, slope, np.maximum(variance, 1e-18), u * c1x + v * cxx, cxx
        fields = clock, *moments, wander, noise, theta[:, [BEND]]
        return State(*np.broadcast_arrays(*fields))

    def variances(self, theta: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        """Columns: intercept, its covariance with the slope, slope, noise and Brownian motion."""
        intercept, slope, noise, wander = np.exp(2 * theta.T[:CORRELATION, :, None])
        covariance = np.tanh(theta[:, [CORRELATION]]) * np.sqrt(intercept * slope)
        return intercept, covariance, slope, noise, wander * self.wander

    def solve(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        """The log-likelihood, the two means and their covariance, by Woodbury's identity."""
        *spreads, noise, _ = self.variances(theta)
        d11, d1x, dxx = spreads / noise
        sums, key = self._unit_sums(theta)
        s11, s1x, sxx, s1y, sxy, syy, log_det = sums[:7]
        s_det, d_det = np.maximum(s11 * sxx - s1x**2, 0), d11 * dxx - d1x**2
        det = 1 + d11 * s11[key] + 2 * d1x * s1x[key] + dxx * sxx[key] + d_det * s_det[key]
        t1, tx = sxx * s1y - s1x * sxy, s11 * sxy - s1x * s1y
        share = 1 / det

        def total(terms: Floats) -> Floats:
            return np.vecdot(terms[key], share)[:, None]

        both, g1, gx = total(s_det), total(t1), total(tx)
        a11, a1x, axx = total(s11) + dxx * both, total(s1x) - d1x * both, total(sxx) + d11 * both
        b1, bx = total(s1y) + dxx * g1 - d1x * gx, total(sxy) + d11 * gx - d1x * g1
        explained = d11 * total(s1y**2) + 2 * d1x * total(s1y * sxy) + dxx * total(sxy**2)
        explained += d_det * total(s1y * t1 + sxy * tx)
        a_det = np.maximum(a11 * axx - a1x**2, 1e-13 * a11 * axx)
        m1, mx = (axx * b1 - a1x * bx) / a_det, (a11 * bx - a1x * b1) / a_det
        deviance = (syy.sum(axis=1)[key, None] - explained - m1 * b1 - mx * bx) / noise
        deviance += (log_det.sum(axis=1)[key] + np.log(det).sum(axis=1))[:, None]
        deviance += np.log(a_det) + (len(self.scales.readings.time) - 2) * np.log(noise)
        error = (noise * np.hstack([axx, -a1x, -a1x, a11]) / a_det).reshape(-1, 2, 2)
        return -deviance[:, 0] / 2, np.hstack([m1, mx]), error

    def _unit_sums(self, theta: Floats) -> tuple[Floats, Rows]:
        """The distinct results of `_factorise`, and which of them belongs to each row."""
        # Only the ratio of the variances needs a new factorisation, and many rows share one.
        # Rounding lets ratios that differ in their last bits share it too.
        ratios = self.wander * np.exp(2 * (theta[:, WANDER] - theta[:, NOISE]))
        keys = [(float(f"{r:.13g}"), b) for r, b in zip(ratios, theta[:, BEND], strict=True)]
        place = {key: i for i, key in enumerate(dict.fromkeys(keys))}
        if len(self._known) > max(3, READINGS_KEPT // len(self.scales.readings.time)):
            self._known.clear()
        if new := [key for key in place if key not in self._known]:
            self._known.update(zip(new, self._factorise(*np.array(new).T[..., None]), strict=True))
        sums = np.stack([self._known[key] for key in place], axis=1)
        return sums, np.array([place[key] for key in keys])

    def _columns(self, bend: Floats) -> tuple[Floats, Floats]:
        """Ones, clock and wear at each unit's last reading, and their successive differences."""
        readings = self.scales.readings
        clock, wear = self.scales.clock(readings.time, bend), self.scales.wear(readings.value, bend)
        columns = np.stack([np.ones_like(clock), clock, wear])
        steps = np.diff(columns, prepend=0)
        steps[..., self.first] = columns[..., self.first]
        if self._abreast:
            # Shorter units are padded at the start with steps of 0, which change nothing.
            rows = self.last - np.arange(self._counts.max())[::-1, None]
            steps = steps.take(rows, axis=-1) * (rows >= self.first)
        return columns[..., self.last], steps

    def _factorise(self, ratio: Floats, bend: Floats) -> Floats:
        """For each row of `ratio` and `bend`, all that is needed of each unit's readings.

        Six sums of products of 1, the clock (x) and the wear (y) come first, weighted by the
        inverse covariance of Brownian motion and noise of variance 1. Then its log determinant, the
        last clock, the last 1, x and y filtered of their noise, and the filter's variance.
        """
        ends, steps = self._columns(bend) if self.scales.bends else self._straight
        solve = _solve_abreast if self._abreast else self._solve_in_turn
        sums, noise, pivot = solve(ratio, steps)
        return np.stack(np.broadcast_arrays(*sums, ends[1], *(ends - noise), 1 - 1 / pivot), axis=1)

    def _solve_in_turn(self, ratio: Floats, steps: Floats) -> tuple[list[Floats], Floats, Floats]:
        """The sums and the log determinant, then the last reading's noise and its pivot."""
        diagonal = ratio * steps[1] + 2
        diagonal[:, self.first] -= 1
        beside = np.full(diagonal.shape, -1.0)
        beside[:, self.last] = 0
        steps = np.broadcast_to(steps, (3, *diagonal.shape))
        pivots, _, solved, _ = lapack.dptsv(
            diagonal.ravel(), beside.ravel()[:-1], steps.reshape(3, -1).T, overwrite_d=True
        )
        pivots, solved = pivots.reshape(diagonal.shape), solved.T.reshape(steps.shape)
        terms = steps[1] * solved[1], steps[1] * solved[2], steps[2] * solved[2], np.log(pivots)
        xx, xy, yy, log_det = (np.add.reduceat(term, self.first, axis=1) for term in terms)
        one, x, y = solved[..., self.first]
        return [one, x, xx, y, xy, yy, log_det], solved[..., self.last], pivots[:, self.last]


def _solve_abreast(ratio: Floats, steps: Floats) -> tuple[list[Floats], Floats, Floats]:
    """As `_solve_in_turn`, by a Kalman filter that takes a reading of every unit at once."""
    sums = list(np.zeros((7, len(ratio), steps.shape[-1])))
    noise, pivot = np.zeros((3, *sums[0].shape)), np.ones(1)
    for step in np.moveaxis(steps, 2, 0):
        surprise, pivot = step + noise, ratio * step[1] + 2 - 1 / pivot
        noise = surprise / pivot
        for k, (i, j) in enumerate(PRODUCTS):
            sums[k] += surprise[i] * noise[j]
        sums[-1] += np.log(pivot)
    return sums, noise, pivot
