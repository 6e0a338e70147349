"""A user's table, whose columns are interpreted one at a time."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from . import _dates, _layout, _numbers, _status
from ._errors import ReadError
from ._tidy import blank

# Leading zeros, or more digits than a number can hold, mark a serial number.
_SERIAL = re.compile(r"^0\d+$|^\d{16,}$", re.MULTILINE)
_TIME_WORDS = {
    "t",
    "time",
    "age",
    "h",
    "hr",
    "hour",
    "d",
    "day",
    "week",
    "month",
    "year",
    "cycle",
    "km",
    "mile",
}


@dataclass(frozen=True, eq=False, repr=False)
class Sheet:
    """A table's cells. Each method returns a column, indexed by its rows in the spreadsheet.

    Attributes
    ----------
    cells : DataFrame
        The cells as typed.
    notes : list of str
        What was skipped or assumed.
    """

    cells: pd.DataFrame
    notes: list[str]
    _separator: str
    _decimal: str | None
    _dayfirst: bool | None
    _as_typed: Callable[[str], pd.Series]

    @property
    def columns(self) -> list[str]:
        return list(self.cells.columns)

    def find(self, name: str) -> str:
        """The column's name as the file spells it."""
        matches = [column for column in self.columns if _key(column) == _key(name)]
        if name in matches or len(matches) == 1:
            return name if name in matches else matches[0]
        problem = "More than one column is called" if matches else "There is no column"
        raise ReadError(f"{problem} {name!r}. The file has: {', '.join(map(repr, self.columns))}.")

    def labels(self, name: str) -> pd.Series:
        """A column as text, exactly as typed."""
        name = self.find(name)
        # As numbers, the labels 1.1 and 1.10 would be one.
        texts = self._as_typed(name) if self.cells[name].dtype.kind == "f" else self._texts(name)
        empty = blank(texts)
        return texts.astype("str").mask(empty) if empty.any() else texts.astype("str")

    def numbers(self, name: str) -> pd.Series:
        """A column of numbers."""
        cells = self.cells[self.find(name)]
        if cells.dtype == object:
            cells = _numbers.to_numbers(cells, self._decimal, self._marks, self._separator)
        # 2 and 2.0 are the same number, and a workbook does not tell them apart.
        whole = (
            cells.dtype.kind == "f" and cells.round().eq(cells).all() and cells.abs().max() < 1e15
        )
        return cells.astype("int64") if whole else cells

    def dates(self, name: str) -> pd.Series:
        """A column of dates. Times with a time zone are converted to UTC."""
        texts = self._texts(name)
        if _mostly(texts, _dates.COMPACT.fullmatch):
            texts = texts.str.replace(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", regex=True)
        quick = _dates.iso_dates(texts)
        return quick if quick is not None else _dates.to_dates(texts, self._dayfirst, self._orders)

    def times(self, name: str) -> pd.Series:
        """A column of dates if it holds dates, and otherwise of numbers."""
        sample = self._texts(name, 1000)
        dated = _mostly(sample, _dates.looks_like_date) or _mostly(sample, _dates.COMPACT.fullmatch)
        return self.dates(name) if dated else self.numbers(name)

    def header_times(self, names: list[str]) -> pd.Series:
        """Columns' names as times, for a table with a column for each inspection."""
        texts = pd.Series(names, names, dtype=object)
        if _mostly(texts, _dates.looks_like_date):
            return _dates.to_dates(texts, self._dayfirst, self._orders)
        # One unit of time may stand beside every number, as in "day 30" or "500 h".
        words = texts.str.lower().str.replace(r"[\W\d_]", "", regex=True).str.removesuffix("s")
        bare = texts
        if words.nunique() == 1 and words.iloc[0] in _TIME_WORDS:
            bare = texts.str.replace(r"^[^\W\d]+[ _]?|[ _]?[^\W\d]+$", "", regex=True)
        return _numbers.to_numbers(bare, self._decimal, self._marks, self._separator)

    def failed(self, name: str) -> pd.Series:
        """A status column: true where the item failed, false where it was still running."""
        return _status.to_failed(self._texts(name), self.notes)

    def values(self, name: str) -> pd.Series:
        """A column as whatever it mostly holds."""
        name = self.find(name)
        if self.cells[name].dtype != object:
            return self.numbers(name)
        texts = self.cells[name]
        if _mostly(texts, _dates.looks_like_date):
            return self.dates(name)
        if _mostly(texts, _numbers.looks_like_number):
            serial = _SERIAL.search("\n".join(texts.to_numpy()))
            return self.labels(name) if serial else self.numbers(name)
        flags = _status.as_flags(texts) if _mostly(texts, _status.is_word) else None
        return self.labels(name) if flags is None else flags

    def refuse_totals(self) -> None:
        """Raise if a row seems to sum up the others."""
        named = (_layout.named_total(c) for _, c in self.cells.items() if c.dtype == object)
        row = next(filter(None, named), None)
        if row is None:
            last = self.cells.iloc[-1]
            has_blank = bool((last.isna() | (last == "")).any())
            if _layout.is_sum_of_rest(self._number_columns(), has_blank):
                row = int(self.cells.index[-1])
        if row is not None:
            raise ReadError(
                f"Row {row} looks like a total or an average of other rows. Leave it out with "
                f"skip_rows=[{row}], or keep it with check_totals=False."
            )

    def _number_columns(self) -> list[pd.Series]:
        found = []
        for name, cells in self.cells.items():
            if cells.dtype != object:
                found.append(cells)
            elif _numbers.looks_like_number(last := cells.iloc[-1]) and not _SERIAL.search(
                last + "\n" + cells.iloc[0]
            ):
                with suppress(ReadError):  # It is reported if that column is asked for.
                    found.append(self.numbers(name))
        return found

    def _texts(self, name: str, most: int | None = None) -> pd.Series:
        cells = self.cells[self.find(name)]
        if most:
            cells = cells[~blank(cells)].iloc[:most]
        if cells.dtype == object:
            return cells
        return cells.map(lambda value: "" if np.isnan(value) else f"{value:.15g}").astype(object)

    @cached_property
    def _marks(self) -> set[str]:
        numeric = [
            c
            for _, c in self.cells.items()
            if c.dtype == object and _mostly(c, _numbers.looks_like_number)
        ]
        marks = {mark for cells in numeric for mark in _numbers.marks_shown(cells)}
        fractions = (c.dtype.kind == "f" and (c % 1 > 0).any() for _, c in self.cells.items())
        return marks | ({"."} if any(fractions) else set())

    @cached_property
    def _orders(self) -> set[bool]:
        dated = [
            c
            for _, c in self.cells.items()
            if c.dtype == object and _mostly(c, _dates.looks_like_date)
        ]
        return {order for cells in dated for order in _dates.orders_shown(cells)}


def _key(name: str) -> str:
    return " ".join(str(name).replace("_", " ").split()).casefold()


def _mostly(texts: pd.Series, test: Callable[[str], Any]) -> bool:
    """Whether at least half of a column's first filled cells pass a test."""
    sample = list(islice(filter(None, texts.to_numpy()), 1000))
    return bool(sample) and sum(bool(test(text)) for text in sample) >= len(sample) / 2
