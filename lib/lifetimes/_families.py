"""The four families, and their maximum likelihood fit.

In each, ``z = slope * y - offset`` has a fixed standard distribution, where y is the time or its
logarithm. The log likelihood is concave in slope and offset, so Newton's method is safe.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special, stats

from lib._checks import Floats, column, failure_flags, numbers, one_of, require

Flags = NDArray[np.bool_]
# Each row's log likelihood, and its first and second derivatives in z.
Terms = tuple[Floats, Floats, Floats]


def _normal_terms(z: Floats, failed: Flags) -> Terms:
    density = -(z**2) / 2 - np.log(2 * np.pi) / 2
    if failed.all():
        return density, -z, np.full_like(z, -1)
    survival = special.log_ndtr(-z)
    hazard = np.sqrt(2 / np.pi) / special.erfcx(np.maximum(z, -30) / np.sqrt(2))
    curve = np.clip(hazard * (z - hazard), -1, 0)
    return (
        np.where(failed, density, survival),
        -np.where(failed, z, hazard),
        np.where(failed, -1, curve),
    )


def _extreme_terms(z: Floats, failed: Flags) -> Terms:
    hazard = np.exp(np.minimum(z, 300))
    return failed * z - hazard, failed - hazard, -hazard


@dataclass(frozen=True)
class Family:
    logged: bool
    standard: Any
    terms: Callable[[Floats, Flags], Terms]
    frozen: Callable[[float, float], Any]
    fixed_scale: bool = False

    def to_time(self, y: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(y) if self.logged else y

    def fit(self, y: Floats, failed: Flags) -> tuple[Floats, Floats]:
        """The location and scale of y, for each sample along the last axis."""
        if self.fixed_scale:
            return special.logsumexp(y, axis=-1) - np.log(failed.sum()), np.ones(y.shape[:-1])
        if self.terms is _normal_terms and failed.all():
            return y.mean(axis=-1), y.std(axis=-1)
        centre, width = y[..., failed].mean(axis=-1), np.ptp(y, axis=-1) / 4
        slope, offset = self._climb((y - centre[..., None]) / width[..., None], failed)
        return centre + width * offset / slope, width / slope

    def _climb(self, y: Floats, failed: Flags) -> Floats:
        count = failed.sum()

        def survey(point: Floats) -> tuple[Floats, Floats, Floats]:
            """The log likelihood, Newton's step, and the gain that the step promises."""
            slope, offset = point
            value, first, second = self.terms(slope[..., None] * y - offset[..., None], failed)
            by_slope, by_offset = count / slope + np.vecdot(first, y), -first.sum(axis=-1)
            tilted = second * y
            ss = count / slope**2 - np.vecdot(tilted, y)
            so, oo = tilted.sum(axis=-1), -second.sum(axis=-1)
            step = np.array([oo * by_slope - so * by_offset, ss * by_offset - so * by_slope])
            step /= ss * oo - so**2
            gain = step[0] * by_slope + step[1] * by_offset
            return value.sum(axis=-1) + count * np.log(slope), step, gain

        point = np.array([np.ones(y.shape[:-1]), np.log(np.exp(y).sum(axis=-1) / count)])
        height, step, gain = survey(point)
        for _ in range(200):
            if np.all(gain < 1e-10):
                return point + step
            # No step may cut the slope by more than half, and one that fails to climb is halved.
            step = step / np.maximum(1, -2 * step[0] / point[0])
            with np.errstate(all="ignore"):
                new_height, new_step, new_gain = survey(point + step)
            better = (new_height >= height - 1e-12 * np.abs(height)) & np.isfinite(new_gain)
            point = np.where(better, point + step, point)
            step = np.where(better, new_step, step / 2)
            height, gain = np.where(better, new_height, height), np.where(better, new_gain, gain)
        raise ValueError("times are too nearly identical for their spread to be estimated.")


FAMILIES = {
    "normal": Family(False, stats.norm, _normal_terms, stats.norm),
    "lognormal": Family(
        True, stats.norm, _normal_terms, lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu))
    ),
    "weibull": Family(
        True,
        stats.gumbel_l,
        _extreme_terms,
        lambda mu, sigma: stats.weibull_min(1 / sigma, scale=np.exp(mu)),
    ),
    "exponential": Family(
        True, stats.gumbel_l, _extreme_terms, lambda mu, _: stats.expon(scale=np.exp(mu)), True
    ),
}


def checked_times(times: ArrayLike, failed: ArrayLike | None) -> tuple[Floats, Flags]:
    series = column(times, "times")
    if series.dtype.kind == "f":
        rule = "must be finite: enter a unit that never fails at its last age, with failed=False"
        require(~np.isinf(series.to_numpy(float, na_value=np.nan)), series, "times", rule)
    values = numbers(times, "times")
    require(values > 0, times, "times", "must be positive")
    return values, failure_flags(failed, times=times)


def prepared(times: ArrayLike, failed: ArrayLike | None, name: str) -> tuple[Family, Floats, Flags]:
    """The family, and checked data on its own scale."""
    one_of(name, "family", FAMILIES)
    family, (values, flags) = FAMILIES[name], checked_times(times, failed)
    failures = values[flags]
    if not len(failures):
        raise ValueError("times holds no failures, so no life distribution can be fitted.")
    if not family.fixed_scale and np.ptp(failures) <= 1e-12 * failures.max():
        raise ValueError(
            f"A {name} fit needs failures at two or more different times, but times holds "
            f"{len(failures)} at a single time. That is too little to estimate a spread; "
            "family='exponential' needs none."
        )
    return family, np.log(values) if family.logged else values, flags
