"""One forecast from several shapes, with limits that allow for each that is not ruled out."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import stats

from lib._checks import Floats
from lib._summary import COLUMNS

from ._backtest import FALSE_ALARM, Backtest, quantile_loss
from ._passage import chance_past
from ._result import Forecast
from ._shapes import Rows

# A shape is ruled out if its back-test loss is over this multiple of the best shape's.
RULED_OUT = 5
# Wear that has slowed may not go on slowing, and a bend may show only in the latest readings.
NEVER_RULED_OUT = ["linear", "fitted"]
# An error in the back-test is large if it is over this share of the wear.
LARGE_ERROR = 0.25


@dataclass(frozen=True, eq=False, repr=False)
class RobustBacktest(Backtest):
    _doubt: str

    def _heading(self) -> str:
        return f"{self.verdict} {self._doubt}".strip()

    def caution(self, ahead: float) -> str:
        """A warning if wear is speeding up, or bends in a way that no shape foresaw; else ""."""
        return self._doubt if ahead > self.reach / 2 else ""


@dataclass(frozen=True, eq=False, repr=False)
class RobustForecast(Forecast):
    """The result of ``forecast(model="robust")``.

    An estimate is the weighted median of the shapes' own, and its limits are the outermost of
    theirs. A unit has failed if the weightiest shape's path is past the threshold at its last
    reading. `parameters` are that shape's.

    Attributes
    ----------
    shapes : dict of str to Forecast
        Each shape that the readings can take.
    weights : Series
        In inverse proportion to each shape's rank in the back-test.
        0 for a shape that is ruled out, or that has too few readings for a test that others had.
    """

    shapes: dict[str, Forecast]
    weights: pd.Series

    @property
    def shape(self) -> str:
        return "every shape that the readings cannot rule out"

    def _pooled(self, ask: Callable[[Forecast], Floats]) -> Floats:
        kept = self.weights[self.weights > 0]
        return _pool([ask(self.shapes[name]._at(self.level)) for name in kept.index], kept)

    def _times_left(self, units: Rows) -> Floats:
        return self._pooled(lambda shape: shape._times_left(units))

    def _time_to(self, k: int, by_path: bool) -> Floats:
        return self._pooled(lambda shape: shape._time_to(k, by_path))

    def _readings(self, units: Rows, times: Floats) -> Floats:
        return self._pooled(lambda shape: shape._readings(units, times))


def combine(shapes: dict[str, Forecast]) -> RobustForecast:
    weights = _weigh(shapes)
    best = shapes[str(weights.idxmax())]
    failed = chance_past(best._fit.each).mean(axis=0) >= 0.5
    shapes = {name: replace(one, _failed=failed, _by_path=True) for name, one in shapes.items()}
    whole = replace(shapes[best.model], model="robust", backtest=_backtest(shapes, weights))
    return RobustForecast(**vars(whole), shapes=shapes, weights=weights)


def _weigh(shapes: dict[str, Forecast]) -> pd.Series:
    loss = pd.Series(np.nan, pd.Index(shapes, name="shape"), name="weight")
    for name, one in shapes.items():
        if one.backtest.n:
            loss[name] = quantile_loss(one.backtest.readings, one.level).sum()
    if loss.isna().all():
        loss[:] = 1.0
    kept = (loss <= RULED_OUT * loss.min()) | loss.index.isin(NEVER_RULED_OUT)
    weights = (1 / loss[kept].rank(method="first")).reindex(loss.index).fillna(0)
    return weights / weights.sum()


def _pool(answers: list[Floats], weights: pd.Series) -> Floats:
    """From each shape's median and limits, the weighted median and the outermost limits."""
    median, lower, upper = np.moveaxis(np.stack(answers), -1, 0)
    middle = np.quantile(median, 0.5, axis=0, weights=weights.to_numpy(), method="inverted_cdf")
    return np.stack([middle, lower.min(axis=0), upper.max(axis=0)], axis=-1)


def _backtest(shapes: dict[str, Forecast], weights: pd.Series) -> Backtest:
    """The shapes' back-tests, pooled. It fails only if wear outran the cautious limit."""
    line, kept = shapes["linear"], weights[weights > 0]
    if not line.backtest.n:
        return line.backtest
    tests, table = [shapes[name].backtest for name in kept.index], line.backtest.readings.copy()
    table[COLUMNS] = _pool([test.readings[COLUMNS].to_numpy() for test in tests], kept)
    above, below = table["value"] > table["upper"], table["value"] < table["lower"]
    worse, held = above if line._fit.scales.way > 0 else below, ~(above | below)
    # A unit's errors go together, so only its last reading counts.
    last = worse.groupby(table["unit"], observed=True).last()
    passed = bool(stats.binom.sf(last.sum() - 1, len(last), 1 - line.level) >= FALSE_ALARM)
    verdict = (
        f"Fitted to the earlier readings, the shapes together held {held.sum()} of {len(held)} "
        f"later ones, and {worse.sum()} showed more wear than they allowed. "
    )
    if passed:
        verdict += "That says nothing of a change in the wear that is still to come."
    else:
        verdict += "The intervals cannot be trusted: failures may come sooner than forecast."
    bias = shapes[str(weights.idxmax())].backtest.bias
    found = len(table), float(held.mean()), bias, line.backtest.reach
    return RobustBacktest(*found, passed, verdict, table, _doubt(shapes, bias))


def _doubt(shapes: dict[str, Forecast], best_bias: float) -> str:
    line, curve = shapes["linear"].backtest, shapes.get("fitted", shapes["linear"]).backtest
    if line.bias > 0 and not line.passed:
        return (
            "The wear has been speeding up. The estimate may be far out, and failures may come "
            "before even the cautious limit."
        )
    # Noise misleads the line and the fitted curve alike, so only a bend parts them.
    if abs(best_bias) > LARGE_ERROR and abs(line.bias - curve.bias) > LARGE_ERROR:
        return (
            "The wear bends, and even the best shape misjudged it by over a quarter in the "
            "back-test. The estimate may be far out, and the cautious limit is not sure to hold."
        )
    return ""
