"""Does a family fit? Plotting positions, and goodness-of-fit tests for each kind of record."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special, stats

from lib._checks import Floats, Random, whole
from lib._lives import Lives, checked_lives
from lib._memory import blocks
from lib._summary import Summarised

from ._curve import survival_curve
from ._families import FAMILIES, Family
from ._fit import LifeFit, identified_likelihood

_FEWEST_FAILURES = 10
_FAILURES_A_STEP = 3


@dataclass(frozen=True, repr=False)
class GoodnessOfFit(Summarised):
    """The Kolmogorov-Smirnov statistic, and its p-value."""

    statistic: float
    pvalue: float

    def _heading(self) -> str:
        return (
            f"Kolmogorov-Smirnov test of fit: statistic {self.statistic:.4g}, "
            f"p = {self.pvalue:.3g}. A small p counts against the family."
        )


def goodness_of_fit(
    times: ArrayLike, *, family: str, n_resamples: int = 9999, rng: Random = None
) -> GoodnessOfFit:
    """The Kolmogorov-Smirnov test, allowing for parameters fitted to the same data.

    A parametric bootstrap: each resample is fitted afresh. As in SciPy, the normal family uses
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

    Taught in lesson IV.2.
    """
    likelihood = identified_likelihood(checked_lives(times), family)
    y = likelihood.exact.y
    n, n_resamples = len(y), whole(n_resamples, "n_resamples")
    if n < 3:
        raise ValueError(f"times must hold at least three failures to test a fit, but holds {n}.")
    statistic = float(_ks_statistic(FAMILIES[family], y))
    # The statistic does not depend on location or scale, so standard samples serve for any fit.
    generator, as_large = np.random.default_rng(rng), 0
    for rows in blocks(n_resamples, 4 * n):
        samples = likelihood.family.standard.rvs(
            size=(rows.stop - rows.start, n), random_state=generator
        )
        as_large += int(np.sum(_ks_statistic(FAMILIES[family], samples) >= statistic))
    return GoodnessOfFit(statistic, (as_large + 1) / (n_resamples + 1))


def probability_points(
    times: ArrayLike, *, failed: ArrayLike | None = None, count: ArrayLike | None = None
) -> pd.DataFrame:
    """Each failure's ``time`` and its plotting position, ``probability``, in order of time.

    The probability is the median rank, by Benard's approximation ``(i - 0.3) / (n + 0.4)``. With
    censoring, i is Johnson's adjusted rank, which shares each censored item among the later
    failures. A row with a `count` of several failures is one point, at the rank of the last.

    Examples
    --------
    >>> probability_points([30, 10, 20])["probability"].round(3).tolist()
    [0.206, 0.5, 0.794]

    Taught in lesson B.3.
    """
    lives = checked_lives(times, failed, count)
    order, n = np.lexsort((~lives.failed, lives.times)), lives.count.sum()
    ages, flags, size = lives.times[order], lives.failed[order], lives.count[order]
    remaining = (n - np.cumsum(size))[flags]
    rank = (n + 1) * (1 - np.cumprod((remaining + 1) / (remaining + size[flags] + 1)))
    return pd.DataFrame({"time": ages[flags], "probability": (rank - 0.3) / (n + 0.4)})


def _ks_statistic(family: Family, y: Floats) -> Floats:
    """The Kolmogorov-Smirnov statistic of each sample from its own fit (Lilliefors's test)."""
    n, z = y.shape[-1], np.sort(y) - y.mean(axis=-1, keepdims=True)
    if family.standard is stats.norm:  # A closed form, since the normal takes SciPy's ddof=1.
        z /= z.std(axis=-1, keepdims=True, ddof=1 if family is FAMILIES["normal"] else 0)
    else:
        location, scale = family.fit(z, failed=np.ones(n, dtype=bool))
        z = (z - location[..., None]) / scale[..., None]
    return np.abs(family.standard.cdf(z) - (np.arange(n) + 0.5) / n).max(axis=-1) + 0.5 / n


def misfit_pvalue(
    fit: LifeFit,
    times: ArrayLike | None = None,
    *,
    failed: ArrayLike | None = None,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    last_sound: ArrayLike | None = None,
) -> float | None:
    """The p-value of a goodness-of-fit test, for the records that `fit_life` was given.

    It is Neyman's smooth test or, for inspections, the likelihood ratio against Turnbull's curve.
    The result is None where neither applies: with under ten failures, or with inspections that
    are sparse or are mixed with known failure ages or with late entry.

    The fit remembers its records, so no other argument is needed. Records given again must be the
    same ones, since the test allows for parameters that were fitted to them.

    Examples
    --------
    >>> from lib.lifetimes import fit_life
    >>> ages = np.random.default_rng(0).weibull(3, 50)
    >>> misfit_pvalue(fit_life(ages, family="exponential")) < 0.001
    True

    Taught in lesson V.2.
    """
    lives, options = fit._lives, (failed, count, entry, last_sound)
    if times is None:
        same = all(option is None for option in options)
    else:
        same = _same_records(checked_lives(times, *options), lives)
    if not same:
        raise ValueError(
            "times, failed, count, entry and last_sound are not the records that were fitted. "
            "Leave them all out: misfit_pvalue(fit) uses the fit's own."
        )
    if lives.count @ lives.failed < _FEWEST_FAILURES:
        return None
    return _deviance_test(fit, lives) if lives.inspected.any() else _smooth_test(fit, lives)


def _same_records(given: Lives, fitted: Lives) -> bool:
    """Whether the items are the same, in whatever order and however they are grouped in rows."""
    ours, theirs = (
        pd.DataFrame(vars(lives)).groupby(["times", "failed", "entry", "sound"]).sum().reset_index()
        for lives in (fitted, given)
    )
    return ours.shape == theirs.shape and np.allclose(
        ours.to_numpy(float), theirs.to_numpy(float), rtol=1e-6, atol=0
    )


def _n_parameters(fit: LifeFit) -> int:
    return 1 if FAMILIES[fit.family].fixed_scale else 2


def _smooth_test(fit: LifeFit, lives: Lives) -> float:
    """Neyman's smooth test, on the scaled total time on test of the Cox-Snell residuals.

    On the clock of the true cumulative hazard every life is exponential, so the scaled totals are
    uniform. A second parameter absorbs their first Legendre component, which is then left out,
    and some of the others, which makes the test conservative.
    """
    entry_of, entries = pd.factorize(lives.entry)
    order = np.argsort(clock := -fit.distribution.logsf(np.append(lives.times, entries)))
    change = np.append(-lives.count, np.bincount(entry_of, lives.count))[order]
    lived = np.append(0, np.cumsum(change.cumsum()[:-1] * np.diff(clock[order])))
    failed = np.pad(lives.failed, (0, len(entries)))[order]
    uniforms, weights = lived[failed] / lived[-1], -change[failed]
    degrees = np.arange(_n_parameters(fit), 4)
    sums = special.eval_sh_legendre(degrees[:, None], uniforms) @ weights
    return float(stats.chi2.sf((2 * degrees + 1) @ sums**2 / weights.sum(), len(degrees)))


def _deviance_test(fit: LifeFit, lives: Lives) -> float | None:
    """The likelihood ratio against Turnbull's curve, where items share a few inspections."""
    failures = lives[lives.failed]
    if lives.entry.any() or not failures.inspected.all():
        return None
    curve = survival_curve(
        lives.times, failed=lives.failed, count=lives.count, last_sound=lives.sound
    )

    def survival(ages: Floats) -> Floats:
        return np.append(1, curve.survival)[curve.index.searchsorted(ages, side="right")]

    # Sparse steps, as when every item has inspections of its own, do not give a chi-square.
    at_end = survival(lives.times)
    steps = len({*failures.times, *failures.sound} - {0}) - (at_end.min() <= 1e-9)
    spare = steps - _n_parameters(fit)
    if spare < 1 or failures.count.sum() < _FAILURES_A_STEP * steps:
        return None
    chances = np.where(lives.failed, survival(lives.sound) - at_end, at_end)
    return float(stats.chi2.sf(2 * (lives.count @ np.log(chances) - fit.log_likelihood), spare))
