"""Do groups of items, such as designs or suppliers, differ in life?"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize, stats

from lib._checks import Floats, filled, shared_index
from lib._lives import Lives, all_lives
from lib._memory import blocks, fits_in_memory
from lib._summary import Summarised

from ._curve import Positions
from ._families import FAMILIES
from ._likelihood import Likelihood
from ._maximum import best_offset


@dataclass(frozen=True, repr=False)
class GroupComparison(Summarised):
    """A chi-square `statistic` on `df` degrees of freedom, its p-value, and the test's name.

    `rough` says that some group is too small for the chi-square, so `pvalue` may be much too low.
    """

    statistic: float
    pvalue: float
    df: int
    method: str
    rough: bool

    def _heading(self) -> str:
        return (
            f"{self.method.capitalize()} test: chi-square {self.statistic:.4g} on {self.df} df, "
            f"p = {self.pvalue:.3g}. A small p says that the groups differ in life."
            + (" With groups so small, p may be much too low." if self.rough else "")
        )


def compare_groups(
    times: ArrayLike,
    groups: ArrayLike,
    *,
    failed: ArrayLike | None = None,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    last_sound: ArrayLike | None = None,
) -> GroupComparison:
    """The log-rank test or, with inspections, the likelihood ratio for Weibulls of one shape.

    `groups` labels each row, and the other arguments are those of `fit_life`. Either test can miss
    groups whose hazards cross.

    Examples
    --------
    >>> round(compare_groups([1, 2, 3, 4, 5, 6], list("AABABB")).pvalue, 2)
    0.11

    Taught in lesson V.6.
    """
    lives = all_lives(times, failed, count, entry, last_sound)
    shared_index(times=times, groups=groups)
    labels = filled(groups, "groups")
    if not lives.informative.all():
        lives, labels = lives[lives.informative], labels[lives.informative]
    codes, names = pd.factorize(labels)
    if (k := len(names)) < 2:
        raise ValueError(f"groups must hold two or more groups of items, but holds {k}.")
    if not lives.failed.any():
        raise ValueError("times holds no failures, so the groups cannot be compared.")
    if lives.inspected.any():
        samples = [lives[codes == code] for code in range(k)]
        gain = _weibull_log_likelihood(samples) - _weibull_log_likelihood([lives])
        statistic, df, method = max(2 * gain, 0.0), k - 1, "likelihood ratio"
    else:
        (statistic, df), method = _log_rank(lives, codes, k), "log-rank"
    # The smallest group's share of the failures. The more groups there are, the more each needs.
    fewest = np.bincount(codes, lives.count).min() * np.average(lives.failed, weights=lives.count)
    pvalue = float(stats.chi2.sf(statistic, df))
    return GroupComparison(statistic, pvalue, df, method, rough=bool(fewest < max(10, 2 * k)))


def _log_rank(lives: Lives, codes: Positions, k: int) -> tuple[float, int]:
    """Mantel's log-rank statistic for k groups, and its degrees of freedom."""
    failed, late = np.flatnonzero(lives.failed), lives.entry.any()
    ages, tied = np.unique(lives.times[failed], return_counts=True)
    failures = tied.astype(float)
    if (lives.count != 1).any():
        failures = -np.diff(_reaching(ages, lives.times[failed], lives.count[failed]), append=0)
    fits_in_memory(k * len(ages), f"Comparing {k:,} groups")
    at_risk = np.empty((k, len(ages)))
    for code in range(k):
        rows = np.flatnonzero(codes == code)
        at_risk[code] = _reaching(ages, lives.times[rows], lives.count[rows])
        if late:
            at_risk[code] -= _reaching(ages, lives.entry[rows], lives.count[rows])
    excess = np.bincount(codes[failed], lives.count[failed], k)
    spread, shared = np.zeros(k), np.zeros((k, k))
    for block in blocks(len(ages), k):
        total, died = at_risk[:, block].sum(axis=0), failures[block]
        shares = at_risk[:, block] / total
        weighted = shares * (died * (total - died) / np.maximum(total - 1, 1))
        excess -= shares @ died
        spread += weighted.sum(axis=1)
        shared += weighted @ shares.T
    # The excesses sum to 0, and a group that was never at risk beside another adds nothing.
    variances, axes = np.linalg.eigh(np.diag(spread) - shared)
    used = variances > 1e-12 * spread.sum()
    if not used.any():
        raise ValueError("groups cannot be compared: no item outlasted a failure in another group.")
    return float(np.sum((excess @ axes[:, used]) ** 2 / variances[used])), int(used.sum())


def _reaching(ages: Floats, times: Floats, count: Floats) -> Floats:
    """For each of `ages`, how many items have that time or a later one."""
    if (count != 1).any():
        order = times.argsort()
        return count.sum() - np.append(0, count[order].cumsum())[times[order].searchsorted(ages)]
    # Sorting both together is twice as fast as a search. Floats of one sign sort as their bits do,
    # and the bit freed from the sign marks the times, putting each after an age that it equals.
    both = np.concatenate([ages, times]).view(np.uint64) << 1
    both[len(ages) :] += 1
    both.sort()
    return len(times) - (np.flatnonzero(both & 1 == 0) - np.arange(len(ages)))


def _weibull_log_likelihood(samples: list[Lives]) -> float:
    """The greatest log likelihood of Weibulls that share a shape, each with its own scale."""
    # With no failure, or no item seen sound, an extreme scale makes a sample certain: it adds 0.
    samples = [s for s in samples if s.failed.any() and (s.sound > s.entry).any()]
    # The exponential's likelihood is the Weibull's, with the shape as its slope.
    parts = [(Likelihood.of(FAMILIES["exponential"], s), np.log(s.times.max())) for s in samples]

    def loss(log_shape: float) -> float:
        shape, total = np.exp(log_shape), 0.0
        for likelihood, oldest in parts:
            best = best_offset(likelihood, likelihood.point(oldest, 1 / shape))
            total -= float(likelihood.value(best))
        return total

    return -float(optimize.minimize_scalar(loss, bounds=np.log([0.02, 200])).fun)
