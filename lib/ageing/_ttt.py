"""The total time on test (TTT) at each failure after t0."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from lib._checks import Floats, as_stored, at_least_zero
from lib._lives import Lives, checked_lives

# Ages that differ by less than this share are one age: 0.1 + 0.2 is 0.3.
SAME_AGE = 1e-12
# Rounding is ignored while it moves the statistic by under about this many standard deviations.
_HARMLESS_ROUNDING = 0.1
_MOST_POINTS = 100_000


def ttt_points(
    lifetimes: ArrayLike,
    t0: float = 0,
    *,
    failed: ArrayLike | None = None,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
) -> pd.DataFrame:
    """The points of Barlow and Campo's TTT plot, from (0, 0) to (1, 1).

    The arguments are `ageing_test`'s.

    Returns
    -------
    DataFrame
        At each failure after `t0`, the share of those ``failures`` so far, and the share of the
        ``time_on_test``. A constant hazard follows the diagonal, and ageing bows above it. If
        items ran on after the last failure, the end of the records counts as one more point.
        If `count` stands for over 100,000 failures, only the corners of that line are given.

    Examples
    --------
    >>> ttt_points([1, 2, 5])["time_on_test"].tolist()
    [0.0, 0.375, 0.625, 1.0]

    Taught in lesson II.8.
    """
    lives = checked_lives(lifetimes, failed, count, entry, name="lifetimes", allow_zero=True)
    totals = scaled_totals(lives, checked_t0(t0, lifetimes))
    so_far = totals.failures.cumsum()
    n = so_far[-1]
    if count is None or n <= _MOST_POINTS:
        ranks = np.arange(1, n + 1)
    else:
        ranks = np.union1d(so_far - totals.failures + 1, so_far)
    run = np.searchsorted(so_far, ranks)
    scaled = totals.last[run] - (so_far[run] - ranks) * totals.spacing[run]
    end = [1] if totals.runs_on else []
    return pd.DataFrame(
        {
            "failures": np.concatenate([[0], ranks / (n + totals.runs_on), end]),
            "time_on_test": np.concatenate([[0], scaled, end]),
        }
    )


def checked_t0(t0: float, lifetimes: ArrayLike) -> float:
    """`t0`, rounded as the lifetimes were, so that one equal to it stays equal."""
    return float(as_stored(at_least_zero(t0, "t0"), lifetimes))


class Totals(NamedTuple):
    """Scaled totals in runs: so many `failures`, `spacing` apart, the highest being `last`."""

    failures: Floats
    last: Floats
    spacing: Floats
    runs_on: bool
    grouped: bool

    def sum(self) -> float:
        return float(self.failures @ (self.last - self.spacing * (self.failures - 1) / 2))

    def shortfall(self) -> float:
        """The sum of 1 minus each total, which keeps its digits when the totals are near 1."""
        return float(self.failures @ (1 - self.last + self.spacing * (self.failures - 1) / 2))

    def sum_of_logs(self) -> float:
        logs = self.failures * np.log(self.last)
        spread = (self.spacing > 0) & (self.failures > 1)
        d, h = self.failures[spread], self.spacing[spread]
        # The product of d numbers h apart, from a * h, is h**d * Gamma(a + d) / Gamma(a).
        a = self.last[spread] / h - (d - 1)
        logs[spread] = d * np.log(h) + special.gammaln(d) - special.betaln(a, d)
        return float(logs.sum())


def scaled_totals(lives: Lives, t0: float) -> Totals:
    """The time on test since t0 at each failure, as a share of all the time on test."""
    ages, age_of = _distinct(lives.times)
    failures = np.bincount(age_of, lives.count * lives.failed, len(ages)).astype(float)
    later = ages > t0 * (1 + SAME_AGE)
    if np.count_nonzero(failures[later]) < 2:
        raise ValueError(
            f"lifetimes must hold failures at two or more different ages after t0 = {t0:g}, but "
            f"holds {failures[later].sum():.0f} at {np.count_nonzero(failures[later])}. Choose a "
            "smaller t0, or wait for more failures."
        )
    step = _rounding_step(ages, failures)
    used = later[age_of]
    count, entry, failed = lives.count[used], lives.entry[used], lives.failed[used]
    ages, failures, age_of = ages[later], failures[later], age_of[used] - np.argmax(later)
    runs_on = bool(failures[-1] == 0)

    lived = _time_on_test(ages, age_of, count, entry, t0)
    coarse = step * np.sqrt(failures.sum()) > _HARMLESS_ROUNDING * lived[-1] / failures.sum()
    ends = np.flatnonzero(failures)
    if failures.max() == 1 or not coarse:
        return Totals(failures[ends], lived[ends] / lived[-1], np.zeros(len(ends)), runs_on, False)

    # A lone failure recorded off the grid joins the step that it falls in.
    ends = ends[(failures[ends] > 1) | (np.diff(ages[ends], append=np.inf) > 0.999 * step)]
    # Rounded ages stand for whole steps, so the clock starts where the step that holds t0 does.
    first = ages[ends[0]]
    start = max(first - step * np.ceil((first - t0) / step - 1e-9), 0)
    lived = _time_on_test(ages, age_of, count, entry, start)
    # As in a life table, tied failures lived half their step, and share its time on test evenly.
    # One that entered late lived half of the part that it was watched for.
    width = np.zeros(len(ages))
    width[ends] = np.diff(ages[ends], prepend=start)
    watched = np.minimum(width[age_of], ages[age_of] - entry)
    mean_watched = np.bincount(age_of, count * failed * watched)[ends] / failures[ends]
    unlived = np.cumsum((failures[ends] - 1) / 2 * mean_watched)
    last = (lived[ends] - unlived) / (lived[-1] - unlived[-1])
    in_run = np.diff(failures.cumsum()[ends], prepend=0)
    return Totals(in_run, last, np.diff(last, prepend=0) / in_run, runs_on, True)


def _time_on_test(
    ages: Floats, age_of: np.ndarray, count: Floats, entry: Floats, start: float
) -> Floats:
    """The time for which all the items were watched, from `start` up to each of the `ages`."""
    late = entry > start  # All the others join as one row, at the start.
    entry = np.append(start, np.minimum(entry[late], ages[age_of[late]]))
    joins, joiners = np.searchsorted(ages, entry), np.append(count[~late].sum(), count[late])
    joining, leaving = np.bincount(joins, joiners, len(ages)), np.bincount(age_of, count)
    # Between two ages come those watched throughout, and those that entered on the way.
    throughout = np.append(0, np.cumsum(joining - leaving)[:-1])
    on_the_way = np.bincount(joins, joiners * (ages[joins] - entry), len(ages))
    return np.cumsum(throughout * np.diff(ages, prepend=start) + on_the_way)


def _rounding_step(ages: Floats, failures: np.ndarray) -> float:
    """The smallest gap between failure ages; between the tied ones, if they are most of them."""
    tied = failures > 1
    mostly_tied = tied.sum() >= 2 and failures[tied].sum() > failures.sum() / 2
    return float(np.diff(ages[tied if mostly_tied else failures > 0]).min())


def _distinct(times: Floats) -> tuple[Floats, np.ndarray]:
    """As ``numpy.unique`` with the inverse, but 0.1 + 0.2 and 0.3 are the same age."""
    values, inverse = np.unique(times, return_inverse=True)
    new = np.diff(values, prepend=-np.inf) > SAME_AGE * values
    return values[new], (np.cumsum(new) - 1)[inverse]
