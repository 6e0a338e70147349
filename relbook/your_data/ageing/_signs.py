"""Signs, in the ages themselves, that the records are not what the settings say."""

import re

import numpy as np
import pandas as pd

from lib import lifetimes
from relbook.advice import Cure

from .._records import Records
from .._time import days_in, unit_name
from .._wording import three_figures
from ._lives import counts

# Taking a failure to happen when it was found adds half a step: here, a tenth of the early lives.
_COARSE_STEP = 0.2
# With this many failures expected, none is seen by luck about once in 3,000 files.
_MISSING_FAILURES = 8


def warn_of_signs(records: Records, began: pd.Series | None, time_unit: str) -> None:
    lives = records.table
    if not lives.failed.any():
        return
    clocks = [lives.age]
    if began is not None:
        start = began[lives.index]
        if start.dtype.kind == "M":
            start = (start - start.min()) / pd.Timedelta(days=days_in(time_unit))
        elif re.search(r"entry|(\b|_)age(\b|_)", str(began.name), re.IGNORECASE):
            records.warn(
                f"Each item was taken to be new at {began.name!r}. If that is its age when the "
                "records begin, make it ENTRY_COLUMN, with the last age as DURATION_COLUMN.",
                Cure("ENTRY_COLUMN"),
                Cure("DURATION_COLUMN"),
            )
        clocks.append((start + lives.age).round(6))
        if "entry" not in lives and "last_sound" not in lives:
            _warn_of_late_entry(records, clocks[1][lives.failed].min() - start)
    if "last_sound" not in lives:
        _warn_of_inspections(records, clocks, unit_name(time_unit))
        _warn_of_stand_ins(records, clocks)


def _warn_of_late_entry(records: Records, ages_at_first_failure: pd.Series) -> None:
    lives, reached = records.table, ages_at_first_failure.clip(upper=records.table.age)
    curve = lifetimes.survival_curve(lives.age, failed=lives.failed, count=counts(lives))
    survival = np.append(1, curve.survival)[curve.index.searchsorted(reached * (1 - 1e-6))]
    expected = counts(lives) @ (1 - survival)
    if expected > _MISSING_FAILURES:
        records.warn(
            f"About {expected:,.0f} failures would be expected before the first in the file. "
            "If the records begin later than the oldest items did, set WATCHED_FROM to that "
            "date.",
            Cure("WATCHED_FROM"),
        )


def _warn_of_inspections(records: Records, clocks: list[pd.Series], unit: str) -> None:
    lives = records.table
    weights = counts(lives)[lives.failed]
    for clock in clocks:
        tally = weights.groupby(clock[lives.failed], sort=False).sum()
        if len(tally) < 2 or tally[tally > 1].sum() <= tally.sum() / 2:
            continue
        by_age = weights.groupby(lives.age[lives.failed]).sum()
        early = by_age.index[np.searchsorted(by_age.cumsum(), 0.1 * by_age.sum())]
        if (step := np.median(np.diff(np.sort(tally.index)))) > _COARSE_STEP * early:
            records.warn(
                f"The failures come in batches, about {three_figures(step)} {unit} apart. If "
                "they were found at inspections, they happened earlier, and the answer is "
                "too hopeful: set INSPECTED_EVERY or LAST_SOUND_COLUMN.",
                Cure("INSPECTED_EVERY"),
                Cure("LAST_SOUND_COLUMN"),
            )
            return


def _warn_of_stand_ins(records: Records, clocks: list[pd.Series]) -> None:
    lives = records.table
    oldest = lives.age.max()
    if re.fullmatch("9{3,}", f"{oldest:.0f}") and oldest > 2 * lives.age[lives.age < oldest].max():
        records.warn(
            f"Row {lives.age.idxmax()} has the age {oldest:,.0f}, which may only stand for "
            "unknown or still running. If so, write the true age."
        )
    for clock in clocks if lives.failed.all() else []:
        tally = counts(lives).groupby(clock).sum()
        if tally.iloc[-1] >= max(3, 3 * tally.iloc[-4:-1].mean()):
            records.warn(
                f"{tally.iloc[-1]:,} items share the very last time, and were counted as "
                "failures. If they were still running, mark them in a STATUS_COLUMN, or set "
                "AS_OF to just before their end date.",
                Cure("STATUS_COLUMN"),
                Cure("AS_OF"),
            )
            return
