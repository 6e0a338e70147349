"""Each failure's mode and each item's group, and signs of modes that the settings leave out."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import stats

from relbook.advice import Cure
from relbook.reading import ReadError, Sheet

from .._records import Records
from .._suspects import mode_or_group, unused_names
from .._wording import counted, p_value
from ._lives import counts

_UNKNOWN = "unknown"
_MOST_LABELS = 30
# No single letter is among these, since modes are often lettered.
_NO_MODE = r"0|no|none|ok|-+|n/?a|right|censor\w*|susp\w*ed|running|surviv\w*|alive|in service"
_HOW_FOUND = r"(l|i|left|interval)([\W_]*cens\w*)?|exact"


@dataclass(repr=False)
class LifeRecords(Records):
    """Lives, with labels that are kept apart so that `table` holds only a fit's arguments.

    Attributes
    ----------
    modes : Series or None
        Each failure's mode.
    groups : Series or None
        Each row's group.
    """

    modes: pd.Series | None = None
    groups: pd.Series | None = None


def matching(words: pd.Series, pattern: str) -> pd.Series:
    """Which labels match in any letter case. Each distinct label is tried once."""
    distinct = words.dropna().drop_duplicates()
    return words.isin(distinct[distinct.str.fullmatch(pattern, case=False)])


def has_mode(sheet: Sheet, mode: str) -> pd.Series:
    """The status that a column of modes implies."""
    words = sheet.labels(mode)
    failed = words.notna() & ~matching(words, _NO_MODE)
    sheet.notes.append(
        f"With no status, an item with no mode in {words.name!r} was read as still running, "
        f"in {counted((~failed).sum(), 'row')}."
    )
    return failed


def read_modes(records: LifeRecords, mode: str) -> None:
    words, failed = records.names(mode)[records.table.index], records.table.failed
    modes, name = words[failed], str(words.name)
    if failed.all():
        ask = mode_or_group(name)
        records.warn(f"Column {name!r} was taken for a mode. {ask}", *ask.cures)
    elif modes.nunique() > 1 and words[~failed].isin(modes.dropna()).mean() > 0.5:
        cure = Cure("GROUP_COLUMN", name)
        records.warn(
            f"Most survivors have a mode in {name!r}, though they have not failed. If it is a "
            f"design or a test condition, this answer is wrong: it needs {cure} instead.",
            cure,
            Cure("MODE_COLUMN"),
        )
    if blanks := modes.isna().sum():
        records.warn(
            f"The mode is blank in {counted(blanks, 'row')} of failures, listed as {_UNKNOWN!r}. "
            "If they belong to the other modes, those look better than they are."
        )
    records.modes = modes.fillna(_UNKNOWN)
    _require_few(records.modes, "MODE_COLUMN")


def read_groups(records: LifeRecords, group: str) -> None:
    groups = records.names(group)
    groups, failed = groups[records.table.index], records.table.failed
    # With no group shared by a failure and a survivor, every comparison is decided in advance.
    if 0 < failed.mean() < 1 and not groups[~failed].isin(groups[failed].dropna()).any():
        records.warn(
            f"No group in {groups.name!r} has both failures and survivors. If it says how each "
            "item failed, the comparison means nothing: make it MODE_COLUMN instead.",
            Cure("MODE_COLUMN"),
        )
    records.skip(groups.isna(), "as the group is blank")
    records.groups = groups.dropna()
    _require_few(records.groups, "GROUP_COLUMN")


def _require_few(values: pd.Series, setting: str) -> None:
    if values.nunique() > _MOST_LABELS:
        raise ReadError(
            f"Column {values.name!r} has {values.nunique():,} different values, and {setting} "
            f"takes {_MOST_LABELS} at most. Merge them into a few kinds. For a measured quantity, "
            "use a regression, such as WeibullAFTFitter in the lifelines package.",
            Cure(setting),
        )


def warn_of_modes(records: LifeRecords, status: str | None, used: list[object]) -> list[str]:
    """Warn of modes that were pooled or picked out, and return the columns that hold them."""
    sheet, lives = records.sheet, records.table
    unused, found = list(unused_names(sheet, used)), []
    group = None if records.groups is None else records.groups.name
    failures = lives.index[lives.failed]
    for name in (name for name in sheet.columns if name != group):
        # A mode is no number, date or serial number with a value for nearly every failure.
        cells = sheet.cells[name][failures]
        if cells.head(1000).nunique() > 12 or (n_kinds := cells.nunique()) > 12:
            continue
        if n_kinds < 2 and name not in sheet.filtered_by:
            continue
        words = replace(sheet, notes=[], guesses=[]).names(name)[lives.index]
        kinds = words[lives.failed].dropna()
        kinds = kinds[~matching(kinds, _HOW_FOUND)]
        others = words[~lives.failed]
        if kinds.empty or others.nunique() > 2 or others.isin(kinds.unique()).any():
            continue
        cure = Cure("MODE_COLUMN", name)
        if name in sheet.filtered_by:
            _warn_of_picking(records, name, is_status=bool(status and name == sheet.find(status)))
        elif records.modes is not None:
            continue
        elif status and name == sheet.find(status):
            _warn_if_unlike(records, kinds, cure)
        elif name in unused and len(others) and 1 < kinds.nunique() <= len(kinds) / 2:
            found.append(name)
            records.warn(
                f"Column {name!r} sorts only the failures, so it looks like how each item "
                f"failed. The modes were pooled, which can hide wear. Set {cure} to part them.",
                cure,
            )
    return found


def _warn_of_picking(records: LifeRecords, name: str, *, is_status: bool) -> None:
    """KEEP_ONLY picks failures by `name`, and no survivor shares a failure's value."""
    if records.modes is not None and name != records.modes.name and not is_status:
        return  # The modes are in another column, so this one marks groups.
    keep, cure = Cure("KEEP_ONLY"), Cure("MODE_COLUMN", name)
    risk = (
        f"KEEP_ONLY picks rows by {name!r}. That is right for a group. But for a mode of failure, "
        "the rows left out were survivors, and without them life looks too short and ageing can be "
        "false."
    )
    if records.table.failed.all() and records.modes is None and not is_status:
        ask = mode_or_group(name)
        records.warn(f"{risk} {ask} For either, clear {keep}.", keep, *ask.cures)
    else:
        records.warn(f"{risk} If it is a mode, clear {keep} and set {cure}.", keep, cure)


def _warn_if_unlike(records: Records, words: pd.Series, cure: Cure) -> None:
    """If each word's hazard is a fixed share of the whole, all strike at like ages."""
    failures = records.table.loc[words.index]
    ages = [np.repeat(rows.age, counts(rows)) for _, rows in failures.groupby(words)]
    if len(ages) < 2 or failures.age.nunique() < 2:
        return
    if (pvalue := stats.kruskal(*ages).pvalue) < 0.05:
        middles = failures.age.groupby(words).median()
        records.warn(
            f"The kinds of failure behave differently: {middles.idxmin()!r} comes early and "
            f"{middles.idxmax()!r} late ({p_value(pvalue)}). They were pooled, so one can hide "
            f"the other's ageing. Set {cure} to part them.",
            cure,
        )
