"""Each unit's fair rate, those that stand out, and the checks behind them."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from lib import gamma_poisson
from lib._checks import between

from .._answer import Answer, checked
from .._records import Records
from .._remember import remembered
from .._time import one_unit, unit_name
from .._wording import amount, counted, three_figures
from ._draw import draw_funnel, draw_trends
from ._read import totals

_SMALL_FLEET = 10
_MOST_PERIODS = 240
# Beyond this many units, the hierarchical limits take too long.
_HUGE_FLEET = 50_000
# Alpha may be taken as known if its standard error is under this share of it.
_WELL_KNOWN = 0.2
_POOLED = "The pooled rate, all events over all exposure, is"


@remembered
def answer(
    records: Records,
    *,
    per: float = 1,
    exposure_unit: str | None = None,
    ratio: float = 2,
    probability: float = 0.9,
) -> Answer:
    """Each unit's fair rate, and its chance of being over `ratio` times the fleet's.

    The verdict is "some stand out" or "none stands out". The numbers are ``mean_rate``, which
    counts every unit alike, and ``pooled_rate``. Both are for `per` units of exposure.
    """
    per = checked(between, per, "PER", 0, np.inf)
    ratio = checked(between, ratio, "RATIO", 0, np.inf)
    checked(between, probability, "PROBABILITY", 0, 1)
    result, rows, fleet = Answer.about(records), records.table, totals(records).sort_index()
    # Only a log's exposure was worked out by us. A column of it may be in any unit.
    if exposure_unit is None or "date" in records.table:
        exposure_unit = result.unit_of(records, exposure_unit, "hours", "EXPOSURE_UNIT")
    x, t = fleet.events, fleet.exposure / per
    name = unit_name(exposure_unit)
    scale = name if per == 1 else f"{per:,.10g} {name}"
    units = f"per {scale}" if per != 1 else f"per {one_unit(exposure_unit)}"
    result.restated = (
        f"The records hold {counted(int(x.sum()), 'event')} of {counted(len(fleet), 'unit')}, in "
        f"{amount(fleet.exposure.sum())} {name} in all."
    )
    if t.sum() > 0:
        result.give(pooled_rate=x.sum() / t.sum())
    if (t > 0).sum() < 3 or x.sum() < 5:
        why = "a comparison needs at least 3 units with exposure and 5 events."
        if idle := (t == 0).sum():
            why += f" There is no exposure for {counted(idle, 'unit')}."
        if result.numbers:
            why += f" {_POOLED} {three_figures(result.numbers['pooled_rate'])} events {units}."
        return result.cannot_tell(why)
    if "date" in rows:
        _check_clusters(result, rows)
    elif len(fleet) < len(rows) and "period" not in rows:
        result.doubt("Some units have more than one row. Their rows were added together.")

    with Answer().noting_warnings():  # The first check below says the same in plainer words.
        fit = plain = gamma_poisson.empirical_bayes(x, t)
        # Many units are not enough: with few events among them, their spread is still unknown.
        vague = plain.pooled or plain.covariance[0, 0] > (_WELL_KNOWN * plain.alpha) ** 2
        if len(fleet) <= (_HUGE_FLEET if vague else gamma_poisson.MANY_UNITS):
            fit = gamma_poisson.hierarchical_bayes(x, t)
    if vague and fit is plain:
        result.warn(
            "The counts say little about how much the units differ, and for so large a fleet the "
            "intervals leave that doubt out. A unit's rate may be well above its upper limit."
        )
    _check(result, plain, x[t > 0], t[t > 0])
    rate, chance, against = fit.units["mean"], fit.probability_above(ratio), "the fleet's mean"
    known = rate.where(t > 0, 0)
    if (t > 0).sum() < _SMALL_FLEET:
        # One very bad unit would raise the mean of so few, and hide behind it.
        others = (known.sum() - known) / ((t > 0).sum() - (t > 0))
        chance, against = 1 - fit.cdf(ratio * others), "the others' mean"
    if rate[t > 0].mean() > 2 * rate[t > 0].median():
        result.doubt(
            "The mean is over twice the middle unit's rate, so a unit can be far worse than most "
            "and not be flagged."
        )
    table = fit.units.assign(events=x.astype(int), rate=rate, chance=chance)
    result.table = _ranked(table[["events", "rate", "lower", "upper", "chance"]], probability)

    flagged = result.table.index[result.table.chance >= probability]
    result.verdict = "none stands out" if flagged.empty else "some stand out"
    result.give(mean_rate=fit.fleet_rate)
    names = ", ".join(flagged[:5]) + (f" and {len(flagged) - 5:,} more" if len(flagged) > 5 else "")
    verb = "stand" if len(flagged) > 1 else "stands"
    who = f"{len(flagged):,} of {len(fleet):,} units {verb} out" if names else "No unit stands out"
    worst, unproven = rate.idxmax(), ""
    if worst not in flagged and rate[worst] > ratio * fit.fleet_rate:
        unproven = f" {worst} has the highest estimated rate, but its record leaves more doubt."
    result.sentence = (
        f"{who} as over {ratio:g} times {against} with {100 * probability:g}% probability"
        f"{': ' + names if names else ''}.{unproven} The fleet's mean rate is "
        f"{three_figures(fit.fleet_rate)} events {units}, counting every unit alike. "
        f"{_POOLED} {three_figures(result.numbers['pooled_rate'])}."
    )
    result.figures.append(partial(draw_funnel, fit, t, chance >= probability, scale, units))
    if "period" in rows:
        _trends(result, rows.assign(exposure=rows.exposure / per), units)
    return result


def _ranked(table: pd.DataFrame, probability: float) -> pd.DataFrame:
    """The flagged units by rate, then the rest by chance and rate. Ties go by name."""
    # Among the flagged, a higher chance may only mean a longer record.
    chance = table.chance.mask(table.chance >= probability, 2)
    # Rounded, so that no unit leads by an error of arithmetic.
    keys = pd.DataFrame({"chance": chance, "rate": table.rate / table.rate.max()}).round(9)
    return table.loc[
        keys.sort_values(["chance", "rate", "unit"], ascending=[False, False, True]).index
    ]


def _check_clusters(result: Answer, rows: pd.DataFrame) -> None:
    events = rows[rows.events > 0]
    shared = events.duplicated(["unit", "date"]).mean()
    result.check(
        shared < 0.1,
        "Few events share a date with another on the same unit.",
        f"{shared:.0%} of the events repeat a date on the same unit. If one incident raises "
        "several work orders, the flags are too sure.",
    )


def _check(result: Answer, fit: gamma_poisson.FleetFit, x: pd.Series, t: pd.Series) -> None:
    result.check(
        not fit.pooled,
        "The counts vary more than luck alone would make them, as the model allows.",
        "The counts vary no more than luck would make them. The units may all share one rate.",
    )
    result.check(
        len(x) >= _SMALL_FLEET and x.sum() >= 20,
        f"There are {len(x):,} units and {x.sum():,.0f} events to learn from.",
        f"With {len(x):,} units and {x.sum():,.0f} events, the intervals lean on the prior.",
    )
    if t.nunique() > 1:
        # The score test for a power of the exposure in the mean rate.
        expected = fit.fleet_rate * t
        damping = 1 / (1 + expected / fit.alpha)
        size = np.log(t) - np.average(np.log(t), weights=expected * damping)
        z = (size * damping) @ (x - expected) / np.sqrt(size**2 @ (expected * damping))
        result.check(
            2 * stats.norm.sf(abs(z)) > 0.05,
            "Large and small units have similar rates.",
            f"Larger units tend to have {'higher' if z > 0 else 'lower'} rates. It may be fairer "
            "to compare units of similar size.",
        )


def _trends(result: Answer, rows: pd.DataFrame, units: str) -> None:
    rows = rows.groupby(["unit", "period"], as_index=False, sort=False).sum()
    rows = rows[rows.groupby("period").exposure.transform("sum") > 0]
    if not 2 <= rows.period.nunique() <= _MOST_PERIODS:
        result.doubt(f"Trends need from 2 to {_MOST_PERIODS} periods, so none are shown.")
        return
    with result.noting_warnings():
        watch = gamma_poisson.monitor(
            rows.events, rows.exposure, unit=rows.unit, period=rows.period, flags=False
        )
    result.table["latest"] = watch.smoothed.groupby("unit").last()
    result.figures.append(partial(draw_trends, watch, result.table.index[:5], units))
