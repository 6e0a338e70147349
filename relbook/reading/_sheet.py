"""A user's table, whose columns are interpreted one at a time."""

import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from relbook.advice import Advice, Cure

from . import _dates, _layout, _numbers, _status
from ._errors import ReadError, cell, leaving_out, refuse_unparsed
from ._grid import SAMPLE_ROWS, Grid, blank
from ._tidy import trimmed

# Leading zeros, or more digits than a number can hold, mark a serial number.
_SERIAL_NUMBER = re.compile(r"^0\d+$|^\d{16,}$", re.MULTILINE)
_TIME_WORD = re.compile("t|time|age|h|hr|hour|d|day|week|month|year|cycle|km|mile")
_MISSING = re.compile(r"#?n/?a|n\.a\.|nan|nat|null", re.IGNORECASE)
_DASH = re.compile(r"[-–—−]+")


class Source(NamedTuple):
    """A file's name and checksum as it was when read, and the options that were given."""

    name: str
    sha256: str
    settings: dict[str, Any]

    def given(self, **settings: Any) -> "Source":
        """The same, with those of `settings` that are not None."""
        more = {name: value for name, value in settings.items() if value is not None}
        return self._replace(settings=self.settings | more)


@dataclass(frozen=True, eq=False, repr=False)
class Sheet:
    """A table's cells. Each method returns a column, indexed by its rows in the spreadsheet.

    Attributes
    ----------
    cells : DataFrame
        The cells as typed.
    notes : list of str
        What was skipped or assumed.
    guesses : list of str
        Readings that could be wrong and would change an answer, which repeats them as warnings.
    filtered_by : tuple of str
        The columns by which `where` picked the rows.
    """

    cells: pd.DataFrame
    notes: list[str]
    _grid: Grid
    _positions: dict[str, int]
    _decimal: str | None
    _dayfirst: bool | None
    _dash: str | None
    _serial_dates: bool
    _skipped: list[int]
    _source: Source
    guesses: list[str] = field(default_factory=list)
    filtered_by: tuple[str, ...] = ()
    _serial_columns: set[str] = field(default_factory=set)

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

    def guess(self, text: str) -> None:
        """Note a reading that could be wrong, and would then change the answer."""
        for said in self.notes, self.guesses:
            if text not in said:
                said.append(text)

    def labels(self, name: str) -> pd.Series:
        """A column as text, exactly as typed."""
        texts = self._texts(name)
        return texts.astype("str").mask(blank(texts))

    def names(self, name: str) -> pd.Series:
        """A column of labels. Those alike but for case or spacing get their first spelling."""
        labels, first = self.labels(name), dict[str, str]()
        spelled = {t: first.setdefault(_status.folded(t), t) for t in labels.dropna().unique()}
        if len(first) == len(spelled):
            return labels
        merged = [f"{text!r} as {used!r}" for text, used in spelled.items() if text != used]
        more = f" and {len(merged) - 3:,} more" if len(merged) > 3 else ""
        self.guess(
            f"In column {labels.name!r}, names that differ only in letter case or spacing were "
            f"read as one: {', '.join(merged[:3])}{more}. If they are not the same, rename one."
        )
        return labels.map(spelled)

    def shows(self, name: str, sign: str) -> bool:
        """Whether a column's numbers are written with a sign: "%", or the ":" of a duration."""
        cells = self.cells[self.find(name)]
        return cells.dtype == object and sign in "".join(cells.to_numpy())

    def numbers(self, name: str) -> pd.Series:
        """A column of numbers. A duration such as 1029:30 is in hours, and 5% is 0.05."""
        cells = self.cells[self.find(name)]
        if cells.dtype == object:
            texts = self._emptied(self._typed(name), _MISSING)
            dashes = _matching(texts, _DASH)
            if dashes.any() and self._dash is None:
                zero, missing = Cure("dash", "zero"), Cure("dash", "missing")
                skip = leaving_out(dashes, self._skipped)
                problem = f"{cell(texts, dashes)}, which may mean zero or missing."
                advice = f"Pass {zero} or {missing}, or leave the row out with {skip}."
                raise ReadError(f"{problem} {advice}", zero, missing, skip)
            self._note(dashes, f"a dash was read as {self._dash}")
            durations = _matching(texts, _numbers.DURATION)
            if durations.any() and re.search(r"(?<!:)\bm+:ss|\bmin(ute)?s?\b", _key(name)):
                raise ReadError(f"{cell(texts, durations)}, in minutes. Write plain numbers.")
            self._note(durations, "hours:minutes was read as hours")
            texts = texts.mask(dashes, "0" if self._dash == "zero" else "")
            cells = self._to_numbers(texts).reindex(cells.index)
            if self._grid.stored is not None:
                cells = cells.fillna(self._grid.stored[self._positions[cells.name]])
            self._doubt_bare_numbers(cells)
        # 2 and 2.0 are the same number, and a workbook does not tell them apart.
        whole = cells.dtype.kind == "f" and cells.round().eq(cells).all()
        return cells.astype("int64") if whole and cells.abs().max() < 1e15 else cells

    def dates(self, name: str, *, serial: bool = False, past: bool = True) -> pd.Series:
        """A column of dates, in UTC if they have a time zone.

        `serial` allows serial numbers in this column from now on. `past` says that it records what
        has happened, so that the year 64 is 1964.
        """
        if serial:
            self._serial_columns.add(self.find(name))
        texts = self._emptied(self._texts(name), _MISSING, _DASH)
        serials = _matching(texts, _dates.SERIAL)
        if serials.any() and not (self._serial_dates or texts.name in self._serial_columns):
            cure = Cure("serial_dates", True)
            raise ReadError(
                f"{cell(texts, serials)}, which looks like a spreadsheet's serial number for a "
                f"date. Format it as a date, or pass {cure}.",
                cure,
            )
        zero = self._grid.day_zero
        self._note(serials, f"a serial number was read as days since {zero.day} {zero:%B %Y}")
        self._note(_matching(texts, _dates.BARE_YEAR), "a bare year was read as its 1 January")
        return self._to_dates(texts, past)

    def times(self, name: str) -> pd.Series:
        """A column of dates if it holds dates, and otherwise of numbers."""
        top = self._top(name)
        serial = "date" in _key(name) and _mostly(top, _dates.SERIAL.fullmatch)
        dated = serial or self._is_dated(top) or _mostly(top, _dates.COMPACT.fullmatch)
        return self.dates(name) if dated else self.numbers(name)

    def header_times(self, names: list[str]) -> pd.Series:
        """Columns' names as times, for a table with a column for each inspection."""
        texts = pd.Series(names, names, dtype=object)
        if self._is_dated(names):
            return self._to_dates(texts)
        # One unit of time may stand beside every number, as in "day 30" or "500 h".
        words = texts.str.lower().str.replace(r"[\W\d_]", "", regex=True).str.removesuffix("s")
        if words.nunique() == 1 and _TIME_WORD.fullmatch(words.iloc[0]):
            texts = texts.str.replace(r"^[^\W\d]+[ _]?|[ _]?[^\W\d]+$", "", regex=True)
        if all(map(_dates.SERIAL.fullmatch, names)):
            cure = Cure("serial_dates", True)
            doubt = "The columns' names could be a spreadsheet's serial numbers for dates."
            self.guess(Advice(f"{doubt} If they are, pass {cure}.", cure))
        return self._to_numbers(texts)

    def failed(self, name: str, failure_words: Iterable[str] | None = None) -> pd.Series:
        """A status column: true where the item failed, false where it was still running.

        `failure_words`, in any letter case, are those that mean a failure. Any other means none.
        """
        texts = self._emptied(self._texts(name), _MISSING)
        if failure_words is None or not listed(failure_words):
            return _status.to_failed(texts, self.notes, self.guess)
        return _status.by_words(texts, listed(failure_words), self.notes)

    def where(self, wanted: Mapping[str, Any] | None) -> "Sheet":
        """The rows in which each named column has the given value, or one of a list of values."""
        if not isinstance(wanted or {}, Mapping):
            cure = Cure("KEEP_ONLY")
            raise ReadError(f"{cure} must be like {{'plant': 'North'}}, but is {wanted!r}.", cure)
        if not wanted:
            return self
        filters = {**self._source.settings.get("KEEP_ONLY", {}), **wanted}
        kept = replace(self, _source=self._source.given(KEEP_ONLY=filters))
        for name, values in wanted.items():
            texts = kept._texts(name)
            spelled = texts.map({text: _status.spelling(text) for text in texts.unique()})
            for value in listed(values):
                if not (spelled == _status.spelling(value)).any():
                    found = ", ".join(map(repr, texts.unique()[:12]))
                    raise ReadError(f"No row has {value!r} in column {name!r}. It has: {found}.")
            rows = spelled.isin(map(_status.spelling, listed(values)))
            note = f"Kept the {rows.sum():,} of {len(rows):,} rows whose {name!r} is {values!r}."
            kept = replace(
                kept,
                cells=kept.cells[rows],
                notes=[*kept.notes, note],
                guesses=[*kept.guesses],
                filtered_by=(*kept.filtered_by, self.find(name)),
            )
        return kept

    def values(self, name: str) -> pd.Series:
        """A column as whatever it mostly holds."""
        top, cells = self._top(name), self.cells[self.find(name)]
        if self._is_dated(top):
            return self.dates(name, past=False)
        if _mostly(top, _numbers.looks_like_number):
            serial = cells.dtype == object and _SERIAL_NUMBER.search("\n".join(cells.to_numpy()))
            return self.labels(name) if serial else self.numbers(name)
        flags = _status.as_flags(self._texts(name)) if _mostly(top, _status.is_word) else None
        return self.labels(name) if flags is None else flags

    def refuse_totals(self) -> None:
        """Raise if a row seems to sum up the others."""
        named = (_layout.named_total(c) for _, c in self.cells.items() if c.dtype == object)
        row, last = next(filter(None, named), None), self.cells.iloc[-1]
        # Unnamed, a total must add up in two columns, or in one beside a blank cell.
        gap = bool((last.isna() | (last == "")).any())
        needed = 1 if gap else 2
        if row or (len(self.cells) > 3 and self._sums_in_last_row(padded_too=gap) >= needed):
            row = row or int(self.cells.index[-1])
            skip, keep = Cure("skip_rows", [*self._skipped, row]), Cure("check_totals", False)
            problem = f"Row {row} looks like a total or an average of other rows."
            raise ReadError(
                f"{problem} Leave it out with {skip}, or keep it with {keep}.", skip, keep
            )

    def _without_total(self) -> "Sheet":
        last = self.cells.tail(1).map(str)
        named = any(_layout.named_total(cells) for _, cells in last.items())
        if not (named and self._sums_in_last_row(padded_too=True)):
            return self
        self.notes.append(f"Row {last.index[0]} is the total of the others, and was skipped.")
        return replace(self, cells=self.cells.iloc[:-1])

    def _sums_in_last_row(self, *, padded_too: bool) -> int:
        """A column with cells like 007 is taken for labels, unless a total is suspected already."""
        quiet, sums = replace(self, notes=[], guesses=[], _dash="zero"), 0
        for name, last in self.cells.iloc[-1].map(str).items():
            seen = [last] if padded_too else [*self._top(name), last]
            if _numbers.looks_like_number(last) and not _SERIAL_NUMBER.search("\n".join(seen)):
                with suppress(ReadError):  # It is reported if that column is asked for.
                    sums += _layout.is_sum_of_rest(quiet.numbers(name))
        return sums

    def _texts(self, name: str) -> pd.Series:
        cells = self.cells[name := self.find(name)]
        if cells.dtype == object:
            return cells
        # As numbers, the labels 1.1 and 1.10 would be one.
        return trimmed(self._grid.as_text(self._positions[name])).reindex(cells.index).rename(name)

    def _typed(self, name: str) -> pd.Series:
        """A column's text, without a workbook's true numbers."""
        texts, stored = self._texts(name), self._grid.stored
        if stored is None:
            return texts
        return texts[stored[self._positions[texts.name]].isna().loc[texts.index]]

    def _top(self, name: str) -> list[str]:
        """A column's first filled cells, from which its kind is judged."""
        cells = self.cells[self.find(name)]
        top = list(map(str, cells.head(SAMPLE_ROWS).dropna()))
        if all(not text or _is_unknown(text) for text in top):
            top = list(map(str, cells.dropna().unique()[:SAMPLE_ROWS]))
        return list(filter(None, top))

    def _is_dated(self, top: list[str]) -> bool:
        """Bare years and serial numbers count as dates if any true date stands among them."""
        if any(map(_dates.looks_like_date, top)):
            forms = _dates.looks_like_date, _dates.BARE_YEAR.fullmatch, _dates.SERIAL.fullmatch
            return _mostly(top, lambda text: any(form(text) for form in forms))
        return self._serial_dates and _mostly(top, _dates.SERIAL.fullmatch)

    def _emptied(self, texts: pd.Series, *signs: re.Pattern[str]) -> pd.Series:
        for missing in (found for sign in signs if (found := _matching(texts, sign)).any()):
            self._note(missing, f"{texts[missing].iloc[0]!r} or the like was read as missing")
            texts = texts.mask(missing, "")
        return texts

    def _note(self, rows: pd.Series, what: str) -> None:
        note = f"In column {rows.name!r}, {what} in {rows.sum():,} of the rows."
        if rows.any() and note not in self.notes:
            self.notes.append(note)

    def _doubt_bare_numbers(self, numbers: pd.Series) -> None:
        """Beside 12:30 or 5%, a plain number may be on another scale."""
        name = str(numbers.name)
        for sign, kind, scale in (":", "durations", "hours"), ("%", "percentages", "a fraction"):
            if self.shows(name, sign):
                texts = self._texts(name)
                bare = numbers.fillna(0).ne(0) & ~texts.str.contains(sign)
                if sign == "%":
                    self._note(numbers.notna() & ~bare, "per cent was read as hundredths")
                if bare.any():
                    problem, advice = f"{cell(texts, bare)}, among {kind}.", "Write them all alike."
                    if sign == "%" and self._grid.stored is None:
                        raise ReadError(f"{problem} {advice}")
                    self.guess(f"{problem} It was read as {scale}. {advice}")

    def _to_numbers(self, texts: pd.Series) -> pd.Series:
        mark = self._decimal or _numbers.decimal_mark(texts, self._marks, self._grid.separator)
        numbers = _numbers.to_numbers(texts, mark)
        refuse_unparsed(texts, numbers, "number", self._skipped)
        return numbers

    def _to_dates(self, texts: pd.Series, past: bool = True) -> pd.Series:
        given = self._dayfirst
        dayfirst = _dates.is_day_first(texts, self._orders) if given is None else given
        dates = _dates.to_dates(texts, dayfirst, self._grid.day_zero)
        refuse_unparsed(texts, dates, "date", self._skipped)
        dates, guess = _dates.settle_century(texts, dates, past)
        if guess:
            self.guess(guess)
        return dates

    @cached_property
    def _marks(self) -> set[str]:
        typed = (name for name, cells in self.cells.items() if cells.dtype == object)
        numeric = (name for name in typed if _mostly(self._top(name), _numbers.looks_like_number))
        return set(self._grid.marks).union(*(_numbers.marks_shown(self._typed(n)) for n in numeric))

    @cached_property
    def _orders(self) -> set[bool]:
        dated = (name for name in self.columns if self._is_dated(self._top(name)))
        return {order for name in dated for order in _dates.orders_shown(self._texts(name))}


def listed(values: Any) -> list[Any]:
    """Several names or rows as a list, or a lone one in a list."""
    return list(values) if pd.api.types.is_list_like(values) else [values]


def _key(name: str) -> str:
    return " ".join(str(name).replace("_", " ").split()).casefold()


def _matching(texts: pd.Series, form: re.Pattern[str]) -> pd.Series:
    return texts.isin(list(filter(form.fullmatch, texts.unique())))


def _mostly(top: list[str], test: Callable[[str], Any]) -> bool:
    """Whether half of the cells pass a test, or some do and the rest say that they are missing."""
    others = [text for text in top if not test(text)]
    passed = len(top) - len(others)
    if passed == 0:
        return False
    return passed >= len(others) or all(map(_is_unknown, others))


def _is_unknown(text: str) -> bool:
    return bool(_MISSING.fullmatch(text) or _DASH.fullmatch(text))
