"""A fitted life distribution."""

import warnings
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special, stats

from lib._checks import Floats, between, not_negative, numbers, one_of, require, row_counts
from lib._lives import Lives, checked_lives
from lib._summary import COLUMNS, Summarised

from . import _posterior, _profile
from ._ahead import chance_ahead, count_limits, merged_ages
from ._families import FAMILIES
from ._likelihood import Likelihood
from ._maximum import least_slope, maximise

# The exponential of anything larger is out of a float's range.
_LARGEST_LOG = 700
# A random share takes a prime number of levels. Dealing them with a stride near the golden
# section of that number pairs every level with every part of the posterior.
_SHARE_LEVELS, _STRIDE = 997, 616
# Limits take a pass over the rows for each of many points, which is too slow for a longer repr.
_QUICK_ROWS = 5_000


@dataclass(frozen=True, eq=False, repr=False)
class LifeFit(Summarised):
    """The result of `fit_life`.

    Its confidence intervals are credible intervals, with exact coverage on complete samples. With
    survivors they are widened to allow that the next failure was about to happen. With late entry
    or inspections they are likelihood-ratio intervals.

    Attributes
    ----------
    family : str
    location, scale : float
        Of the time for the normal family, and of its logarithm for the others. A Weibull's shape
        is ``1 / scale``, and its own scale is ``exp(location)``.
    log_likelihood : float
        Comparable between families fitted to the same data.
    boundary : str
        Empty, or a sentence saying that the likelihood has no peak. The estimates then mark only
        where the search stopped.
    """

    family: str
    location: float
    scale: float
    log_likelihood: float
    boundary: str
    _likelihood: Likelihood
    _lives: Lives = field(default_factory=lambda: checked_lives([]))
    _contours: dict[float, tuple[Floats, bool]] = field(default_factory=dict)

    @property
    def distribution(self) -> Any:
        """The fit as a frozen SciPy distribution."""
        family = FAMILIES[self.family]
        if family.logged and abs(self.location) > _LARGEST_LOG:
            raise ValueError(
                f"This {self.family} fit is too extreme for a SciPy distribution: its location is "
                f"{self.location:.0f} in log time. {self.boundary or 'Try another family.'}"
            )
        return family.frozen(self.location, self.scale)

    @property
    def parameters(self) -> pd.DataFrame:
        """The usual parameters: ``estimate``, and 95% confidence limits ``lower`` and ``upper``.

        The rows are a Weibull's shape and scale, a lognormal's mu and sigma (of the log of time),
        a normal's mean and sd, or an exponential's mean.
        """
        return self._parameters(0.95)

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """The `parameters`, B10 life and median life: ``estimate``, ``lower`` and ``upper``."""
        lives = self.quantiles([0.1, 0.5], level=level).set_axis(["B10 life", "median life"])
        return pd.concat([self._parameters(level), lives])

    def _heading(self) -> str:
        items, failed = self._lives.count.sum(), self._likelihood.n_failures
        fitted = f"{self.family.capitalize()} fit to {items:,.0f} items, {failed:,.0f} failed"
        if self.boundary:
            return f"{fitted}. {self.boundary}"
        if len(self._lives.times) > _QUICK_ROWS:
            return f"{fitted}. With so many rows the limits take a while: call summary() for them."
        return f"{fitted}, with 95% confidence limits."

    def _rows(self) -> pd.DataFrame | None:
        if self.boundary:
            return None
        if len(self._lives.times) <= _QUICK_ROWS:
            return self.summary()
        estimates = FAMILIES[self.family].parameters(*np.array([self.location, self.scale]))
        return pd.DataFrame({"estimate": estimates})

    def _parameters(self, level: float) -> pd.DataFrame:
        named = FAMILIES[self.family].parameters
        locations = self._limits(lambda location, _: location, level)
        if self._likelihood.only_right_censored:
            # Each scale stands many times in its grid, for the middle of its share.
            distinct = [np.unique(grid) for grid in self._posteriors[1]]
            shares = [(1 - level) / 2, (1 + level) / 2]
            tails = np.array([np.quantile(s, shares, method="hazen") for s in distinct])
            scales = np.array([tails.min(), tails.max()])
        else:
            (_, scales), is_open = self._contour(level)
            scales = np.array([scales.min(), np.inf if is_open else scales.max()])
        with np.errstate(over="ignore"):
            values = named(np.append(self.location, locations), np.append(self.scale, scales))
        rows = [(estimate, *sorted(ends)) for estimate, *ends in values.values()]
        return pd.DataFrame(rows, pd.Index(list(values), name="parameter"), COLUMNS)

    def reliability(self, ages: ArrayLike, *, level: float = 0.95) -> pd.DataFrame:
        """The survival function: ``estimate``, and confidence limits ``lower`` and ``upper``."""
        family, wanted = FAMILIES[self.family], not_negative(np.atleast_1d(ages), "ages")

        def row(y: Floats) -> Floats:
            def survival(location: Any, scale: Any) -> Floats:
                with np.errstate(over="ignore"):
                    return family.standard.sf((y - location) / scale)

            return np.append(survival(self.location, self.scale), self._limits(survival, level))

        rows = [row(y) for y in family.from_time(wanted)]
        return pd.DataFrame(rows, pd.Index(wanted, name="age"), COLUMNS)

    def quantiles(self, shares: ArrayLike, *, level: float = 0.95) -> pd.DataFrame:
        """Quantiles of life: ``estimate``, and confidence limits ``lower`` and ``upper``."""
        family, wanted = FAMILIES[self.family], numbers(np.atleast_1d(shares), "shares")
        require((wanted > 0) & (wanted < 1), wanted, "shares", "must lie between 0 and 1")
        ends = [self.share_interval(share, level=level) for share in wanted]
        table = pd.DataFrame(ends, pd.Index(wanted, name="share"), ["lower", "upper"])
        ages = family.to_time(self.location + self.scale * family.standard.ppf(wanted))
        table.insert(0, "estimate", ages)
        return table

    def mean_life(self, *, level: float = 0.95) -> pd.Series:
        """The mean life (MTTF): ``estimate``, and confidence limits ``lower`` and ``upper``."""
        family = FAMILIES[self.family]

        def mean_as_y(location: Any, scale: Any) -> Any:
            if family.standard is stats.norm:
                return location + scale**2 / 2 if family.logged else location
            return location + special.gammaln(1 + scale)

        y = np.append(mean_as_y(self.location, self.scale), self._limits(mean_as_y, level))
        return pd.Series(family.to_time(y), COLUMNS, name="mean life")

    def failures_ahead(
        self, ages: ArrayLike, span: float, *, count: ArrayLike | None = None, level: float = 0.95
    ) -> pd.Series:
        """Failures in the next `span` among survivors of those `ages`, with `count` at each.

        The ``estimate`` is the expected number, if none is replaced. The prediction limits
        ``lower`` and ``upper`` allow both for chance and for the error of the fit.
        """
        family, span = FAMILIES[self.family], between(span, "span", 0, np.inf)
        now = not_negative(np.atleast_1d(ages), "ages")
        weights = row_counts(count, ages=ages if np.ndim(ages) else now)
        if not (items := int(weights.sum())):
            return pd.Series(0.0, COLUMNS, name="failures")

        def expected(location: Floats, scale: Floats) -> Any:
            rows = zip(*merged_ages(now, weights, span), strict=True)
            return sum(n * chance_ahead(family, location, scale, age, span) for age, n in rows)

        estimate = weights @ chance_ahead(family, self.location, self.scale, now, span)
        limits = count_limits(
            items, float(estimate), self._limits(expected, level, every=13), level
        )
        return pd.Series([estimate, *limits], COLUMNS, name="failures")

    def share_interval(self, share: Any, *, level: float = 0.95) -> tuple[float, float]:
        """A confidence interval for the age by which `share` of items fail.

        `share` may be a frozen distribution, for a prediction interval of an age whose share is
        itself random, unless the fit has late entry or inspections.
        """
        family = FAMILIES[self.family]
        if not hasattr(share, "ppf"):
            shares = between(share, "share", 0, 1)
        elif self._likelihood.only_right_censored:
            order = np.arange(self._posteriors.shape[-1]) * _STRIDE % _SHARE_LEVELS
            shares = share.ppf((np.arange(_SHARE_LEVELS) + 0.5) / _SHARE_LEVELS)[order]
        else:
            raise ValueError(
                "A fit with late entry or inspections has no interval for a random share, such as "
                "a system's life. Its quantiles give the age by which a fixed share fails."
            )
        z = family.standard.ppf(shares)
        lower, upper = family.to_time(self._limits(lambda mu, sigma: mu + sigma * z, level))
        return float(lower), float(upper)

    def _limits(
        self, quantity: Callable[[Floats, Floats], Floats], level: float, every: int = 1
    ) -> Floats:
        """Confidence limits for a function of location and scale. `every` thins the posterior."""
        tail = (1 - between(level, "level", 0, 1)) / 2
        if self._likelihood.only_right_censored:
            values = np.quantile(
                quantity(*self._posteriors[..., ::every]), [tail, 1 - tail], axis=-1
            )
        else:
            values = quantity(*self._contour(level)[0])
        return np.array([values.min(), values.max()])

    @property
    def _peak(self) -> Floats:
        return self._likelihood.point(self.location, self.scale)

    @cached_property
    def _posteriors(self) -> Floats:
        return _posterior.grids(self._likelihood, self._peak)

    def _contour(self, level: float) -> tuple[Floats, bool]:
        if level not in self._contours:
            points, is_open = _profile.contour(self._likelihood, self._peak, level)
            self._contours[level] = self._likelihood.location_and_scale(points), is_open
        return self._contours[level]


def fit_life(
    times: ArrayLike,
    *,
    family: str,
    failed: ArrayLike | None = None,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    last_sound: ArrayLike | None = None,
) -> LifeFit:
    """Fit a life distribution by maximum likelihood.

    Parameters
    ----------
    times : array_like
        Each item's age at failure, when found failed, or when last seen running. All positive.
    family : {"normal", "lognormal", "weibull", "exponential"}
        All but the normal start at age 0.
    failed : array_like of bool, optional
        True where the item failed, and false where it is right-censored. By default all failed.
    count : array_like of int, optional
        The number of items that each row stands for. By default 1.
    entry : array_like, optional
        The item's age when its records begin (left truncation), or 0 if watched from new.
    last_sound : array_like, optional
        For a failure found at the inspection at `times`, the age when it was last seen sound, or
        0 if never (interval and left censoring). NaN for a known failure age and for a survivor.

    Warns
    -----
    UserWarning
        If the best fit lies on a boundary. The result's `boundary` holds the same sentence.

    Examples
    --------
    >>> fit = fit_life([40, 70, 90, 100], failed=[1, 1, 1, 0], family="exponential")
    >>> print(f"{fit.distribution.mean():.1f}")
    100.0
    >>> fit = fit_life([6, 12, 12], failed=[1, 1, 0], count=[2, 6, 12], last_sound=[0, 6, None],
    ...                family="weibull")
    >>> fit.reliability([6, 12])["estimate"].round(3).tolist()
    [0.9, 0.6]

    Taught in lesson B.3.
    """
    lives = checked_lives(times, failed, count, entry, last_sound)
    likelihood = identified_likelihood(lives, family)
    peak = maximise(likelihood)
    location, scale = likelihood.location_and_scale(peak).tolist()
    logged = likelihood.family.logged
    if logged and location > _LARGEST_LOG:
        raise ValueError("times holds too few failures among its survivors for a finite fit.")

    # Densities so far are of the standardised y. This turns them into densities of time.
    height = likelihood.value(peak) - likelihood.n_exact * np.log(likelihood.width)
    if logged:
        y, weights = likelihood.exact
        height -= likelihood.n_exact * likelihood.centre + likelihood.width * (y @ weights)

    boundary = ""
    if peak[0] <= least_slope(likelihood) * (1 + 1e-9):
        limit = "shape falls towards 0" if family == "weibull" else "spread grows without limit"
        boundary = (
            f"The best {family} fit lies on a boundary: the likelihood is still rising as the "
            f"{limit}. These records do not fix the life of a new item, so do not use the "
            "estimates; survival_curve shows what they do say."
        )
        warnings.warn(boundary, stacklevel=2)
    return LifeFit(family, location, scale, float(height), boundary, likelihood, deepcopy(lives))


def identified_likelihood(lives: Lives, name: str) -> Likelihood:
    """The likelihood of a family, if the records identify its parameters."""
    one_of(name, "family", FAMILIES)
    family, failures = FAMILIES[name], lives.times[lives.failed.nonzero()]
    if not len(failures):
        raise ValueError("times holds no failures, so no life distribution can be fitted.")
    seen_sound = lives.sound > lives.entry
    if not seen_sound.any():
        raise ValueError(
            "Every item had failed by its first inspection, so the records cannot say how short "
            "the lives were."
        )
    if not family.fixed_scale:
        advice = "That is too little to estimate a spread; family='exponential' needs none."
        first, n = failures.min(), lives.count @ lives.failed
        if n < 2 or (np.ptp(failures) <= 1e-12 * first and not lives.inspected.any()):
            raise ValueError(
                f"A {name} fit needs failures at two or more different times, but times holds "
                f"{n:.0f} at a single time. {advice}"
            )
        if (lives.sound * seen_sound).max() <= first:
            raise ValueError(
                f"A {name} fit needs an item seen sound at a greater age than another was found "
                f"failed, but every life here could have ended at about {first:g}. {advice}"
            )
    return Likelihood.of(family, lives)
