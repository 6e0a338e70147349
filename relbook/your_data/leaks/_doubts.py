"""Signs that the records are not what the settings say they are."""

import numpy as np
import pandas as pd

from relbook.advice import Cure
from relbook.reading import Sheet

from .. import _suspects
from .._records import Records
from .._suspects import Suspect, are_times
from .._time import are_calendar_years
from .._wording import counted
from . import _clock
from ._diagnostics import begins_late

FEWEST_EVENTS, FEWEST_AGES = 5, 3
_USUAL_TIES = 0.02


def _repeat(sheet: Sheet, name: str) -> bool:
    labels = sheet.labels(name).dropna()
    return 1 < labels.nunique() < len(labels)


_UNIT = Suspect(
    r"id|\w*(unit|asset|system|engine|machine|vehicle|aircraft|equipment|serial|pump|main) ?(id)?",
    _repeat,
    "the names of several units, which were taken for one",
    "UNIT_COLUMN",
)
_NEW = Suspect(
    r"install\w*|laid|built|commission\w*|new|manufactured|purchased?",
    are_times,
    "when each unit was new",
    "START_COLUMN",
)
_END = Suspect(
    r"end|ended|until|last seen|retired|removed|scrapped|decommission\w*",
    are_times,
    "when each unit was last seen",
    "END_COLUMN",
)


def of_duplicates(records: Records, gaps: bool) -> None:
    """Two repairs on one day are usual, and so are equal gaps. A pasted block is not."""
    repeats, warned = records.sheet.cells.duplicated(), len(records.warnings)
    records.warn_of_duplicates(ties_are_usual=gaps or repeats.mean() < _USUAL_TIES)
    if repeats.any() and len(records.warnings) == warned and not gaps:
        records.sheet.notes.append(
            f"The file has {counted(repeats.sum(), 'duplicate')}, starting with row "
            f"{repeats.idxmax()}. All were counted."
        )


def of_columns(records: Records, used: list[object], given: set[str]) -> None:
    """Name the unused columns that look as if they belong in a setting left unset."""
    unless_given = {
        _suspects.COUNT: {"COUNT_COLUMN"},
        _suspects.STATUS: {"STATUS_COLUMN", "COUNT_COLUMN"},
        _suspects.WATCHED_FROM: {"WATCHED_FROM"},
        _NEW: {"START_COLUMN"},
        _END: {"END_COLUMN", "STATUS_COLUMN"},
        _UNIT: {"UNIT_COLUMN"},
    }
    records.warn_of_unused(used, [kind for kind in unless_given if not given & unless_given[kind]])


def of_times(records: Records, times: pd.DataFrame, time_unit: str, gaps: bool) -> None:
    rows = records.table
    times, calendar = times.loc[rows.index], _clock.is_calendar(times, time_unit)
    _of_placeholders(records, times)
    if calendar and "START_COLUMN" not in times:
        records.warn(
            "Ages count from when the records begin, as if every unit had been new then. If "
            "not, the direction of the trend stands, but its shape and any age of "
            "replacement do not: set START_COLUMN to the column, or the one date, when the "
            "units were new.",
            Cure("START_COLUMN"),
        )
    clock = times.filter(["AGE_COLUMN", "START_COLUMN"])
    if not calendar and "START_COLUMN" in times and are_calendar_years(clock.melt().value, "years"):
        records.warn(
            f"The times look like calendar years, but TIME_UNIT is {time_unit!r}.",
            Cure("TIME_UNIT"),
        )
    if gaps:
        _of_sorted_gaps(records)
    elif "END_COLUMN" in times and rows.event.sum() > 1 and _ends_are_ages(times, rows):
        records.warn(
            "The end equals the age in every row, so nothing shows how long the units were "
            "watched after their last events, and the trend may be false. If these are times "
            "between failures, set GAPS = True. If they are ages, set AS_OF in place of "
            "END_COLUMN.",
            Cure("GAPS", True),
            Cure("AS_OF"),
            Cure("END_COLUMN"),
        )
    elif not calendar and _look_like_gaps(rows[rows.event]):
        records.warn(
            "The ages are in no order within a unit, and most are small, as times between "
            "failures would be. If that is what they are, set GAPS = True.",
            Cure("GAPS", True),
        )
    if "WATCHED_FROM" not in times and not gaps and _begin_late(rows):
        records.warn(
            "The records seem to begin long after the units were new: there is a long "
            "silence before the first event, which makes the rate seem to rise. Set "
            "WATCHED_FROM to when the records begin, even if that is when the units were new.",
            Cure("WATCHED_FROM"),
        )


def units_of(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each unit, or window: the ages watched, its count of events and its system."""
    of_each = {"start": "min", "end": "max", "count": "sum", "system": "first"}
    return rows.assign(system=rows.get("system", rows.unit)).groupby("unit").agg(of_each)


def _ends_are_ages(times: pd.DataFrame, rows: pd.DataFrame) -> bool:
    """Whether the ends add nothing: no row has a window of its own, and few units run on."""
    if "WATCHED_FROM" in times and times.WATCHED_FROM.groupby(rows.unit).nunique().max() > 1:
        return False
    closed_by_event = (rows.age == rows.end)[rows.event].groupby(rows.unit).any()
    return bool(closed_by_event.mean() > 0.5 and times.END_COLUMN.eq(times.AGE_COLUMN).all())


def _of_placeholders(records: Records, times: pd.DataFrame) -> None:
    if not _clock.is_dated(times):
        ends = records.table.end
        nines = ends.isin([10**digits - 1 for digits in range(3, 10)])
        if nines.any() and ends[nines].min() > 2 * records.table.age[records.table.event].max():
            records.warn(
                f"Row {nines.idxmax()} ends at {ends[nines].iloc[0]:.0f}. If that means still "
                "running, give the unit's true age, or set AS_OF.",
                Cure("AS_OF"),
            )
    elif "START_COLUMN" in times:
        zeros = times.START_COLUMN.isin(pd.to_datetime(["1899-12-30", "1899-12-31", "1900-01-01"]))
        if zeros.any():
            records.warn(
                f"Row {zeros.idxmax()} starts on a spreadsheet's first date, which often means "
                "unknown. If so, leave such starts blank."
            )


def _of_sorted_gaps(records: Records) -> None:
    events = records.table[records.table.event]
    gaps = events.age - events.groupby("unit").age.shift().fillna(events.start)
    steps = gaps.groupby(events.unit).diff().round(9).dropna()
    if (steps != 0).sum() >= 5 and ((steps >= 0).all() or (steps <= 0).all()):
        records.warn(
            "The gaps are in order of size. If they were sorted, or are really ages, the "
            "trend is false: GAPS needs times between events, in the order in which they "
            "came.",
            Cure("GAPS"),
        )


def _look_like_gaps(events: pd.DataFrame) -> bool:
    steps = events.groupby("unit").age.diff().dropna()
    shuffled = len(steps) >= 4 and (steps < 0).mean() > 0.2 and (steps > 0).mean() > 0.2
    return bool(shuffled and (events.age / events.end).mean() < 1 / 3)


def _begin_late(rows: pd.DataFrame) -> bool:
    """Look for records that begin at one age, or at one time before they end."""
    events, ends = rows[rows.event], units_of(rows).end
    if events["count"].sum() < FEWEST_EVENTS or events.age.nunique() < FEWEST_AGES:
        return False
    silences = ends.clip(upper=events.age.min()), (ends - (events.end - events.age).max()).clip(0)
    ages, counts = np.asarray(events.age, float), np.asarray(events["count"], float)
    return any(begins_late(ages, ends, events.unit.to_numpy(), counts, s) for s in silences)
