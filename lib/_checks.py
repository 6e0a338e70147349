"""Input checks shared by the statistics. Each error names the argument and the first bad row."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Random = int | np.random.Generator | None

SPREADSHEET_ROW = "spreadsheet row"

_Real = int | float | np.integer | np.floating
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
    if isinstance(values, pd.Series) and values.index.name == SPREADSHEET_ROW:
        return f"row {values.index[position]}"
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
    floats = as_stored(parsed.to_numpy(dtype=float, na_value=np.nan, copy=True), parsed)
    require(np.isfinite(floats), series, name, "must be a finite number in every row")
    return floats


def as_stored(limit: ArrayLike, values: Any) -> Floats:
    """Round a limit as `values` were rounded, so that a float32 equal to it stays equal."""
    is_single = str(getattr(values, "dtype", "")).lower() == "float32"
    return _as_typed(limit) if is_single else np.asarray(limit, dtype=float)


def _as_typed(values: ArrayLike) -> Floats:
    """Return float32 values as the decimals that they stand for: 0.1, and not 0.10000000149."""
    single = np.asarray(values, dtype=np.float32)
    typed = exact = single.astype(float)
    with np.errstate(all="ignore"):
        leading = np.floor(np.log10(np.abs(exact)))
        for digits in (7, 6):
            places = digits - 1 - leading
            up, down = 10 ** np.maximum(places, 0), 10 ** np.maximum(-places, 0)
            rounded = np.round(exact * up / down) * down / up
            typed = np.where(rounded.astype(np.float32) == single, rounded, typed)
    return typed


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
    if isinstance(value, _Real) and (low < value < high or (or_high and value == high)):
        return float(as_stored(value, value))
    upper = "" if high == np.inf else f" and {'at most' if or_high else 'below'} {high:g}"
    raise ValueError(f"{name} must be a finite number above {low:g}{upper}, but is {value!r}.")


def at_least_zero(value: float, name: str) -> float:
    """Return an option as a float, if it is finite and not negative."""
    if isinstance(value, _Real) and 0 <= value < np.inf:
        return float(as_stored(value, value))
    raise ValueError(f"{name} must be a finite number, zero or more, but is {value!r}.")


def whole(value: int, name: str, least: int = 1) -> int:
    """Return an option as an int, if it is a whole number and large enough."""
    if isinstance(value, _Real) and least <= value < np.inf and value == int(value):
        return int(value)
    raise ValueError(f"{name} must be a whole number, {least} or more, but is {value!r}.")


def one_of(value: str, name: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def not_negative(values: ArrayLike, name: str) -> Floats:
    """Return one column as finite floats, none of them negative."""
    floats = numbers(values, name)
    require(floats >= 0, values, name, "must not be negative")
    return floats


def row_counts(count: ArrayLike | None, **columns: ArrayLike) -> Floats:
    """Return how many items or events each row stands for. With no `count`, each stands for one."""
    if count is None:
        return np.ones(len(shared_index(**columns)))
    shared_index(**columns, count=count)
    counts = not_negative(count, "count")
    require(counts == np.floor(counts), count, "count", "must be whole numbers")
    return counts


def unmasked(values: ArrayLike, name: str) -> NDArray[Any]:
    """Return input of any shape as an array. NumPy alone would use what lies under a mask."""
    if np.ma.is_masked(values):
        position = np.argmax(np.ma.asarray(values).mask)
        raise ValueError(f"{name} must be given in every row, but row {position} is masked.")
    return np.asarray(values)


def same_labels(**arguments: ArrayLike) -> None:
    """Check that arguments which broadcast do not pair up rows with different labels."""
    labelled = {name: v for name, v in arguments.items() if isinstance(v, pd.Series | pd.DataFrame)}
    if len(labelled) > 1:
        # NumPy pairs the last axes, so a Series meets a table's columns.
        for axis in range(1, min(values.ndim for values in labelled.values()) + 1):
            shared_index(**{name: v.axes[-axis].to_series() for name, v in labelled.items()})


def zero_or_more(values: ArrayLike, name: str) -> Floats:
    """Return numbers of any shape as floats. Infinity is allowed."""
    array = unmasked(values, name)
    if array.dtype.kind not in "iuf":
        raise ValueError(f"{name} must be plain numbers, not dates or text.")
    if array.size and not array.min() >= 0:
        require(array >= 0, array, name, "must be zero or more")
    return as_stored(array, array)


def filled(values: ArrayLike, name: str) -> pd.Series:
    """Return a column of labels, none of them missing. Labels such as 1 and "1" become one."""
    labels = column(values, name)
    require(labels.notna(), labels, name, "must be given in every row")
    if labels.dtype.kind != "O" or isinstance(labels.dtype, pd.StringDtype):
        return labels
    codes, distinct = pd.factorize(labels)
    _, first, spelling = np.unique(label_text(distinct), return_index=True, return_inverse=True)
    if len(first) == len(distinct):
        return labels
    return pd.Series(distinct[first[spelling][codes]], labels.index, name=labels.name)


def label_text(labels: pd.Index) -> pd.Index:
    """Spell labels so that 1, 1.0 and "1" match, as they do to the reader of a spreadsheet."""
    return pd.Index(
        [str(int(x) if isinstance(x, _Real) and float(x).is_integer() else x) for x in labels],
        dtype=object,
    )


def like_calendar_years(values: Floats) -> bool:
    return bool(len(values) and values.min() >= 1900 and values.max() <= 2100)
