"""What each shape of wear would answer, side by side."""

import numpy as np

from lib import degradation
from relbook.advice import Cure

from .._answer import Answer
from .._wording import three_figures
from ._words import from_now, reaching, span

# Shapes disagree widely if one's estimate is this many times another's, and outside its interval.
_WIDELY = 1.5
_ROBUST = Cure("MODEL", "robust")


def in_play(forecast: degradation.Forecast) -> list[degradation.Forecast]:
    """The shapes not ruled out, likeliest first. A fitted power must be far likelier to lead."""
    if not isinstance(forecast, degradation.RobustForecast):
        return [forecast]
    weights = forecast.weights[forecast.weights > 0]
    weights = weights.mask(weights.index == "fitted", weights / 2)
    return [forecast.shapes[name] for name in weights.sort_values(ascending=False).index]


def compare(
    result: Answer, used: degradation.Forecast, every: degradation.Forecast, k: int, name: str
) -> tuple[str, bool]:
    """The shapes' times to `k` failures in words, and whether they disagree, which is warned of."""
    shapes = {one.model: one for one in in_play(every)}
    if used is not every:
        shapes[used.model] = used
    age, n = used.units.last_time.max(), len(used.units)
    times = {one.shape: from_now(one.system(k), age) for one in shapes.values()}
    times = {shape: row for shape, row in times.items() if not np.isnan(row).any()}
    if not times:
        return "", False
    each = "; ".join(
        f"{shape}, {three_figures(left) if np.isfinite(left) else 'perhaps never'}"
        + (f" ({span(lower, upper).removeprefix('95% interval ')})" if np.isfinite(lower) else "")
        for shape, (left, lower, upper) in times.items()
    )
    text = f"Shape by shape, the {name} until {reaching(k, n, 'these ')}: {each}."
    estimates = [row[0] for row in times.values()]
    least, most = min(estimates), max(estimates)
    judged = list(times.values()) if used is every else [times.get(used.shape, [np.nan] * 3)]
    wide = any(
        least < min(left / _WIDELY, lower) or most > max(left * _WIDELY, upper)
        for left, lower, upper in judged
    )
    disagree = "Shapes that the readings cannot rule out disagree widely"
    if wide and used is every:
        result.warn(f"{disagree}. Plan by the interval's lower end, and measure again before then.")
    elif wide:
        advice = f"{disagree}, and this answer trusts one. {text} To allow for all, set {_ROBUST}."
        result.warn(advice, _ROBUST)
    return text, wide
