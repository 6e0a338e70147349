"""What a fitted shape says of each unit's remaining useful life, and of later readings."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from lib._checks import (
    Floats,
    between,
    filled,
    label_text,
    not_negative,
    require,
    shared_index,
    whole,
)
from lib._memory import blocks
from lib._summary import COLUMNS, UNITS_SHOWN, Summarised

from ._backtest import Backtest, BacktestWarning
from ._fit import Fit
from ._likelihood import State
from ._passage import (
    chance_past,
    first_passage_cdf,
    median_and_limits,
    poisson_binomial_tail,
    reading_quantiles,
    time_until,
)
from ._shapes import Rows

PHRASES = {
    "linear": "a straight line",
    "exponential": "an exponential curve",
    "power": "a power curve",
}


class TimeLeft(NamedTuple):
    """The median of a time still to run, and its prediction limits."""

    left: float
    lower: float
    upper: float


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Summarised):
    """The result of `forecast`.

    Attributes
    ----------
    model : str
        The model used: "linear", "exponential", "power", "fitted" or "robust".
    level : float
    backtest : Backtest
    """

    model: str
    level: float
    backtest: Backtest
    _fit: Fit
    _names: pd.Index
    _last_time: Floats
    _failed: NDArray[np.bool_]
    _by_path: bool

    @property
    def shape(self) -> str:
        """The shape of the paths, as a phrase for a sentence."""
        if self.model in PHRASES:
            return PHRASES[self.model]
        of = "time" if self._fit.scales.shape == "time power" else "the value"
        return f"a curve with a fitted power of {of}"

    @cached_property
    def parameters(self) -> pd.Series:
        """Restricted maximum likelihood (REML) estimates, on the scales where paths are straight.

        ``intercept``, ``slope``, ``intercept_sd``, ``slope_sd`` and ``correlation`` describe the
        random effects; a single unit shows no spread, and gets 0. ``wander_sd`` is the Brownian
        motion's, over one unit of transformed time. A fitted shape adds ``time_power``, p in
        time^p, or ``value_power``, the Box-Cox p in (value^p - 1) / p.
        """
        return self._fit.parameters()

    @cached_property
    def units(self) -> pd.DataFrame:
        """A row a unit, in order of first appearance: last_time, failed, left, lower, upper.

        ``left`` is the median remaining useful life from the unit's own last reading, and
        ``lower`` to ``upper`` its prediction interval. Times are 0 for a unit that has failed, and
        ``inf`` where it may never fail (or not within 10,000 times the span of the readings).
        """
        times = np.zeros((len(self._names), 3))
        working = np.flatnonzero(~self._failed)
        for rows in blocks(len(working), 6 * len(self._fit.each.wear)):
            times[working[rows]] = self._times_left(working[rows])
        table = pd.DataFrame({"last_time": self._last_time, "failed": self._failed}, self._names)
        return table.assign(left=times[:, 0], lower=times[:, 1], upper=times[:, 2])

    def summary(self, level: float | None = None) -> pd.DataFrame:
        """Each unit's time left, as in `units`: ``estimate``, ``lower`` and ``upper``.

        Here and in `system` and `predict`, `level` is by default the forecast's own, which is the
        only one that was back-tested.
        """
        return self._at(level).units[list(TimeLeft._fields)].set_axis(COLUMNS, axis=1)

    def system(
        self, n_failed: int, *, level: float | None = None, by_path: bool | None = None
    ) -> TimeLeft:
        """The median and prediction limits (left, lower, upper) of the time to `n_failed` failures.

        Those that have failed already count. Each of the rest runs on from its own last reading.
        With `by_path`, the default for "robust", each unit counts by the chance that its true wear
        is past the threshold. Without it, the column ``failed`` is taken as certain: if noise may
        have put units on the wrong side, the limits for the next few failures are too narrow.
        """
        k = whole(n_failed, "n_failed")
        if k > len(self._names):
            raise ValueError(f"n_failed is {k}, which is more than the {len(self._names)} units.")
        by_path = self._by_path if by_path is None else by_path
        return TimeLeft(*self._at(level)._time_to(k, by_path).tolist())

    def predict(
        self, unit: ArrayLike, time: ArrayLike, *, level: float | None = None
    ) -> pd.DataFrame:
        """A later reading for each row of `unit` and `time`: its median estimate, lower and upper.

        The prediction interval includes measurement noise. Paths carry on past the threshold.
        Any `backtest.caution` about looking so far ahead is raised as a `BacktestWarning`.
        """
        index = shared_index(unit=unit, time=time)
        labels, times = filled(unit, "unit"), not_negative(time, "time")
        rows = label_text(self._names).get_indexer(label_text(pd.Index(labels)))
        require(rows >= 0, labels, "unit", "must be one of the units that were read")
        not_past = times >= self._last_time[rows] * (1 - 1e-12)
        require(not_past, time, "time", "must not come before the unit's last reading")
        if caution := self.backtest.caution((times - self._last_time[rows]).max(initial=0)):
            warnings.warn(caution, BacktestWarning, stacklevel=2)
        return pd.DataFrame(self._at(level)._readings(rows, times), index, COLUMNS)

    def _at(self, level: float | None) -> "Forecast":
        return self if level is None else replace(self, level=between(level, "level", 0, 1))

    def _heading(self) -> str:
        n, failed = len(self._names), int(self._failed.sum())
        tested = self.backtest._heading()
        heading = f"Forecast along {self.shape}: {n:,} units, {failed:,} failed. {tested}"
        if failed == n:
            return heading
        which = "each working unit"
        if n - failed > UNITS_SHOWN:
            which = f"the first {UNITS_SHOWN} working units listed (summary() has all)"
        return f"{heading} Time left for {which}, with {100 * self.level:g}% prediction limits:"

    def _rows(self) -> pd.DataFrame | None:
        first = np.flatnonzero(~self._failed)[:UNITS_SHOWN]
        if not len(first):
            return None
        return pd.DataFrame(self._times_left(first), self._names[first], COLUMNS)

    @property
    def _span(self) -> float:
        return self._fit.scales.latest - self._fit.scales.earliest

    def _chance_failed(self, state: State, time: Floats) -> Floats:
        return first_passage_cdf(state, self._fit.scales.clock(time, state.bend) - state.clock)

    def _times_left(self, units: Rows) -> Floats:
        def chance(time: Floats, row: Rows) -> Floats:
            unit = units[row]
            state = self._fit.each.of(unit)
            return self._chance_failed(state, self._last_time[unit] + time).mean(axis=0)

        return time_until(chance, len(units), median_and_limits(self.level), self._span)

    def _time_to(self, k: int, by_path: bool) -> Floats:
        working = np.flatnonzero(by_path | ~self._failed)
        more = k - (len(self._names) - len(working))
        if more <= 0:
            return np.zeros(3)
        state, last_time = self._fit.together.of(working), self._last_time[working]
        past = chance_past(state) if by_path else 0

        def chance(times: Floats, _: Rows) -> Floats:
            each = (past + (1 - past) * self._chance_failed(state, last_time + t) for t in times)
            return np.array([poisson_binomial_tail(more, chances).mean() for chances in each])

        return time_until(chance, 1, median_and_limits(self.level), self._span)[0]

    def _readings(self, units: Rows, times: Floats) -> Floats:
        return reading_quantiles(self._fit, units, times, median_and_limits(self.level))
