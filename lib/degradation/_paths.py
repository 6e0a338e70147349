"""A least-squares degradation path for each unit, and its pseudo failure time.

This is the first stage of the two-stage method of Lu and Meeker (1993).
"""

import warnings

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lib._checks import Floats, between, one_of

from ._direction import way_named
from ._shapes import checked_readings


def fit_paths(
    unit: ArrayLike,
    time: ArrayLike,
    value: ArrayLike,
    *,
    threshold: float,
    model: str = "linear",
    direction: str | None = None,
) -> pd.DataFrame:
    """Fit a line to each unit's readings by least squares, and find its pseudo failure time.

    Parameters
    ----------
    unit, time, value : array_like
        One row for each reading, in any order. Units may have different numbers of readings.
    threshold : float
        The value at which a unit fails.
    model : {"linear", "exponential", "power"}
        The line is fitted to value against time, log value against time, or log against log.
    direction : {"rising", "falling"}, optional
        The way to failure. By default it is towards the threshold from each unit's first reading.
        Give it if some units were already past the threshold when first read.

    Returns
    -------
    DataFrame
        A row a unit, in order of first appearance. ``intercept``, ``slope`` and ``r_squared`` are
        on the scale of the fit. ``failure_time`` is where the line meets the threshold: ``inf`` for
        a unit that is level or moving away from it. ``last_time`` is that of its last reading.

    Examples
    --------
    >>> paths = fit_paths(list("aabb"), [0, 1, 0, 1], [9, 8, 9, 10], threshold=5)
    >>> paths["failure_time"].to_dict()
    {'a': 4.0, 'b': inf}

    Taught in lesson IV.1.
    """
    one_of(model, "model", ["linear", "exponential", "power"])
    names, owner, x, y = checked_readings(unit, time, value)
    times = pd.Series(x).groupby(owner).agg(["min", "max"])
    if len(lone := names[times["min"] == times["max"]]):
        raise ValueError(
            f"A line needs readings at two different times, which {_named(lone)} lacks."
        )

    limit = between(threshold, "threshold", -np.inf, np.inf)
    if model != "linear":
        y = _log(y, "value", model, names, owner)
        limit = np.log(between(threshold, f"threshold of the {model} model", 0, np.inf))
    if model == "power":
        x = _log(x, "time", model, names, owner)

    start = pd.Series(x).groupby(owner).min().to_numpy()
    intercept, slope, r_squared = _lines(owner, x, y)
    to_go = limit - (intercept + slope * start)
    at_start = x == start[owner]
    first = np.bincount(owner[at_start], y[at_start]) / np.bincount(owner[at_start])
    way = _own_ways(limit - first, slope, names) if direction is None else way_named(direction)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        crossing = np.where(slope * way > 0, (limit - intercept) / slope, np.inf)
        # A unit that is already past the threshold has failed by its first reading at the latest.
        crossing = np.where(to_go * way <= 0, np.minimum(crossing, start), crossing)
        failure_time = np.exp(crossing) if model == "power" else np.maximum(crossing, 0)
    fits = {"intercept": intercept, "slope": slope, "r_squared": r_squared}
    ends = {"failure_time": failure_time, "last_time": times["max"].to_numpy()}
    return pd.DataFrame(fits | ends, names)


def _lines(owner: np.ndarray, x: Floats, y: Floats) -> tuple[Floats, Floats, Floats]:
    size = np.bincount(owner)
    x_mean, y_mean = np.bincount(owner, x) / size, np.bincount(owner, y) / size
    dx, dy = x - x_mean[owner], y - y_mean[owner]
    xx, xy, yy = (np.bincount(owner, product) for product in (dx * dx, dx * dy, dy * dy))
    # Rounding error must not give a level unit a slope, and so a failure time.
    noise = 1e-13 * np.sqrt(yy + size * y_mean**2)
    xy[np.abs(xy) <= noise * np.sqrt(xx)] = 0
    r_squared = np.divide(xy * xy / xx, yy, out=np.ones_like(yy), where=np.sqrt(yy) > noise)
    return y_mean - xy / xx * x_mean, xy / xx, np.minimum(r_squared, 1)


def _own_ways(to_go: Floats, slope: Floats, names: pd.Index) -> Floats:
    """For each unit by itself, 1 if it begins below the threshold and -1 if above it."""
    way = np.sign(to_go)
    if len(odd := names[(way * np.sign(way.sum()) < 0) & (slope * way <= 0)]):
        warnings.warn(
            f"Unlike most, {_named(odd)} starts on the far side of the threshold and stays there. "
            "It is taken never to fail; if it has failed already, pass direction=.",
            stacklevel=3,
        )
    return way


def _log(values: Floats, name: str, model: str, names: pd.Index, owner: np.ndarray) -> Floats:
    if (bad := values <= 0).any():
        raise ValueError(
            f"The {model} model takes the logarithm of {name}, but "
            f"{_named(names[np.unique(owner[bad])])} has {values[bad][0]:g} (row {bad.argmax()})."
        )
    return np.log(values)


def _named(units: pd.Index) -> str:
    others = f" (and {len(units) - 1} more)" if len(units) > 1 else ""
    return f"unit {units[:1].tolist()[0]!r}{others}"
