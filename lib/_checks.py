"""Input checks shared by the statistics. Each error names the argument and the first bad row."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

_TIME_KINDS = {"date", "datetime", "datetime64", "time", "timedelta", "timedelta64", "period"}


def require(good: ArrayLike, values: Any, name: str, rule: str) -> None:
    """Raise at the first row of `values` where `good` is false."""
    if np.all(good):
        return
    position = int(np.argmin(good))
    found = np.asarray(values, dtype=object).ravel()[position]
    shown = repr(found) if isinstance(found, str) else found
    raise ValueError(f"{name} {rule}, but {row_name(values, position)} is {shown}.")


def row_name(values: Any, position: int) -> str:
    """Name a row by its label if it has one, and by its position from 0."""
    if isinstance(values, pd.Series) and not values.index.equals(pd.RangeIndex(len(values))):
        return f"row {values.index[[position]].tolist()[0]!r} (position {position})"
    return f"row {position}"


def column(values: ArrayLike, name: str) -> pd.Series:
    """Return one-dimensional input as a Series, keeping any labels. Masked entries go missing."""
    if np.ndim(values) != 1:
        raise ValueError(f"{name} must be one column of values, but has shape {np.shape(values)}.")
    return pd.Series(values, copy=False)


def numbers(values: ArrayLike, name: str) -> Floats:
    """Return a copy of one column as finite floats."""
    series = column(values, name)
    if pd.api.types.infer_dtype(series) in _TIME_KINDS:
        raise ValueError(
            f"{name} holds dates or time spans, but must be plain numbers. Subtract the start "
            "date, then divide by a unit such as pandas.Timedelta(days=1)."
        )
    parsed = pd.to_numeric(series, errors="coerce")
    if parsed.dtype.kind == "c":
        raise ValueError(f"{name} must be real numbers, but is complex.")
    floats = parsed.to_numpy(dtype=float, na_value=np.nan, copy=True)
    require(np.isfinite(floats), series, name, "must be a finite number in every row")
    return floats


def shared_index(**columns: ArrayLike) -> pd.Index:
    """Check that columns pair up row by row, and return their labels."""
    lengths = {name: len(column(values, name)) for name, values in columns.items()}
    shortest, longest = min(lengths, key=lengths.__getitem__), max(lengths, key=lengths.__getitem__)
    if lengths[shortest] != lengths[longest]:
        raise ValueError(
            f"{longest} has length {lengths[longest]} but {shortest} has length "
            f"{lengths[shortest]}, so {row_name(columns[longest], lengths[shortest])} of "
            f"{longest} has no partner."
        )
    labelled = {name: v.index for name, v in columns.items() if isinstance(v, pd.Series)}
    if not labelled:
        return pd.RangeIndex(lengths[shortest])
    (first, index), *others = labelled.items()
    for name, other in others:
        if not index.equals(other):
            position = int(np.argmax(index.to_numpy(object) != other.to_numpy(object)))
            raise ValueError(
                f"{first} and {name} must have the same labels in the same order, but row "
                f"{position} is {index[position]} in one and {other[position]} in the other."
            )
    return index


def between(value: float, name: str, low: float, high: float, *, or_high: bool = False) -> float:
    """Return an option as a float, if it lies strictly between two bounds (or at the upper)."""
    if isinstance(value, int | float | np.integer | np.floating) and (
        low < value < high or (or_high and value == high)
    ):
        return float(value)
    upper = "" if high == np.inf else f" and {'at most' if or_high else 'below'} {high:g}"
    raise ValueError(f"{name} must be a finite number above {low:g}{upper}, but is {value!r}.")
