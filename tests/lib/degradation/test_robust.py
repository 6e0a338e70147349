import numpy as np
import pytest
from numpy.testing import assert_allclose

from lib.degradation import BacktestWarning, forecast

pytestmark = pytest.mark.filterwarnings("ignore::lib.degradation.BacktestWarning")


def fleet(path, n=12, readings=10, noise=0.05):
    rng = np.random.default_rng(0)
    unit, time = np.repeat(np.arange(n), readings), np.tile(np.arange(1.0, readings + 1), n)
    return unit, time, rng.normal(2 + rng.normal(1, 0.1, n)[unit] * path(time), noise)


def test_the_limits_are_the_outermost_of_the_shapes_that_are_kept():
    readings = fleet(np.sqrt)
    f = forecast(*readings, threshold=7, model="robust")
    assert f.weights.sum() == pytest.approx(1)
    assert f.weights["linear"] > 0 == f.weights["exponential"]
    kept = [f.shapes[name] for name in f.weights.index[f.weights > 0]]
    for ask in (
        lambda one: one.summary(0.8),
        lambda one: one.predict([0, 1], [12, 20]),
        lambda one: one.system(3),
    ):
        each, (middle, lower, upper) = np.array([ask(one) for one in kept]), np.array(ask(f)).T
        assert_allclose([lower, upper], [each[..., 1].min(axis=0), each[..., 2].max(axis=0)])
        assert ((lower < middle) & (middle < upper)).all()
    assert f.shapes["linear"].units.equals(forecast(*readings, threshold=7).units)
    assert "passed" not in f.backtest.verdict


@pytest.mark.parametrize("sign", [1, -1])
def test_wear_that_stops_slowing_is_allowed_for(sign):
    unit, time, value = fleet(lambda t: np.where(t <= 10, t**0.5, t / 10**0.5), readings=14)
    early, last, value = time <= 10, time == 14, sign * value

    def held(model):
        f = forecast(unit[early], time[early], value[early], threshold=sign * 9, model=model)
        band = f.predict(unit[last], time[last])
        return ((band["lower"] < value[last]) & (value[last] < band["upper"])).mean()

    assert held("auto") < 0.5
    assert held("robust") > 0.9


@pytest.mark.parametrize(("n", "noise"), [(12, 0.05), (4, 0.5)])
def test_straight_wear_is_foreseen_and_not_warned_of(n, noise):
    unit, time, value = fleet(lambda t: t, n, readings=20, noise=noise)
    early, last = time <= 10, time == 20
    f = forecast(unit[early], time[early], value[early], threshold=40, model="robust")
    assert f.backtest.passed
    assert not f.backtest.caution(10)
    later = f.predict(unit[last], time[last])["estimate"]
    assert later.mean() == pytest.approx(value[last].mean(), rel=0.1)


@pytest.mark.parametrize(
    ("path", "doubt"),
    [(lambda t: np.exp(t**2 / 80), "speeding up"), (lambda t: 5 - 5 * np.exp(-t / 3), "bends")],
)
def test_wear_that_no_shape_follows_is_misjudged_and_warned_of(path, doubt):
    unit, time, value = fleet(path, readings=20)
    early, last = time <= 10, time == 20
    f = forecast(unit[early], time[early], value[early], threshold=400, model="robust")
    with pytest.warns(BacktestWarning, match=doubt):
        later = f.predict(unit[last], time[last])["estimate"]
    to_come = value[last].mean() - value[time == 10].mean()
    assert abs(later.mean() - value[last].mean()) > to_come / 2
    assert doubt in repr(f)


def test_one_stray_reading_is_no_failure():
    unit, time, value = fleet(lambda t: t / 20, n=4, readings=40)
    value[10] = 6.1
    assert forecast(unit, time, value, threshold=6).system(1).left == 0
    f = forecast(unit, time, value, threshold=6, model="robust")
    assert not f.units["failed"].any()
    assert f.system(1).lower > 0


def test_by_path_a_reading_just_past_the_threshold_leaves_doubt():
    unit, time, value = fleet(lambda t: t, noise=0.5)
    f = forecast(unit, time, value, threshold=value.max())
    assert f.system(1).upper == 0 < f.system(1, by_path=True).upper
    assert_allclose(f.system(10, by_path=True), f.system(10), rtol=0.02)


@pytest.mark.parametrize("value", [[1, 2, 1.1, 2.3], [1, 1, 1, 1], [-1, 2, 0, 2.3]])
def test_too_few_readings_for_a_back_test(value):
    f = forecast(list("aabb"), [1, 2, 1, 2], value, threshold=5, model="robust")
    assert "untested" in f.backtest.verdict
    assert (f.weights > 0).all()
    assert (f.summary() > 0).all(axis=None)
