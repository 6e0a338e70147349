"""When each failure that was found at an inspection was last seen sound."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from relbook.advice import Advice, Cure
from relbook.reading import Sheet

from .._records import Records
from .._wording import counted
from ._labels import matching

# As a share of the step. Calendar months stray from their average by up to a tenth of one.
_ON_SCHEDULE = 0.15
_CENSORED = r"([\W_]*cens\w*)?"


def failed(sheet: Sheet, status: str, failure_words: Iterable[str] | None) -> pd.Series:
    """The status, which may name the kind of censoring: Left, Interval, Exact or Right."""
    name = sheet.find(status)
    if failure_words or sheet.cells[name].dtype.kind in "biuf":
        return sheet.failed(name, failure_words)
    words = sheet.labels(name)
    found, right = (matching(words, f"({w}){_CENSORED}") for w in ("left|interval|exact", "right"))
    if matching(words, "left").any() and not right.any():
        cure = Cure("FAILURE_WORDS")
        taken = "The status Left was read as left-censored: failed at some time before that age."
        sheet.guess(Advice(f"{taken} If it means something else, set {cure}.", cure))
    plain = sheet.cells[name].mask(found, "failed").mask(right, "running")
    return replace(sheet, cells=sheet.cells.assign(**{name: plain})).failed(name)


def one_step_before(table: pd.DataFrame, step: float) -> pd.Series:
    """If all items keep one schedule, each interval opens just where an earlier one closed."""
    before = (table.age - step).clip(lower=0)
    found = np.unique(table.age[table.failed.fillna(False).astype(bool)].dropna())
    steps = (found - found[:1]) / step
    if not found.size or np.abs(steps - steps.round()).max() > _ON_SCHEDULE:
        return before
    known = np.append(0, found)
    nearest = known[np.searchsorted((known[1:] + known[:-1]) / 2, before)]
    return before.mask((before - nearest).abs() <= _ON_SCHEDULE * step, nearest)


def settle(records: Records, status: str | None) -> None:
    """Leave ``last_sound`` filled only for failures whose exact age is unknown."""
    rows, sheet = records.table, records.sheet
    left = within = exact = pd.Series(False, rows.index)
    if status and sheet.cells[sheet.find(status)].dtype.kind not in "biuf":
        words = sheet.labels(status)[rows.index].where(rows.failed)
        left, within, exact = (
            matching(words, f"({word}){_CENSORED}") for word in ("l|left", "i|interval", "exact")
        )
    if "last_sound" not in rows:
        if within.any():
            cure = Cure("LAST_SOUND_COLUMN")
            text = f"Row {within.idxmax()} failed within an interval, but was taken to fail at its"
            records.warn(f"{text} end. Set {cure} to when it was last seen sound.", cure)
        if not (left | within).any():
            return
    sound = rows.get("last_sound", pd.Series(np.nan, rows.index)).mask(left, 0).where(rows.failed)
    records.require(~(sound > rows.age), "an item last seen sound after its failure was found")
    records.require(~(sound < 0), "an item last seen sound before its start")
    if "last_sound" in rows:
        blank = rows.failed & sound.isna()
        if (left | within | exact).any():  # The status says how each failure was found.
            sound = sound.mask(blank & within, 0)
        elif blank.any() and _blank_means_new(records, blank, status):
            sound = sound.mask(blank, 0)
    sound = sound.mask(sound == rows.age).clip(lower=rows.get("entry", 0))
    records.table = rows.assign(last_sound=sound)
    sheet.notes.append(
        f"Of the rows of failures, {(sound == 0).sum():,} were found at a first inspection, "
        f"{(sound > 0).sum():,} between two, and {(rows.failed & sound.isna()).sum():,} at a known "
        "age."
    )


def _blank_means_new(records: Records, blank: pd.Series, status: str | None) -> bool:
    """Whether a failure with no last sound age was never seen sound, or has a known age."""
    rows = records.table
    inspections = pd.concat([rows.last_sound, rows.age[~blank]])
    # Two ends with no status are the usual layout for intervals, where a known age is in both.
    never_sound = bool(
        not status
        or (rows.last_sound == rows.age)[rows.failed].any()
        or rows.age[blank].isin(inspections).mean() > 0.5
    )
    reading = (
        "some time before that age. If the age is exact, write it in both columns"
        if never_sound
        else "at just that age. If it was found at a first inspection, fill in when it was new"
    )
    records.warn(
        f"The last sound age is blank in {counted(blank.sum(), 'row')} of failures, starting with "
        f"row {blank.idxmax()}. Each has only a last age, and was taken to fail {reading}."
    )
    return never_sound
