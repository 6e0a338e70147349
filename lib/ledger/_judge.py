"""The checks that reach a verdict."""

from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np
import pandas as pd
import scipy

from lib._html import folded, table
from lib._reader import tell_or_raise

from ._entry import Entry, VerdictError

# The chance that a sound simulated table is charged with differing, however many entries it has.
FALSE_CHARGE = 0.01
_ROWS_IN_VIEW = 8


def compare(
    item: str,
    printed: Any,
    ours: Any,
    *,
    expect: str,
    standard_error: Any = None,
    pvalue: Any = None,
    rounding: Any = None,
    decimals: int | None = None,
    note: str = "",
    overturns: bool = False,
    suspect_copy: bool = False,
) -> Entry:
    """Set printed numbers beside ours.

    Parameters
    ----------
    item : str
        The exhibit's label, then what is checked: ``"Table 2: MLE"``.
    printed : str, Series or DataFrame of str
        The values as printed. They are text so that their precision is known.
    ours : float, array_like, Series or DataFrame
        Our values. Labelled values are matched to `printed` by label. A value may be missing only
        where the printed one is.
    expect : str
        The verdict that the page describes.
    standard_error : like `ours`, optional
        The simulation error of each difference. Without it a value is ``reproduced`` if it lies
        less than one unit of the last printed place from ours. With it the values are
        ``consistent`` if none lies further than rounding and chance allow, at a level of 1% shared
        among them (Bonferroni).
    pvalue : like `ours`, optional
        In place of `standard_error`, for a result whose sampling distribution is far from normal:
        the two-sided chance of a value as extreme as the printed one.
    rounding : like `ours`, optional
        How far ours could move because the printed inputs that it comes from are rounded.
    decimals : int, optional
        The precision of a column whose trailing zeros were dropped. It can only tighten the check.
    note : str
        A sentence for the reader, such as the cause of a difference.
    overturns : bool
        Whether the difference changes one of the study's conclusions.
    suspect_copy : bool
        Whether the difference may be a slip of our text copy, and not of the study's authors.

    Examples
    --------
    >>> compare("Eq. 1", "3.14", 3.14159, expect="reproduced").verdict
    'reproduced'
    """
    text = _flat(printed)
    mine = _matched(ours, printed, "ours")
    value, places = np.array([_parse(entry) for entry in text]).reshape(-1, 2).T
    if np.isnan(value).all():
        raise ValueError("printed holds no value to compare.")
    if decimals is not None:
        places = np.maximum(places, decimals)
    gap, unit = mine - value, 10.0**-places
    both_missing = np.isnan(value) & np.isnan(mine)

    shown = {
        "printed": text.fillna("–"),
        "ours": [_fixed(v, p + 1) for v, p in zip(mine, places, strict=True)],
        "diff.": [_fixed(v, p + 1, "+") for v, p in zip(gap, places, strict=True)],
    }
    count = int((~both_missing).sum())
    options = {"standard_error": standard_error, "pvalue": pvalue, "rounding": rounding}
    given = {name: _matched(v, printed, name) for name, v in options.items() if v is not None}
    strain, rule, column = _strain(gap, unit, count, given)
    for name, values in column.items():
        digits = places + 1 if name == "s.e." else np.full_like(places, 3)
        shown[name] = [_fixed(v, p) for v, p in zip(values, digits, strict=True)]

    misses = ~(strain < 1) & ~both_missing
    agreement = "consistent" if column else "reproduced"
    verdict = "differs" if misses.any() else agreement
    if count == 1:
        finding = f"The value {'does not agree' if misses.any() else 'agrees'} {rule}."
    else:
        finding = f"{count - misses.sum()} of {count} values agree {rule}."
    evidence = _evidence(pd.DataFrame(shown, index=text.index), misses, strain)
    entry = Entry(item, verdict, f"{finding} {note}".strip(), evidence, overturns, suspect_copy)
    return entry.expecting(expect)


def claim(
    item: str,
    printed: str,
    ours: str,
    *,
    holds: bool,
    expect: str,
    overturns: bool = False,
    suspect_copy: bool = False,
) -> Entry:
    """Judge a statement or formula. `holds` is the computed test of the printed version."""
    verdict = "reproduced" if _computed(holds, "holds") else "differs"
    finding = f"The study: {printed}\nWe find: {ours}"
    entry = Entry(item, verdict, finding, overturns=overturns, suspect_copy=suspect_copy)
    return entry.expecting(expect)


def inputs(item: str, checks: Mapping[str, bool]) -> Entry:
    """Enter source data. `checks` maps a statement about them to its computed truth."""
    if not checks:
        raise ValueError("checks must hold at least one statement.")
    if failed := [text for text, holds in checks.items() if not _computed(holds, repr(text))]:
        sentence = f"{item} fails its checks: {'; '.join(failed)}."
        tell_or_raise(sentence, VerdictError(sentence))
        return Entry(item, "differs", f"No longer true: {'; '.join(failed)}.", moved=True)
    return Entry(item, "input", f"Checked: {'; '.join(checks)}.")


def redrawn(item: str, note: str) -> Entry:
    """Enter a figure that has no printed numbers, saying what it was drawn from."""
    return Entry(item, "redrawn", note)


def unrecoverable(item: str, note: str) -> Entry:
    """Enter a result that cannot be rebuilt, saying which input is missing."""
    return Entry(item, "unrecoverable", note)


def _strain(
    gap: np.ndarray, unit: np.ndarray, count: int, given: dict[str, np.ndarray]
) -> tuple[np.ndarray, str, dict[str, np.ndarray]]:
    """Each gap as a share of what is allowed, the rule in words, and any column to show."""
    if len(given) > 1:
        raise ValueError(f"Give only one of {', '.join(given)}.")
    for name, values in given.items():
        if not np.all(np.isnan(gap) | (np.isfinite(values) & (values >= 0))):
            raise ValueError(f"{name} must be finite and not negative.")
    level = FALSE_CHARGE / count
    if "pvalue" in given:
        chance = given["pvalue"]
        return level / np.maximum(chance, 1e-300), "within chance", {"p": chance}
    if "standard_error" in given:
        error, limit = given["standard_error"], scipy.stats.norm.isf(level / 2)
        strain = np.abs(gap) / (limit * error + unit / 2)
        return strain, f"within simulation error (the limit is {limit:.1f} s.e.)", {"s.e.": error}
    # The factor keeps a gap of exactly one unit from passing through floating-point error.
    allowed = unit * (1 - 1e-6) + given.get("rounding", 0)
    return np.abs(gap) / allowed, "to the printed precision" + " of the inputs" * bool(given), {}


def _computed(holds: bool, name: str) -> bool:
    if not isinstance(holds, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, but is a {type(holds).__name__}.")
    return bool(holds)


def _flat(values: Any) -> pd.Series:
    if isinstance(values, pd.DataFrame):
        labels = pd.MultiIndex.from_product([values.index, values.columns])
        return pd.Series(values.to_numpy().ravel(), labels)
    return values if isinstance(values, pd.Series) else pd.Series([values], [""])


def _matched(values: Any, printed: Any, name: str) -> np.ndarray:
    """`values` as floats, in the order of the printed values."""
    if isinstance(values, pd.Series | pd.DataFrame) and type(values) is type(printed):
        values, labels = _flat(values), _flat(printed).index
        if len(absent := labels.difference(values.index)):
            raise ValueError(f"{name} has no value labelled {absent[0]}.")
        return values.loc[labels].to_numpy(dtype=float)
    if np.shape(values) != np.shape(printed):
        raise ValueError(f"{name} has shape {np.shape(values)}, printed {np.shape(printed)}.")
    return np.asarray(values, dtype=float).ravel()


def _parse(entry: Any) -> tuple[float, int]:
    """A printed number and its decimal places."""
    if not isinstance(entry, str):
        if pd.isna(entry):
            return np.nan, 0
        raise ValueError(f"printed must be text, which shows its precision, but holds {entry}.")
    try:
        number = Decimal(entry)
        return float(number), -int(number.as_tuple().exponent)
    except (InvalidOperation, ValueError):
        raise ValueError(f"printed holds {entry!r}, which is not a number.") from None


def _fixed(value: float, places: float, sign: str = "") -> str:
    if np.isnan(value):
        return "–"
    text = f"{value:{sign}z.{max(int(places), 0)}f}"
    # A long row of zeros in a difference would not fit on a phone.
    return f"{float(text):+.0e}" if sign and 0 < abs(float(text)) < 1e-6 else text


def _evidence(rows: pd.DataFrame, misses: np.ndarray, strain: np.ndarray) -> str:
    """All rows if they are few; otherwise the worst, with the rest folded."""
    if isinstance(rows.index, pd.MultiIndex):
        *outer, inner = rows.index.names
        names = [*(name or "row" for name in outer), inner or "column"]
        rows = rows.set_axis([", ".join(map(str, label)) for label in rows.index])
        rows = rows.rename_axis(", ".join(map(str, names)))
    if len(rows) <= _ROWS_IN_VIEW:
        return table(rows, index=list(rows.index) != [""])
    strain = np.where(misses, np.nan_to_num(strain, nan=np.inf), np.nan_to_num(strain))
    n_worst = np.clip(misses.sum(), 3, _ROWS_IN_VIEW)
    worst = np.sort(np.argsort(-strain.round(4), kind="stable")[:n_worst])
    heading = f"The {n_worst} that agree least:"
    whole = folded(f"All {len(rows)} rows", table(rows))
    return f"<p>{heading}</p>\n{table(rows.iloc[worst])}\n{whole}"
