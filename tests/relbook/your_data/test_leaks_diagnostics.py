import numpy as np
import pandas as pd
import pytest
from scipy import stats

from lib import rates
from relbook.your_data import leaks
from relbook.your_data.leaks import _diagnostics


@pytest.mark.parametrize("counts", [[5, 9, 15], [4, 9, 15]])  # Either side of p = 0.05.
def test_units_differ_where_scipys_chi_squared_says_so(sheet, counts):
    ages = np.concatenate([np.arange(0.5, n) / n for n in counts])
    log = sheet({"u": np.repeat([*"abc"], counts), "t": ages})
    result = leaks.answer(leaks.read(log, unit="u", age="t", as_of=1))
    assert [holds for holds, _ in result.findings] == [stats.chisquare(counts).pvalue > 0.05, True]


def share_called_late(shape, start, n):
    rng, called = np.random.default_rng(0), []
    for _ in range(60):
        ages = rng.uniform(start**shape, 1, n) ** (1 / shape)
        end, first = pd.Series({"a": 1.0}), pd.Series({"a": ages.min()})
        called.append(_diagnostics.begins_late(ages, end, ["a"] * n, np.ones(n), first))
    return np.mean(called)


def test_a_late_start_is_mostly_told_from_ageing():
    assert share_called_late(shape=1, start=0.5, n=50) > 0.85
    assert share_called_late(shape=1, start=0, n=50) < 0.05
    assert share_called_late(shape=3, start=0, n=50) < 0.1


def test_growth_limits_are_least_squares_margins_that_cross_at_the_mean_age():
    ages, observed = np.arange(1, 7), np.array([1.1, 1.4, 2.3, 2.9, 4.4, 5.6])
    fit = rates.fit_exponential_rate(ages, observed)
    flatter, steeper = _diagnostics.growth_limits(fit, ages, observed)
    error = np.sqrt(np.polyfit(ages, np.log(observed), 1, cov=True)[1][0, 0])
    assert fit.growth - flatter.growth == pytest.approx(2.776 * error, rel=1e-3)
    assert [flatter.rate(3.5), steeper.rate(3.5)] == pytest.approx([fit.rate(3.5)] * 2)


def test_growth_limits_hold_the_exact_interval_wherever_the_fit_lies():
    rng, ages = np.random.default_rng(0), np.arange(1, 13)
    for _ in range(20):
        observed = np.exp(0.1 * ages + rng.normal(0, 0.2, 12))
        fit = rates.fit_exponential_rate(ages, observed)
        flatter, steeper = _diagnostics.growth_limits(fit, ages, observed)
        (slope, _), covariance = np.polyfit(ages, np.log(observed), 1, cov=True)
        margin = 2.228 * np.sqrt(covariance[0, 0])
        assert flatter.growth < min(slope, fit.growth) - margin
        assert steeper.growth > max(slope, fit.growth) + margin
