"""Each unit's remaining useful life, with a back-tested prediction interval."""

import warnings
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from lib._checks import as_stored, between, one_of

from ._backtest import BacktestWarning, backtest, choose
from ._direction import way_named, way_to_failure
from ._fit import fit_model
from ._result import Forecast
from ._robust import combine
from ._shapes import Readings, Scales, UnfitError, checked_readings

SHAPES = ["linear", "exponential", "power", "fitted"]


def forecast(
    unit: ArrayLike,
    time: ArrayLike,
    value: ArrayLike,
    *,
    threshold: float,
    model: str = "linear",
    level: float = 0.95,
    wander: bool = True,
    direction: str | None = None,
) -> Forecast:
    """Forecast when each unit's wear will reach the threshold, and back-test the forecast.

    On scales that make it straight, a unit's path is its own line, plus Brownian motion, and is
    read with normal noise. Intercepts and slopes are bivariate normal random effects, so a unit
    read once borrows from the rest. A forecast is conditional on the unit's readings and on its
    true wear being short of the threshold at the last, and carries the error of the fit. A unit
    with any reading at or past the threshold has failed.

    Parameters
    ----------
    unit, time, value, threshold
        As for `fit_paths`. `time` is the unit's age.
    model : {"linear", "exponential", "power", "fitted", "auto", "robust"}
        The first three are as in `fit_paths`, though "power" passes over a value of 0 at time 0.
        "fitted" estimates a power of the value or of time, whichever is likelier. "auto" lets
        the back-test choose among the four. "robust" allows for all that the readings cannot rule
        out, and judges failure by the fitted path: see `RobustForecast`.
    level : float
        The probability of each prediction interval.
    wander : bool
        False leaves out the Brownian motion, which gives the plain random-effects model. With it,
        a first reading that every unit shares exactly is taken as set rather than measured, and is
        left out if there are three later times.
    direction : {"rising", "falling"}, optional
        The way to failure. By default it is towards the threshold from the earliest readings.

    Warns
    -----
    BacktestWarning
        If the back-test fails. The message says in which direction.
    UserWarning
        If no direction is given and most units are moving away from the threshold.

    Examples
    --------
    >>> f = forecast(list("aaabbc"), [1, 2, 3, 1, 2, 5], [1.1, 2, 3.1, 0.9, 1.9, 4.5], threshold=4)
    >>> f.units["left"].round().to_dict()
    {'a': 1.0, 'b': 2.0, 'c': 0.0}

    Taught in lesson V.5.
    """
    one_of(model, "model", [*SHAPES, "auto", "robust"])
    level = between(level, "level", 0, 1)
    threshold = between(threshold, "threshold", -np.inf, np.inf)
    names, owner, times, values = checked_readings(unit, time, value)
    # Complex numbers sort by unit and then by time, and at once if the rows are in order already.
    order = np.argsort(owner + 1j * times, kind="stable")
    readings = Readings(owner[order], times[order], values[order], len(names))
    threshold = float(as_stored(threshold, value))
    if direction is None:
        first = readings.first
        way = way_to_failure(readings.time[first], readings.value[first], threshold)
    else:
        way = way_named(direction)
    if not way:
        raise ValueError(
            "The earliest readings do not show which side of the threshold is sound. "
            'Pass direction="rising" or direction="falling".'
        )
    wander = bool(wander)

    models = []
    for shape in SHAPES if model in ("auto", "robust") else [model]:
        try:
            Scales(readings, "time power" if shape == "fitted" else shape, threshold, way, wander)
            models.append(shape)
        except UnfitError:
            if shape in (model, "linear"):
                raise
    fitter = partial(fit_model, threshold=threshold, way=way, wander=wander)
    tests = {m: backtest(readings, names, partial(fitter, model=m), level) for m in models}
    failed = np.bincount(readings.unit, way * (readings.value - threshold) >= 0) > 0

    def along(shape: str) -> Forecast:
        fit, ages = fitter(readings, shape), readings.time[readings.last]
        return Forecast(shape, level, tests[shape], fit, names, ages, failed, _by_path=False)

    if model == "robust":
        result: Forecast = combine({shape: along(shape) for shape in models})
    else:
        result = along(choose(tests, level) if len(tests) > 1 else models[0])
    fit, test = result._fit, result.backtest
    if test.n and not test.passed:
        warnings.warn(test.verdict, BacktestWarning, stacklevel=2)
    if direction is None and np.median(fit.each.slope / np.sqrt(fit.each.slope_variance)) < -2:
        other = "falling" if way > 0 else "rising"
        warnings.warn(
            "Most units are moving away from the threshold, and are taken not to have failed. If "
            f'they passed it before they were read, pass direction="{other}".',
            stacklevel=2,
        )
    return result
