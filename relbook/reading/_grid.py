"""A file as a grid of text, indexed by the row numbers that a spreadsheet would show."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ._errors import ReadError

LARGEST_FILE = 200_000_000
# Ten million rows of three columns must be read, and 4 GB of memory must be enough.
MOST_CELLS_IN_TEXT = 32_000_000
MOST_CELLS_IN_SHEET = 15_000_000
SAMPLE_ROWS = 1000
DAY_ZERO = pd.Timestamp("1899-12-30")


class Grid(NamedTuple):
    """The header's cells, and the rows under it. Blank cells are "", or NaN among numbers."""

    header: list[str]
    header_row: int
    body: pd.DataFrame
    # A column's text, even if it was parsed straight to numbers.
    as_text: Callable[[int], pd.Series]
    separator: str = ""
    # The decimal mark that such columns show, if any do.
    marks: frozenset[str] = frozenset()
    # A workbook's true numbers, which have no decimal mark to doubt.
    stored: pd.DataFrame | None = None
    # The date from which serial numbers count.
    day_zero: pd.Timestamp = DAY_ZERO


def blank(cells: pd.Series) -> np.ndarray:
    return cells.to_numpy() == "" if cells.dtype == object else cells.isna().to_numpy()


def refuse_if_large(size: int, what: str) -> None:
    if size > LARGEST_FILE:
        raise ReadError(
            f"{what} is {size / 1e6:,.0f} MB, and the limit is {LARGEST_FILE / 1e6:.0f} MB. "
            "Keep only the rows and columns that you need."
        )


def refuse_if_many_cells(what: str, height: int, width: int, limit: int) -> None:
    if height * width > limit:
        raise ReadError(
            f"{what} is {width:,} columns wide and {height:,} rows long, and the limit is "
            f"{limit:,} cells. Trim it to what you need. Look for stray cells far from the rest."
        )
