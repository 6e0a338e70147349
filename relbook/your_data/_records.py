"""What was read from a file, and what was left out."""

from collections.abc import Container, Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from lib import book
from relbook.advice import Advice, Cure
from relbook.reading import ReadError, Sheet

from ._suspects import Suspect, unused_columns
from ._wording import counted, paragraphs

# So many different rows, repeated in the same order, are no accident of rounding.
_PASTED_RUN = 4


@dataclass(repr=False)
class Records:
    """The rows that will be used, indexed by spreadsheet row, and notes on the rest.

    `time_unit` is the unit of the table's times, if it is known.
    """

    sheet: Sheet
    table: pd.DataFrame
    skipped: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    time_unit: str | None = None
    settings: dict[str, object] = field(default_factory=dict, kw_only=True)

    def __post_init__(self) -> None:
        self._carry_guesses()

    def _carry_guesses(self) -> None:
        self.warnings += [text for text in self.sheet.guesses if text not in self.warnings]

    def names(self, column: str) -> pd.Series:
        """A further column of labels, with a warning of any spellings that were merged."""
        names = self.sheet.names(column)
        self._carry_guesses()
        return names

    @property
    def is_plain(self) -> bool:
        """Whether each row is one life, watched from new, with no doubt about when it ended."""
        return set(self.table) == {"age", "failed"}

    def warn(self, text: str, *cures: Cure) -> None:
        """Add a warning that the answer will carry in its own box."""
        self.warnings.append(Advice(text, *cures))

    def warn_of_unused(self, used: Iterable[object], suspects: Iterable[Suspect]) -> None:
        self.warnings += unused_columns(self.sheet, used, suspects)

    def warn_of_duplicates(self, *, ties_are_usual: bool = False) -> None:
        """Count rows that repeat an earlier one. Where ties are usual, look for a pasted block."""
        cells = self.sheet.cells
        if (ties_are_usual and not _was_pasted(cells)) or not (repeats := cells.duplicated()).any():
            return
        self.warn(
            f"The file has {counted(repeats.sum(), 'duplicate')} among its {len(cells):,} rows, "
            f"starting with row {repeats.idxmax()}. All were counted. If rows were pasted twice, "
            "delete them: they make the answer look surer than it is."
        )

    def skip(self, rows: pd.Series, why: str) -> None:
        if rows.any():
            numbers = pd.unique(self.table.index[rows.to_numpy(dtype=bool)])
            more = f" and {len(numbers) - 8:,} more" if len(numbers) > 8 else ""
            self.skipped.append(f"Skipped, {why}: row {', '.join(map(str, numbers[:8]))}{more}.")
            self.table = self.table[~rows.to_numpy(dtype=bool)]

    def skip_blanks(self, *roles: str) -> None:
        for role in roles:
            self.skip(self.table[role].isna(), f"as the {role} is blank")

    def require(self, good: pd.Series, fault: str, *cures: Cure) -> None:
        """Refuse the first row that is not `good`. The `cures` are those that `fault` names."""
        if not good.all():
            row = int(self.table.index[np.argmin(good.to_numpy(dtype=bool))])
            skip = Cure("skip_rows", [*self.sheet._skipped, row])
            text = f"Row {row} has {fault}. Mend it, or leave it out with {skip}."
            raise ReadError(text, *Advice(fault, *cures).cures, skip)

    def _lines(self) -> list[str]:
        read, used = len(self.sheet.cells), self.table.index.nunique()
        columns = ", ".join(self.sheet.columns[:20])
        if len(self.sheet.columns) > 20:
            columns += ", …"
        first = f"Read {read:,} rows, and used {used:,}. The file's columns are: {columns}."
        return [
            first,
            *(note for note in dict.fromkeys(self.sheet.notes) if note not in self.warnings),
            *self.skipped,
            *self.warnings,
            "The first rows, as understood:",
        ]

    def __repr__(self) -> str:
        return "\n".join([*self._lines(), repr(book.table(self.table.head(), ",.6g"))])

    def _repr_html_(self, already_said: Container[str] = ()) -> str:
        lines = [line for line in self._lines() if line not in already_said]
        return paragraphs(lines) + book.table(self.table.head(), ",.6g").html


def _was_pasted(cells: pd.DataFrame) -> bool:
    """Whether a run of rows stands twice, or every row does, where chance would hardly do it."""
    rows = pd.util.hash_pandas_object(cells.apply(_as_numbers), index=False).to_numpy()
    copies = np.unique(rows, return_counts=True)[1]
    first, second = np.array_split(rows, 2)
    halves_agree = np.array_equal(first, second) and len(copies) > 2
    # Ten counts are all even by luck about once in a thousand.
    if halves_agree or (len(copies) >= 10 and (copies % 2 == 0).all()):
        return True
    changes = rows[np.diff(rows, prepend=~rows[:1]) != 0]
    if len(copies) < _PASTED_RUN or len(changes) < 2 * _PASTED_RUN:
        return False
    # Long enough that two such runs would agree by luck in under one file in a thousand.
    match = np.sum((np.unique(changes, return_counts=True)[1] / len(changes)) ** 2)
    length = max(_PASTED_RUN, int(np.log(2e-3 / len(changes) ** 2) / np.log(match)) + 1)
    runs = changes
    for lag in range(1, length):  # One hash for each run.
        runs = runs[:-1] * np.uint64(1_000_003) + changes[lag:]
    return bool((np.diff(np.sort(runs)) == 0).any())


def _as_numbers(cells: pd.Series) -> pd.Series:
    return cells if cells.dtype.kind in "biuf" else pd.Series(cells.factorize()[0], cells.index)
