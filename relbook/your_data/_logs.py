"""The checks that Parts I and III make on their settings before they read a file's rows."""

from itertools import combinations

import pandas as pd

from relbook.advice import Cure
from relbook.reading import ReadError, Sheet

from ._moments import is_set, named_columns, on_one_clock
from .settings import SETTINGS


def require_set(**settings: object) -> None:
    for name, value in settings.items():
        if not is_set(value):
            raise ReadError(f"Set {Cure(name)} to {SETTINGS[name].kind.value}.", Cure(name))


def one_role_each(sheet: Sheet, *may_share: set[str], **settings: object) -> None:
    """Refuse a column that is missing, or given to two settings, unless they `may_share` one."""
    columns = named_columns(sheet, **settings)
    for one, other in combinations(columns, 2):
        allowed = any({one, other} <= roles for roles in may_share)
        if columns[one] == columns[other] and not allowed:
            clash = f"Column {columns[one]!r} cannot be both {one} and {other}."
            raise ReadError(f"{clash} Change one of them.", Cure(one), Cure(other))


def times_of_log(sheet: Sheet, time_unit: str, **settings: object) -> dict[str, pd.Series]:
    """`on_one_clock`, but no other setting is blamed if the first one's column is blank."""
    try:
        return on_one_clock(sheet, time_unit, **settings)
    except ReadError:
        name, column = next(iter(settings.items()))
        if sheet.times(str(column)).notna().any():
            raise
        raise ReadError(
            f"The log holds no events: column {column!r} is blank in every row. If their dates "
            f"are in another column, set {Cure(name)} to it.",
            Cure(name),
        ) from None
