"""Which units have events at an extraordinary rate?"""

from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from lib import book, gamma_poisson
from lib._checks import between
from lib.reading import Sheet

from ._report import Answer, Records, three_figures

_SMALL_FLEET = 10
_MOST_PERIODS = 240


def read(
    sheet: Sheet, *, unit: str, events: str, exposure: str, period: str | None = None
) -> Records:
    columns = {
        "unit": sheet.labels(unit),
        "events": sheet.numbers(events),
        "exposure": sheet.numbers(exposure),
    }
    if period:
        columns["period"] = sheet.times(period)
    records = Records(sheet, pd.DataFrame(columns))
    records.skip_blanks(*columns)
    rows = records.table
    records.require((rows.events >= 0) & (rows.events % 1 == 0), "a count that is not 0, 1, 2, …")
    records.require(rows.exposure >= 0, "a negative exposure")
    records.require((rows.exposure > 0) | (rows.events == 0), "events but no exposure")
    return records


def answer(
    records: Records,
    *,
    per: float = 1,
    exposure_unit: str = "hours",
    ratio: float = 2,
    probability: float = 0.9,
) -> Answer:
    per, ratio = between(per, "PER", 0, np.inf), between(ratio, "RATIO", 0, np.inf)
    between(probability, "PROBABILITY", 0, 1)
    result, rows = (
        Answer.about(records),
        records.table.assign(exposure=records.table.exposure / per),
    )
    totals = rows.groupby("unit", sort=False)[["events", "exposure"]].sum()
    x, t = totals.events, totals.exposure
    if (t > 0).sum() < 3 or x.sum() < 5:
        return result.cannot_tell(
            "a comparison needs at least 3 units with exposure and 5 events, and the file has "
            f"{(t > 0).sum()} and {x.sum():.0f}."
        )
    if len(totals) < len(rows) and "period" not in rows:
        result.doubt("Some units have more than one row. Their rows were added together.")

    with Answer().noting_warnings():  # The first check below says the same in plainer words.
        fit = plain = gamma_poisson.empirical_bayes(x, t)
        if len(totals) <= gamma_poisson.MANY_UNITS:
            fit = gamma_poisson.hierarchical_bayes(x, t)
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
    result.table = (
        fit.units[["lower", "upper"]]
        .assign(events=x.astype(int), rate=rate, chance=chance)[
            ["events", "rate", "lower", "upper", "chance"]
        ]
        .sort_values("chance", ascending=False, kind="stable")
    )

    flagged = result.table.index[result.table.chance >= probability]
    units = (
        f"per {three_figures(per)} {exposure_unit}"
        if per != 1
        else f"per {exposure_unit.removesuffix('s')}"
    )
    names = ", ".join(flagged[:5]) + (f" and {len(flagged) - 5:,} more" if len(flagged) > 5 else "")
    verb = "stand" if len(flagged) > 1 else "stands"
    who = f"{len(flagged):,} of {len(totals):,} units {verb} out" if names else "No unit stands out"
    result.sentence = (
        f"{who} as over {ratio:g} times {against} with {100 * probability:g}% probability"
        f"{': ' + names if names else ''}. The fleet's mean rate is "
        f"{three_figures(fit.fleet_rate)} "
        f"events {units}."
    )
    result.figures.append(
        partial(_funnel, fit, t, chance >= probability, per, exposure_unit, units)
    )
    if "period" in rows:
        _trends(result, rows, units)
    return result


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


def _funnel(
    fit: gamma_poisson.FleetFit,
    t: pd.Series,
    flagged: pd.Series,
    per: float,
    exposure_unit: str,
    units: str,
) -> None:
    ax = book.funnel(fit.units.mle, t, fit.fleet_rate, flagged)
    ax.set_xlabel(
        f"Exposure ({'' if per == 1 else three_figures(per) + ' '}{exposure_unit})",
        parse_math=False,
    )
    ax.set_ylabel(f"Events {units}", parse_math=False)
    book.show(
        "Each point is a unit's raw rate. An average unit is seldom above the curves.",
        alt="A funnel plot of raw rates against exposure, with any flagged units marked.",
    )


def _trends(result: Answer, rows: pd.DataFrame, units: str) -> None:
    rows = rows.groupby(["unit", "period"], as_index=False, sort=False).sum()
    rows = rows[rows.groupby("period").exposure.transform("sum") > 0]
    if not 2 <= rows.period.nunique() <= _MOST_PERIODS:
        result.doubt(f"Trends need from 2 to {_MOST_PERIODS} periods, so none are shown.")
        return
    with result.noting_warnings():
        watch = gamma_poisson.monitor(
            rows.events, rows.exposure, unit=rows.unit, period=rows.period
        )
    result.table["latest"] = watch.smoothed.groupby("unit").last()

    def draw() -> None:
        ax = book.figure(height=4)
        fleet = watch.fleet.groupby("period").first()
        lines = ax.plot(fleet, "--", lw=2, color=book.INK)
        shown = [unit for unit in result.table.index[:5] if unit in watch.index]
        for unit, marker in zip(shown, "os^vD", strict=False):
            lines += ax.plot(watch.smoothed[unit], marker=marker, ms=4)
        ax.set(xlabel="Period", ylim=0)
        ax.set_ylabel(f"Events {units}", parse_math=False)
        ax.tick_params(axis="x", rotation=30)
        names = ["fleet", *(unit[:16] for unit in shown)]
        for text in ax.figure.legend(lines, names, loc="outside upper center", ncols=3).get_texts():
            text.set_parse_math(False)
        book.show(
            "Smoothed rates of the fleet and of the units most likely to stand out.",
            alt="Lines of smoothed rate by period, for the fleet and up to five units.",
        )

    result.figures.append(draw)
