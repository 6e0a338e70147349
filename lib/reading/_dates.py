"""Dates in their usual spellings."""

import re

import pandas as pd

from ._errors import ReadError, cell

_CLOCK = r"(?:(?:T|,? +)\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[AP]M|Z|UTC|[-+]\d\d:?\d\d)?)?"
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAY, _YEAR = r"\d{1,2}(?:st|nd|rd|th|\.)?", r"(?:\d{4}|\d\d)"
_EITHER_ORDER = re.compile(rf"(\d\d?)([-/.]) ?(\d\d?)\2 ?({_YEAR})({_CLOCK})", re.IGNORECASE)
_NAMED = rf"(?:[a-z]+, )?(?:{_DAY}[- /]?{_MONTH}|{_MONTH}[- /]{_DAY}),?[- /]?{_YEAR}"
_WHOLE_MONTH = rf"[12]\d{{3}}[-/](?:0[1-9]|1[0-2])|\d\d?/\d{{4}}|{_MONTH}(?:[- ]\d{{4}}|-\d\d)"
_ONE_ORDER = re.compile(
    rf"(?:\d{{4}}([-/.])\d\d?\1\d\d?|{_NAMED}){_CLOCK}|{_WHOLE_MONTH}", re.IGNORECASE
)
COMPACT = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d")


def looks_like_date(text: str) -> bool:
    return bool(_EITHER_ORDER.fullmatch(text) or _ONE_ORDER.fullmatch(text))


def orders_shown(texts: pd.Series) -> dict[bool, str]:
    """Whether some date must be day first (True) or month first (False), and one such date."""
    shown: dict[bool, str] = {}
    for text in texts.unique():
        if (parts := _EITHER_ORDER.fullmatch(text)) and (int(parts[1]) > 12) != (
            int(parts[3]) > 12
        ):
            shown.setdefault(int(parts[1]) > 12, text)
    return shown


def iso_dates(texts: pd.Series) -> pd.Series | None:
    """The quick way, for a column that is all in the form 2024-03-31."""
    if not re.match(r"\d{4}-\d\d-\d\d", texts.iloc[0]):
        return None
    codes, distinct = pd.factorize(texts)
    dates = pd.to_datetime(distinct, format="ISO8601", errors="coerce", utc=True)
    if dates.hasnans or min(map(len, distinct)) < 10:
        return None
    return pd.Series(dates.tz_localize(None).as_unit("us")[codes], texts.index, name=texts.name)


def to_dates(texts: pd.Series, dayfirst: bool | None, elsewhere: set[bool]) -> pd.Series:
    """Parse a column. `elsewhere` holds the orders that the file's other columns show."""
    if dayfirst is None:
        dayfirst = _order(texts, elsewhere)
    codes, distinct = pd.factorize(texts)
    spelled = pd.Series([_year_first(text, dayfirst) for text in distinct], dtype=object)
    dates = pd.to_datetime(spelled, format="mixed", errors="coerce", utc=True).dt.tz_localize(None)
    parsed = pd.Series(dates.dt.as_unit("us").to_numpy()[codes], texts.index, name=texts.name)
    if (wrong := parsed.isna() & (texts != "")).any():
        raise ReadError(
            f"{cell(texts, wrong)}, which is not a date. Mend or empty the cell, or leave the row "
            "out with skip_rows=."
        )
    return parsed


def _year_first(text: str, dayfirst: bool) -> str | None:
    if parts := _EITHER_ORDER.fullmatch(text):
        day, month = (parts[1], parts[3]) if dayfirst else (parts[3], parts[1])
        return (
            f"{_full_year(parts[4])}-{month:0>2}-{day:0>2}{parts[5]}" if int(month) <= 12 else None
        )
    if named := re.fullmatch(rf"({_MONTH})-(\d\d)", text, re.IGNORECASE):  # Excel's Jan-23
        return f"{named[1]} {_full_year(named[2])}"
    return text if _ONE_ORDER.fullmatch(text) else None


def _full_year(year: str) -> str:
    return year if len(year) == 4 else f"{19 if int(year) >= 69 else 20}{year}"


def _order(texts: pd.Series, elsewhere: set[bool]) -> bool:
    shown = orders_shown(texts)
    if len(shown) == 2:
        raise ReadError(
            f"{cell(texts, texts == shown[True])}, with the day first, but {shown[False]!r} in row "
            f"{(texts == shown[False]).idxmax()}, with the month first. Use one order."
        )
    if shown or len(elsewhere) == 1:
        return next(iter(shown or elsewhere))
    matches = filter(None, map(_EITHER_ORDER.fullmatch, texts.unique()))
    if doubts := [parts[0] for parts in matches if int(parts[1]) != int(parts[3])]:
        raise ReadError(
            f"{cell(texts, texts.isin(doubts))}, which could have the day or the month first. "
            "Pass dayfirst=True or dayfirst=False."
        )
    return True
