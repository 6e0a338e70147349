"""Units that were watched in several windows, with gaps between them."""

import pandas as pd

from relbook.advice import Cure
from relbook.reading import Sheet

from .._records import Records

# Marks are known by their order even with a few slips, so that the slips can be refused by row.
_MOSTLY = 0.75
_OPENING_WORDS = ["start", "begin", "entry"]


def marks(
    sheet: Sheet, status: str, when: pd.Series, units: pd.Series, quiet: pd.Series
) -> tuple[pd.Series, pd.Series]:
    """Which rows open a window, and which close one. `quiet` marks the rows with no event."""
    rows = pd.DataFrame({"unit": units, "when": when, "word": sheet.labels(status).str.lower()})
    rows = rows.assign(word=rows.word.where(quiet)).sort_values("when", kind="stable")
    opening = rows.word.isin(_OPENING_WORDS)
    if not opening.any() and rows.word.nunique() > 1:
        # In any language, the word that opens is the one that events follow, and it alternates.
        follows = rows.word.groupby(rows.unit).ffill()[~quiet]
        word = follows.mode().min()
        guess = rows.word.isin([word]) & rows.word.notna()
        turns = guess[rows.word.notna()].astype(int).groupby(rows.unit).diff().abs()
        inside = follows.isin([word]).mean()
        enough = _MOSTLY if rows.unit[guess].duplicated().any() else 1
        opening = guess & (inside >= enough and turns.mean() >= _MOSTLY)
    last_words = rows.word[~opening].groupby(rows.unit).last()
    closing = rows.word.notna() & rows.word.isin(last_words.mode()[:1])
    return opening.reindex(when.index), closing.reindex(when.index)


def say_what_opens(records: Records, words: pd.Series) -> None:
    """A guess from one such row a unit is weak, and stands in the answer's box."""
    text = f"Each row marked {words.iloc[0]!r} was taken to begin a spell of watching."
    repeats = records.table.unit.reindex(words.index).duplicated().any()
    if repeats or words.iloc[0].lower() in _OPENING_WORDS:
        records.sheet.notes.append(text)
    else:
        records.warn(f"{text} If the units were watched before then, leave those rows out.")


def paired(
    records: Records, opening: pd.Series, closing: pd.Series, may_run_on: bool
) -> pd.DataFrame:
    """The windows from each opening row to its closing one. The last `may_run_on`, unclosed."""
    rows = records.table.sort_values("age", kind="stable")
    starts, ends = (rows[marked[rows.index]] for marked in (opening, closing))
    starts, ends = (
        marked.assign(row=marked.index).set_index(["unit", marked.groupby("unit").cumcount()])
        for marked in (starts, ends)
    )
    pairs = starts.join(ends.add_suffix("_closed"), how="outer").sort_index()
    resumed = pairs.age.groupby("unit").shift(-1)
    unopened = pairs.age.isna() | (pairs.age_closed < pairs.age)
    closes = pairs.age_closed.fillna(pairs.end)
    unclosed = (closes > resumed) | (pairs.age_closed.isna() & (resumed.notna() | (not may_run_on)))
    # One slip puts all of a unit's later pairs out of step, so only the first is named.
    slips = pairs[unopened | unclosed].head(1)
    index = records.table.index.to_series()
    if unopened[slips.index].any():
        records.require(~index.isin(slips.row_closed), "the end of a window that has no start")
    records.require(~index.isin(slips.row), "the start of a window that has no end")
    return pd.DataFrame({"start": pairs.age, "end": closes}).reset_index("unit")


def from_columns(rows: pd.DataFrame, ages: pd.DataFrame) -> pd.DataFrame:
    """The windows of a file in which each row says when its own spell `opens` and `closes`."""
    spells = rows.assign(start=ages.opens, end=ages.closes.fillna(rows.end))
    spells = spells.dropna(subset="start").sort_values("start")
    last = spells.start == spells.groupby("unit").start.transform("max")
    return spells.assign(end=spells.end.mask(last, rows.end))[["unit", "start", "end"]]


def split(records: Records, windows: pd.DataFrame, opens: pd.Series) -> None:
    """Make each unbroken window a ``unit`` of the table, and name its ``system`` beside it."""
    windows = windows.sort_values(["unit", "start", "end"], ignore_index=True)
    reached = windows.groupby("unit").end.cummax().groupby(windows.unit).shift()
    unbroken = (~(windows.start <= reached)).cumsum().rename("window")
    windows = windows.groupby(unbroken).agg({"unit": "first", "start": "min", "end": "max"})
    rows = records.table
    whole = rows[~rows.unit.isin(windows.unit)].drop_duplicates("unit")[["unit", "start", "end"]]
    windows = pd.concat([windows, whole], ignore_index=True).astype({"start": float})
    windows["number"] = windows.groupby("unit").cumcount() + 1
    at = rows.age.fillna(opens).fillna(rows.end).astype(float)
    when = rows[["unit"]].assign(at=at).sort_values("at")
    own = pd.merge_asof(
        when, windows.sort_values("start"), left_on="at", right_on="start", by="unit"
    )
    own = own.set_axis(when.index).reindex(rows.index)
    records.require((rows.age <= own.end) | ~rows.event, "an event outside its unit's windows")
    names = rows.unit + ", window " + own.number.astype("Int64").astype(str)
    spans = {"start": own.start.clip(lower=rows.start), "end": own.end.clip(upper=rows.end)}
    several = {"unit": names, "system": rows.unit} if windows.number.max() > 1 else {}
    records.table = rows.assign(**spans, **several)
    records.skip(~(records.table.start <= records.table.end), "as the unit was not being watched")


def doubt_several_ends(records: Records, ends: pd.Series) -> None:
    """A unit that ends more than once was watched in windows, but nothing shows their starts."""
    seen = records.table.assign(end=ends).dropna(subset="end").drop_duplicates(["unit", "end"])
    if (again := seen.unit.duplicated()).any():
        records.warn(
            f"Row {again.idxmax()} gives its unit a second end. All the time up to the last "
            "was taken as watched. If there were gaps, the rate is too low: add a row with "
            "the status Start for each window, or set WATCHED_FROM to a column of their "
            "starts. If there were none, keep only each unit's last end.",
            Cure("WATCHED_FROM"),
        )
