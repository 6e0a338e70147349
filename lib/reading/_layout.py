"""Where the table lies in a grid: its header, and rows that are not data."""

import re
from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ._errors import ReadError

_NUMBER = re.compile(r"[-+]?\d[\d.,]*")
_TOTAL = re.compile(
    r"^(?:.* )?(?:sub-?|grand )?(?:totals?|totale|totaal|summe|gesamt)\b.{0,20}$"
    r"|^(?:(?:\w+ )?(?:sum|suma|somme|average|mean)|overall|all)\W*$",
    re.MULTILINE,
)
_TOTAL_HINTS = ("tota", "sum", "somme", "gesamt", "average", "mean", "overall", "\nall")


def find_header(rows: Mapping[int, list[str]], given: int | None) -> int:
    """The number of the first row that is as wide as the table."""
    widths = {number: sum(map(bool, row)) for number, row in rows.items() if any(row)}
    if not widths:
        raise ReadError("The file is empty.")
    if given is not None:
        if given not in widths:
            raise ReadError(f"header_row={given!r} is not a row with anything in it.")
        return given
    tally = Counter(widths.values())
    usual = max(
        tally, key=lambda width: (width > 1 and tally[width] > len(widths) / 4, tally[width], width)
    )
    # The corner of a table is often blank.
    wide = [n for n, width in widths.items() if width + (width > 1 and not rows[n][0]) >= usual]
    header = wide[0]
    above = rows.get(header - 1, [])
    if _figures(rows[header]) and sum(map(bool, above)) > 1 and not _figures(above):
        header -= 1  # Names with a gap among them are narrower than their data.
    # A line such as "Exported, 2024" can be as wide as the table. A blank row gives it away.
    elif _figures(rows[header][-1:]) or ":" in rows[header][0] or usual == 1:
        for number in wide[1:6]:
            after_blank = number - 1 not in widths and number + 1 in widths
            if after_blank and not _figures(rows[number]) and _figures(rows[number + 1]):
                header = number if usual > 1 or not _figures(rows[wide[1]]) else header
                break
    if all(_NUMBER.fullmatch(cell) for cell in rows[header] if cell) and rows[header][0]:
        raise ReadError(
            f"Row {header} holds only numbers, where the columns' names should be. Add a row of "
            "names, or pass header_row= if these are the names."
        )
    return header


def _figures(row: list[str]) -> bool:
    return any(_NUMBER.match(cell) for cell in row)


def named_total(cells: pd.Series) -> int | None:
    """The first row whose label says that it sums up the others."""
    distinct = cells.unique()
    lowered = "\n".join(distinct).lower()
    if not any(hint in lowered for hint in _TOTAL_HINTS):
        return None
    labels = {label for label in distinct if _TOTAL.match(label.lower())}
    if not labels:
        return None
    matches = cells.isin(labels)
    # In a column of remarks, such as "total loss", the word is only a word.
    exact = {label for label in labels if re.search(r"(tota|sum|gesamt)\w*\W*$", label.lower())}
    candidates = cells.isin(exact) | (matches & (cells.index >= cells.index[-1] - 2))
    return int(candidates.idxmax()) if candidates.any() else None


def is_sum_of_rest(columns: list[pd.Series], has_blank: bool) -> bool:
    """Whether the last row adds up the others: in two columns, or in one beside a blank cell."""
    sums = sum(
        len(values) > 3
        and values.iloc[:-1].gt(0).sum() > 1
        and bool(np.isclose(values.iloc[-1], values.iloc[:-1].sum(), rtol=1e-6, atol=0))
        for values in columns
    )
    return sums >= 2 or (sums == 1 and has_blank)
