"""The one meaning of a setting that is "a column, a date or a number"."""

import re
from contextlib import suppress
from datetime import datetime

import pandas as pd

from relbook.advice import Cure
from relbook.reading import ReadError, Sheet

from ._time import FAR_FUTURE, are_calendar_years, in_unit, like_serial_dates, times_alike
from .settings import SETTINGS, Kind

# An end includes its whole day, but nothing that is dated the next.
_TO_END_OF_DAY = pd.Timedelta(days=1) - pd.Timedelta(microseconds=1)
_YEAR_OR_MONTH = re.compile(r"\d{4}(-\d\d?)?")


def is_set(value: object) -> bool:
    return value is not None and value != ""


def is_column(sheet: Sheet, value: object) -> bool:
    if not isinstance(value, str) or not value.strip():
        return False
    with suppress(ReadError):
        return bool(sheet.find(value))
    # Anything but a date or a number is a misspelt name, and is reported as one.
    return not re.match(r"\s*[-+.]?\d", value)


def named_columns(sheet: Sheet, **settings: object) -> dict[str, str]:
    """The column that each setting names, if it names one. One that is missing is refused."""
    return {
        name: _column(sheet, name, value)
        for name, value in settings.items()
        if is_set(value) and (SETTINGS[name].kind is Kind.COLUMN or is_column(sheet, value))
    }


def on_one_clock(sheet: Sheet, time_unit: str, **settings: object) -> dict[str, pd.Series]:
    """A column for each setting that is set, all dates or all numbers."""
    named = named_columns(sheet, **settings)
    columns = dict(zip(named, times_alike(sheet, time_unit, *named.values()), strict=True))
    clock = next(iter(columns.values()))
    return columns | {
        name: moment(sheet, name, value, clock, time_unit)
        for name, value in settings.items()
        if is_set(value) and SETTINGS[name].kind is Kind.MOMENT
    }


def moment(sheet: Sheet, name: str, value: object, clock: pd.Series, time_unit: str) -> pd.Series:
    """The setting `name` for each row of the sheet: dates if `clock` holds dates, or else numbers.

    A day, a month or a year stands for its first moment, but in AS_OF for its last.
    """
    dated, is_end, cure = clock.dtype.kind == "M", name == "AS_OF", Cure(name)
    if is_column(sheet, value):
        times = (sheet.dates if dated else sheet.times)(_column(sheet, name, value))
        if not dated and times.dtype.kind == "M":
            raise ReadError(f"{cure} holds dates, but the file's other times are numbers.", cure)
        times = in_unit(sheet, times, time_unit)
        if dated and is_end:
            times = times.mask(
                times == times.dt.normalize(), times.dt.as_unit("us") + _TO_END_OF_DAY
            )
    else:
        if not dated and like_serial_dates(clock) and _is_day(value):
            serial = Cure("serial_dates", True)
            raise ReadError(
                "The file's times look like a spreadsheet's serial numbers for dates, such as "
                f"{clock.max():.0f}. Format them as dates, or pass {serial}.",
                serial,
            )
        one = (
            _date(sheet, cure, value, is_end)
            if dated
            else _number(sheet, cure, value, are_calendar_years(clock, time_unit))
        )
        times = pd.Series(one, sheet.cells.index, name=name)
    if dated and is_end and (times >= FAR_FUTURE).any():
        raise ReadError(f"{times.max():%Y-%m-%d} is no real end. Set {cure} to a date.", cure)
    return times


def _column(sheet: Sheet, name: str, value: object) -> str:
    try:
        return sheet.find(str(value))
    except ReadError as error:
        cure, kind = Cure(name), SETTINGS[name].kind
        raise ReadError(f"{error} Set {cure} to {kind.value}.", cure) from None


def _date(sheet: Sheet, cure: Cure, value: object, is_end: bool) -> pd.Timestamp:
    text = str(value).strip().removesuffix(".0")
    if isinstance(value, datetime):
        text = text.removesuffix(" 00:00:00")
    date = _iso_date(text)
    if date is None or (text.isdigit() and not 1800 <= date.year <= FAR_FUTURE.year):
        raise ReadError(
            f"The file's times are dates, so {cure} must be a date such as '2024-12-31', or a "
            f"column, but is {value!r}.",
            cure,
        )
    if _YEAR_OR_MONTH.fullmatch(text):
        if is_end:
            date += pd.offsets.YearEnd(0) if text.isdigit() else pd.offsets.MonthEnd(0)
        sheet.notes.append(f"{cure} = {value!r} names no day, and was taken as {date:%Y-%m-%d}.")
    has_time = re.search(r"\d[T ]\d", text)
    return date + _TO_END_OF_DAY if is_end and not has_time else date


def _number(sheet: Sheet, cure: Cure, value: object, in_calendar_years: bool) -> float:
    text = str(value).strip()
    with suppress(ValueError):
        if 0 <= float(text) < float("inf"):
            return float(text)
    if in_calendar_years and (date := _iso_date(text)):
        sheet.notes.append(f"The times are calendar years, so {cure} was taken as {date.year}.")
        return date.year
    raise ReadError(
        f"The file's times are not dates, so {cure} must be a number of 0 or more, or a column, "
        f"but is {value!r}.",
        cure,
    )


def _is_day(value: object) -> bool:
    return "-" in str(value) and _iso_date(str(value).strip()) is not None


def _iso_date(text: str) -> pd.Timestamp | None:
    """Only a date that begins with its year, since 03/04/2024 could be either of two."""
    if re.match(r"\d{4}(?!\.\d+$)", text):
        with suppress(ValueError):
            return pd.to_datetime(text, format="ISO8601", utc=True).tz_localize(None).as_unit("us")
    return None
