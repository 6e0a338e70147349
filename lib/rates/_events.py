"""Rates fitted to the ages at which events happened."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize, special, stats

from lib._checks import Floats, at_least_zero, between, not_negative, one_of, require
from lib._summary import COLUMNS, Summarised

from ._histories import MANY_SYSTEMS, Histories
from ._likelihood import Likelihood
from ._models import ExponentialRate, PowerRate, warn_if_calendar_years

# A number whose log is within this of 0 can be squared without leaving the range of a float.
_LOG_RANGE = 300
# The steepest exponential rate grows by the exponential of this between new and the last age.
_STEEPEST = 600
# The log of a figure, from the shape and the log of the scale in units of the last age.
_LogFigure = Callable[[float, float], float]


@dataclass(frozen=True, repr=False)
class _Estimate(Summarised):
    covariance: pd.DataFrame = field(compare=False)
    log_likelihood: float
    _sandwich: pd.DataFrame | None = field(default=None, compare=False)
    _systems_with_events: int = field(default=1, compare=False)
    boundary: str = ""

    @property
    def standard_errors(self) -> pd.Series:
        """From the observed information, labelled by parameter."""
        return pd.Series(np.sqrt(np.diag(self.covariance)), self.covariance.index)

    @property
    def robust_covariance(self) -> pd.DataFrame:
        """The sandwich estimator over systems (Lawless and Nadeau, 1995); no small-sample factor.

        It holds when systems differ, or events come in bursts. It needs many systems: with
        under about twenty that had events it tends to be too small.
        """
        if self._sandwich is None:
            raise ValueError("Robust errors compare systems, and need at least three. Pass unit=.")
        return self._sandwich

    @property
    def robust_standard_errors(self) -> pd.Series:
        """From `robust_covariance`, labelled by parameter."""
        return pd.Series(np.sqrt(np.diag(self.robust_covariance)), self.covariance.index)

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """The parameters: ``estimate``, and confidence limits ``lower`` and ``upper``.

        A shape's limits are those of `shape_interval`. A scale's follow the profile likelihood,
        and an exponential rate's come from standard errors. Both are widened in the same way where
        systems differ, and are approximate with few events.
        """
        tail = (1 - between(level, "level", 0, 1)) / 2
        rows = [(getattr(self, name), *self._limits(name, tail)) for name in self.covariance]
        return pd.DataFrame(rows, self.covariance.index, COLUMNS)

    def _limits(self, name: str, tail: float) -> tuple[float, float]:
        """Wald's limits: on the log scale, but for the growth, which may be negative."""
        estimate = getattr(self, name)
        margin = stats.norm.isf(tail) * self.standard_errors[name] * self._widening(name, tail)
        if name == "growth":
            return estimate - margin, estimate + margin
        with np.errstate(over="ignore"):
            return estimate * np.exp(-margin / estimate), estimate * np.exp(margin / estimate)

    def _widening(self, of: str | Floats, tail: float) -> float:
        """The robust interval's width over the model's, for a parameter or a figure's gradient."""
        systems = self._systems_with_events
        if systems < 3:
            return 1.0
        lever = (self.covariance.index == of).astype(float) if isinstance(of, str) else of
        robust, own = (lever @ c.values @ lever for c in (self.robust_covariance, self.covariance))
        student = stats.t.isf(tail, systems - 1) / stats.norm.isf(tail)
        ratio = float(student * np.sqrt(max(robust, 0) / own * systems / (systems - 1)))
        return ratio if systems >= MANY_SYSTEMS else max(1, ratio)

    def _rows(self) -> pd.DataFrame | None:
        return None if self.boundary else self.summary()


@dataclass(frozen=True, repr=False)
class PowerFit(_Estimate, PowerRate):
    """A `PowerRate` with its ``covariance``, ``standard_errors`` and ``log_likelihood``.

    ``boundary`` is empty, or says that the likelihood runs to a shape of 0. The fit is then at a
    shape just above 0, and only its rates at the ages watched mean anything.
    """

    _likelihood: Likelihood | None = field(default=None, compare=False)
    _last_age: float = field(default=1, compare=False)
    _ends_at_event: bool = field(default=False, compare=False)

    def shape_interval(self, level: float = 0.95) -> tuple[float, float]:
        """A confidence interval for the shape, robust if three or more systems had events.

        It follows the profile likelihood, and with late starts may reach down to 0. Few events
        overstate the shape, so the lower limit is set to be Crow's exact one for systems
        watched from new to one age, or for one system watched until an event.

        It is widened in the proportion of the robust standard error to the model's, with the usual
        allowance for few clusters: g / (g - 1) times the variance, and Student's t. With under
        twenty systems that had events, it is never narrower than the model's own.
        """
        tail = (1 - between(level, "level", 0, 1)) / 2
        z, widening = stats.norm.isf(tail), self._widening("shape", tail)
        free = self._records
        if self._ends_at_event:
            # The event that ends the records could fall nowhere else. Its x is 0.
            free = replace(free, events=free.events * (1 - 1 / free.n))
        # With one span from new, the true shape over the fitted one is a mean of n exponentials.
        least = stats.gamma.ppf(tail, free.n) / free.n
        drop = free.n * (least - 1 - np.log(least))
        return (
            _lower_shape(free, self.shape, drop * widening**2),
            _upper_shape(self._records, self.shape, (z * widening) ** 2 / 2),
        )

    def at_shape(self, shape: float) -> PowerRate:
        """The best rate of this shape, which expects as many events as the records hold.

        With late starts, a shape at or next to 0 is raised to the smallest that a fit can take.
        """
        shape = max(at_least_zero(shape, "shape"), _smallest_shape(self._records))
        return PowerRate(shape, float(self._last_age * np.exp(_log_scale(self._records, shape))))

    def mtbf(self, age: float, level: float = 0.95) -> pd.Series:
        """The instantaneous mean time between failures: one over the rate at this age.

        Gives the ``estimate``, with confidence limits ``lower`` and ``upper`` found as a scale's.
        """
        x = np.log(between(age, "age", 0, np.inf) / self._last_age)
        limits, _ = self._profile(lambda b, log_scale: x - np.log(b) - b * (x - log_scale), level)
        return limits * self._last_age

    def failures_ahead(self, ages: ArrayLike, span: float, level: float = 0.95) -> pd.Series:
        """The failures of systems of these ages, all told, if each runs for a further `span`.

        Gives the ``estimate``, with prediction limits ``lower`` and ``upper``. On each side they
        add the fit's error to the count's own scatter, in squares (the MOVER method).
        """
        now = not_negative(np.atleast_1d(ages), "ages") / self._last_age
        later = now + between(span, "span", 0, np.inf) / self._last_age

        def log_mean(shape: float, log_scale: float) -> float:
            return float(np.log(np.sum(later**shape - now**shape)) - shape * log_scale)

        limits, widening = self._profile(log_mean, level)
        mean, fitted = limits.estimate, limits.to_numpy()[1:]
        scatter = max(1, widening) * (np.array(stats.poisson.interval(level, mean)) - mean)
        below, above = np.hypot(fitted - mean, scatter)
        return pd.Series([mean, max(0, np.floor(mean - below)), np.ceil(mean + above)], COLUMNS)

    @property
    def _records(self) -> Likelihood:
        if self._likelihood is None:
            raise ValueError("This method needs the records: use a result of fit_event_times.")
        return self._likelihood

    def _profile(self, log_figure: _LogFigure, level: float) -> tuple[pd.Series, float]:
        """A figure with its profile likelihood limits, and how much they were widened."""
        tail = (1 - between(level, "level", 0, 1)) / 2
        best = np.array([self.shape, np.log(self.scale / self._last_age)])
        gradient = optimize.approx_fprime(best, lambda point: log_figure(*point)) / [1, self.scale]
        widening = self._widening(gradient, tail)
        drop = (stats.norm.isf(tail) * widening) ** 2 / 2
        with np.errstate(over="ignore"):
            around = np.vectorize(log_figure)(*_contour(self._records, self.shape, drop))
            limits = np.exp([log_figure(*best), around.min(), around.max()])
        return pd.Series(limits, COLUMNS), widening

    def _limits(self, name: str, tail: float) -> tuple[float, float]:
        if name == "shape":
            return self.shape_interval(1 - 2 * tail)
        scale = self._last_age * self._profile(lambda _, log_scale: log_scale, 1 - 2 * tail)[0]
        return float(scale.lower), float(scale.upper)

    def _heading(self) -> str:
        note = self.boundary or "The limits are at 95% confidence."
        return f"Power-law fit: (age / scale) ** shape events are expected by each age. {note}"


@dataclass(frozen=True, repr=False)
class ExponentialFit(_Estimate, ExponentialRate):
    """An `ExponentialRate` with its ``covariance``, ``standard_errors`` and ``log_likelihood``.

    The growth may take any value, so ``boundary`` is always empty.
    """

    def _heading(self) -> str:
        return "Fit of the rate initial * exp(growth * age), with approximate 95% limits."


def fit_event_times(
    times: ArrayLike,
    end: Any,
    *,
    model: str = "power",
    unit: ArrayLike | None = None,
    start: Any = 0,
    count: ArrayLike | None = None,
    system: Mapping[Any, Any] | None = None,
) -> PowerFit | ExponentialFit:
    """Fit one intensity, by maximum likelihood, to systems each watched over a span of ages.

    Parameters
    ----------
    times : array_like
        The system's age at each of two or more events, counted from new, in any order. Ties are
        allowed.
    end : float, mapping or Series
        The age at which observation ended: one for all, one for each unit label, or a column of
        the same table as `times`. List the units that had no events too, or the rate will come
        out too high.
    model : {"power", "exponential"}
        The intensity: that of a power-law process (Crow-AMSAA), or log-linear.
    unit : array_like, optional
        The label of each event's system. Without it there is one system.
    start : float, mapping or Series
        The age at which observation began, given as `end` is.
    count : array_like, optional
        The events that each row stands for. A row with 0 lists a unit without adding an event.
    system : mapping, optional
        For systems watched in several windows. Make each window a unit, and give here the system
        of each unit label, so that the robust errors still compare whole systems.

    Warns
    -----
    UserWarning
        If the best shape lies on the boundary at 0. The fit's ``boundary`` holds the same words.

    Examples
    --------
    >>> fit = fit_event_times([4, 7, 9, 8], {"a": 10, "b": 9, "c": 5}, unit=list("aaab"))
    >>> print(f"{fit.shape:.2f} {fit.standard_errors['shape']:.2f}")
    3.16 1.40
    >>> print(f"{fit_event_times([41, 43, 45, 47, 49], 50, start=40).shape:.2f}")
    1.02

    Taught in lesson III.8.
    """
    one_of(model, "model", ["power", "exponential"])
    histories = Histories.checked(times, end, unit, start, count).of_systems(system).watched()
    ages, spans = histories.ages, histories.ends > histories.starts
    if (n := histories.counts.sum()) < 2:
        raise ValueError(f"times must hold at least two events, but holds {n:g}.")
    if not spans.any():
        raise ValueError("end must be after start for some unit, or no time was watched.")
    first, last = histories.starts[spans].min(), histories.ends[spans].max()
    if ages.min() >= last or ages.max() <= first:
        raise ValueError("times are all at the start or all at the end, so no rate fits best.")
    warn_if_calendar_years(ages, "times")
    if model == "exponential":
        return _fit_exponential(Likelihood.of(histories, lambda age: age / last), last)
    if not ages.all():
        fine = (np.asarray(times, float) > 0) | (count is not None and np.asarray(count) == 0)
        require(fine, times, "times", "must be above 0 for the power model (try 'exponential')")
    fit = _fit_power(Likelihood.of(histories, lambda age: np.log(age / last)), last)
    if fit.boundary:
        warnings.warn(fit.boundary, stacklevel=2)
    return replace(fit, _ends_at_event=bool(ages.max() >= last))


def _fit_power(likelihood: Likelihood, last: float) -> PowerFit:
    shape, boundary = _smallest_shape(likelihood), ""
    if likelihood.expected_x(shape) < likelihood.mean_x:
        shape = likelihood.best_slope(shape, _bracket_end(likelihood, 1, limit=1e17))
    else:
        boundary = (
            "The likelihood runs to the smallest shapes, so the best fit lies on a boundary: these "
            f"records show no rise with age. The fit stops at a shape of {shape:g}. Use it only at "
            "the ages watched, or try the exponential model, which can fall faster."
        )
    log_scale = _log_scale(likelihood, shape)
    scale = float(last * np.exp(log_scale))
    lever = likelihood.expected_x(shape) + 1 / shape - log_scale
    jacobian = np.array([[0, 1], [-scale / shape, scale * lever / shape]])
    covariance, sandwich = _covariances(
        jacobian, *likelihood.variances_and_scores(shape), ["shape", "scale"]
    )
    n, systems = likelihood.n, likelihood.systems_with_events
    height = float(likelihood.profile(shape) + n * (np.log(n / last) - likelihood.mean_x - 1))
    return PowerFit(shape, scale, covariance, height, sandwich, systems, boundary, likelihood, last)


def _log_scale(likelihood: Likelihood, shape: float) -> float:
    """The log of the scale, in units of the last age, at which the events seen are expected."""
    return float((likelihood.log_total(shape) + np.log(shape / likelihood.n)) / shape)


def _smallest_shape(likelihood: Likelihood) -> float:
    """Where the search stops. With late starts, the scale has no bound as the shape nears 0."""
    if np.isinf(likelihood.low).all():
        return 1e-9
    shapes = (0.01, 0.02, 0.05, 0.1)
    return next((s for s in shapes if abs(_log_scale(likelihood, s)) < _LOG_RANGE), 0.2)


def _lower_shape(likelihood: Likelihood, fitted: float, drop: float) -> float:
    """The least shape whose log likelihood is within `drop` of the best up to `fitted`."""
    tiny, best = 1e-9, fitted
    if likelihood.expected_x(tiny) >= likelihood.mean_x:
        return 0.0
    if likelihood.expected_x(fitted) > likelihood.mean_x:
        best = likelihood.best_slope(tiny, fitted)
    floor = likelihood.profile(best) - drop
    if likelihood.profile(tiny) >= floor:
        return 0.0
    return float(optimize.brentq(lambda shape: likelihood.profile(shape) - floor, tiny, best))


def _upper_shape(likelihood: Likelihood, best: float, drop: float) -> float:
    """The greatest shape whose log likelihood is within `drop` of the best."""
    floor, far = likelihood.profile(best) - drop, 2 * best
    while likelihood.profile(far) > floor:
        far *= 2
    return float(optimize.brentq(lambda shape: likelihood.profile(shape) - floor, best, far))


def _contour(likelihood: Likelihood, best: float, drop: float) -> tuple[Floats, Floats]:
    """The shapes and log scales at which the log likelihood is `drop` below its peak."""
    least = max(_lower_shape(likelihood, best, drop), 1e-6)
    shapes = np.linspace(least, _upper_shape(likelihood, best, drop), 100)
    spare = np.array([likelihood.profile(s) for s in shapes]) - likelihood.profile(best) + drop
    # To expect u times the n events seen costs n (u - 1 - log u), which Lambert's W inverts.
    u = -special.lambertw(-np.exp(-1 - spare.clip(1e-9) / likelihood.n - 1e-15), [[0], [-1]]).real
    return shapes, np.array([_log_scale(likelihood, s) for s in shapes]) - np.log(u) / shapes


def _fit_exponential(likelihood: Likelihood, last: float) -> ExponentialFit:
    slope = likelihood.best_slope(
        _bracket_end(likelihood, -1, 1e17), _bracket_end(likelihood, 1, _STEEPEST)
    )
    log_initial = np.log(likelihood.n) - likelihood.log_total(slope)
    if log_initial > _LOG_RANGE:
        raise ValueError("times crowd at the very start, and no exponential rate falls so steeply.")
    initial = float(np.exp(log_initial) / last)
    jacobian = np.array([[initial, -initial * likelihood.mean_x], [0, 1 / last]])
    covariance, sandwich = _covariances(
        jacobian, *likelihood.variances_and_scores(slope), ["initial", "growth"]
    )
    height = float(likelihood.n * (np.log(initial) + slope * likelihood.mean_x - 1))
    systems = likelihood.systems_with_events
    return ExponentialFit(initial, float(slope / last), covariance, height, sandwich, systems)


def _bracket_end(likelihood: Likelihood, side: int, limit: float) -> float:
    """A slope above the best (side 1) or below it (side -1), and no steeper than `limit`."""
    for slope in side * np.geomspace(1, limit, 20):
        if side * (likelihood.expected_x(slope) - likelihood.mean_x) > 0:
            return float(slope)
    where, way = ("end", "rises") if side > 0 else ("start", "falls")
    raise ValueError(
        f"times crowd at the very {where}, and no rate of this model {way} so steeply."
    )


def _covariances(
    jacobian: Floats, variances: Floats, scores: Floats, names: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """The model's covariance, and the sandwich estimator if there are enough systems."""
    model = pd.DataFrame(jacobian * variances @ jacobian.T, names, names)
    influence = jacobian * variances @ scores
    enough = scores.shape[1] > len(names)
    return model, pd.DataFrame(influence @ influence.T, names, names) if enough else None
