"""A fitted life distribution."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lib._checks import Floats, between, numbers, require

from ._doubt import cloud
from ._families import FAMILIES, Flags, prepared


@dataclass(frozen=True, eq=False)
class LifeFit:
    """The result of `fit_life`.

    Attributes
    ----------
    family : str
    location, scale : float
        Of the time for the normal family, and of its logarithm for the others. A Weibull's shape
        is ``1 / scale``, and its own scale is ``exp(location)``.
    log_likelihood : float
        Comparable between families fitted to the same data.
    """

    family: str
    location: float
    scale: float
    log_likelihood: float
    _y: Floats = field(repr=False)
    _failed: Flags = field(repr=False)

    @property
    def distribution(self) -> Any:
        """The fit as a frozen SciPy distribution."""
        return FAMILIES[self.family].frozen(self.location, self.scale)

    def quantiles(self, shares: ArrayLike, *, level: float = 0.95) -> pd.DataFrame:
        """The age by which each share of items fails: ``estimate``, ``lower`` and ``upper``."""
        wanted = numbers(np.atleast_1d(shares), "shares")
        require((wanted > 0) & (wanted < 1), wanted, "shares", "must lie between 0 and 1")
        ends = [self.share_interval(share, level=level) for share in wanted]
        table = pd.DataFrame(ends, pd.Index(wanted, name="share"), ["lower", "upper"])
        table.insert(0, "estimate", self.distribution.ppf(wanted))
        return table

    def share_interval(self, share: Any, *, level: float = 0.95) -> tuple[float, float]:
        """An interval for the age by which `share` of items fail, allowing for the fit's error.

        `share` may be a frozen distribution, for an age whose share is itself random.
        """
        tail = (1 - between(level, "level", 0, 1)) / 2
        family, (locations, scales) = FAMILIES[self.family], self._cloud
        if hasattr(share, "ppf"):
            # A prime number of levels, dealt out of order, pairs each with every part of the cloud.
            shares = share.ppf((np.arange(997) + 0.5) / 997)[np.arange(len(scales)) * 616 % 997]
        else:
            shares = between(share, "share", 0, 1)
        ages = locations + scales * family.standard.ppf(shares)
        lower, upper = family.to_time(np.quantile(ages, [tail, 1 - tail]))
        return float(lower), float(upper)

    @cached_property
    def _cloud(self) -> Floats:
        return cloud(FAMILIES[self.family], self._y, self._failed, self.location, self.scale)


def fit_life(times: ArrayLike, *, family: str, failed: ArrayLike | None = None) -> LifeFit:
    """Fit a life distribution by maximum likelihood.

    Parameters
    ----------
    times : array_like
        Each item's age at failure, or when last seen running. All positive and finite.
    family : {"normal", "lognormal", "weibull", "exponential"}
        All but the normal start at age 0.
    failed : array_like of bool, optional
        True where the item failed, and false where it was still running. By default all failed.

    Raises
    ------
    ValueError
        For a bad time, or without failures at two different times (one, for the exponential).

    Examples
    --------
    >>> fit = fit_life([40, 70, 90, 100], failed=[1, 1, 1, 0], family="exponential")
    >>> print(f"{fit.distribution.mean():.1f}")
    100.0
    """
    shape, y, flags = prepared(times, failed, family)
    # Scaling first keeps squares of very large or very small times in range.
    unit = 1.0 if shape.logged else y.max()
    location, scale = (float(unit * value) for value in shape.fit(y / unit, flags))
    if shape.logged and location > 700:
        raise ValueError("times holds too few failures among its survivors for a finite fit.")
    height = shape.terms((y - location) / scale, flags)[0].sum() - flags.sum() * np.log(scale)
    return LifeFit(family, location, scale, float(height - shape.logged * (y @ flags)), y, flags)
