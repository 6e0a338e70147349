"""Readings that would mislead a forecast: dropouts, specimens read once, and too little wear."""

import numpy as np
import pandas as pd
from scipy import stats

from relbook.advice import Advice, Cure

from .._answer import Answer
from .._wording import counted, three_figures
from ._words import UNNAMED, listed

# A dropout stands this many of its unit's usual steps clear of the readings on both sides.
_DROPOUT_STEPS = 4
# Wear of less than this share of the way to the threshold shows nothing of its shape.
_SLIGHT_WEAR = 0.02


def untracked(result: Answer, rows: pd.DataFrame, name: str) -> str:
    """Why no unit can be followed from one reading to the next, or "" if some can."""
    at = rows.groupby("time").value.agg(["mean", "size"])
    repeats, alone = at["size"].median(), rows.unit.nunique() == 1
    if len(at) < 2:
        return ""
    first, last = (
        f"{three_figures(at['mean'].iloc[i])} at {three_figures(at.index[i])} {name}"
        for i in (0, -1)
    )
    destructive = (
        "Destructive tests, which read each specimen once, are not covered: the R package ADDT "
        f"fits them. The mean reading goes from {first} to {last}."
    )
    if rows.groupby("unit").time.nunique().max() == 1:
        return f"no unit was read at two ages, so none has a trend to follow. {destructive}"
    if alone and repeats >= 2:
        cure = Cure("UNIT_COLUMN")
        why = Advice(
            f"most times have several readings. If they are of different units, set {cure} to a "
            f"column of their names. If they are repeats on one unit, average them. {destructive}",
            cure,
        )
        if repeats >= 3 and rows.unit.iloc[0] == UNNAMED:
            return why
        result.warn(f"The file was taken for one unit, but {why}", cure)
    return ""


def without_dropouts(
    result: Answer, rows: pd.DataFrame, threshold: float, way: float
) -> pd.DataFrame:
    """Leave out, and name, each brief leap past the threshold from which its unit came back."""
    unit, wear = pd.factorize(rows.unit)[0], pd.Series(way * (rows.value - threshold).to_numpy())
    by_unit, sound = wear.groupby(unit), wear < 0
    before, after = (
        pd.concat([by_unit.shift(side * lag) for lag in (1, 2, 3)], axis=1).median(axis=1)
        for side in (1, -1)
    )
    step = wear.where(sound).groupby(unit).diff().abs().groupby(unit).transform("mean")
    leap, level = wear - np.fmax(before, after), before.fillna(after)
    later = sound[::-1].groupby(unit[::-1]).cumsum()[::-1]
    # A unit that failed and was renewed does not come back to where it was.
    came_back = (after < 0) & (level < 0) & (level - after < leap / 2) & (later >= 3)
    dropout = (~sound & came_back & (leap > _DROPOUT_STEPS * step)).to_numpy()
    if dropout.any():
        found = [
            f"row {row} ({name} at age {age:,.6g}, followed by {counted(count, 'sound reading')})"
            for (row, name, age), count in zip(
                rows.loc[dropout, ["unit", "time"]].itertuples(), later[dropout], strict=True
            )
        ]
        result.warn(
            f"Left out as a dropout, far past the threshold and out of line with the readings "
            f"around it: {listed(pd.Index(found))}. Check it: if it is true, and one such reading "
            "is a failure, that unit has failed."
        )
    return rows[~dropout]


def slight_wear(rows: pd.DataFrame, threshold: float) -> str:
    """How the wear is too slight to forecast from, or "" if it is not."""
    by_unit = rows.groupby("unit")[["time", "value"]]
    centred = rows[["time", "value"]] - by_unit.transform("mean")
    products = {"tt": centred.time**2, "ty": centred.time * centred.value, "yy": centred.value**2}
    sums = pd.DataFrame(products).groupby(rows.unit.to_numpy()).sum().query("tt > 0")
    if sums.empty:
        return ""
    ranges = by_unit.max() - by_unit.min()
    if not ranges.value.any():
        return "no wear can be seen, as no unit's reading ever changes."
    # F tests against level paths: of one slope for all, and of a slope for each unit.
    slopes = np.array([1, len(sums)])
    explained = np.array([sums.ty.sum() ** 2 / sums.tt.sum(), (sums.ty**2 / sums.tt).sum()])
    spare, rest = len(rows) - by_unit.ngroups - slopes, sums.yy.sum() - explained
    critical = stats.f.isf(0.01, slopes, np.maximum(spare, 1))
    if spare[0] >= 5 and not (explained * spare > critical * slopes * rest)[spare > 0].any():
        return "no wear can be seen above the scatter of the readings."
    worn = (sums.ty / sums.tt * ranges.time).abs() / (threshold - by_unit.first().value).abs()
    if worn.max() < _SLIGHT_WEAR:
        return f"the units barely wear: none has gone {_SLIGHT_WEAR:.0%} of the way to the limit."
    return ""
