"""Records of lives, checked and put in the one form that `ageing` and `lifetimes` both take."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from lib._checks import (
    Floats,
    as_stored,
    column,
    not_negative,
    numbers,
    require,
    row_counts,
    shared_index,
)

Flags = NDArray[np.bool_]

# An interval narrower than this share of its age is lost in rounding, and is taken as exact.
_NARROWEST = 1e-6
# Ages closer than this share are one age, parted only by arithmetic such as 16.2 - 14.9.
_SAME_AGE = 1e-9


@dataclass(frozen=True)
class Lives:
    """Each row was watched from `entry`, known to be `sound` up to an age, and left at `times`.

    `sound` is below `times` only for a failure found at an inspection.
    """

    times: Floats
    failed: Flags
    count: Floats
    entry: Floats
    sound: Floats

    @property
    def inspected(self) -> Flags:
        return self.sound < self.times

    @property
    def informative(self) -> Flags:
        return (self.count > 0) & ((self.entry < self.times) | (self.entry == 0))

    def __getitem__(self, rows: Flags | slice) -> "Lives":
        return Lives(*(values[rows] for values in vars(self).values()))


def checked_lives(*records: Any, **options: Any) -> Lives:
    """The rows of `all_lives` that hold some information."""
    lives = all_lives(*records, **options)
    return lives if lives.informative.all() else lives[lives.informative]


def all_lives(
    times: ArrayLike,
    failed: ArrayLike | None = None,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    last_sound: ArrayLike | None = None,
    *,
    name: str = "times",
    allow_zero: bool = False,
) -> Lives:
    """Check the arguments of `fit_life`. `name` is what the caller calls `times`."""
    series = column(times, name)
    if series.dtype.kind == "f":
        rule = "must be finite: enter a unit that never fails at its last age, with failed=False"
        require(~np.isinf(series.to_numpy(float, na_value=np.nan)), series, name, rule)
    if allow_zero:
        ages = not_negative(times, name)
    else:
        ages = numbers(times, name)
        require(ages > 0, times, name, "must be positive")
    named = {name: times}
    options = {"failed": failed, "count": count, "entry": entry, "last_sound": last_sound}
    shared_index(**named, **{key: v for key, v in options.items() if v is not None})

    flags = np.ones(len(ages), dtype=bool) if failed is None else _failure_flags(failed)
    weights, start, sound = np.broadcast_to(1.0, len(ages)), np.broadcast_to(0.0, len(ages)), ages
    if count is not None:
        weights = row_counts(count, **named)
    if entry is not None:
        start = as_stored(not_negative(entry, "entry"), times)
        rule = "must be an age before the row's time (a survivor's may equal it)"
        require((start < ages) | (start == 0) | ((start == ages) & ~flags), entry, "entry", rule)
    if last_sound is not None:
        # An item was sound when it entered, whether or not anyone inspected it.
        sound = np.maximum(_last_sound(last_sound, times, ages, flags), start)
    ages, start, sound = with_ties_restored(ages, start, sound)
    return Lives(ages, flags, weights, start, sound)


def with_ties_restored(*columns: Floats) -> list[Floats]:
    """Columns of ages, in which those that differ only by rounding error are made equal."""
    # Sorting a large fleet takes as long as fitting it, and ties that matter show in a sample.
    sample = np.sort(np.concatenate([ages[:: 1 + len(ages) // 5000] for ages in columns]))
    gaps = np.diff(sample)
    if not ((gaps > 0) & (gaps <= _SAME_AGE * sample[1:])).any():
        return list(columns)
    values, place = np.unique(np.concatenate(columns), return_inverse=True)
    opens = np.append(True, ~(np.diff(values) <= _SAME_AGE * values[1:]))
    tied = np.cumsum(opens) - 1
    kept, merged = values[opens], np.bincount(tied) > 1
    kept[merged] = [float(f"{age:.12g}") for age in kept[merged]]
    return np.split(kept[tied[place]], len(columns))


def _failure_flags(failed: ArrayLike) -> Flags:
    parsed = pd.to_numeric(column(failed, "failed"), errors="coerce")
    flags = parsed.to_numpy(float, na_value=np.nan)
    rule = "must be true (or 1) for a failure and false (or 0) for an item still running"
    require((flags == 0) | (flags == 1), failed, "failed", rule)
    return flags == 1


def _last_sound(last_sound: ArrayLike, times: ArrayLike, ages: Floats, failed: Flags) -> Floats:
    series = column(last_sound, "last_sound")
    if series.dtype.kind not in "fiu":
        series = series.astype(object)
    given = series.notna().to_numpy()
    stated = as_stored(not_negative(series.where(given, 0), "last_sound"), times)
    sound = np.where(given, stated, ages)
    require(sound <= ages, series, "last_sound", "must not be after the row's time")
    rule = "must be NaN for a survivor, whose time is the age when it was last seen sound"
    require(failed | (sound == ages), series, "last_sound", rule)
    return np.where(sound > ages * (1 - _NARROWEST), ages, sound)
