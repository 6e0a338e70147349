"""From a sheet to a table of readings, each with its unit and age."""

from collections.abc import Iterable

import pandas as pd

from relbook.advice import Cure
from relbook.reading import ReadError, Sheet

from .. import _differences, _suspects
from .._moments import is_column, is_set, moment, on_one_clock
from .._per_cent import measured
from .._records import Records
from .._remember import remembered
from .._time import are_calendar_years, elapsed, unit_name
from ._words import UNNAMED

_INSTALLED = _suspects.Suspect(
    r"install\w*|commission\w*|fitted|built|new|in service|start\w*",
    _suspects.are_times,
    "when each unit was new",
    "START_COLUMN",
)
_NAMES = _suspects.Suspect(
    r"units?|id|serial|name|tag|item|specimen|device|asset",
    lambda sheet, name: sheet.labels(name).nunique() > 1,
    "the units' names",
    "UNIT_COLUMN",
)


@remembered
def read(
    sheet: Sheet,
    *,
    unit: str | None,
    time: str | None = None,
    value: str | None = None,
    ignore: Iterable[str] = (),
    start_date: str | None = None,
    time_unit: str = "days",
    start: str | None = None,
) -> Records:
    """Without `time` and `value`, each other column is an inspection, named by its time.

    Without `unit`, each row of such a sheet is a unit, and any other sheet holds one unit.
    `start`, or `start_date`, says when the units were new: a column, or one date or time for all.

    The table has ``unit``, ``time`` (the unit's age) and ``value``, and ``date`` if the file has
    dates, calendar years or another clock on which the units were new at different times.
    """
    if bool(time) != bool(value):
        raise ReadError(
            "Set both TIME_COLUMN and VALUE_COLUMN, or neither for a column per inspection.",
            Cure("TIME_COLUMN"),
            Cure("VALUE_COLUMN"),
        )
    if start and start_date:
        raise ReadError(
            "Set START_COLUMN or START_DATE, but not both.",
            Cure("START_COLUMN"),
            Cure("START_DATE"),
        )
    ignored = [ignore] if isinstance(ignore, str) else list(ignore or ())
    setting, new = ("START_DATE", start_date) if is_set(start_date) else ("START_COLUMN", start)
    start = new if is_column(sheet, new) else None
    if time and value:
        times = on_one_clock(sheet, time_unit, TIME_COLUMN=time, **{setting: new})
        units = sheet.names(unit) if unit else UNNAMED
        table = pd.DataFrame(
            {"unit": units, "time": times["TIME_COLUMN"], "value": measured(sheet, value)}
        )
        if setting in times:
            table["new"] = times[setting]
        sheet.notes.extend(_suspects.needless("each row is one reading", IGNORE_COLUMNS=ignored))
    else:
        table = _column_per_inspection(sheet, unit, [start, *ignored])
        if is_set(new):
            table["new"] = moment(sheet, setting, new, table.time, time_unit)
    records = Records(sheet, table, time_unit=time_unit)
    records.skip_blanks("unit", "time", "value")
    if not records.table.empty:
        _count_ages(records, time_unit)
    records.require(records.table.time >= 0, "a negative time, or a date before its unit was new")

    suspects = []
    if not start:
        suspects.append(_INSTALLED)
    if not unit:
        suspects.append(_NAMES)
    records.warn_of_unused([unit, time, value, start], suspects)
    inspections = [] if time else _suspects.unused_names(sheet, ignored)
    _differences.of_wear(records, [unit, time, value, start, *inspections])
    # Rows with no names are the same whenever two units wear alike.
    records.warn_of_duplicates(ties_are_usual=not unit)
    return records


def _column_per_inspection(
    sheet: Sheet, unit: str | None, ignored: list[str | None]
) -> pd.DataFrame:
    others = {sheet.find(name) for name in (unit, *ignored) if name}
    names = [name for name in sheet.columns if name not in others]
    if not names:
        raise ReadError("The file has no columns of measurements beside the units' names.")
    try:
        when, rows = sheet.header_times(names), sheet.cells.index
    except ReadError as error:
        raise ReadError(
            f"{error} If each row is one reading, set TIME_COLUMN and VALUE_COLUMN.",
            *error.cures,
            Cure("TIME_COLUMN"),
            Cure("VALUE_COLUMN"),
        ) from None
    units = pd.DataFrame({"unit": sheet.names(unit) if unit else rows.map("row {}".format)}, rows)
    parts = [units.assign(time=t, value=measured(sheet, name)) for name, t in when.items()]
    return pd.concat(parts).sort_index(kind="stable")


def _count_ages(records: Records, time_unit: str) -> None:
    """Turn dates, or calendar years, into the time since each unit was new."""
    when = records.table.time
    dated = when.dtype.kind == "M"
    if "new" in records.table:
        new = _own_starts(records)
        note = f"Each unit's time is counted in {unit_name(time_unit)} from when it was new."
    elif dated:
        new = when.min()
        note = f"Time is counted in {unit_name(time_unit)} from {new:%Y-%m-%d}."
    elif are_calendar_years(when, time_unit):
        new = pd.Series(when.min(), when.index)
        note = f"The times are calendar years, and are counted from {new.iloc[0]:g}."
    else:
        return
    firsts = when.groupby(records.table.unit.to_numpy()).min()
    guessed = "new" not in records.table
    if guessed and firsts.max() - firsts.min() > (when.max() - when.min()) / 4:
        records.warn(
            "The units were first read at very different dates, but were taken to be of one "
            "age. If they are not, set START_COLUMN.",
            Cure("START_COLUMN"),
        )
    table = records.table[["unit", "time", "value"]].assign(time=elapsed(when, new, time_unit))
    one_clock = dated or guessed or new.nunique() > 1
    records.table = table.assign(date=when) if one_clock else table
    records.skipped.append(note)


def _own_starts(records: Records) -> pd.Series:
    """When each row's unit was new, which need be written only once for a unit."""
    rows = records.table
    new = rows.groupby("unit").new.transform("first")
    records.require(
        rows.new.isna() | (rows.new == new),
        "a second date at which its unit was new (a replacement needs a name of its own)",
    )
    records.require(new.notna(), "a unit with nothing in START_COLUMN")
    return new
