"""What the records mean, as a notebook shows it."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from lib import book
from lib._html import Html, no_maths
from relbook.advice import Advice, Cure
from relbook.reading import ReadError, save_csv
from relbook.reading._saving import save_new

from . import _report
from ._records import Records
from ._time import days_in, one_unit
from ._wording import NEGLIGIBLE, paragraphs, three_figures

CANNOT_TELL = "cannot tell"
_ENDLESS = {"replace after": "never"} | dict.fromkeys(["left", "lower", "life"], "perhaps never")
_Value = TypeVar("_Value")


@dataclass(repr=False)
class Answer:
    """A plain sentence, with the checks, table and figures behind it.

    Attributes
    ----------
    verdict : str
        "cannot tell", or one of the fixed phrases that each part's ``answer`` lists.
    numbers : dict
        The answer's numbers, unrounded. One that cannot be given, or is infinite, is absent.
    restated : str
        The records in the user's own terms, to show that they were understood.
    question, settings, records
        What was asked, and of what. The settings have the names that the notebooks use.
    """

    sentence: str = ""
    table: pd.DataFrame = field(default_factory=pd.DataFrame)
    findings: list[tuple[bool, str]] = field(default_factory=list)
    figures: list[Callable[[], None]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    verdict: str = field(default=CANNOT_TELL, kw_only=True)
    numbers: dict[str, float] = field(default_factory=dict, kw_only=True)
    restated: str = field(default="", kw_only=True)
    question: str = field(default="", kw_only=True)
    settings: dict[str, object] = field(default_factory=dict, kw_only=True)
    records: Records | None = field(default=None, kw_only=True, compare=False)

    @classmethod
    def about(cls, records: Records) -> "Answer":
        result, used = cls(), records.table.index.nunique() / len(records.sheet.cells)
        for text in records.warnings:
            result.warn(text)
        if used < 0.95:
            result.warn(
                f"{1 - used:.0%} of the rows were skipped. If a blank cell means zero, or the "
                "same as above, fill it in."
            )
        return result

    @property
    def cures(self) -> tuple[Cure, ...]:
        """The settings that the sentence and the checks suggest changing."""
        texts = [self.sentence, *(text for _, text in self.findings)]
        return tuple(cure for text in texts for cure in Advice(text).cures)

    def unit_of(
        self, records: Records, given: str | None, usual: str, setting: str = "TIME_UNIT"
    ) -> str:
        """The records' unit of time, unless one is `given` in place of the `usual` one."""
        known, cure = records.time_unit, Cure(setting)
        if known and given and not _is_same_unit(known, given):
            clash = f"The records were read in {known}, but the answer was asked for in {given}."
            remedy = f"Give {cure} when the records are read, and the answer will follow it."
            if known != usual:
                raise ReadError(f"{clash} {remedy}", cure)
            # The usual unit may only be the default, and plain numbers can be in any unit.
            risk = "If the times were worked out from dates, the answer is wrong."
            self.warn(f"{clash} {risk} {remedy}", cure)
        return given or known or usual

    def give(self, **numbers: float) -> None:
        self.numbers |= {name: float(x) for name, x in numbers.items() if np.isfinite(x)}

    def check(self, holds: bool, if_so: str, if_not: str) -> None:
        self.findings.append((bool(holds), if_so if holds else if_not))

    def doubt(self, text: str) -> None:
        self.findings.append((False, text))

    def warn(self, text: str, *cures: Cure) -> None:
        """A doubt so serious that it stands in the answer's own box."""
        advice = Advice(text, *cures)
        self.doubt(advice)
        self.warnings.append(advice)

    def cannot_tell(self, why: str) -> "Answer":
        self.verdict = CANNOT_TELL
        self.sentence = Advice(f"We cannot tell: {why}", *Advice(why).cures)
        return self

    @contextmanager
    def noting_warnings(self) -> Iterator[None]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            yield
        for message in dict.fromkeys(str(warning.message) for warning in caught):
            self.doubt(message)

    def checks(self) -> Html:
        """The assumptions that could be checked."""
        lines = [f"{'Fine' if holds else 'Take care'}: {text}" for holds, text in self.findings]
        lines = lines or ["There are too few data to check anything."]
        return Html(paragraphs(lines), "\n".join(lines))

    def details(self, most: int = 12) -> Html:
        """The table of results, as far as its first `most` rows."""
        if self.table.empty:
            return Html("<p>There is no table of results.</p>", "There is no table of results.")
        shown = book.table(_in_words(self.table.head(most)))
        rest = len(self.table) - most
        more = [f"The whole table has {rest:,} more rows."] if rest > 0 else []
        return Html(shown.html + paragraphs(more), "\n".join([shown.text, *more]))

    def draw(self) -> None:
        from matplotlib import rc_context

        # Between two $ signs, a user's name would be taken for a formula.
        with rc_context({"text.parse_math": False}):
            for figure in self.figures:
                figure()

    def report(self, path: str | Path) -> Path:
        """Write one HTML file with the answer and all that it rests on, and return where it went.

        If `path` exists, a number is added to the name.
        """
        return save_new(_report.page(self).encode(errors="replace"), path)

    def save(self, path: str | Path | None) -> None:
        """Write the whole table as CSV, never over an existing file."""
        if path is None or self.table.empty:
            print("Nothing was saved.")
        else:
            print(f"Saved as {save_csv(self.table, path)}")

    def _lines(self) -> list[str]:
        sentence = self.sentence
        if doubts := sum(not holds for holds, _ in self.findings):
            sentence += (
                f" Read the {'warning' if doubts == 1 else f'{doubts} warnings'} above first."
            )
        lines = [sentence, *(f"Warning: {text}" for text in self.warnings)]
        return [*lines, self.restated] if self.restated else lines

    def __repr__(self) -> str:
        return "\n".join(self._lines())

    def _repr_html_(self) -> str:
        sentence, *warned = (no_maths(escape(line)) for line in self._lines())
        body = "<br><br>".join([f"<strong>{sentence}</strong>", *warned])
        return f'<p class="answer">{body}</p>'


def checked(check: Callable[..., _Value], value: Any, setting: str, *limits: Any) -> _Value:
    """Run one of the library's checks on a setting, so that a refusal carries it as its cure."""
    try:
        return check(value, setting, *limits)
    except ValueError as refusal:
        raise ReadError(str(refusal), Cure(setting.split()[0])) from None


def _is_same_unit(first: str, second: str) -> bool:
    try:
        return bool(np.isclose(days_in(first), days_in(second), atol=0))
    except ReadError:  # Such a unit as "cycles" has no length.
        return one_unit(first.lower()) == one_unit(second.lower())


def _in_words(table: pd.DataFrame) -> pd.DataFrame:
    """The table as it is shown: rounded, and with words for what no number can say."""
    shown = table.map(_readable).astype(object)
    for name in table:
        shown.loc[table[name].isin([np.inf]), name] = _ENDLESS.get(name, "no limit")
    if "estimate" in table:
        shown.loc[table.lower < NEGLIGIBLE * table.estimate, "lower"] = "almost 0"
    return shown


def _readable(value: object) -> object:
    return three_figures(value) if isinstance(value, float) and not np.isnan(value) else value
