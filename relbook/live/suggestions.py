"""A first guess at what each column is, from its name and contents, for the user to confirm."""

import re
from contextlib import suppress
from dataclasses import replace

from relbook.reading import ReadError, Sheet

_ROWS_TRIED = 200
_TIME = "hour|hrs|day|week|month|year|cycle|mile|km|time|age$|age "
# In the order of choosing: how a word of the name begins, and what the column may hold.
_ROLES = {
    "STATUS_COLUMN": ("status|state|fail|cens|cnsr|event|outcome", {"flags", "labels"}),
    "UNIT_COLUMN": ("unit|id$|item|name|serial|asset|tag|tube|engine", {"labels", "numbers"}),
    "EVENTS_COLUMN": ("event|fail|fault|shutdown|count|incident", {"numbers", "flags"}),
    "EXPOSURE_COLUMN": (f"exposure|{_TIME}", {"numbers"}),
    "DURATION_COLUMN": (f"duration|life|run|{_TIME}", {"numbers"}),
    "AGE_COLUMN": (f"date|{_TIME}", {"numbers", "dates"}),
    "TIME_COLUMN": (f"date|inspect|{_TIME}", {"numbers", "dates"}),
    "VALUE_COLUMN": ("value|wall|thick|wear|loss|depth|measure|reading", {"numbers"}),
    "START_COLUMN": ("start|install|fitted|commission", {"numbers", "dates"}),
    "END_COLUMN": ("end|remov|last seen|failed on", {"numbers", "dates"}),
    "COUNT_COLUMN": ("count$|qty|quantity|items$", {"numbers"}),
}
# Where no name helps, the only column left with such contents will do.
_BY_CONTENTS = {
    "STATUS_COLUMN": "flags",
    "UNIT_COLUMN": "labels",
    "DURATION_COLUMN": "numbers",
    "AGE_COLUMN": "dates",
    "TIME_COLUMN": "dates",
    "VALUE_COLUMN": "numbers",
}


def suggest(sheet: Sheet, settings: list[str]) -> dict[str, str]:
    """A column for each of the `settings` that has one clear candidate."""
    top = replace(sheet, cells=sheet.cells.head(_ROWS_TRIED), notes=[])
    free = {column: _contents(top, column) for column in sheet.columns[:100]}
    found = {}
    roles = [role for role in _ROLES if role in settings]
    for role in roles:
        words, holds = _ROLES[role]
        named = [
            column
            for column, held in free.items()
            if held in holds and re.search(rf"\b({words})", column.lower().replace("_", " "))
        ]
        if len(named) == 1:
            found[role] = named[0]
            del free[named[0]]
    if "DURATION_COLUMN" in found:  # A life is given by its length or by its ends, not both.
        found.pop("START_COLUMN", None)
        found.pop("END_COLUMN", None)
    for role in roles:
        alike = [column for column, held in free.items() if held == _BY_CONTENTS.get(role)]
        has_ends = role == "DURATION_COLUMN" and "END_COLUMN" in found
        if role not in found and len(alike) == 1 and not has_ends:
            found[role] = alike[0]
            del free[alike[0]]
    return found


def _contents(sheet: Sheet, column: str) -> str:
    with suppress(ReadError):
        times = sheet.times(column).dropna()
        if times.dtype.kind == "M":
            return "dates"
        return "flags" if times.isin([0, 1]).all() else "numbers"
    with suppress(ReadError):
        sheet.failed(column)
        return "flags"
    # A column that still needs an option, such as the order of its dates, keeps its kind.
    texts = sheet.labels(column).dropna()
    if texts.str.fullmatch(r"\d+[-/.]\d+[-/.]\d+.*").mean() > 0.5:
        return "dates"
    return "numbers" if texts.str.fullmatch(r"[-\d.,: ]+").mean() > 0.5 else "labels"
