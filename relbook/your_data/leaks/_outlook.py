"""Where the rate stands now, and the failures to come."""

import numpy as np
import pandas as pd

from lib import rates
from relbook.advice import Cure

from .._answer import Answer
from .._wording import amount, counted, three_figures
from ._doubts import units_of

_TINY = 1e-100


def add_outlook(
    result: Answer,
    rows: pd.DataFrame,
    fit: rates.Rate,
    now: float,
    look_ahead: float | None,
    label: str,
) -> None:
    """The MTBF, and the failures to come: of one unit aged `now`, or of all from their ends."""
    ends = rows.age.nlargest(1) if "rate" in rows else units_of(rows).groupby("system").end.max()
    ages = np.array([now] if now else ends, float)
    age = ages.max()
    if not _TINY < (rate := float(fit.rate(age))) < 1 / _TINY:
        cure = Cure("AGE_NOW")
        result.warn(f"The trend gives no usable MTBF at that age. Check {cure}.", cure)
        return
    result.give(mtbf=(mtbf := 1 / rate))
    result.sentence += (
        f" At age {three_figures(age)} {label}, a unit's mean time between failures (MTBF) is "
        f"{three_figures(mtbf)} {label}"
        f"{_between('95% interval', fit.mtbf(age)) if isinstance(fit, rates.PowerFit) else ''}."
    )
    if look_ahead:
        result.give(failures_ahead=np.sum(fit.cumulative(ages + look_ahead) - fit.cumulative(ages)))
    if look_ahead and (count := result.numbers.get("failures_ahead")):
        who = "it runs" if len(ages) == 1 else f"all {len(ages):,} units run"
        result.sentence += (
            f" If {who} for another {look_ahead:,g} {label}, expect {three_figures(count)} failures"
        )
        if isinstance(fit, rates.PowerFit):
            result.sentence += _between(
                "95% prediction interval", fit.failures_ahead(ages, look_ahead)
            )
        result.sentence += "."
    if age + (look_ahead or 0) > 1.5 * ends.max():
        result.warn(
            f"The outlook assumes that the trend goes on far past {three_figures(ends.max())} "
            f"{label}, the oldest age observed. No interval allows for a change in it."
        )


def _between(name: str, limits: pd.Series) -> str:
    if not np.isfinite([limits.lower, limits.upper]).all():
        return f" (too far from the records for a {name})"
    return f" ({name} {three_figures(limits.lower)} to {three_figures(limits.upper)})"


def restated(rows: pd.DataFrame, label: str) -> str:
    if "rate" in rows:
        return (
            f"The records hold {counted(len(rows), 'rate')}, at ages {amount(rows.age.min())} to "
            f"{amount(rows.age.max())} {label}."
        )
    units = units_of(rows)
    systems, watched = units.system.nunique(), (units.end - units.start).sum()
    windows = f", in {len(units):,} windows" if len(units) > systems else ""
    return (
        f"The records hold {counted(units['count'].sum(), 'failure')} of "
        f"{counted(systems, 'unit')}, watched for {amount(watched)} {label} in all{windows}, "
        f"between ages {amount(units.start.min())} and {amount(units.end.max())}."
    )
