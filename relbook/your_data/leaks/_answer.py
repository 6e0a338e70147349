"""The trend in the rate of failures, where it stands, and the rule that follows, in words."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from lib import rates, replacement
from lib._checks import at_least_zero, between
from relbook.advice import Cure
from relbook.reading import ReadError

from .._answer import Answer, checked
from .._logs import require_set
from .._records import Records
from .._remember import remembered
from .._time import DAYS_IN, days_in, one_unit, unit_name
from .._wording import three_figures
from . import _draw
from ._diagnostics import growth_limits
from ._doubts import FEWEST_AGES, FEWEST_EVENTS, units_of
from ._outlook import add_outlook, restated

_RISES, _REPLACE, _NEVER_PAYS, _NO_RISE = "rises", "replace", "replacing never pays", "no rise"
_DISCOUNT = "DISCOUNT_RATE (0.065 for 6.5%, or 0)"
_Fitted = tuple[rates.Rate | None, dict[str, rates.Rate]]


@remembered
def answer(
    records: Records,
    *,
    repair_cost: float | None = None,
    replacement_cost: float | None = None,
    yearly_discount: float | None = None,
    time_unit: str | None = None,
    now: float = 0,
    renew: bool = True,
    look_ahead: float | None = None,
    per_year: float | None = None,
) -> Answer:
    """Fit the rate and, if it clearly rises and costs are given, find the rule for replacing.

    The verdict is "no rise", "rises" or, once priced, "replace" or "replacing never pays". The
    numbers are the power model's ``shape`` and ``scale``; the ``mtbf`` at the age `now`, or else at
    the oldest age observed; the ``failures_ahead`` in the span `look_ahead`; and ``replace_at``,
    the age after which a failure ends repairs. `per_year` of the units of time make a year.
    """
    result = Answer.about(records)
    time_unit = result.unit_of(records, time_unit, "years")
    require_set(NEW_SYSTEM_FAILS_TOO=renew)
    prices = _prices(repair_cost, replacement_cost, yearly_discount)
    now, rows = checked(at_least_zero, now or 0, "AGE_NOW"), records.table
    if look_ahead is not None:
        checked(between, look_ahead, "LOOK_AHEAD", 0, np.inf)
    with result.noting_warnings():
        fit, models = (_from_rates if "rate" in rows else _from_events)(result, rows, time_unit)
    if prices and models:
        try:
            discount = discount_per_unit(prices[2], time_unit, per_year)
        except ReadError as question:
            result.warn(f"No replacement was priced. {question}", *question.cures)
        else:
            _price(result, rows, models, (*prices[:2], discount), renew, now, time_unit)
    elif models:
        result.sentence += " Give the costs to learn when to replace."
    if fit:
        with np.errstate(all="ignore"):  # A number that overflows is left out.
            add_outlook(result, rows, fit, now, look_ahead, unit_name(time_unit))
    result.restated = restated(rows, unit_name(time_unit))
    if prices and not result.table.empty:
        result.restated += (
            f" A repair costs {prices[0]:,.10g} and a replacement {prices[1]:,.10g}, discounted at "
            f"{100 * prices[2]:g}% a year."
        )
    return result


def _prices(repair: float | None, new: float | None, yearly: float | None) -> _draw.Costs | None:
    """The two costs and the yearly discount, checked even if the records will not need them."""
    if repair is None and new is None:
        return None
    given = {"REPAIR_COST": repair, "REPLACEMENT_COST": new, "DISCOUNT_RATE": yearly}
    if missing := [name for name, value in given.items() if value is None]:
        raise ReadError(
            f"To price a replacement, set {' and '.join(missing)} too. A discount may be 0. For "
            "the trend alone, give neither cost.",
            *map(Cure, missing),
        )
    return (
        checked(between, repair, "REPAIR_COST", 0, np.inf),
        checked(between, new, "REPLACEMENT_COST", 0, np.inf),
        _yearly(yearly),
    )


def _yearly(discount: float | None) -> float:
    return 0 if discount == 0 else checked(between, discount, _DISCOUNT, 0, 1)


def _price(
    result: Answer,
    rows: pd.DataFrame,
    models: dict[str, rates.Rate],
    costs: _draw.Costs,
    renew: bool,
    now: float,
    time_unit: str,
) -> None:
    if not costs[2] and not renew:
        renew = True
        result.warn(
            "With no discount, rules are compared over the long run, so the new system's failures "
            "were counted too."
        )
    try:
        found = {
            name: replacement.best_replacement(model, *costs, renew=renew, now=now)
            for name, model in models.items()
        }
    except ValueError:
        if not now:
            raise
        cure = Cure("AGE_NOW")
        why = f"the trend cannot be followed as far as {cure}. Is that in {time_unit}?"
        result.warn(f"No replacement was priced, as {why}", cure)
        return
    best, rate = found["fitted"], models["fitted"]
    result.verdict = _REPLACE if np.isfinite(best.age) else _NEVER_PAYS
    result.give(replace_at=best.age)
    per = f" per {one_unit(time_unit)}" if best.per_time else ""
    result.table = pd.DataFrame(
        [[b.age, b.cost, b.saving] for b in found.values()],
        pd.Index(list(found), name="rate"),
        ["replace after", f"cost{per}", f"saving{per}"],
    )
    oldest, label = rows["age" if "rate" in rows else "end"].max(), unit_name(time_unit)
    result.check(
        max(best.age, now) <= oldest,
        "The age of replacement lies within the ages observed.",
        f"The advice assumes that the trend goes on past {three_figures(oldest)} {label}, the "
        "oldest age observed.",
    )
    if "start" in rows and (youngest := rows.start.min()) > oldest / 10:
        result.doubt(
            f"No unit was watched before age {three_figures(youngest)} {label}, so the rate of a "
            "new one is a guess from the trend."
        )
    result.sentence += f" {_advice(best, now, label, per)}"
    figure = partial(_draw.cost_of_rules, rate, costs, best, renew, now, oldest, time_unit)
    result.figures.append(figure)


def discount_per_unit(
    yearly_discount: float, time_unit: str, per_year: float | None = None
) -> float:
    """The discount rate for one `time_unit`, as `lib.replacement` takes it.

    `per_year` of those units make a year. A unit of the calendar does not need it.
    """
    if not (yearly := _yearly(yearly_discount)):
        return 0
    if per_year is None:
        try:
            per_year = DAYS_IN["years"] / days_in(time_unit)
        except ReadError:
            raise ReadError(
                f"The unit {time_unit!r} has no length by the calendar. To discount, "
                "set PER_YEAR to how many make a year, or else set DISCOUNT_RATE = 0.",
                Cure("PER_YEAR"),
                Cure("DISCOUNT_RATE", 0),
            ) from None
    return float(np.expm1(np.log1p(yearly) / checked(between, per_year, "PER_YEAR", 0, np.inf)))


def _advice(best: replacement.Replacement, now: float, label: str, per: str) -> str:
    if np.isinf(best.age):
        return "Keep repairing: at these costs replacing never pays."
    when = f"the first failure after age {three_figures(best.age)} {label}"
    rule = f"Replace at {'the next failure' if best.age <= now else when}."
    if per:
        return f"{rule} In the long run that costs {three_figures(best.cost)}{per}."
    saving = three_figures(best.saving) if best.saving < 100 * best.cost else "many times as much"
    return (
        f"{rule} That is expected to cost {three_figures(best.cost)} in today's money, and saves "
        f"{saving} against repairing for ever."
    )


def _from_events(result: Answer, rows: pd.DataFrame, time_unit: str) -> _Fitted:
    """The fit, if it can be used, and the rates to price, if it clearly rises."""
    events, units = rows[rows.event], units_of(rows)
    if (n := events["count"].sum()) < FEWEST_EVENTS or events.age.nunique() < FEWEST_AGES:
        result.cannot_tell(
            f"a trend needs at least {FEWEST_EVENTS} events at {FEWEST_AGES} different ages, and "
            f"the file has {n} at {events.age.nunique()}."
        )
        return None, {}
    ends, starts = units.end.to_dict(), units.start.to_dict()
    watching = {"unit": events.unit, "start": starts, "count": events["count"]}
    watching["system"] = units.system.to_dict()
    fit = rates.fit_event_times(events.age, ends, **watching)
    assert isinstance(fit, rates.PowerFit)
    _check_units(result, fit, units[units.end > units.start])
    if (events.groupby("unit").age.max().reindex(units.index) == units.end).all():
        # Each unit loses about one gap, which matters if it has few.
        (result.warn if len(units) > max(2, n / 10) else result.doubt)(
            "Every unit's records end at a failure. If the units ran on, and that time was left "
            "out, the shape is too high: give each a last row with no event, or an end."
        )
    mean = rates.mean_cumulative(events.age, ends, **watching)
    result.figures.append(
        partial(_draw.counts, fit, mean, units.start.min(), units.end.max(), time_unit)
    )

    if not fit.boundary:
        result.give(shape=fit.shape, scale=fit.scale)
    low, high = fit.shape_interval()
    shape = (
        "the likelihood runs to the smallest shapes" if fit.boundary else f"shape {fit.shape:.2f}"
    )
    trend = f"power model, {shape}, 95% interval {low:.2f} to {high:.2f}"
    if fit.boundary and high < 1:
        result.verdict = _NO_RISE
        result.sentence = f"The records show no rise with age ({trend}), so keep repairing."
        return None, {}
    if not _surely_rises(result, trend, low - 1, high - 1):
        return None if fit.boundary else fit, {}
    return fit, {"fitted": fit, "flatter": fit.at_shape(low), "steeper": fit.at_shape(high)}


def _check_units(result: Answer, fit: rates.Rate, units: pd.DataFrame) -> None:
    units = units.assign(expected=fit.cumulative(units.end) - fit.cumulative(units.start))
    units = units.groupby("system").sum()
    seen, expected = units["count"], units.expected
    if len(units) > 2 and seen.all() and stats.poisson.sf(0, expected).prod() < 0.05:
        result.warn(
            f"All {len(units):,} units have an event, though at this rate some should have none. "
            "If units without events are missing from the file, the rate is too high and the "
            "trend may be false. Give each a row, with its age left blank."
        )
    if len(units) > 2:
        chi_square = np.sum((seen - expected) ** 2 / expected)  # Pearson's test for overdispersion
        result.check(
            stats.chi2.sf(chi_square, len(units) - 1) > 0.05,
            "The units' counts are in keeping with one shared rate.",
            "Some units have more events than one shared rate explains, so the advice is for an "
            "average unit.",
        )
    result.check(
        (seen > 0).sum() >= 3,
        "The shape's interval is robust: it allows for units that differ, and for bursts.",
        "Fewer than three units had events, so the shape's interval assumes that events are "
        "independent. If they come in bursts, it is too narrow.",
    )


def _from_rates(result: Answer, rows: pd.DataFrame, time_unit: str) -> _Fitted:
    if rows.age.nunique() < 4:
        result.cannot_tell(
            f"a trend needs rates at 4 ages or more, and the file has {rows.age.nunique()}."
        )
        return None, {}
    if rows.rate.nunique() == 1:
        result.verdict = _NO_RISE
        result.sentence = "The rate of failures does not change with age, so keep repairing."
        return rates.ExponentialRate(rows.rate.iloc[0], 0), {}
    fit = rates.fit_exponential_rate(rows.age, rows.rate)
    worst = np.exp(np.abs(np.log(rows.rate / fit.rate(rows.age))).max())
    result.check(
        worst < 1.5,
        f"An exponential curve passes within a factor of {worst:.2f} of every rate.",
        f"An exponential curve misses one rate by a factor of {worst:.1f}.",
    )
    flatter, steeper = growth_limits(fit, rows.age, rows.rate)
    result.figures.append(partial(_draw.rates_by_age, fit, rows, time_unit))
    trend = (
        f"{three_figures(fit.initial)} when new, growth {three_figures(fit.growth)} per "
        f"{one_unit(time_unit)}"
    )
    if not _surely_rises(result, trend, flatter.growth, steeper.growth):
        return fit, {}
    return fit, {"fitted": fit, "flatter": flatter, "steeper": steeper}


def _surely_rises(result: Answer, trend: str, low: float, high: float) -> bool:
    """Word the trend, whose interval runs from `low` to `high` and is 0 for a constant rate."""
    if low > 0:
        result.verdict = _RISES
        result.sentence = f"The rate of failures rises with age ({trend})."
    elif high < 0:
        result.verdict = _NO_RISE
        result.sentence = f"The rate of failures falls with age ({trend}), so keep repairing."
    else:
        result.cannot_tell(
            f"the rate may be rising or falling ({trend}). Without a rise, a new system is no "
            "better than the old one."
        )
    return bool(low > 0)
