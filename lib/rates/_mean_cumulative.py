"""The mean cumulative function: events a system by each age, with no model assumed."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from lib._checks import Floats, between

from ._histories import MANY_SYSTEMS, Histories


def mean_cumulative(
    times: ArrayLike,
    end: Any,
    *,
    unit: ArrayLike | None = None,
    start: Any = 0,
    count: ArrayLike | None = None,
    system: Mapping[Any, Any] | None = None,
    level: float = 0.95,
) -> pd.DataFrame:
    """The mean number of events a system has had by each age, with no model assumed.

    This is Nelson's estimate: each event adds one over the number of systems being watched at its
    age. The records say nothing of ages at which none was watched, so **the mean counts from the
    earliest start**. The arguments are those of `fit_event_times`.

    Returns
    -------
    DataFrame
        Indexed by age, with the ``events`` there, the systems ``watched``, the ``mean``, and its
        ``lower`` and ``upper`` pointwise confidence limits at this `level`. The limits compare
        systems (Lawless and Nadeau, 1995), so they hold when systems differ or events come in
        bursts. Where under twenty were watched they are never narrower than a Poisson process's,
        which are all that one or two systems can give.

    Examples
    --------
    >>> mean_cumulative([1, 3], {"a": 4, "b": 2}, unit=["a", "a"])["mean"].tolist()
    [0.5, 1.5]

    Taught in lesson III.8.
    """
    tail = (1 - between(level, "level", 0, 1)) / 2
    histories = Histories.checked(times, end, unit, start, count).of_systems(system).watched()
    ages, age_of = np.unique(histories.ages, return_inverse=True)
    events = np.bincount(age_of, histories.counts, len(ages))
    # A system is watched from just after its start, unless the records hold events at a start.
    at_start = (histories.ages == histories.starts[histories.owner]).any()
    joins = np.searchsorted(ages, histories.starts, "left" if at_start else "right")
    leaves = np.searchsorted(ages, histories.ends, "right")
    size = len(ages) + 1
    watched = np.cumsum(np.bincount(joins, minlength=size) - np.bincount(leaves, minlength=size))
    watched = watched[:-1]
    mean = np.cumsum(events / watched)
    _warn_of_gap(histories)

    poisson = np.cumsum(np.where(watched < MANY_SYSTEMS, events / watched**2, 0))
    margin = stats.norm.isf(tail) * np.sqrt(poisson)
    if (systems := len(np.unique(histories.systems))) >= 3 and len(ages):
        variance = _robust_variance(histories, age_of, events, watched, joins, leaves)
        robust = stats.t.isf(tail, systems - 1) * np.sqrt(variance * systems / (systems - 1))
        margin = np.maximum(margin, robust)
    factor = np.exp(margin / mean)
    columns = {"events": events.astype(int), "watched": watched, "mean": mean}
    limits = {"lower": mean / factor, "upper": mean * factor}
    return pd.DataFrame(columns | limits, pd.Index(ages, name="age"))


def _robust_variance(
    histories: Histories,
    age_of: np.ndarray,
    events: np.ndarray,
    watched: np.ndarray,
    joins: np.ndarray,
    leaves: np.ndarray,
) -> Floats:
    """Lawless and Nadeau's sum of squared residuals, with no table of every system at every age.

    A system's residual adds up (its events - the mean events) / watched over the ages at which it
    was watched. This finds how much the sum of their squares grows at each age.
    """
    n_ages = len(events)
    pairs, pair_of = np.unique(histories.owner * n_ages + age_of, return_inverse=True)
    span, age = np.divmod(pairs, n_ages)
    own = np.bincount(pair_of, histories.counts) / watched[age]
    mean_step = events / watched**2
    expected = np.append(0, np.cumsum(mean_step))
    final = np.bincount(span, own, len(joins)) - (expected[leaves] - expected[joins])
    # A system brings to each window the residual of its earlier ones.
    order = np.lexsort((leaves, joins))
    so_far = pd.Series(final[order], order).groupby(histories.systems[order]).cumsum()
    brought = so_far.sort_index().to_numpy() - final
    own_earlier = pd.Series(own).groupby(span).cumsum().to_numpy() - own
    before = brought[span] + own_earlier - (expected[age] - expected[joins[span]])
    # Each age's residuals sum to zero, so those watched change only as systems come and go.
    come, go = np.bincount(joins, brought, n_ages + 1), brought + final
    of_watched = np.cumsum(come - np.bincount(leaves, go, n_ages + 1))[:-1]
    growth = np.bincount(age, own * (own + 2 * before))
    growth = growth - mean_step * (2 * of_watched + events / watched)
    return np.maximum(np.cumsum(growth), 0)


def _warn_of_gap(histories: Histories) -> None:
    # Nobody is watched where the k-th end comes before the next start.
    reached, resumed = np.sort(histories.ends)[:-1], np.sort(histories.starts)[1:]
    if len(gaps := np.flatnonzero(resumed > reached)):
        warnings.warn(
            f"No system was watched from age {reached[gaps[0]]:g} to {resumed[gaps[0]]:g}, so the "
            "mean leaves out the events of those ages. Compare its slopes, not its heights.",
            stacklevel=3,
        )
