"""From one unit's life to that of a system of fresh units."""

import warnings
from typing import Any

import numpy as np
from scipy import integrate, special, stats

from lib._checks import Floats, whole
from lib.lifetimes import LifeFit


def system_life(life: Any, n_units: int, n_failed: int) -> Any:
    """The exact distribution of the age at which `n_failed` of `n_units` have failed (k-out-of-n).

    `life` is that of one unit. It and the result are frozen SciPy distributions. Units are
    independent, start together and are not replaced.

    Examples
    --------
    >>> print(f"{system_life(stats.expon(scale=100), n_units=4, n_failed=1).mean():.1f}")
    25.0

    Taught in lesson IV.3.
    """
    if not hasattr(life, "pdf") or callable(life):
        raise ValueError("life must be a frozen distribution, such as a fit's .distribution.")
    if np.isnan(life.median()):
        raise ValueError("life has impossible parameters, such as a negative or missing scale.")
    share = _share_failed(n_units, n_failed)
    if share.cdf(life.cdf(0)) > 0.01:
        warnings.warn("life gives the system a real chance of failing before age 0.", stacklevel=2)
    spared = stats.beta(*share.args[::-1])

    class SystemLife(stats.rv_continuous):  # type: ignore[misc]
        def _cdf(self, age: Floats) -> Floats:
            return share.cdf(life.cdf(age))

        def _sf(self, age: Floats) -> Floats:
            return spared.cdf(life.sf(age))

        def _pdf(self, age: Floats) -> Floats:
            return share.pdf(life.cdf(age)) * life.pdf(age)

        def _ppf(self, p: Floats) -> Floats:
            return life.ppf(special.betaincinv(*share.args, p))

        def _isf(self, p: Floats) -> Floats:
            failed = special.betainccinv(*share.args, p)
            return np.where(
                failed < 0.5, life.ppf(failed), life.isf(special.betaincinv(*spared.args, p))
            )

        def _stats(self) -> tuple[float, float, None, None]:
            middle = self._ppf(np.array(0.5))

            def both_tails(p: Floats, power: Floats) -> Floats:
                return (self._ppf(p) - middle) ** power + (self._isf(p) - middle) ** power

            shift, square = integrate.tanhsinh(
                both_tails, 1e-60, 0.5, args=([1, 2],), minlevel=4, maxlevel=5
            ).integral
            return middle + shift, square - shift**2, None, None

    low, high = life.support()
    return SystemLife(a=low, b=high, name="system life")()


def system_life_interval(
    fit: LifeFit, n_units: int, n_failed: int, *, level: float = 0.95
) -> tuple[float, float]:
    """A prediction interval for a system's life, allowing for the error in a unit's fitted life.

    The system's units are taken to be fresh draws, apart from those that were fitted.

    Examples
    --------
    >>> from lib.lifetimes import fit_life
    >>> fit = fit_life([90, 96, 100, 104, 110], family="normal")
    >>> [round(age) for age in system_life_interval(fit, n_units=1, n_failed=1)]
    [77, 123]

    Taught in lesson IV.7.
    """
    if not isinstance(fit, LifeFit):
        raise ValueError("fit must be a result of lifetimes.fit_life, which knows its own error.")
    return fit.share_interval(_share_failed(n_units, n_failed), level=level)


def _share_failed(n_units: int, n_failed: int) -> Any:
    """The distribution of one unit's cdf at the moment of the system's failure."""
    n, k = whole(n_units, "n_units"), whole(n_failed, "n_failed")
    if k > n:
        raise ValueError(f"n_failed is {k}, which is more than n_units, {n}.")
    return stats.beta(k, n - k + 1)
