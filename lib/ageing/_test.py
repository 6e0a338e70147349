"""The test of a constant hazard, in the form that suits the records."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from lib._checks import one_of
from lib._lives import checked_lives
from lib._summary import Summarised

from . import _inspections, _irwin_hall
from ._ttt import checked_t0, scaled_totals


@dataclass(frozen=True, repr=False)
class AgeingTest(Summarised):
    """The result of `ageing_test`.

    Attributes
    ----------
    statistic : float
        For ``"ttt"``, the sum of the scaled totals; for ``"log"``, -2 times the sum of their logs.
        With inspections, the likelihood ratio statistic.
    pvalue : float
        The chance of a result at least this extreme if the hazard is constant after ``t0``.
    n_failures : int
        The failures after ``t0``, which are all that the test uses.
    grouped : bool
        Whether the records are so coarsely rounded that tied failures were spread out. The
        p-value is then approximate. It assumes one rounding step throughout, so it does not suit
        failures found at inspections that grow further apart: give those as ``last_sound``.
    t0 : float
        The age from which the hazard was tested. With inspections it may be later than was asked.
    alternative : str
        What a small p-value points to, as given to `ageing_test`.
    """

    statistic: float
    pvalue: float
    n_failures: int
    grouped: bool
    t0: float = 0
    alternative: str = field(default="ageing", compare=False)

    def _heading(self) -> str:
        change = {"ageing": "rises", "improving": "falls", "two-sided": "rises or falls"}
        rough = " Tied failures were spread out, so p is approximate." if self.grouped else ""
        return (
            f"Test of a constant hazard after age {self.t0:g}, on {self.n_failures:,} failures: "
            f"statistic {self.statistic:.4g}, p = {self.pvalue:.3g}. A small p points to a hazard "
            f"that {change[self.alternative]}.{rough}"
        )


def ageing_test(
    lifetimes: ArrayLike,
    t0: float = 0,
    *,
    failed: ArrayLike | None = None,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    last_sound: ArrayLike | None = None,
    method: str = "ttt",
    alternative: str = "ageing",
) -> AgeingTest:
    """Test whether the hazard is constant after age `t0`, whatever it was before.

    These are the classical total-time-on-test tests, applied to the time lived beyond `t0`. Their
    p-values are exact for complete samples, and for samples stopped at a failure. When items are
    censored at set or random times they are approximate. They are free of the unit of time.

    They look for a hazard that rises or falls on the whole. One that does both, such as a
    lognormal's, can pass for constant, so look at `ttt_points` too (lesson II.9).

    Failures found at inspections have no known time on test. They get the likelihood ratio test
    of a Weibull shape of 1 for the life beyond `t0`, whichever `method` is named. It is
    approximate, and with few failures it finds ageing a little too often.

    Parameters
    ----------
    lifetimes : array_like
        Each item's age at failure, or its age when last seen running (right-censored).
    t0 : float
        Only items that outlive this age are used, and they must hold failures at two or more
        different ages. Choose it before looking at the data.
    failed, count, entry, last_sound : array_like, optional
        As for `lifetimes.fit_life`. Time on test counts from `entry`. If `t0` falls between two
        inspections, the test starts at the later one, with a warning. A `t0` above 0 is refused
        where the inspections of different items overlap.
    method : {"ttt", "log"}
        Sum the scaled totals (Irwin-Hall), which is Epstein's (1960) cumulative TTT test, or their
        logarithms (chi-square), which puts more weight on the earliest failures. For repairable
        systems these are the TTT-based Laplace and MIL-HDBK-189 trend tests (Kvaløy and
        Lindqvist, 1998).
    alternative : {"ageing", "improving", "two-sided"}
        A hazard that on the whole rises after `t0`, falls, or does either.

    Examples
    --------
    >>> result = ageing_test([61, 72, 80, 85, 93, 110], failed=[1, 1, 1, 0, 1, 1])
    >>> print(f"{result.pvalue:.4f}")
    0.0041

    Taught in lesson II.8.
    """
    one_of(method, "method", ["ttt", "log"])
    one_of(alternative, "alternative", ["ageing", "improving", "two-sided"])
    lives = checked_lives(
        lifetimes, failed, count, entry, last_sound, name="lifetimes", allow_zero=True
    )
    t0 = checked_t0(t0, lifetimes)
    if (lives.times[lives.inspected] > t0).any():
        t0 = _inspections.first_clear_age(lives, t0)
        root, n_failures = _inspections.signed_root(lives, t0)
        statistic, grouped = root**2, False
        rising, falling = stats.norm.sf(root), stats.norm.cdf(root)
    else:
        totals = scaled_totals(lives, t0)
        n_failures, grouped = int(totals.failures.sum()), totals.grouped
        # If the records end at a failure, its total is 1 whatever the hazard, and is left out.
        fixed = int(not totals.runs_on)
        m = n_failures - fixed
        if method == "ttt":
            statistic = totals.sum() - fixed
            rising, falling = _irwin_hall.cdf(totals.shortfall(), m), _irwin_hall.cdf(statistic, m)
        else:
            statistic = -2 * totals.sum_of_logs()
            rising, falling = stats.chi2.cdf(statistic, 2 * m), stats.chi2.sf(statistic, 2 * m)
    pvalue = {"ageing": rising, "improving": falling, "two-sided": 2 * min(rising, falling)}
    smallest = np.finfo(float).tiny
    chance = float(np.clip(pvalue[alternative], smallest, 1))
    return AgeingTest(float(statistic), chance, n_failures, grouped, t0, alternative)
