"""Counts and exposures, from a table of them or from a log with a row for each event."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from relbook.advice import Cure
from relbook.reading import ReadError, Sheet

from .. import _logs, _suspects
from .._records import Records
from .._remember import remembered
from .._time import days_in, elapsed, in_unit
from .._wording import counted

# Where even the quietest unit has more events than this, none is likely to have had none.
_FEW_EVENTS = 5
_EVENTS = replace(_suspects.COUNT, setting="EVENTS_COLUMN")
_WINDOW = {"start": Cure("WATCHED_FROM"), "end": Cure("AS_OF")}


@remembered
def read(
    sheet: Sheet,
    *,
    unit: str,
    events: str | None = None,
    exposure: str | None = None,
    period: str | None = None,
    date: str | None = None,
    watched_from: Any = None,
    as_of: Any = None,
    time_unit: str = "hours",
) -> Records:
    """With `date`, the file is a log, and a unit's exposure runs from `watched_from` to `as_of`.

    Each of those two is a column, or one date or time for all.
    """
    _logs.require_set(UNIT_COLUMN=unit)
    roles = {"UNIT_COLUMN": unit, "EVENTS_COLUMN": events}
    window = {"WATCHED_FROM": watched_from, "AS_OF": as_of}
    if date:
        if period:
            cure = Cure("PERIOD_COLUMN", None)
            raise ReadError(f"A log has no periods. Set {cure}.", cure)
        _logs.require_set(EXPOSURE_UNIT=time_unit)
        _logs.one_role_each(sheet, **roles, DATE_COLUMN=date, **window)
        times = _logs.times_of_log(sheet, time_unit, DATE_COLUMN=date, **window)
        records = _read_log(sheet, unit, events, times, time_unit)
        suspects = [_suspects.WATCHED_FROM, _suspects.GROUP] + ([] if events else [_EVENTS])
        records.warn_of_unused([unit, date, events, watched_from, as_of], suspects)
        why = "a log's exposure is the time watched"
        sheet.notes.extend(_suspects.needless(why, EXPOSURE_COLUMN=exposure))
    elif events and exposure and not any(_is_dated(sheet, name) for name in (events, exposure)):
        _logs.one_role_each(sheet, **roles, EXPOSURE_COLUMN=exposure, PERIOD_COLUMN=period)
        records = _read_counts(sheet, unit, events, exposure, period, time_unit)
        records.warn_of_unused([unit, events, exposure, period], [_suspects.GROUP])
        records.warnings += _suspects.needless("only a log of dated events needs it", **window)
    else:
        raise ReadError(
            "Set EVENTS_COLUMN and EXPOSURE_COLUMN to columns of numbers. If each row is one "
            "event, set EVENTS_COLUMN = None, DATE_COLUMN, WATCHED_FROM and AS_OF instead.",
            Cure("EVENTS_COLUMN"),
            Cure("EVENTS_COLUMN", None),
            Cure("EXPOSURE_COLUMN"),
            Cure("DATE_COLUMN"),
            *_WINDOW.values(),
        )
    records.time_unit = time_unit
    records.warn_of_duplicates()
    return records


def totals(records: Records) -> pd.DataFrame:
    """Each unit's ``events`` and ``exposure``."""
    # Every row of a log carries its unit's whole exposure.
    exposure = "first" if "date" in records.table else "sum"
    return records.table.groupby("unit", sort=False).agg({"events": "sum", "exposure": exposure})


def _read_counts(
    sheet: Sheet, unit: str, events: str, exposure: str, period: str | None, time_unit: str
) -> Records:
    columns = {
        "unit": sheet.names(unit),
        "events": sheet.numbers(events),
        "exposure": in_unit(sheet, sheet.numbers(exposure), time_unit, "EXPOSURE_UNIT"),
    }
    if period:
        columns["period"] = sheet.times(period)
    records = Records(sheet, pd.DataFrame(columns))
    records.skip_blanks(*columns)
    rows = records.table
    _require_counts(records)
    records.require(rows.exposure >= 0, "a negative exposure")
    records.require((rows.exposure > 0) | (rows.events == 0), "events but no exposure")
    return records


def _read_log(
    sheet: Sheet, unit: str, events: str | None, times: dict[str, pd.Series], time_unit: str
) -> Records:
    when = times["DATE_COLUMN"]
    if when.dtype.kind == "M":
        days_in(time_unit, "EXPOSURE_UNIT")  # Dates give no miles.
    if "WATCHED_FROM" not in times or "AS_OF" not in times:
        span = f"Its events run from {when.min()} to {when.max()}."
        if when.isna().all():
            span = "It holds no events."
        raise ReadError(
            "A log does not say how long its units were watched. Set WATCHED_FROM and AS_OF to "
            f"when the records begin and end. {span}",
            *_WINDOW.values(),
        )
    columns = {
        "unit": sheet.names(unit),
        "date": when,
        "events": sheet.numbers(events).where(when.notna(), 0) if events else when.notna() * 1,
        "start": times["WATCHED_FROM"],
        "end": times["AS_OF"],
    }
    records = Records(sheet, pd.DataFrame(columns))
    records.skip_blanks("unit", "events")
    _require_counts(records)
    rows = records.table
    for side, cure in _WINDOW.items():
        first = rows.groupby("unit")[side].transform("first")
        records.require(first.notna(), f"a unit with no {cure}", cure)
        same = rows[side].isna() | (rows[side] == first)
        records.require(same, f"its unit's second {cure}", cure)
        rows[side] = first
    fault = "records that end (AS_OF) no later than they begin (WATCHED_FROM)"
    records.require(rows.end > rows.start, fault, *_WINDOW.values())

    if (outside := (rows.date < rows.start) | (rows.date > rows.end)).any():
        records.warn(
            f"We left out {counted(outside.sum(), 'row')} dated before WATCHED_FROM or after "
            f"AS_OF, starting with row {outside.idxmax()}.",
            *_WINDOW.values(),
        )
    records.table = rows[["unit", "date"]].assign(
        events=rows.events.mask(outside, 0), exposure=elapsed(rows.end, rows.start, time_unit)
    )
    _warn_of_gaps(records)
    return records


def _warn_of_gaps(records: Records) -> None:
    rows, events = records.table, totals(records).events
    blank = rows.date.isna()
    if (undated := blank & rows.unit.isin(rows.unit[~blank])).any():
        records.warn(
            f"We left out {counted(undated.sum(), 'row')} with no date, starting with row "
            f"{undated.idxmax()}. If they are events, their units' rates are too low."
        )
    if not blank.any() and 0 < events.min() <= _FEW_EVENTS:
        records.warn(
            "Every unit in the log has an event. If units without one are missing, the rates are "
            "too high: give each of them a row with a blank date."
        )


def _is_dated(sheet: Sheet, name: str) -> bool:
    with suppress(ReadError):  # A missing column is refused later, with its setting.
        return sheet.cells[sheet.find(name)].dtype == object and sheet.times(name).dtype.kind == "M"
    return False


def _require_counts(records: Records) -> None:
    events = records.table.events
    records.require((events >= 0) & (events % 1 == 0), "a count that is not 0, 1, 2, …")
