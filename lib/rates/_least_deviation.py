"""An exponential rate fitted to observed rates."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from lib._checks import not_negative, numbers, require, shared_index

from ._models import ExponentialRate, warn_if_calendar_years


def fit_exponential_rate(ages: ArrayLike, rates: ArrayLike) -> ExponentialRate:
    """Fit ``initial * exp(growth * age)`` by least absolute deviations of the logarithms.

    Where several curves fit equally well, it is the one midway between them.

    Parameters
    ----------
    ages, rates : array_like
        Observed rates, all above zero, and the two or more ages at which they hold, in any order.

    Examples
    --------
    >>> fit = fit_exponential_rate([0, 1, 2, 3, 4], [1, 2, 40, 8, 16])
    >>> print(f"{fit.initial:.3f} {fit.growth:.3f}")
    1.000 0.693

    Taught in lesson III.2.
    """
    shared_index(ages=ages, rates=rates)
    t, observed = not_negative(ages, "ages"), numbers(rates, "rates")
    rule = "must be positive for a fit to their logarithms (merge a zero with its neighbours)"
    require(observed > 0, rates, "rates", rule)
    if len(np.unique(t)) < 2:
        raise ValueError("ages must hold at least two different values to show any growth.")
    warn_if_calendar_years(t, "ages")
    centre, width = t.mean(), np.ptp(t)
    # The dual of the thesis's linear programme has two constraints, however many points there
    # are. Its multipliers are the line's intercept and slope.
    x, y = (t - centre) / width, np.log(observed)
    # A slight tilt either way finds the flattest and the steepest of the best lines.
    duals = [
        optimize.linprog(-y, A_eq=[np.ones_like(x), x], b_eq=[0, tilt], bounds=(-1, 1))
        for tilt in (-1e-5, 1e-5)
    ]
    slope = -np.mean([dual.eqlin.marginals[1] for dual in duals])
    level = np.median(y - slope * x)
    log_initial = level - slope * centre / width
    if abs(log_initial) > 700:
        raise ValueError("ages must count from new: the fitted rate at age 0 is out of range.")
    return ExponentialRate(float(np.exp(log_initial)), float(slope / width))
