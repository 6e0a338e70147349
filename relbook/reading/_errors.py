"""The error for a fault in a user's file."""

import pandas as pd

from relbook.advice import Advice, Cure, Option

_MOST_ROWS_LISTED = 10


class ReadError(ValueError):
    """The file cannot be read as asked. The message says where, why and what to do.

    Its `cures` are the settings that the message names.
    """

    def __init__(self, *args: object) -> None:
        cures = [item for item in args if isinstance(item, Cure)]
        super().__init__(*(item for item in args if not isinstance(item, Cure)))
        self.advice = Advice(args[0] if args and isinstance(args[0], str) else str(self), *cures)
        self.cures = self.advice.cures

    def _render_traceback_(self) -> list[str]:
        # A notebook shows this in place of a traceback, which would bury the advice.
        return [f"The file cannot be used as it is. {self}"]


def cell(cells: pd.Series, wrong: pd.Series) -> str:
    """Describe the first wrong cell of a column that is indexed by spreadsheet row."""
    row, others = wrong.idxmax(), int(wrong.sum()) - 1
    more = f" (and {others:,} more)" if others else ""
    if cells.name is None:
        rule = "Each inspection's column must be named by its date, or its time in one unit"
        return f"{rule}, but one is {row!r}{more}"
    return f"Column {cells.name!r} has {str(cells[row])[:60]!r} in row {row}{more}"


def leaving_out(wrong: pd.Series, skipped: list[int]) -> Cure:
    """The cure that leaves out the wrong rows, as well as those that are left out already."""
    if wrong.sum() > _MOST_ROWS_LISTED:
        return Option("skip_rows")
    return Cure("skip_rows", [*skipped, *wrong.index[wrong].tolist()])


def refuse_unparsed(texts: pd.Series, parsed: pd.Series, kind: str, skipped: list[int]) -> None:
    """Raise if a filled cell gave no value."""
    wrong = parsed.isna() & (texts != "")
    if not wrong.any():
        return
    problem = f"{cell(texts, wrong)}, which is not a {kind}."
    if texts.name is None:  # These are the columns' names, and no row can be left out.
        raise ReadError(problem)
    skip = leaving_out(wrong, skipped)
    raise ReadError(f"{problem} Mend or empty the cell, or leave the row out with {skip}.", skip)
