"""Measurements that their cells show in per cent, and a limit that may be on either scale."""

import pandas as pd

from relbook.advice import Cure
from relbook.reading import Sheet

from ._answer import Answer
from ._records import Records


def measured(sheet: Sheet, name: str) -> pd.Series:
    """A column's numbers as its cells show them: 5% is 5."""
    numbers = sheet.numbers(name)
    return (100 * numbers).round(12) if sheet.shows(name, "%") else numbers


def limit_as_shown(result: Answer, records: Records, threshold: float) -> float:
    """Beside per cent, a limit of 0.2 is 20% or 0.2%: whichever is nearer the readings in ratio."""
    column = records.settings.get("VALUE_COLUMN")
    columns = [str(column)] if column else records.sheet.columns
    if not 0 < abs(threshold) <= 1.5 or not any(records.sheet.shows(c, "%") for c in columns):
        return threshold
    is_fraction = records.table.value.abs().max() > 10 * abs(threshold)
    taken, other = (100 * threshold, threshold) if is_fraction else (threshold, 100 * threshold)
    cure = Cure("THRESHOLD") if is_fraction else Cure("THRESHOLD", round(other, 12))
    how = f"give the readings and {cure} as plain numbers" if is_fraction else f"set {cure}"
    doubt = f"The readings are in per cent, and the limit was taken as {taken:g}%."
    result.warn(f"{doubt} If you meant {other:g}%, {how}.", cure)
    return taken
