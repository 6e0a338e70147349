"""Lives, from ages or from dates, with any counts, late entry and inspections."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from lib._checks import between
from lib._lives import with_ties_restored
from relbook.advice import Advice, Cure, Option
from relbook.reading import ReadError, Sheet

from .. import _differences, _suspects
from .._answer import checked
from .._moments import is_set, moment, on_one_clock
from .._records import Records
from .._remember import remembered
from .._time import FAR_FUTURE, days_in, elapsed, in_unit, unit_name
from .._wording import counted, three_figures
from . import _inspections, _labels, _signs
from ._lives import counts

# Some databases write this date for "has not ended".
_FAR_PAST = pd.Timestamp("1900-01-01")


@remembered
def read(
    sheet: Sheet,
    *,
    duration: str | None = None,
    start: str | None = None,
    end: str | None = None,
    status: str | None = None,
    as_of: Any = None,
    time_unit: str = "days",
    count: str | None = None,
    entry: str | None = None,
    last_sound: str | None = None,
    failure_words: Iterable[str] | None = None,
    watched_from: Any = None,
    inspected_every: float | None = None,
    mode: str | None = None,
    group: str | None = None,
) -> _labels.LifeRecords:
    """With `start` and `end`, those are used in place of `duration`.

    The table has the column ``age``, and the rest are named as `lifetimes.fit_life`'s options.
    With `mode` and no `status`, an item with no mode is still running.
    """
    if mode and group:
        raise ReadError(
            "Set MODE_COLUMN or GROUP_COLUMN, but not both. For the modes of one group, pick that "
            "group with KEEP_ONLY.",
            *map(Cure, ["MODE_COLUMN", "GROUP_COLUMN", "KEEP_ONLY"]),
        )
    if failure_words and not (status := status or mode):
        raise ReadError(
            "FAILURE_WORDS needs STATUS_COLUMN, the column that holds those words.",
            Cure("FAILURE_WORDS"),
            Cure("STATUS_COLUMN"),
        )
    _not_both(LAST_SOUND_COLUMN=last_sound, INSPECTED_EVERY=inspected_every)
    _not_both(ENTRY_COLUMN=entry, WATCHED_FROM=watched_from)
    stated = _inspections.failed(sheet, status, failure_words) if status else None
    if mode and not status:
        stated = _labels.has_mode(sheet, mode)
    began = None
    if is_set(start) and end:
        times = on_one_clock(sheet, time_unit, END_COLUMN=end, START_COLUMN=start, AS_OF=as_of)
        began, ended, failed = _spans(sheet, times, stated, bool(last_sound))
        sheet.notes.extend(
            _suspects.needless("ages run from start to end", DURATION_COLUMN=duration)
        )
        ages, duration = elapsed(ended, began, time_unit), None
    elif duration and not start and not end:
        ages = _ages(sheet, duration, None, time_unit)
        failed = ages.notna() if stated is None else stated
    else:
        raise ReadError(
            "Set DURATION_COLUMN, or both START_COLUMN and END_COLUMN.",
            Cure("DURATION_COLUMN"),
            Cure("START_COLUMN"),
            Cure("END_COLUMN"),
        )

    table = pd.DataFrame({"age": ages, "failed": failed})
    if count:
        table["count"] = sheet.numbers(count)
    if entry or is_set(watched_from):
        table["entry"] = _entry(sheet, entry, watched_from, began, time_unit)
    if last_sound:
        table["last_sound"] = _ages(sheet, last_sound, began, time_unit, on_clock=True)
        # An interval with no later end belongs to an item that was sound when last inspected.
        table["age"] = table.age.fillna(table.last_sound.mask(table.failed.fillna(False)))
        table["failed"] = table.failed.mask(ages.isna() & table.failed.isna(), False)
    elif inspected_every is not None:
        step = checked(between, inspected_every, "INSPECTED_EVERY", 0, np.inf)
        table["last_sound"] = _inspections.one_step_before(table, step)
    spans = table.filter(["age", "entry", "last_sound"]).astype(float)
    for name, values in zip(spans, with_ties_restored(*spans.to_numpy().T), strict=True):
        table[name] = table[name].where(spans[name] == values, values)

    records = _labels.LifeRecords(sheet, table, time_unit=time_unit)
    if began is None:
        why = "durations have no start or end to compare it with"
        records.warnings += _suspects.needless(why, AS_OF=is_set(as_of))
    day = 1 / days_in(time_unit) if began is not None and began.dtype.kind == "M" else np.inf
    _keep_usable(records, day, cut_at_entry=is_set(watched_from))
    _inspections.settle(records, status)
    used: list[object] = [duration, start, end, status, count, entry, last_sound]
    used += [watched_from, as_of, mode, group]
    if group:
        _labels.read_groups(records, group)
    if mode:
        _labels.read_modes(records, mode)
    used += _labels.warn_of_modes(records, status, used)
    unset = [
        (_suspects.COUNT, count),
        (_suspects.STATUS, status or mode),
        (_suspects.OTHER_END, last_sound or inspected_every),
        (_suspects.ENTRY, "entry" in table),
    ]
    records.warn_of_unused(used, [suspect for suspect, setting in unset if not setting])
    ends = None if began is None else ended
    _differences.of_lives(records, used, ends, records.groups, has_modes=bool(mode))
    # Equal rows may be different items of the same age.
    records.warn_of_duplicates(ties_are_usual=True)
    _signs.warn_of_signs(records, began, time_unit)
    return records


def _not_both(**settings: object) -> None:
    if all(map(is_set, settings.values())):
        raise ReadError(f"Set {' or '.join(settings)}, but not both.", *map(Cure, settings))


def _spans(
    sheet: Sheet, times: dict[str, pd.Series], stated: pd.Series | None, inspected: bool
) -> tuple[pd.Series, pd.Series, pd.Series]:
    """Each item's start, end and status. One that had not ended by AS_OF is censored there."""
    began, ended = times["START_COLUMN"], times["END_COLUMN"]
    dated = began.dtype.kind == "M"
    if dated:
        stand_in = (ended >= FAR_FUTURE) | ((ended <= _FAR_PAST) & (ended < began))
        if stand_in.any():
            sheet.notes.append(
                f"In column {ended.name!r}, {ended[stand_in].iloc[0]:%Y-%m-%d} or the like was "
                f"read as no end yet, in {counted(stand_in.sum(), 'row')}."
            )
            if stated is not None and (wrong := stand_in & stated.fillna(False)).any():
                raise ReadError(f"Row {wrong.idxmax()} has a failure, but no real end date.")
        ended = ended.mask(stand_in)
    failed = ended.notna() if stated is None else stated.mask(stated.isna() & ended.isna(), False)
    running = ended.isna() & began.notna() & ~failed.fillna(True).astype(bool)
    if inspected:  # Such an item is known to be sound only up to its last inspection.
        running[:] = False
    if "AS_OF" not in times:
        if running.any():
            raise ReadError(
                f"Row {running.idxmax()} has no end, or a stand-in such as 9999-12-31, so the item "
                "is still running. Set AS_OF to the date on which the records were taken.",
                Cure("AS_OF"),
            )
        return began, ended, failed
    today = times["AS_OF"]
    if (later := ended > today).any():
        sheet.notes.append(
            Advice(
                "An end after AS_OF was read as still running then, in "
                f"{counted(later.sum(), 'row')}.",
                Cure("AS_OF"),
            )
        )
    # An item that began after AS_OF gets an age of 0, and is skipped.
    cut = today.mask(began > today, began)
    ended = ended.astype(cut.dtype if dated else float).mask(running | later, cut)
    return began, ended, failed.mask(later, False)


def _ages(
    sheet: Sheet, name: str, began: pd.Series | None, time_unit: str, *, on_clock: bool = False
) -> pd.Series:
    """A column of ages or dates. `on_clock` takes numbers, too, to be on the start's clock."""
    times = in_unit(sheet, sheet.times(name), time_unit)
    if began is None:
        if times.dtype.kind == "M":
            raise ReadError(
                f"Column {name!r} holds dates. Set START_COLUMN and END_COLUMN.",
                Cure("START_COLUMN"),
                Cure("END_COLUMN"),
            )
        return times
    if on_clock or times.dtype.kind == "M":
        return elapsed(sheet.dates(name) if began.dtype.kind == "M" else times, began, time_unit)
    return times


def _entry(
    sheet: Sheet, entry: str | None, watched_from: Any, began: pd.Series | None, time_unit: str
) -> pd.Series:
    if entry:
        ages = _ages(sheet, entry, began, time_unit)
        if sheet.times(entry).dtype.kind == "M":
            ages = ages.clip(lower=0)
        if blanks := ages.isna().sum():
            sheet.notes.append(f"A blank entry was read as age 0, in {counted(blanks, 'row')}.")
        return ages.fillna(0)
    if began is None:
        raise ReadError(
            "WATCHED_FROM needs START_COLUMN and END_COLUMN. Or set ENTRY_COLUMN.",
            *map(Cure, ["WATCHED_FROM", "START_COLUMN", "END_COLUMN", "ENTRY_COLUMN"]),
        )
    first = moment(sheet, "WATCHED_FROM", watched_from, began, time_unit)
    return elapsed(first, began, time_unit).clip(lower=0)


def _keep_usable(records: Records, day: float, *, cut_at_entry: bool) -> None:
    records.skip_blanks("age")
    records.skip(records.table.failed.isna(), "as the status is blank")
    records.require(records.table.age >= 0, "a negative age, or an end before its start")
    records.table = records.table.astype({"failed": bool})
    if "count" in records.table:
        count = records.table["count"]
        records.require(count.notna(), "a blank count")
        records.require((count >= 0) & (count % 1 == 0), "a count that is not 0, 1, 2, …")
        records.skip(count == 0, "as the count is 0")
        records.table = records.table.astype({"count": int})
    _keep_instant_failures(records, day)
    records.skip(records.table.age == 0, "as the item never ran")
    if "entry" in records.table:
        records.skip_blanks("entry")
        rows = records.table
        records.require(rows.entry >= 0, "a negative entry age")
        if not cut_at_entry:
            records.require(rows.entry <= rows.age, "an entry age beyond its last age")
        records.skip(rows.entry >= rows.age, "as the item ended before it was watched")


def _keep_instant_failures(records: Records, day: float) -> None:
    """A failure on an item's first day has a life too short to record, and is put halfway in."""
    rows = records.table
    # What an inspection found on the day of entry had failed before it.
    first = 0 if "last_sound" in rows else rows.get("entry", 0)
    instant = rows.failed & (rows.age == first)
    if not instant.any() or not rows.age.any():
        return
    half = min(day, np.diff(np.unique(np.append(rows.age, 0))).min()) / 2
    records.table = rows.assign(age=rows.age + half * instant)
    skip = Cure("skip_rows", [*records.sheet._skipped, *map(int, rows.index[instant])])
    skip = skip if instant.sum() <= 8 else Option("skip_rows")
    records.warn(
        f"{counted(counts(rows) @ instant, 'failure')} came with no time in service on "
        f"record, starting with row {instant.idxmax()}. Each was given {three_figures(half)} "
        f"{unit_name(records.time_unit or '')}, half the records' finest step. If such items "
        f"were dead on arrival, count them apart, and leave them out with {skip}.",
        skip,
    )
