"""The likelihood ratio test of ageing, for failures that were found at inspections."""

import warnings

import numpy as np

from lib._lives import Lives
from lib.lifetimes import fit_life

from ._ttt import SAME_AGE


def first_clear_age(lives: Lives, t0: float) -> float:
    """`t0`, or the next inspection if some failure may have come on either side of `t0`.

    Leaving out just those failures, while the survivors' time counts, would look like ageing.
    """

    def astride(age: float) -> np.ndarray:
        return (lives.sound < age * (1 - SAME_AGE)) & (lives.times > age * (1 + SAME_AGE))

    if not astride(t0).any():
        return t0
    inspection = float(lives.times[astride(t0)].max())
    problem = f"Some failures may have come either before or after t0 = {t0:g}"
    # An age that only one item's record names is no sign that all were inspected then.
    named = np.isclose([lives.times, lives.sound], inspection, rtol=SAME_AGE, atol=0)
    if astride(inspection).any() or lives.count[named.any(axis=0)].sum() < 2:
        raise ValueError(
            f"{problem}, and the items were not inspected at the same ages. Use t0 = 0, or an age "
            "at which every item was inspected."
        )
    warnings.warn(
        f"{problem}, so the test starts at the next inspection, at age {inspection:g}.",
        stacklevel=3,
    )
    return inspection


def signed_root(lives: Lives, t0: float) -> tuple[float, int]:
    """The signed root likelihood ratio statistic for a Weibull shape of 1, and the failures used.

    It is positive for a shape above 1, and about standard normal under a constant hazard. The
    Weibull describes the life beyond `t0`, so the hazard before it plays no part.
    """
    later = lives.times > t0 * (1 + SAME_AGE)
    times, failed, count = lives.times[later] - t0, lives.failed[later], lives.count[later]
    entry, sound = (np.maximum(ages[later] - t0, 0) for ages in (lives.entry, lives.sound))
    try:
        with warnings.catch_warnings():
            # A fit on a boundary still has the highest likelihood, which is all that is needed.
            warnings.simplefilter("ignore", UserWarning)
            weibull, constant = (
                fit_life(
                    times, family=name, failed=failed, count=count, entry=entry, last_sound=sound
                )
                for name in ("weibull", "exponential")
            )
    except ValueError as error:
        raise ValueError(
            f"The inspections after t0 = {t0:g} cannot show whether the hazard changes. {error}"
        ) from error
    ratio = max(2 * (weibull.log_likelihood - constant.log_likelihood), 0)
    shape = 1 / weibull.scale  # The fit's scale is that of the log life.
    return float(np.sign(shape - 1) * np.sqrt(ratio)), int(count[failed].sum())
