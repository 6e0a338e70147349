"""The two ways to open a file."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from . import _grid
from ._errors import ReadError
from ._sheet import Sheet
from ._tidy import tidy


def read_table(
    path: str | Path,
    *,
    columns: Iterable[str] | None = None,
    labels: Iterable[str] = (),
    **options: Any,
) -> pd.DataFrame:
    """Read a CSV, TSV or .xlsx file into columns of numbers, dates, true/false and labels.

    Parameters
    ----------
    path : path
        The file, which is never changed. At most 200 MB; for a workbook, once unpacked.
    columns : list of str, optional
        The columns to read, in any letter case. By default, all.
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
    labels : list of str, optional
        Columns to keep as text, whatever they look like.
    check_totals : bool
        False accepts a row that looks like a total.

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
    names = sheet.columns if columns is None else [sheet.find(name) for name in columns]
    as_text = {sheet.find(name) for name in ([labels] if isinstance(labels, str) else labels)}
    table = pd.DataFrame(
        {name: (sheet.labels if name in as_text else sheet.values)(name) for name in names},
        copy=False,
    )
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
) -> Sheet:
    """Open a file as `read_table` does, but interpret only the columns that are asked for.

    Examples
    --------
    >>> from lib import datasets
    >>> read_sheet(datasets.path("public/genfan")).failed("Status").head(2).to_dict()
    {2: True, 3: False}
    """
    if decimal not in (None, ".", ","):
        raise ReadError(f"decimal must be '.' or ',', but is {decimal!r}.")
    notes: list[str] = []
    grid = _grid.load(Path(path).expanduser(), sheet, encoding, header_row, notes)
    opened = Sheet(tidy(grid, list(skip_rows), notes), notes, grid.separator, decimal, dayfirst)
    if check_totals:
        opened.refuse_totals()
    return opened
