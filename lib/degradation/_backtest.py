"""Refit on each unit's earlier readings, and see whether the later ones were foreseen."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from lib._checks import Floats
from lib._summary import Summarised

from ._fit import Fit, Fitter
from ._likelihood import State
from ._passage import median_and_limits, poisson_binomial_tail, reading_moments, reading_quantiles
from ._shapes import Readings, UnfitError

SHARE_KEPT = 0.6
MOST_UNITS = 500
# The significance level of each of the two tests.
FALSE_ALARM = 0.02
# A large fleet shows up faults too small to matter: a shortfall in coverage, or a mean
# error in standard deviations of the forecast, of less than these.
SLIGHT_SHORTFALL, SLIGHT_ERROR = 0.05, 0.25


class BacktestWarning(UserWarning):
    """A forecast from the earlier readings did not foresee the later ones."""


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Summarised):
    """How a fit to the first three fifths of each unit's readings foresaw the rest.

    Attributes
    ----------
    n : int
        The readings held out. A fleet of over 500 units is tested on 500, spread over its ages.
        If the readings allow no test, `n` is 0, `passed` is false and the other numbers are NaN.
    covered : float
        The coverage: the share that fell inside their prediction intervals.
    bias : float
        The wear that was not foreseen, as a share of the change since the last reading kept.
        Above 0, wear was understated and forecasts of failure are late.
    reach : float
        How far ahead the test looked, for the median unit. A pass says little about forecasts that
        look much further, where a slightly wrong shape matters more.
    passed : bool
        False if the coverage of the units' last readings is too low, or their bias too large,
        for chance.
    verdict : str
    readings : DataFrame
        Those held out: unit, time, value, estimate, lower, upper.
    """

    n: int
    covered: float
    bias: float
    reach: float
    passed: bool
    verdict: str
    readings: pd.DataFrame

    def _heading(self) -> str:
        return self.verdict

    def caution(self, ahead: float) -> str:
        """A warning if the test passed, but looked less than half as far as `ahead`; else ""."""
        if not (self.passed and ahead > 2 * self.reach * (1 + 1e-9)):
            return ""
        return (
            f"The forecast looks {ahead / self.reach:.1f} times as far ahead as its back-test "
            "could, so its interval is untested there. If the wear speeds up more than the model "
            "allows, failures will come sooner."
        )


def backtest(readings: Readings, names: pd.Index, fitter: Fitter, level: float) -> Backtest:
    readings, names = _sample(readings, names)
    later = _later(readings)
    held, kept = readings[later], readings[~later]
    try:
        fit = fitter(kept) if later.any() else None
    except UnfitError:
        fit = None
    if fit is None:
        verdict = "There are too few readings for a back-test, so the intervals are untested."
        columns = ["unit", "time", "value", "estimate", "lower", "upper"]
        return Backtest(0, np.nan, np.nan, np.nan, False, verdict, pd.DataFrame(columns=columns))

    shares = median_and_limits(level)
    estimate, lower, upper = reading_quantiles(fit, held.unit, held.time, shares).T
    inside = (lower <= held.value) & (held.value <= upper)
    change = np.abs(held.value - kept.value[kept.last][held.unit]).sum()
    change = change or np.abs(held.value - fit.scales.threshold).sum() or 1.0
    bias = float(fit.scales.way * (held.value - estimate).sum() / change)
    too_narrow, one_sided = _faults(fit, held, lower, upper, level)
    found = (
        f"fitted to the earlier readings, its {100 * level:g}% intervals held {inside.sum()} of "
        f"{len(inside)} later ones"
    )
    if too_narrow or one_sided:
        size = f"by {abs(bias):.0%}" if 0.01 <= abs(bias) < 10 else "on the whole"
        wrong, timing = ("understated", "sooner") if bias > 0 else ("overstated", "later")
        cause = f"it {wrong} the wear {size}, so failures may come {timing} than forecast"
        if not one_sided and abs(bias) < 0.05:
            cause = "they were too narrow, so failures may come either sooner or later"
        verdict = (
            "The intervals cannot be trusted. "
            f"The model failed its back-test: {found}, and {cause}."
        )
    elif inside.mean() < level - 3 * SLIGHT_SHORTFALL:
        verdict = f"The back-test is inconclusive: {found}, which is few but could be chance."
    else:
        verdict = f"The model passed its back-test, as far ahead as that could look: {found}."
    table = pd.DataFrame({"unit": names[held.unit], "time": held.time, "value": held.value})
    table = table.assign(estimate=estimate, lower=lower, upper=upper)
    reach = float(np.median((held.time - kept.time[kept.last][held.unit])[held.last]))
    passed = not (too_narrow or one_sided)
    return Backtest(len(table), float(inside.mean()), bias, reach, passed, verdict, table)


def choose(tests: dict[str, Backtest], level: float) -> str:
    """The model with the least quantile loss, among those that passed if any did.

    The first, which is the simplest, stays unless it is worse by two standard errors.
    """
    tested = [model for model, test in tests.items() if test.n]
    rivals = [model for model in tested if tests[model].passed] or tested
    if not rivals:
        return next(iter(tests))
    losses = {model: quantile_loss(tests[model].readings, level) for model in rivals}
    best = min(rivals, key=lambda model: losses[model].sum())
    if not np.isfinite(losses[rivals[0]]).all():
        return best
    excess = losses[rivals[0]] - losses[best]
    return best if excess.sum() > 2 * excess.std() * np.sqrt(len(excess)) else rivals[0]


def quantile_loss(table: pd.DataFrame, level: float) -> Floats:
    """For each unit, a proper score of the three quantiles: the pinball loss."""
    shares = median_and_limits(level)
    error = table[["value"]].to_numpy() - table[["estimate", "lower", "upper"]].to_numpy()
    loss = np.maximum(shares * error, (shares - 1) * error).sum(axis=1)
    return np.bincount(pd.factorize(table["unit"])[0], loss).astype(float)


def _faults(
    fit: Fit, held: Readings, lower: Floats, upper: Floats, level: float
) -> tuple[bool, bool]:
    """Whether the coverage is significantly low, and whether the bias is significant.

    A unit's errors go together, so only its last reading counts. All units share the error of the
    fit, so each chance is found within a draw and then averaged over the draws.
    """
    last, scales = held.last, fit.scales
    value, lower, upper = held.value[last], lower[last], upper[last]
    if scales.logs and (value * scales.centre <= 0).any():
        return True, False

    def scores(state: State, values: Floats) -> Floats:
        mean, sd = reading_moments(state.of(held.unit[last]), scales, held.time[last])
        return (scales.wear(values, state.bend[:, :1]) - mean) / sd

    too_narrow = one_sided = False
    misses = int(((value < lower) | (value > upper)).sum())
    if misses / len(last) > 1 - level + SLIGHT_SHORTFALL:
        low, high = (special.ndtr(scores(fit.together, end)) for end in (lower, upper))
        too_narrow = poisson_binomial_tail(misses, 1 - np.abs(high - low)).mean() < FALSE_ALARM
    if abs(scores(fit.each, value).mean()) > SLIGHT_ERROR:
        below = special.ndtr(scores(fit.together, value).sum(axis=1) / np.sqrt(len(last))).mean()
        one_sided = min(below, 1 - below) < FALSE_ALARM / 2
    return bool(too_narrow), bool(one_sided)


def _later(readings: Readings) -> NDArray[np.bool_]:
    """The readings to hold out. Repeats at one time stay together, and each unit keeps some."""
    visit = np.cumsum(np.diff(readings.time, prepend=-1) != 0)
    visit -= visit[readings.first][readings.unit]
    visits = visit[readings.last] + 1
    kept = np.maximum(np.minimum(np.ceil(SHARE_KEPT * visits), visits - 1), 1)
    return visit >= kept[readings.unit]


def _sample(readings: Readings, names: pd.Index) -> tuple[Readings, pd.Index]:
    if readings.n_units <= MOST_UNITS:
        return readings, names
    last = readings.last
    by_age = np.lexsort((readings.time[last], last - readings.first))
    chosen = np.sort(by_age[np.linspace(0, len(last) - 1, MOST_UNITS).astype(int)])
    some = readings[np.isin(readings.unit, chosen)]
    sample = Readings(np.searchsorted(chosen, some.unit), some.time, some.value, MOST_UNITS)
    return sample, names[chosen]
