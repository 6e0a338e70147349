"""From a grid to named columns without padding."""

import re

import numpy as np
import pandas as pd
from xlrd.book import colname

from lib._checks import SPREADSHEET_ROW
from relbook.advice import Advice, Cure, Option

from ._errors import ReadError
from ._grid import Grid, blank
from ._layout import NO_HEADER, is_value, starts_with_units

_PADDING = " \t\r\n\u00a0\u2009\u200b\u202f\u3000\ufeff"
# A workbook's code for a tab or a line end, which survives export to CSV.
_ESCAPE = re.compile("_x000[9AD]_", re.IGNORECASE)


def tidy(grid: Grid, skip_rows: list[int], notes: list[str]) -> tuple[pd.DataFrame, dict[str, int]]:
    """The table, and the position in the grid of each of its columns."""
    if grid.header_row > 1:
        notes.append(f"The names are in row {grid.header_row}. The rows above were skipped.")
    body = grid.body
    body.index.name = SPREADSHEET_ROW
    if unknown := [row for row in skip_rows if row not in body.index]:
        cure: Cure = Option("skip_rows")
        raise ReadError(
            f"{cure} has {unknown[0]!r}, which is not the number of a row of data.", cure
        )
    if skip_rows:
        body = body.drop(skip_rows)
        notes.append(f"Left out as asked: row {', '.join(map(str, skip_rows))}.")
    body = pd.DataFrame({column: trimmed(cells) for column, cells in body.items()}, copy=False)
    body = _without_empty_rows(body, notes)
    if starts_with_units(body):
        notes.append(f"Row {body.index[0]} holds units or a ruled line, and was skipped.")
        body = body.iloc[1:]
    if any(map(is_value, grid.header)):
        cure = Cure("header", False)
        notes.append(
            Advice(f"Row {grid.header_row} was read as names. If it is data, pass {cure}.", cure)
        )
    positions = _positions(body, grid)
    return pd.DataFrame({name: body[at] for name, at in positions.items()}, copy=False), positions


def trimmed(cells: pd.Series) -> pd.Series:
    # Most columns hold no padding at all, which one look at their joined text shows.
    joined = "".join(cells.to_numpy()) if cells.dtype == object else ""
    if not any(sign in joined for sign in (*_PADDING, "_x00")):
        return cells
    codes, distinct = pd.factorize(cells.to_numpy())
    plain = (_ESCAPE.sub(" ", text) if "_x00" in text else text for text in distinct)
    texts = np.array([text.strip(_PADDING) for text in plain], dtype=object)
    return pd.Series(texts[codes], cells.index, object)


def _without_empty_rows(body: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Drop empty rows, and any notes under the table."""
    if len(body) and any(c.dtype.kind == "i" for _, c in body.items()):
        return body  # A column of integers has no blanks.
    filled = sum((~blank(cells) for _, cells in body.items()), np.zeros(len(body), dtype=int))
    if not filled.any():
        raise ReadError("The file has a row of names but no data under it. Add the data.")
    rows, counts = body.index[filled > 0], filled[filled > 0]
    tail = rows[np.flatnonzero(counts > 1)[-1] :] if counts.max() > 1 else rows[:0]
    footer = tail[1:][np.cumsum(np.diff(tail) > 1) > 0]
    # A lone number or date is data, such as the start of an item that has not yet ended.
    if any(is_value(str(value)) for value in body.loc[footer].to_numpy().ravel()):
        footer = footer[:0]
    if len(footer):
        notes.append(f"Row {footer[0]} and any below it are notes, and were skipped.")
    if empty := rows[-1] - rows[0] + 1 - len(rows):
        notes.append(f"{empty:,} empty or unwanted rows within the table were skipped.")
    return body if len(rows) - len(footer) == len(body) else body.loc[rows.difference(footer)]


def _positions(body: pd.DataFrame, grid: Grid) -> dict[str, int]:
    header = [" ".join(name.strip(_PADDING).split()) for name in grid.header]
    used = [at for at, name in enumerate(header) if name or not blank(body[at]).all()]
    if grid.header_row == NO_HEADER:
        return {f"column {at + 1}": at for at in used}
    if not header[used[-1]]:
        cure = Option("header_row")
        raise ReadError(
            f"Row {body.index[np.argmin(blank(body[used[-1]]))]} has more cells than the header, "
            f"in row {grid.header_row}, has names. Look for a stray separator or a column with no "
            f"name, or pass {cure}.",
            cure,
        )
    names = pd.Index([header[at] or f"column {colname(at)}" for at in used])
    if names.has_duplicates:
        raise ReadError(f"Two columns are called {names[names.duplicated()][0]!r}. Rename one.")
    return dict(zip(names, used, strict=True))
