"""Checks of a fitted rate against the records that it was fitted to."""

import warnings

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from lib._checks import Floats
from lib.rates import ExponentialRate, fit_event_times

# A silence is put down to missing records only if luck would bring it less often than this.
_RARE = 0.001
# With under this share of the time watched, a silence is as well explained by gentle ageing.
_LONG_SILENCE = 0.2


def begins_late(
    times: Floats, end: pd.Series, unit: ArrayLike, count: Floats, silent_until: pd.Series
) -> bool:
    """Whether a silence at the start looks more like missing records than like youth.

    `end` and `silent_until` are ages by unit label; no event came before `silent_until`. The
    silence is suspect if even the power model, fitted from new, expects many events in it; or if
    it is long, and a constant rate from its end fits as well as that model.
    """
    n, share = count.sum(), silent_until.sum() / end.sum()
    if share >= 1 or (1 - share) ** n > _RARE:
        return False
    with warnings.catch_warnings(action="ignore"):  # The fit that is reported gives its own.
        fit = fit_event_times(times, end.to_dict(), unit=unit, count=count)
    if np.exp(-fit.cumulative(silent_until).sum()) < _RARE:
        return True
    constant = n * (np.log(n / (end - silent_until).sum()) - 1)
    return bool(share > _LONG_SILENCE and constant >= fit.log_likelihood)


def growth_limits(
    fit: ExponentialRate, ages: ArrayLike, rates: ArrayLike
) -> tuple[ExponentialRate, ExponentialRate]:
    """The flattest and steepest curves at 95%, which cross the fitted one at the mean age.

    The limits are those of least squares on the log rates. Where the fitted growth lies to one
    side of that slope, the limit on that side moves out with it.
    """
    x = np.asarray(ages, float)
    line = stats.linregress(x, np.log(rates))
    margin, gap = line.stderr * stats.t.isf(0.025, len(x) - 2), line.slope - fit.growth
    flatter, steeper = (
        ExponentialRate(fit.initial * np.exp(-change * x.mean()), fit.growth + change)
        for change in (min(gap, 0) - margin, max(gap, 0) + margin)
    )
    return flatter, steeper
