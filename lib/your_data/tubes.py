"""How long is left?"""

from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd

from lib import book, degradation
from lib._checks import between, one_of, whole
from lib.reading import ReadError, Sheet

from ._life import best_life, draw_life
from ._report import Answer, Records, counted, three_figures
from ._time import are_calendar_years, date_option, elapsed

_MOST_LINES = 60


def read(
    sheet: Sheet,
    *,
    unit: str,
    time: str | None = None,
    value: str | None = None,
    ignore: Iterable[str] = (),
    start_date: str | None = None,
    time_unit: str = "days",
) -> Records:
    """Without `time` and `value`, each other column is an inspection, named by its time."""
    names = sheet.labels(unit)
    if time and value:
        table = pd.DataFrame(
            {"unit": names, "time": sheet.times(time), "value": sheet.numbers(value)}
        )
    elif time or value:
        raise ReadError(
            "Set both TIME_COLUMN and VALUE_COLUMN, or neither for a column per inspection."
        )
    else:
        others = {
            sheet.find(name) for name in (unit, *([ignore] if isinstance(ignore, str) else ignore))
        }
        when = sheet.header_times([name for name in sheet.columns if name not in others])
        if when.empty:
            raise ReadError("The file has no columns of measurements beside the units' names.")
        parts = [
            pd.DataFrame({"unit": names, "time": t, "value": sheet.numbers(name)})
            for name, t in when.items()
        ]
        table = pd.concat(parts).sort_index(kind="stable")
    records = Records(sheet, table)
    records.skip_blanks("unit", "time", "value")
    if table.time.dtype.kind == "M" and len(records.table):
        new = date_option(start_date, "START_DATE") if start_date else records.table.time.min()
        records.table = records.table.assign(time=elapsed(records.table.time, new, time_unit))
        records.skipped.append(f"Time is counted in {time_unit} from {new:%Y-%m-%d}.")
    elif len(records.table) and are_calendar_years(table.time, time_unit):
        year = (
            date_option(start_date, "START_DATE").year if start_date else records.table.time.min()
        )
        records.table = records.table.assign(time=records.table.time - year)
        records.skipped.append(f"The times are calendar years, and are counted from {year:g}.")
    elif start_date:
        raise ReadError("START_DATE is set, but the file's times are not dates. Set it to None.")
    records.require(records.table.time >= 0, "a negative time, or a date before START_DATE")
    records.skip(
        records.table.groupby("unit").time.transform("nunique") < 2,
        "as its unit was read only once",
    )
    return records


def answer(
    records: Records,
    *,
    threshold: float,
    model: str = "linear",
    n_units: int | None = None,
    n_failed: int = 1,
    time_unit: str = "days",
) -> Answer:
    result, rows = Answer.about(records), records.table
    one_of(model, "MODEL", ["linear", "exponential", "power"])
    threshold = between(threshold, "THRESHOLD", -np.inf, np.inf)
    if model == "power" and (rows.time == 0).any():
        result.doubt("The power model cannot use readings at time 0, so they were left out.")
        rows = rows[rows.time > 0]
        rows = rows[rows.groupby("unit").time.transform("nunique") > 1]
    if rows.empty:
        return result.cannot_tell("no unit was read at two different times.")
    if model != "linear":
        records.require(
            records.table.value > 0, "a measurement of zero or less, which needs MODEL = 'linear'"
        )
    by_unit = rows.sort_values("time", kind="stable").groupby("unit", sort=False).value
    way = np.sign(threshold - by_unit.first().median())
    if way * (by_unit.last() - by_unit.first()).median() < 0 or not way:
        return result.cannot_tell(
            "most units are moving away from the threshold. Either they were already past it "
            "when first read, or THRESHOLD is on the wrong side."
        )
    direction = "rising" if way > 0 else "falling"
    fit_paths = partial(
        degradation.fit_paths, threshold=threshold, model=model, direction=direction
    )
    paths = fit_paths(rows.unit, rows.time, rows.value)
    # A reading past the threshold is a failure, whatever the trend says.
    seen_past = rows[way * (rows.value - threshold) >= 0].groupby("unit").time.min()
    paths["failure_time"] = np.fmin(paths.failure_time, seen_past.reindex(paths.index))
    n, k = whole(len(paths) if n_units is None else n_units, "N_UNITS"), whole(n_failed, "N_FAILED")
    if len(seen_past):
        names = ", ".join(seen_past.index[:5]) + ", …" * (len(seen_past) > 5)
        result.doubt(
            f"The readings show {counted(len(seen_past), 'unit')} at or past the threshold: "
            f"{names}."
        )
    result.table = paths[["failure_time", "r_squared"]].set_axis(["life", "R²"], axis=1)
    result.table.insert(1, "left", paths.failure_time - paths.last_time)
    result.table = result.table.sort_values("life", kind="stable")
    result.figures.append(partial(_draw_paths, rows, paths, threshold, model, time_unit))

    if len(seen_past) >= k:
        result.sentence = (
            f"No time is left: the system fails with {counted(k, 'unit')}, and the readings show "
            f"{len(seen_past):,} at or past the threshold."
        )
        return result

    _check(result, rows, paths, fit_paths, threshold, model)
    return _forecast(result, paths, n, k, time_unit)


def _forecast(result: Answer, paths: pd.DataFrame, n: int, k: int, time_unit: str) -> Answer:
    fails = np.isfinite(paths.failure_time)
    times = paths.failure_time.where(fails, paths.last_time)
    times, fails = times[times > 0], fails[times > 0]
    if times[fails].nunique() < 4:
        return result.cannot_tell(
            "the spread of lives needs at least 4 units that head for the threshold at different "
            f"times, and the file has {times[fails].nunique()}."
        )
    now = paths.last_time.max()
    life = best_life(result, times, fails, ["normal", "lognormal", "weibull"])
    middle = degradation.system_life(life.distribution, n, k).median()
    low, high = degradation.system_life_interval(life, n, k)

    event = f"{k:,} of {n:,} units {'reaches' if k == 1 else 'reach'} the threshold"
    span = f"95% interval {three_figures(low - now)} to {three_figures(high - now)}"
    span += "; below zero means that it has already happened" * bool(low < now)
    if middle > now:
        result.sentence = (
            f"About {three_figures(middle - now)} {time_unit} are left, from the last inspection, "
            f"until {event} ({span})."
        )
    else:
        result.sentence = (
            f"No time is left: the point at which {event} was probably passed "
            f"{three_figures(now - middle)} {time_unit} before the last inspection (time left: "
            f"{span})."
        )
    result.check(
        middle < 2 * now,
        "The forecast reaches less than twice as far as the readings do.",
        f"The forecast reaches {three_figures(middle / now)} times as far as the readings do.",
    )
    result.figures.append(partial(draw_life, life, times, fails, time_unit, "projected lives"))
    return result


def _predict(paths: pd.DataFrame, time: np.ndarray, model: str) -> np.ndarray:
    line = paths.intercept.to_numpy() + paths.slope.to_numpy() * (
        np.log(time) if model == "power" else time
    )
    return line if model == "linear" else np.exp(np.minimum(line, 700))


def _check(
    result: Answer,
    rows: pd.DataFrame,
    paths: pd.DataFrame,
    fit_paths: partial[pd.DataFrame],
    threshold: float,
    model: str,
) -> None:
    never = int(np.isinf(paths.failure_time).sum())
    result.check(
        not never,
        "Every unit is heading for the threshold.",
        f"The trend is level or moving away for {counted(never, 'unit')}, counted only as "
        "surviving so far.",
    )

    times = rows.groupby("unit").time
    rows = rows[times.transform("nunique") > 2]
    if rows.empty:
        result.doubt("With two readings a unit, the shape of the wear cannot be checked.")
        return
    is_last = (rows.time == rows.groupby("unit").time.transform("max")).to_numpy()
    early, last = rows[~is_last], rows[is_last]
    trial = fit_paths(early.unit, early.time, early.value).loc[last.unit]
    first = early.sort_values("time").groupby("unit").value.first()[last.unit].to_numpy()
    miss = (last.value.to_numpy() - _predict(trial, last.time.to_numpy(), model)) * np.sign(
        threshold - first
    )
    share = np.median(miss) / max(np.median(np.abs(last.value.to_numpy() - first)), 1e-300)
    result.check(
        abs(share) < 0.1,
        "Trends fitted without the last reading predict it well.",
        f"Without the last reading, the trends {'under' if share > 0 else 'over'}state the wear "
        f"so far by {min(abs(share), 9.99):.0%}, so the lives are probably too "
        f"{'long' if share > 0 else 'short'}. Try another MODEL.",
    )


def _draw_paths(
    rows: pd.DataFrame, paths: pd.DataFrame, threshold: float, model: str, time_unit: str
) -> None:
    shown = paths.sort_values("failure_time").iloc[:: -(-len(paths) // _MOST_LINES)]
    points = rows[rows.unit.isin(shown.index)]
    lives = shown.failure_time[np.isfinite(shown.failure_time)]
    reach = max(rows.time.max(), 1.2 * lives.median() if len(lives) else 0)
    times = np.linspace(rows.time.min(), reach, 100)
    ax = book.figure(height=3.6)
    ax.plot(points.time, points.value, "o", ms=2.5, color=book.INK)
    ax.axhline(threshold, color=book.RED, ls="--")
    ax.margins(y=0.08)
    ax.set_ylim(ax.get_ylim())
    ax.plot(times, _predict(shown, times[:, None], model), lw=0.7, alpha=0.7, **book.OURS)
    ax.set_xlabel(f"Time ({time_unit})", parse_math=False)
    ax.set_ylabel("Measurement")
    some = (
        f" {len(shown)} of the {len(paths):,} units are shown." if len(shown) < len(paths) else ""
    )
    book.show(
        f"Each unit's readings and trend. The dashed line is the threshold.{some}",
        alt="Readings against time, with a fitted trend for each unit and a dashed threshold.",
    )
