"""The ways to open a file."""

import re
from collections.abc import Iterable
from hashlib import sha256
from pathlib import Path
from typing import Any

import pandas as pd

from relbook.advice import Cure, Option

from ._encoding import as_utf8
from ._errors import ReadError
from ._foreign import refuse_if_foreign
from ._grid import SAMPLE_ROWS, Grid, refuse_if_large
from ._layout import NO_HEADER, find_header
from ._sheet import Sheet, Source, listed
from ._text import from_text
from ._tidy import tidy, trimmed
from ._workbook import from_workbook, titles_in

_WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_table(
    path: str | Path,
    *,
    columns: Iterable[str] | None = None,
    labels: Iterable[str] = (),
    **options: Any,
) -> pd.DataFrame:
    """Read a text file or a workbook into columns of numbers, dates, true/false and labels.

    Parameters
    ----------
    path : path
        The file, which is never changed. At most 200 MB (for a workbook, once unpacked)
        and 32 million cells (15 million in a workbook's sheet).
    columns : list of str, optional
        The columns to read, in any letter case. By default, all.
    labels : list of str, optional
        Columns to keep as text, whatever they look like. The options below go to `read_sheet`.
    sheet : str, optional
        A workbook's sheet. By default, the first that holds a table.
    encoding : str, optional
        Needed only if a Windows code page is guessed wrongly.
    decimal : {".", ","}, optional
        The decimal mark, for values such as ``1,234`` that nothing else in the file settles.
    dayfirst : bool, optional
        The order of dates such as ``03/04/2024``, if nothing else settles it.
    header_row : int, optional
        The row of the columns' names. Rows are numbered as in a spreadsheet, from 1.
    skip_rows : list of int, optional
        Rows to leave out, such as totals.
    check_totals : bool
        False keeps a row that looks like a total.
    separator : str, optional
        The mark between a text file's columns; ``" "`` for runs of spaces.
    header : bool
        False if no row holds names. The columns are then ``"column 1"``, ``"column 2"``, ...
    dash : {"zero", "missing"}, optional
        What a dash among numbers means.
    serial_dates : bool
        True reads numbers such as 45382 as a spreadsheet's dates.

    Returns
    -------
    DataFrame
        Blank cells are missing values. ``attrs["notes"]`` lists what was skipped or assumed.

    Raises
    ------
    ReadError
        A ValueError that names the column, the row and the option that settles the matter.

    Examples
    --------
    >>> from lib import datasets
    >>> read_table(datasets.path("public/genfan"), columns=["HOURS"]).head(2).to_dict("list")
    {'hours': [450.0, 460.0]}
    """
    sheet = read_sheet(path, **options)
    names = sheet.columns if columns is None else [sheet.find(name) for name in listed(columns)]
    as_text = {sheet.find(name) for name in listed(labels)}
    read = {}
    for name in names:
        try:
            read[name] = sheet.labels(name) if name in as_text else sheet.values(name)
        except ReadError as error:
            cure = Cure("labels", sorted({*as_text, name}))
            raise ReadError(
                f"{error} Or keep it as text with {cure}.", *error.cures, cure
            ) from None
    table = pd.DataFrame(read, copy=False)
    table.index = pd.RangeIndex(len(table))
    table.attrs["notes"] = sheet.notes
    return table


def read_sheet(
    path: str | Path,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    header_row: int | None = None,
    skip_rows: Iterable[int] = (),
    check_totals: bool = True,
    separator: str | None = None,
    header: bool = True,
    dash: str | None = None,
    serial_dates: bool = False,
) -> Sheet:
    """Open a file as `read_table` does, but interpret only the columns that are asked for.

    Examples
    --------
    >>> from lib import datasets
    >>> read_sheet(datasets.path("public/genfan")).failed("Status").head(2).to_dict()
    {2: True, 3: False}
    """
    if decimal not in (None, ".", ","):
        raise _not_allowed("decimal", decimal, "'.' or ','")
    if dash not in (None, "zero", "missing"):
        raise _not_allowed("dash", dash, "'zero' or 'missing'")
    if separator is not None and not re.fullmatch(r"[\t !#-~]", str(separator)):
        raise _not_allowed("separator", separator, "one character, such as ';'")
    notes: list[str] = []
    guesses: list[str] = []
    raw, row = _contents(Path(path).expanduser()), header_row if header else NO_HEADER
    if raw.startswith(_WORKBOOK):
        texts, stored, day_zero = from_workbook(raw, sheet, notes, guesses)
        at, names = find_header(texts.head(SAMPLE_ROWS).apply(trimmed), row)
        grid = Grid(names, at, texts.loc[at + 1 :], texts.get, stored=stored, day_zero=day_zero)
    elif sheet is not None:
        cure = Cure("sheet", None)
        raise ReadError(f"This is a text file, with no sheets, so no {sheet!r}. Pass {cure}.", cure)
    else:
        grid = from_text(as_utf8(raw, encoding, notes), separator, row, decimal, notes, guesses)
    notes += guesses
    skipped = listed(skip_rows)
    cells, positions = tidy(grid, skipped, notes)
    source = Source(Path(path).name, sha256(raw).hexdigest(), {}).given(
        sheet=sheet, encoding=encoding, decimal=decimal, dayfirst=dayfirst, header_row=header_row,
        separator=separator, dash=dash, skip_rows=skipped or None,
        serial_dates=serial_dates or None,
        header=None if header else False, check_totals=None if check_totals else False,
    )  # fmt: skip
    opened = Sheet(
        cells, notes, grid, positions, decimal, dayfirst, dash, serial_dates, skipped, source
    )
    opened.guesses.extend(guesses)
    if check_totals:
        opened = opened._without_total()
        opened.refuse_totals()
    return opened


def sheet_names(path: str | Path) -> list[str]:
    """A workbook's sheets, in order. A text file has none, and any other file is refused."""
    raw = _contents(Path(path).expanduser())
    return titles_in(raw) if raw.startswith(_WORKBOOK) else []


def _not_allowed(option: str, value: object, allowed: str) -> ReadError:
    return ReadError(f"{Option(option)} must be {allowed}, but is {value!r}.", Option(option))


def _contents(path: Path) -> bytes:
    if not path.is_file():
        raise ReadError(f"There is no file at {path.absolute()}. Check its name and folder.")
    refuse_if_large(path.stat().st_size, "The file")
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise ReadError(f"{path} cannot be opened: {error.strerror}. Try a copy.") from None
    refuse_if_foreign(raw)
    return raw
