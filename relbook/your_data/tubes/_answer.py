"""Which unit goes first, and how long the system has left."""

import warnings
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd

from lib import degradation
from lib._checks import between, one_of, whole
from lib.degradation._direction import way_to_failure
from relbook.advice import Advice, Cure
from relbook.reading import ReadError

from .._answer import CANNOT_TELL, Answer, checked
from .._per_cent import limit_as_shown
from .._records import Records
from .._remember import remembered
from .._time import unit_name
from .._wording import counted, three_figures
from . import _draw, _larger, _ranking, _screen, _shapes, _words
from ._calendar import Calendar, run_on
from ._words import MAY_NEVER_FAIL, NO_TIME_LEFT, TIME_LEFT, from_now, listed, reaching, span

_FIXED_SHAPES = ["linear", "exponential", "power"]
# In full, so that nothing depends on the order of the file's rows.
_ORDER = ["time", "unit", "value"]
_AUTO = Cure("MODEL", "auto")


@remembered
def answer(
    records: Records,
    *,
    threshold: float,
    model: str = "linear",
    n_units: int | None = None,
    n_failed: int = 1,
    time_unit: str | None = None,
) -> Answer:
    """The time until `n_failed` of the units have reached `threshold`.

    `model` is as in `degradation.forecast`. With an `n_units` other than the number in the file,
    the file's units are a sample from a system of that many, all new at the same time.

    The verdict is "time left", "no time left", "may never fail" or, where a sample's units differ
    too much in age for the system to have one, "life from new". The numbers are the time ``left``,
    and the ``lower`` and ``upper`` ends of its 95% interval. A time that has passed is 0.
    With dates they count from the last inspection, and units read before it have run on since.
    """
    result = Answer.about(records)
    time_unit = result.unit_of(records, time_unit, "days")
    name = unit_name(time_unit)
    checked(one_of, model, "MODEL", ["robust", "auto", *_FIXED_SHAPES, "fitted"])
    threshold = checked(between, threshold, "THRESHOLD", -np.inf, np.inf)
    threshold = limit_as_shown(result, records, threshold)
    rows = _usable(result, records, model, threshold)
    if rows.empty:
        return result.cannot_tell("the file has no readings that can be used.")
    result.restated = _words.restated(
        records.table, records.settings.get("VALUE_COLUMN"), threshold, name
    )
    measured, k = records.table.unit.nunique(), checked(whole, n_failed, "N_FAILED")
    n = measured if n_units is None else checked(whole, n_units, "N_UNITS")
    if k > n:
        text = f"N_FAILED is {k:,}, but the system has only {counted(n, 'unit')}."
        if n_units is None and not records.settings.get("UNIT_COLUMN"):
            text += " If a column names the units, set UNIT_COLUMN to it."
            raise ReadError(text, Cure("UNIT_COLUMN"), Cure("N_FAILED"))
        raise ReadError(text, Cure("N_FAILED"))
    if why := _screen.untracked(result, records.table, name):
        return result.cannot_tell(why)
    first, change = _first_readings(records.table)
    way = way_to_failure(first.time, first.value, threshold) or np.sign(change)
    slight = _screen.slight_wear(rows, threshold)
    if not way or (way * change < 0 and not slight):
        why = (
            "most units are moving away from the threshold. Either they were already past it "
            "when first read, or THRESHOLD is on the wrong side."
        )
        return result.cannot_tell(Advice(why, Cure("THRESHOLD")))
    kept = _screen.without_dropouts(result, records.table.sort_values(_ORDER), threshold, way)
    if len(kept) < len(records.table):
        rows = kept[(kept.time > 0) | (model != "power")]
        slight = _screen.slight_wear(rows, threshold)
    # Any other reading at or past the threshold is a failure, whatever the trend says.
    past = kept[way * (kept.value - threshold) >= 0]
    failed_by = past.groupby("unit").time.min().sort_values(kind="stable")
    latest = kept.groupby("unit").value.last()[failed_by.index]
    back = latest.index[way * (latest - threshold) < 0]
    if len(failed_by):
        result.doubt(
            f"The readings show {counted(len(failed_by), 'unit')} at or past the threshold: "
            f"{listed(failed_by.index)}."
        )
        if len(back):
            where = past[past.unit.isin(back)].drop_duplicates("unit")
            named = pd.Index([f"{unit} in row {row}" for row, unit in where.unit.items()])
            result.warn(
                f"Read at or past the threshold, but sound when last read: {listed(named)}. "
                "Check for noise, a slip or a renewal, which needs a name of its own."
            )
    if over := len(failed_by) >= k:
        result.verdict = NO_TIME_LEFT
        result.give(left=0)
        result.sentence = (
            f"No time is left: the system fails with {counted(k, 'unit')}, and the readings show "
            f"{len(failed_by):,} at or past the threshold."
        )

    if slight and not over:
        result.figures.append(partial(_draw.readings, rows, threshold, name))
        return result.cannot_tell(f"{slight} Read the units again when they are older.")

    direction = "rising" if way > 0 else "falling"
    fit = partial(
        degradation.forecast, rows.unit, rows.time, rows.value, threshold=threshold,
        direction=direction,
    )  # fmt: skip
    try:
        with result.noting_warnings():
            # The verdict goes into the answer's own sentence.
            warnings.simplefilter("ignore", degradation.BacktestWarning)
            forecast = fit(model=model)
    except ValueError as refusal:
        result.figures.append(partial(_draw.readings, rows, threshold, name))
        result.doubt(f"No forecast could be made. {refusal}")
        return result if over else result.cannot_tell(f"the readings allow no forecast. {refusal}")

    robust = model == "robust"
    if over and robust and max(len(failed_by) - len(back), forecast.units.failed.sum()) < k:
        # Neither the latest readings nor the fitted paths bear the earlier readings out.
        over, result.numbers = False, {}
    by_shape = []
    for shape in _shapes.in_play(forecast)[: 1 if n == measured else None]:
        lines = _own_lines(rows, shape.model, threshold, direction)
        by_shape.append(_larger.projected_lives(rows, shape.units, lines.failure_time, failed_by))
    lives = by_shape[0]
    calendar = Calendar.of(records, rows)
    result.table, first_to_go = _ranking.who_goes_first(rows, forecast.units, lives.life, calendar)
    # A sample stands for a system of one age, which has no unit's own dates.
    calendar = calendar if n == measured else None
    from_today = run_on(forecast, calendar)
    if model in _FIXED_SHAPES:
        result.table["R²"] = lines.r_squared
    result.figures.append(partial(_draw.fans, rows, forecast, result.table, threshold, name))
    _check_trends(result, forecast.units)
    if robust:
        _compare_counts(result, from_today, len(failed_by), k if over else 0, name)
    elif over or n == measured:
        _check_borderline(result, forecast, threshold, k)
    if over:
        pass
    elif len(forecast.units) < measured:
        why = f"some units were read only at time 0, which the power model cannot use. Try {_AUTO}."
        result.cannot_tell(Advice(why, _AUTO))
    elif n == measured:
        _these_units(result, from_today, rows, k, name, calendar, first_to_go)
    else:
        result.table["life"] = lives.life.where(lives.known, np.inf)
        _larger.system(result, forecast, by_shape, n, k, name)
    # The back-test is of these units' readings, and says nothing of a life distribution's tail.
    ahead = result.numbers.get("left", np.inf) if n == measured and not over else np.inf
    if not over and result.verdict != CANNOT_TELL:
        # Of a sample, the same share must fail as of the system, and one more at least.
        share = min(max(-(-k * measured // n), int(forecast.units.failed.sum()) + 1), measured)
        with suppress(ValueError), warnings.catch_warnings(action="ignore"):
            every = from_today if robust else run_on(fit(model="robust"), calendar)
            text, wide = _shapes.compare(
                result, from_today, every, k if n == measured else share, name
            )
            result.sentence += f" {text}" if robust and text else ""
            ahead = np.inf if wide else ahead
    _report_backtest(result, forecast, model, ahead)
    return result


def _usable(result: Answer, records: Records, model: str, threshold: float) -> pd.DataFrame:
    rows = records.table
    left_out = (rows.time == 0) & (model == "power")
    if left_out.any():
        result.doubt("The power model cannot use readings at time 0, so they were left out.")
    if model in ("exponential", "power"):
        fault = (
            f"a measurement of zero or {'more' if threshold < 0 else 'less'}, which the {model} "
            f"model cannot use (try {_AUTO})"
        )
        usable = (rows.value * (-1 if threshold < 0 else 1) > 0) | left_out
        records.require(usable, fault, _AUTO)
    return rows[~left_out.to_numpy()].sort_values(_ORDER)


def _first_readings(rows: pd.DataFrame) -> tuple[pd.DataFrame, float]:
    """Each unit's first reading, and the median change since then among those read again."""
    visits = rows.groupby(["unit", "time"], as_index=False).value.mean()
    by_unit = pd.DataFrame(visits).groupby("unit")[["time", "value"]]
    first, last = by_unit.first(), by_unit.last()
    changes = (last.value - first.value)[last.time > first.time]
    return first, changes.median() if len(changes) else 0


def _own_lines(rows: pd.DataFrame, shape: str, threshold: float, direction: str) -> pd.DataFrame:
    """Each unit's own trend, where it has one."""
    rows = rows[rows.time > 0] if shape == "power" else rows
    rows = rows[rows.groupby("unit").time.transform("nunique").to_numpy() > 1]
    if rows.empty or shape not in _FIXED_SHAPES:
        return pd.DataFrame(columns=["failure_time", "r_squared"], dtype=float)
    if shape != "linear" and threshold < 0:  # The logarithm is of the magnitude.
        rows, threshold = rows.assign(value=-rows.value), -threshold
        direction = "falling" if direction == "rising" else "rising"
    return degradation.fit_paths(
        rows.unit, rows.time, rows.value, threshold=threshold, model=shape, direction=direction
    )


def _report_backtest(
    result: Answer, forecast: degradation.Forecast, model: str, ahead: float
) -> None:
    """A failed test is always told. A pass vouches only for a forecast within twice its reach."""
    backtest, chosen = forecast.backtest, model in ("auto", "robust")
    held = backtest.passed and backtest.covered >= 0.8
    verdict = backtest.verdict
    if held and ahead > 2 * backtest.reach and model != "robust":
        verdict = (
            f"In the back-test, its intervals held {backtest.covered:.0%} of {backtest.n:,} later "
            "readings, but that does not test this answer."
        )
    elif (
        result.verdict != CANNOT_TELL
        and result.numbers != {"left": 0}
        and not (held and model == "robust")
    ):
        result.sentence += f" {verdict}"
    how = "The back-test chose" if model == "auto" and backtest.n else "The forecast follows"
    text = f"{how} {forecast.shape}. {verdict}"
    if backtest.n and not held and not chosen:
        text = Advice(f"{text} Try {_AUTO}.", _AUTO)
    result.findings.insert(0, (held, text))


def _check_trends(result: Answer, units: pd.DataFrame) -> None:
    never = units.index[np.isinf(units.left)]
    result.check(
        never.empty,
        "Every unit is heading for the threshold.",
        f"The fitted trend levels off or moves away for {counted(len(never), 'unit')}: "
        f"{listed(never)}.",
    )


def _compare_counts(
    result: Answer, forecast: degradation.Forecast, by_readings: int, k: int, name: str
) -> None:
    """Give the fitted paths' count of failures, and their time left if `k` readings say none is."""
    by_paths = int(forecast.units.failed.sum())
    text = (
        f"A reading can be on the wrong side by chance. By their fitted paths, which the table "
        f"follows, the count of failed units is {by_paths:,}, not {by_readings:,}"
    )
    if by_paths < k and np.isfinite((times := forecast.system(k)).left):
        left, lower, upper = from_now(times, forecast.units.last_time.max())
        result.warn(f"{text}, which leaves {three_figures(left)} {name} ({span(lower, upper)}).")
    elif by_paths != by_readings:
        result.doubt(f"{text}.")


def _check_borderline(
    result: Answer, forecast: degradation.Forecast, threshold: float, k: int
) -> None:
    """Noise can put a reading on the wrong side, which matters if about `k` units have failed."""
    units = forecast.units
    now = forecast.predict(units.index, units.last_time.to_numpy())
    near = units.index[((now.lower < threshold) & (threshold < now.upper)).to_numpy()]
    if abs(k - 0.5 - units.failed.sum()) < 2 * len(near):
        result.warn(
            f"Within the noise of a reading, {counted(len(near), 'unit')} may be on either side of "
            f"the threshold: {listed(near)}. The answer does not allow for that. Measure again."
        )


def _these_units(
    result: Answer,
    forecast: degradation.Forecast,
    rows: pd.DataFrame,
    k: int,
    name: str,
    calendar: Calendar | None,
    first_to_go: str,
) -> None:
    units = forecast.units
    running = result.table.index[~units.failed[result.table.index].to_numpy()]
    since = "each unit's last reading"
    left, lower, upper = from_now(forecast.system(k), units.last_time.max())
    event = reaching(k, len(units), "these ")
    if np.isnan([left, lower]).any():
        result.cannot_tell(f"these readings cannot say when {event}.")
        return
    if calendar:
        since = f"the last inspection ({calendar.written(calendar.now)})"
        _warn_of_old_readings(result, calendar, running, left)
    if left == 0 or units.failed.all():
        result.verdict = NO_TIME_LEFT
        result.give(left=0, lower=lower, upper=upper)
        result.sentence = (
            f"No time is left: by the fitted paths, the point at which {event} has probably come "
            f"(time left: {span(lower, upper)})."
        )
        if calendar:
            result.sentence += f" That is as of {since}.{first_to_go}"
        return
    if np.isfinite(left) and np.isinf(upper) and not forecast.backtest.n:
        result.cannot_tell(
            f"the readings are too few to test a forecast, or to show that {event} at all "
            f"({span(lower, upper)})."
        )
        return
    result.verdict = TIME_LEFT
    result.give(left=left, lower=lower, upper=upper)
    if np.isinf(left) and any(np.isfinite(one.system(k).left) for one in _shapes.in_play(forecast)):
        result.sentence = (
            f"Count on only {three_figures(lower)} {name}, from {since}, until "
            f"{event}. It may be far longer, but the readings cannot say."
        )
        return
    if np.isinf(left):
        result.verdict = MAY_NEVER_FAIL
        soonest = ""
        if np.isfinite(lower):
            soonest = f", and is unlikely to within {three_figures(lower)} {name}"
        result.sentence = f"On these trends, the point at which {event} may never come{soonest}."
        return
    dates = f" {calendar.in_dates(left, lower, upper)}" if calendar else ""
    done = f" That counts the {units.failed.sum():,} already there." if units.failed.any() else ""
    result.sentence = (
        f"About {three_figures(left)} {name} are left, from {since}, until "
        f"{event} ({span(lower, upper)}).{dates}{done}{first_to_go}"
    )
    # The unit expected to be the k-th to fail is the one on which the answer leans.
    kth = result.table.index[k - 1]
    if caution := forecast.backtest.caution(left + (calendar.since_read[kth] if calendar else 0)):
        result.warn(caution)
    _larger.check_reach(result, result.table.life[kth], rows.time.max())
    once = int((rows.groupby("unit").time.nunique()[running] == 1).sum())
    if once:
        result.doubt(
            f"With a single inspection, the forecast for {counted(once, 'unit')} rests mostly on "
            "the others."
        )


def _warn_of_old_readings(
    result: Answer, calendar: Calendar, running: pd.Index, left: float
) -> None:
    since = calendar.since_read[running]
    if len(old := since.index[since > left / 10]):
        earliest = calendar.written(calendar.last_read[old].min())
        result.warn(
            f"The units were last read on different dates, from {earliest} to "
            f"{calendar.written(calendar.now)}. Those read earlier are taken to have run on since: "
            f"{listed(old)}. Read them again, or leave out any that is no longer in service."
        )
