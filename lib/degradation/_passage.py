"""What follows from the units' present state: later readings, failures and counts of failures."""

from collections.abc import Callable

import numpy as np
from scipy import special
from scipy.optimize import elementwise

from lib._checks import Floats
from lib._memory import blocks

from ._fit import Fit
from ._likelihood import State
from ._shapes import Rows, Scales

# A time beyond this multiple of the readings' span is reported as never.
HORIZON = 1e4
MOST_COUNTED_EXACTLY = 300


def first_passage_cdf(state: State, step: Floats) -> Floats:
    """The chance of a first passage to 0 within `step` on the clock, given wear below 0 now.

    A path that has reached 0 is either above it at the end, or has come back. For a known present
    wear and a normal slope both chances have closed forms. Over the present
    wear, the first is integrated exactly and the second by quadrature.
    """
    # A steep clock can run far enough to overflow, long after the chance has stopped changing.
    step = np.clip(step, 1e-14, 1e50)
    now_sd = np.sqrt(state.wear_variance)
    # The last reading was sound, so the wear cannot be far past the threshold.
    wear = np.minimum(state.wear, 4 * now_sd)
    link = state.wear_variance + state.covariance * step
    lean = state.covariance / state.wear_variance
    slope_variance = np.maximum(state.slope_variance - lean * state.covariance, 1e-18)
    added = step * (state.wander_variance + slope_variance * step)
    end_sd = np.sqrt(link**2 / state.wear_variance + added)
    z, sound = (wear + state.slope * step) / end_sd, -wear / now_sd
    chance, near = special.ndtr(z), sound < 6
    unlinked = np.sqrt(added) / end_sd
    correlation = -link / (now_sd * end_sd)
    chance[near] = _bivariate_normal_cdf(sound[near], z[near], correlation[near], unlinked[near])

    if state.wander_variance.any():
        # Paths that come back matter most when they end near 0, so the nodes go where those start.
        centre, sd = link / end_sd * z - wear, now_sd * unlinked
        inside = np.maximum(special.ndtr(centre / sd), 1e-300)
        nodes, weights = special.roots_sh_legendre(4) if near.any() else ([0.5], [1.0])
        for node, weight in zip(nodes, weights, strict=True):
            gap = np.maximum(centre - sd * special.ndtri(node * inside), 0)
            slope = (
                state.slope - lean * (gap + wear) + 2 * slope_variance * gap / state.wander_variance
            )
            back = (gap + slope * step) / np.sqrt(2 * added)
            tail = special.erfcx(np.abs(back))
            away = back < 0
            tail[away] = special.erfc(back[away])
            exponent = np.minimum(away * back**2 - z**2 / 2, 30)
            chance += weight * inside * unlinked * np.exp(exponent) * tail / 2
    return np.clip(chance / special.ndtr(sound), 0, 1)


def chance_past(state: State) -> Floats:
    """The chance that the true wear was past the threshold at the last reading."""
    return special.ndtr(state.wear / np.sqrt(state.wear_variance))


def median_and_limits(level: float) -> Floats:
    """The shares below the median, and below each end of a central interval."""
    return np.array([0.5, (1 - level) / 2, (1 + level) / 2])


def time_until(
    chance: Callable[[Floats, Rows], Floats], n: int, shares: Floats, scale: float
) -> Floats:
    """For each of n rows and each share, the time at which `chance(time, row)` reaches it."""

    def score(log_time: Floats, row: Rows) -> Floats:
        return special.ndtri(np.clip(chance(scale * np.exp(log_time), row), 1e-15, 1 - 1e-15))

    # Most answers lie near the span of the readings, so the brackets are narrowest there.
    grid = np.array([-2 * np.log(HORIZON), -2, -0.7, 0.5, 2, np.log(HORIZON)])
    tried = score(np.tile(grid, n), np.arange(n).repeat(len(grid))).reshape(n, 1, -1)
    excess = tried - special.ndtri(shares)[:, None]
    end = (excess > 0).argmax(axis=-1)
    roots = np.where(excess[..., 0] > 0, -np.inf, np.inf)
    row, share = np.nonzero(end)
    a, b = grid[end[row, share] - 1], grid[end[row, share]]
    at_a, at_b = (excess[row, share, end[row, share] + side] for side in (-1, 0))
    # The Pegasus form of false position, which is quicker here than SciPy's `find_root`.
    while len(row):
        roots[row, share] = new = (a * at_b - b * at_a) / (at_b - at_a)
        at_new = score(new, row) - special.ndtri(shares)[share]
        crossed, shrink = at_new * at_b < 0, 1 + np.abs(at_new / at_b)
        a, at_a = np.where(crossed, b, a), np.where(crossed, at_b, at_a / shrink)
        go_on = (np.abs(at_new) > 1e-6) & (np.abs(new - a) > 1e-7)
        row, share, a, at_a, b, at_b = (x[go_on] for x in (row, share, a, at_a, new, at_new))
    return scale * np.exp(roots)


def reading_moments(state: State, scales: Scales, time: Floats) -> tuple[Floats, Floats]:
    """The mean and standard deviation of a later reading, on the scale of wear."""
    step = scales.clock(time, state.bend) - state.clock
    variance = state.wear_variance + step * (2 * state.covariance + step * state.slope_variance)
    variance += state.wander_variance * np.maximum(step, 0) + state.noise_variance
    return state.wear + state.slope * step, np.sqrt(variance)


def reading_quantiles(fit: Fit, unit: Rows, time: Floats, shares: Floats) -> Floats:
    """Quantiles of later readings on the user's scale, with a column for each share."""
    batches = blocks(len(unit), len(shares) * len(fit.each.wear))
    parts = [
        _quantiles(fit.each.of(unit[rows]), fit.scales, time[rows], shares) for rows in batches
    ]
    return np.vstack([np.empty((0, len(shares))), *parts])


def _quantiles(state: State, scales: Scales, time: Floats, shares: Floats) -> Floats:
    mean, sd = reading_moments(state, scales, time)
    scores = scales.way * special.ndtri(shares)
    each = scales.value(mean[..., None] + sd[..., None] * scores, state.bend[..., None])
    if len(each) == 1:
        return each[0]
    # The quantile of a mixture lies among those of its parts.
    unit = abs(scales.size * scales.centre)
    offset = 0 if scales.logs else scales.threshold
    ends = np.clip(np.arcsinh((each - offset) / unit), -30, 30)
    if scales.logs:
        ends = np.sign(scales.centre) * np.maximum(np.abs(ends), 1e-12)

    def excess(point: Floats, row: Rows, share: Floats) -> Floats:
        wear = scales.wear(offset + unit * np.sinh(point), state.bend[:, row])
        return special.ndtr(scales.way * (wear - mean[:, row]) / sd[:, row]).mean(axis=0) - share

    row, share = np.repeat(np.arange(len(time)), len(shares)), np.tile(shares, len(time))
    low, high = ends.min(axis=0).ravel(), ends.max(axis=0).ravel()
    root = elementwise.find_root(
        excess, (low, high), args=(row, share), tolerances={"xatol": 1e-9, "fatol": 1e-8}
    )
    edge = np.where(root.f_bracket[0] > 0, each.min(axis=0).ravel(), each.max(axis=0).ravel())
    return np.where(root.status == -1, edge, offset + unit * np.sinh(root.x)).reshape(len(time), -1)


def poisson_binomial_tail(k: int, chances: Floats) -> Floats:
    """The chance that `k` or more independent events happen, whose chances are the last axis."""
    if k <= 0:
        return np.ones(chances.shape[:-1])
    n = chances.shape[-1]
    if 2 * k > n + 1:
        return 1 - poisson_binomial_tail(n - k + 1, 1 - chances)
    if k == 1:
        return 1 - (1 - chances).prod(axis=-1)
    if n > MOST_COUNTED_EXACTLY:
        # The shifted binomial with the same three moments.
        spread = np.maximum(chances * (1 - chances), 1e-30)
        variance = spread.sum(axis=-1)
        p = np.clip((spread * chances).sum(axis=-1) / variance, 1e-9, 1 - 1e-9)
        trials = variance / (p * (1 - p))
        needed = k - chances.sum(axis=-1) + trials * p
        return special.betainc(np.maximum(needed, 1e-12), np.maximum(trials - needed + 1, 1e-12), p)
    fewer = np.zeros((k, *chances.shape[:-1]))
    fewer[0] = 1
    for chance in np.moveaxis(chances, -1, 0):
        moved = fewer * chance
        fewer -= moved
        fewer[1:] += moved[:-1]
    return 1 - fewer.sum(axis=0)


def _bivariate_normal_cdf(h: Floats, k: Floats, correlation: Floats, unlinked: Floats) -> Floats:
    """By Owen's T function. `unlinked` is the root of 1 - correlation^2."""
    h, k = np.where(h == 0, 1e-12, h), np.where(k == 0, 1e-12, k)
    return (
        (special.ndtr(h) + special.ndtr(k) - (h * k < 0)) / 2
        - special.owens_t(h, (k / h - correlation) / unlinked)
        - special.owens_t(k, (h / k - correlation) / unlinked)
    )
