"""The life of a system of which the measured units are a sample."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from lib import degradation, lifetimes
from relbook.advice import Advice, Cure

from .._answer import Answer
from .._life import best_fit, check_fit, draw_life, fit_families
from .._wording import three_figures
from ._words import LIFE_FROM_NEW, NO_TIME_LEFT, TIME_LEFT, from_now, reaching, span

_JUST_THESE = Cure("N_UNITS", None)


def projected_lives(
    rows: pd.DataFrame, units: pd.DataFrame, crossings: pd.Series, failed_by: pd.Series
) -> pd.DataFrame:
    """Each unit's life, kept within what its readings show. Where not `known`, its age so far.

    A unit's own trend is used where it has one: forecasts are drawn towards the average unit, and
    so understate the spread of lives.
    """
    forecast = units.last_time + units.left
    crossings, failed_by = crossings.reindex(units.index), failed_by.reindex(units.index)
    before = rows[~(rows.time >= rows.unit.map(failed_by))]
    sound = before.groupby("unit").time.max().reindex(units.index, fill_value=0)
    life = crossings.where(crossings > units.last_time, forecast)
    between_readings = crossings.clip(sound, failed_by).fillna((sound + failed_by) / 2)
    life = life.mask(failed_by.notna(), between_readings)
    known = np.isfinite(life)
    pooled = known & failed_by.isna() & ~(crossings > units.last_time)
    return pd.DataFrame(
        {"life": life.where(known, units.last_time), "known": known, "pooled": pooled}
    )


def system(
    result: Answer,
    forecast: degradation.Forecast,
    by_shape: list[pd.DataFrame],
    n: int,
    k: int,
    name: str,
) -> None:
    """The first shape's projected lives give the estimate, and the others may widen its limits."""
    units, (lives, *others) = forecast.units, (lives[lives.life > 0] for lives in by_shape)
    if (different := lives.life[lives.known].nunique()) < 4:
        why = (
            "the spread of lives needs at least 4 units that head for the threshold at different "
            f"times, and the file has {different}. For just these units, set {_JUST_THESE}."
        )
        result.cannot_tell(Advice(why, _JUST_THESE))
        return
    if lives.pooled.mean() > 0.25:
        result.doubt(
            f"The lives of {lives.pooled.sum():,} of the units are forecasts drawn towards the "
            "average, so the spread of lives, and the interval, may be too small."
        )
    if (fit := _fit_lives(lives)) is None:
        result.cannot_tell("the projected lives cannot fix a life distribution's parameters.")
        return
    fits_well = check_fit(result, fit, lives.life, is_plain=True, failed=lives.known)
    result.figures.append(partial(draw_life, fit, lives.life, lives.known, name, "projected lives"))
    median = degradation.system_life(fit.distribution, n, k).median()
    ages = np.array([median, *degradation.system_life_interval(fit, n, k)])
    for rival in filter(None, map(_fit_lives, others)):
        lower, upper = degradation.system_life_interval(rival, n, k)
        ages[1:] = np.fmin(ages[1], lower), np.fmax(ages[2], upper)
    running = units.last_time[~units.failed] if not units.failed.all() else units.last_time
    now, event = units.last_time.max(), reaching(k, n)
    far_out = k / n < 0.1 / len(lives)
    if (far_out and not fits_well) or not lives.life.min() / 1000 < median < np.inf:
        why = (
            f"these readings cannot say when {event}. That lies far outside the lives of the "
            f"{len(lives):,} units measured, where the fitted distribution cannot be trusted. For "
            f"just these units, set {_JUST_THESE}."
        )
        result.cannot_tell(Advice(why, _JUST_THESE))
        return
    if far_out:
        result.warn(
            f"The answer rests on the far tail of a distribution, which {len(lives):,} lives "
            "cannot test. Another that fits them as well could give a very different time."
        )
    check_reach(result, median, now)

    if mixed := running.min() < 0.9 * now:
        text = (
            f"The units differ in age, from {three_figures(running.min())} to {three_figures(now)} "
            f"{name} when last read, but the answer is for a system whose units are all of one "
            f"age. For the time that these units have left, set {_JUST_THESE}."
        )
        result.warn(text, _JUST_THESE)
    if mixed and median <= now:
        result.verdict = LIFE_FROM_NEW
        result.sentence = (
            f"In a system of units like these, all new together, {event} at an age of about "
            f"{three_figures(ages[0])} {name} ({span(*from_now(ages[1:], median))})."
        )
        return

    times = _held_to_sample(ages - now, forecast, n, k)
    left, lower, upper = from_now(times, now)
    interval = span(lower, upper)
    if lower == 0:
        interval += "; 0 means that it has already happened"
    chance = _chance_over(int(units.failed.sum()), len(units), n, k)
    if (left <= 0 and chance < 0.5) or (left > 0 and units.failed.mean() > k / n and chance > 0.5):
        result.cannot_tell(
            f"the point at which {event} is close to the present. The fitted lives put it "
            f"{'after' if left > 0 else 'before'} the last inspection (time left: {interval}), but "
            f"the readings, with {units.failed.sum():,} of {len(units):,} failed, suggest "
            "otherwise."
        )
        return
    result.verdict = TIME_LEFT if left > 0 else NO_TIME_LEFT
    result.give(left=left, lower=lower, upper=upper)
    if result.verdict == TIME_LEFT:
        since = f"an age of {three_figures(now)}" if mixed else "the last inspection"
        result.sentence = (
            f"About {three_figures(left)} {name} are left, from {since}, until {event} "
            f"({interval})."
        )
    else:
        result.sentence = (
            f"No time is left: counting the units that were not measured, the point at which "
            f"{event} was probably passed {three_figures(*from_now([-times[0]], now))} {name} "
            f"before the last inspection{f' (time left: {interval})' if upper else ''}."
        )


def _fit_lives(lives: pd.DataFrame) -> lifetimes.LifeFit | None:
    if lives.life[lives.known].nunique() < 4:
        return None
    fits = fit_families(lives.life, ["normal", "lognormal", "weibull"], failed=lives.known)
    return fit if fits and not (fit := best_fit(fits.values())).boundary else None


def check_reach(result: Answer, age: float, oldest: float) -> None:
    if not np.isfinite(age):
        return
    result.check(
        age < 2 * oldest,
        "The forecast reaches less than twice as far as the readings do.",
        f"The forecast reaches {three_figures(age / oldest)} times as far as the readings do.",
    )


def _held_to_sample(
    left: np.ndarray, forecast: degradation.Forecast, n: int, k: int
) -> list[float]:
    """The system fails no later than with k of the sample, nor before the rest could make up k."""
    measured, failed = len(forecast.units), forecast.units.failed.sum()
    if n > measured:
        if k <= measured:
            left = np.fmin(left, forecast.system(k))
        if (needed := k - (n - measured)) > failed:
            left = np.fmax(left, forecast.system(needed))
    return [float(time) for time in left]


def _chance_over(failed: int, measured: int, n: int, k: int) -> float:
    """The chance that k have failed by now, from the count alone, under Jeffreys's prior."""
    others, needed = (n - measured, k - failed) if n > measured else (n, k)
    return float(stats.betabinom.sf(needed - 1, others, failed + 0.5, measured - failed + 0.5))
