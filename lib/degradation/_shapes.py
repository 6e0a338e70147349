"""Readings in order, and the scales of time and value on which their paths are straight."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import special

from lib._checks import Floats, filled, not_negative, numbers, shared_index

Rows = NDArray[np.intp]


class UnfitError(ValueError):
    """These readings cannot take this shape."""


def checked_readings(
    unit: ArrayLike, time: ArrayLike, value: ArrayLike
) -> tuple[pd.Index, Rows, Floats, Floats]:
    """The units' names, then each reading's unit number, time and value, in the order given."""
    shared_index(unit=unit, time=time, value=value)
    owner, names = pd.factorize(filled(unit, "unit"))
    if names.empty:
        raise ValueError("unit, time and value hold no readings.")
    return pd.Index(names, name="unit"), owner, not_negative(time, "time"), numbers(value, "value")


@dataclass(frozen=True)
class Readings:
    """Readings sorted by unit and then by time. Units are numbered from 0."""

    unit: Rows
    time: Floats
    value: Floats
    n_units: int

    def __getitem__(self, keep: NDArray[np.bool_]) -> "Readings":
        return Readings(self.unit[keep], self.time[keep], self.value[keep], self.n_units)

    @cached_property
    def first(self) -> Rows:
        return np.flatnonzero(np.diff(self.unit, prepend=-1))

    @cached_property
    def last(self) -> Rows:
        return np.flatnonzero(np.diff(self.unit, append=self.n_units))


class Scales:
    """The clock and the scale of wear for one shape, both free of the user's units.

    The clock runs from 0 at the earliest reading to 1 at the latest. Wear is 0 at the threshold
    and rises towards it. `shape` is "linear", "exponential", "power", "value power" (Box-Cox)
    or "time power". Only the last two use `bend`, which is 0 for a straight line.
    """

    def __init__(self, readings: Readings, shape: str, threshold: float, way: int, wander: bool):
        self.shape, self.threshold, self.way = shape, threshold, way
        self.bends = shape in ("value power", "time power")
        self.logs = shape in ("exponential", "power", "value power")
        if shape == "power":
            # Every power curve passes through the origin, so a reading there says nothing.
            readings = readings[(readings.time > 0) | (readings.value != 0)]
            if (readings.time == 0).any():
                raise UnfitError("The power model needs any value at time 0 to be 0.")
        if self.logs and (bad := readings.value * np.sign(threshold) <= 0).any():
            raise UnfitError(
                f"The {shape} model takes logarithms, so each value must have the sign of the "
                f"threshold, {threshold:g}, but one is {readings.value[bad][0]:g} at time "
                f'{readings.time[bad][0]:g}. Try model="fitted".'
            )
        n_times = len(np.unique(readings.time))
        if n_times < 2 + self.bends or len(readings.time) < 3 + self.bends:
            raise UnfitError(
                f"This shape needs at least {3 + self.bends} readings in all, at "
                f"{2 + self.bends} or more different times."
            )
        earliest = readings.time == readings.time.min()
        start = readings.value[earliest]
        if wander and n_times > 3 and len(start) > 1 and np.ptp(start) == 0:
            # A start that all share exactly was set, not measured. It would hide the noise.
            readings = readings[~earliest]
        self.readings = readings
        self.earliest, self.latest = readings.time.min(), readings.time.max()
        # Dividing by the geometric mean makes the Jacobian the same for every power.
        self.centre = np.sign(threshold) if self.logs else 1.0
        if self.logs:
            self.centre *= np.exp(np.log(np.abs(readings.value)).mean())
        spread = readings.value.std() if np.ptp(readings.value) else 0
        self.size = (spread or abs(threshold - readings.value[0]) or 1.0) * way / self.centre

    def power(self, bend: Floats) -> Floats:
        """The power of the value or of time. A power of 0 stands for the logarithm."""
        if self.shape == "time power":
            return np.exp(bend)
        return 1 + 2 * bend if self.bends else np.zeros_like(bend)

    def clock(self, time: Floats, bend: Floats) -> Floats:
        time, start = time / self.latest, self.earliest / self.latest
        if self.shape == "power":
            return 1 - np.log(np.maximum(time, 1e-12 * start)) / np.log(start) + 0 * bend
        if self.shape == "time power":
            time, start = time ** self.power(bend), start ** self.power(bend)
        return (time - start) / (1 - start) + 0 * bend

    def wear(self, value: Floats, bend: Floats) -> Floats:
        return (self._straighten(value, bend) - self._straighten(self.threshold, bend)) / self.size

    def value(self, wear: Floats, bend: Floats) -> Floats:
        """The inverse of `wear`. Past the end of a power's range it is 0 or infinite."""
        straight = wear * self.size + self._straighten(self.threshold, bend)
        if not self.logs:
            return straight
        power = self.power(bend)
        beyond = np.where(power > 0, 0, np.inf)
        return self.centre * np.where(
            power * straight > -1, special.inv_boxcox(straight, power), beyond
        )

    def _straighten(self, value: Floats | float, bend: Floats) -> Floats:
        if self.logs:
            return special.boxcox(value / self.centre, self.power(bend))
        return value + 0 * bend

    def in_own_units(self, bend: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """(c, d, e, f) for which g(value) = c + d wear, and clock = e + f h(time).

        g is the value, its logarithm or (value^power - 1) / power, and h is time, its logarithm
        or its power. Logarithms and powers are of the value's magnitude.
        """
        power, zero = self.power(bend), np.zeros_like(bend)
        c, d = self.threshold + zero, self.size + zero
        if self.logs:
            c, d = special.boxcox(abs(self.threshold), power), d * abs(self.centre) ** power
        ends = np.array([self.earliest, self.latest])
        if self.shape == "power":
            ends = np.log(ends)
        if self.shape == "time power":
            ends = ends**power
        return c, d, -ends[0] / np.ptp(ends), 1 / np.ptp(ends)
