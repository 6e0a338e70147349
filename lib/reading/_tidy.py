"""From a grid to named columns without padding."""

import numpy as np
import pandas as pd
from openpyxl.utils import get_column_letter

from lib._checks import SPREADSHEET_ROW

from ._dates import looks_like_date
from ._errors import ReadError
from ._grid import Grid
from ._numbers import looks_like_number

_PADDING = " \t\n\u00a0\u2009\u200b\u202f\u3000\ufeff"


def tidy(grid: Grid, skip_rows: list[int], notes: list[str]) -> tuple[pd.DataFrame, dict[str, int]]:
    """The table, and the position in the grid of each of its columns."""
    if grid.header_row > 1:
        notes.append(f"The names are in row {grid.header_row}. The rows above were skipped.")
    body = grid.body.rename_axis(SPREADSHEET_ROW)
    if unknown := [row for row in skip_rows if row not in body.index]:
        raise ReadError(f"skip_rows has {unknown[0]!r}, which is not the number of a row of data.")
    if skip_rows:
        body = body.drop(skip_rows)
        notes.append(f"Left out as asked: row {', '.join(map(str, skip_rows))}.")
    if grid.padded:
        body = pd.DataFrame({column: _trimmed(cells) for column, cells in body.items()}, copy=False)
    return _named(_without_empty_rows(body, notes), grid)


def blank(cells: pd.Series) -> np.ndarray:
    values = cells.to_numpy()
    return values == "" if cells.dtype == object else np.isnan(values)


def _trimmed(cells: pd.Series) -> pd.Series:
    if cells.dtype != object:
        return cells
    codes, distinct = pd.factorize(cells)
    trimmed = np.array([text.strip(_PADDING) for text in distinct], dtype=object)
    return pd.Series(trimmed[codes], cells.index, object)


def _without_empty_rows(body: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Drop empty rows, and any notes under the table."""
    if len(body) and any(c.dtype.kind == "i" for _, c in body.items()):
        return body  # A column of integers has no blanks.
    filled = sum((~blank(cells) for _, cells in body.items()), np.zeros(len(body), dtype=int))
    if not filled.any():
        raise ReadError("The file has a row of names but no data under it.")
    rows, counts = body.index[filled > 0], filled[filled > 0]
    tail = rows[np.flatnonzero(counts > 1)[-1] :] if counts.max() > 1 else rows[:0]
    footer = tail[1:][np.cumsum(np.diff(tail) > 1) > 0]
    # A lone number or date is data, such as the start of an item that has not yet ended.
    lone = body.loc[footer].to_numpy().ravel()
    if any(looks_like_number(str(value)) or looks_like_date(str(value)) for value in lone):
        footer = footer[:0]
    if len(footer):
        notes.append(f"Row {footer[0]} and any below it are notes, and were skipped.")
    if empty := rows[-1] - rows[0] + 1 - len(rows):
        notes.append(f"{empty:,} empty or unwanted rows within the table were skipped.")
    return body if len(rows) - len(footer) == len(body) else body.loc[rows.difference(footer)]


def _named(body: pd.DataFrame, grid: Grid) -> tuple[pd.DataFrame, dict[str, int]]:
    header = [" ".join(name.strip(_PADDING).split()) for name in grid.header]
    last_named = max(position for position, name in enumerate(header) if name)
    names: dict[int, str] = {}
    for position, cells in body.items():
        name = header[position] if position < len(header) else ""
        if not name and blank(cells).all():
            continue
        if position > last_named:
            raise ReadError(
                f"Row {cells.index[np.argmin(blank(cells))]} has more cells than the header, "
                f"in row {grid.header_row}, has names. Look for a stray separator or a column "
                "with no name, or pass header_row=."
            )
        if name in names.values():
            raise ReadError(f"Two columns are called {name!r}. Rename one of them.")
        names[position] = name or f"column {get_column_letter(position + 1)}"
    return body[list(names)].rename(columns=names), {name: at for at, name in names.items()}
