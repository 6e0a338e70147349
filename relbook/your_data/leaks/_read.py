"""From a sheet to a table of events, or of rates by age."""

from collections.abc import Iterable

import pandas as pd

from relbook.advice import Advice, Cure
from relbook.reading import ReadError, Sheet

from .. import _differences, _logs, _suspects
from .._moments import is_column, is_set
from .._records import Records
from .._remember import remembered
from .._time import in_unit
from . import _clock, _doubts, _windows

# The settings of each set may name one column: a count of 0 is a status, and so on.
_MAY_SHARE = (
    {"AGE_COLUMN", "END_COLUMN", "AS_OF"},
    {"START_COLUMN", "WATCHED_FROM", "UNIT_COLUMN"},
    {"STATUS_COLUMN", "COUNT_COLUMN"},
)


@remembered
def read(
    sheet: Sheet,
    *,
    age: str,
    unit: str | None = None,
    status: str | None = None,
    end: str | None = None,
    start: object = None,
    rate: str | None = None,
    time_unit: str = "years",
    count: str | None = None,
    watched_from: object = None,
    as_of: object = None,
    gaps: bool = False,
    failure_words: Iterable[str] | None = None,
) -> Records:
    """With `rate`, the file holds rates by age. Otherwise it holds events.

    `start` (when a unit was new), `watched_from` and `as_of` (when its records begin and end) are
    each a column, or one value for all: dates if `age` holds dates, and otherwise numbers.
    With `gaps`, `age` holds the time since the unit's previous row.

    For events the table has ``unit``, ``age``, ``event``, ``count`` (0 where there was no event),
    and the ages at which the unit's records ``start`` and ``end``. If any unit was watched in
    several windows, each window is a ``unit``, and ``system`` says whose it is.
    """
    _logs.require_set(AGE_COLUMN=age, TIME_UNIT=time_unit)
    if rate:
        _logs.one_role_each(sheet, AGE_COLUMN=age, RATE_COLUMN=rate)
        records, why = _read_rates(sheet, age, rate, time_unit), "the file holds rates by age"
        sheet.notes.extend(_suspects.needless(why, UNIT_COLUMN=unit, STATUS_COLUMN=status))
        records.warnings += _suspects.needless(
            why,
            START_COLUMN=start,
            END_COLUMN=end,
            WATCHED_FROM=watched_from,
            AS_OF=as_of,
            COUNT_COLUMN=count,
            GAPS=gaps,
        )
        return records
    clock = {"AGE_COLUMN": age, "END_COLUMN": end, "START_COLUMN": start}
    clock |= {"WATCHED_FROM": watched_from, "AS_OF": as_of}
    roles = {"UNIT_COLUMN": unit, "STATUS_COLUMN": status, "COUNT_COLUMN": count}
    _logs.one_role_each(sheet, *_MAY_SHARE, **clock, **roles)
    if not (status or end or count or gaps) and not is_set(as_of):
        raise ReadError(
            "Set END_COLUMN or STATUS_COLUMN, to show how long each unit was watched. For a log "
            "of work orders, set WATCHED_FROM and AS_OF to when the records begin and end. For "
            "times between failures, set GAPS = True.",
            Cure("END_COLUMN"),
            Cure("STATUS_COLUMN"),
            Cure("WATCHED_FROM"),
            Cure("AS_OF"),
            Cure("GAPS", True),
        )
    if gaps and end and sheet.find(end) == sheet.find(age):
        end = clock["END_COLUMN"] = None
    units = sheet.names(unit) if unit else pd.Series("the system", sheet.cells.index)
    times = pd.DataFrame(_logs.times_of_log(sheet, time_unit, **clock))
    if gaps:
        times["AGE_COLUMN"] = _clock.summed_gaps(times, units)

    event = sheet.failed(status, failure_words) if status else times.AGE_COLUMN.notna()
    counts = sheet.numbers(count) if count else event.fillna(False).astype(int)
    event = event & (counts != 0) if count else event
    quiet = ~event.fillna(True).astype(bool)
    opening = closing = pd.Series(False, quiet.index)
    if status and not gaps:
        opening, closing = _windows.marks(sheet, status, times.AGE_COLUMN, units, quiet)
    if opening.any() and "WATCHED_FROM" not in times:
        times["WATCHED_FROM"] = times.AGE_COLUMN.where(opening)
    last_seen = _last_seen(times, units, quiet & ~opening, gaps)
    closed = _clock.closing_times(sheet, times, units, last_seen)
    ages = _clock.to_ages(sheet, times, units, closed, time_unit)
    table = ages.assign(unit=units, event=event, count=counts)
    records = Records(
        sheet, table[["unit", "age", "event", "count", "start", "end"]], time_unit=time_unit
    )
    if not status:
        records.warnings += _suspects.needless(
            "no column gives a status", FAILURE_WORDS=failure_words
        )
    _check_rows(records, times, closed)
    if status and opening.any():
        _windows.say_what_opens(records, sheet.labels(status)[opening])
    has_end = "AS_OF" in times or "END_COLUMN" in times
    # Where the end is given, the other rows may be services, which close nothing.
    repeated = [opening] if has_end else [opening, closing]
    if opening.any() and any(units[marked].duplicated().any() for marked in repeated):
        windows = _windows.paired(records, opening, closing, may_run_on=has_end)
    else:
        windows = _windows.from_columns(records.table, ages)
    one_start = not is_column(sheet, watched_from) if is_set(watched_from) else not opening.any()
    _keep_to_window(records, times, one_start)

    _doubts.of_times(records, times, time_unit, gaps)
    if (windows.groupby("unit").start.nunique() > 1).any():
        _windows.split(records, windows, ages.opens)
    elif end and not times.END_COLUMN.equals(times.AGE_COLUMN):
        _windows.doubt_several_ends(records, times.END_COLUMN)
    elif "AS_OF" not in times:
        _windows.doubt_several_ends(records, times.AGE_COLUMN.where(closing))
    used = [*clock.values(), *roles.values()]
    _doubts.of_columns(records, used, given={*times, *(name for name in roles if roles[name])})
    _doubts.of_duplicates(records, gaps)
    _differences.of_rates(records, used)
    return records


def _read_rates(sheet: Sheet, age: str, rate: str, time_unit: str) -> Records:
    table = pd.DataFrame(
        {"age": in_unit(sheet, sheet.numbers(age), time_unit), "rate": sheet.numbers(rate)}
    )
    records = Records(sheet, table, time_unit=time_unit)
    records.skip_blanks("age", "rate")
    _require_rows(records)
    records.require(records.table.age >= 0, "a negative age")
    records.require(records.table.rate > 0, "a rate that is not above zero")
    records.table = records.table.sort_values(["age", "rate"])
    records.warn_of_unused([age, rate], [_suspects.GROUP])
    records.warn_of_duplicates()
    return records


def _last_seen(times: pd.DataFrame, units: pd.Series, quiet: pd.Series, gaps: bool) -> pd.Series:
    """The times that show how long a unit was watched. `quiet` marks the rows with no event."""
    when = times.AGE_COLUMN
    if "END_COLUMN" in times:
        return times.END_COLUMN
    if gaps and "AS_OF" not in times:
        return when
    if "WATCHED_FROM" in times:
        quiet = quiet & (when != times.WATCHED_FROM)
    sightings = when.where(quiet)
    # In a log, a row with no failure is other work, such as a service, and closes nothing.
    is_log = (when > sightings.groupby(units).transform("min")).any()
    return sightings.mask(quiet) if is_log and "AS_OF" in times else sightings


def _check_rows(records: Records, times: pd.DataFrame, closed: pd.Series) -> None:
    records.skip_blanks("unit")
    records.skip(records.table.event.isna(), "as the status is blank")
    records.table = records.table.astype({"event": bool})
    if (unseen := closed[records.table.index].isna()).any():
        raise ReadError(
            f"Nothing shows how long the unit in row {unseen.idxmax()} was watched. Give it an "
            "end, or a last row with status 0, or set AS_OF to when the records end.",
            Cure("AS_OF"),
        )
    _skip_aloud(records, records.table.end.isna(), "as nothing shows when the unit was new")
    if _clock.is_dated(times):
        # A register keeps an asset's number when it is renewed, and overwrites its date.
        earlier = (records.table.age < 0) & (records.table.end >= 0)
        _skip_aloud(records, earlier, "as the date is before the unit was new")
    if "AS_OF" in times:
        too_new = (records.table.end <= 0) & (closed >= times.AS_OF)[records.table.index]
        records.skip(too_new, "as the unit was new after the records end")
    _require_rows(records)
    rows = records.table
    whole = (rows["count"] >= 0) & (rows["count"] % 1 == 0)
    records.require(whole | ~rows.event, "a count of events that is not a whole number")
    records.require(rows.age.notna() | ~rows.event, "an event with no age")
    records.require(~(rows.age < 0) & (rows.end >= 0), "a negative age")
    records.require((rows.age != 0) | ~rows.event, "an event at age 0, before the unit had run")
    if (several := ~rows.event & (rows["count"] > 1)).any():
        records.warn(
            f"Row {several.idxmax()} has no event, but a count above 1. COUNT_COLUMN counts "
            "events, not units: give each unit a row of its own.",
            Cure("COUNT_COLUMN"),
        )


def _require_rows(records: Records) -> None:
    if records.table.empty:
        raise ReadError(f"No row is left to use. {' '.join(records.skipped)}")


def _skip_aloud(records: Records, rows: pd.Series, why: str) -> None:
    if rows.any():
        records.warn(f"We left out {rows.sum():,} of the rows, {why}. They may not be typical.")
        records.skip(rows, why)


def _keep_to_window(records: Records, times: pd.DataFrame, one_start: bool) -> None:
    """Leave uncounted the events outside a span set for all. Any other stray event is a fault."""
    rows = records.table
    beyond = (times.AGE_COLUMN > times.AS_OF)[rows.index] if "AS_OF" in times else False
    early, late = rows.event & (rows.age < rows.start), (rows.age > rows.end) | beyond
    records.require(~early | one_start, "an event before its unit's records begin")
    cures = Cure("AS_OF"), Cure("GAPS", True)
    hint = "for a log, set AS_OF; for times between events, GAPS = True"
    records.require(~late | beyond, f"an event after its unit was last seen ({hint})", *cures)
    outside = early | (late & rows.event)
    if outside.any():
        note = (
            f"The events in {outside.sum():,} of the rows came before WATCHED_FROM or after AS_OF, "
            "and were not counted."
        )
        records.sheet.notes.append(Advice(note, Cure("WATCHED_FROM"), Cure("AS_OF")))
    event = rows.event & ~outside
    records.table = rows.assign(event=event, count=rows["count"].where(event, 0).astype(int))
    records.skip(rows.start > rows.end, "as the unit was gone before the records begin")
    if records.table.empty:
        raise ReadError(
            "No unit was watched: WATCHED_FROM is after every unit's end.", Cure("WATCHED_FROM")
        )
