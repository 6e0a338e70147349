"""Readings from which Part IV must not give a confident forecast."""

import re

import numpy as np
import pandas as pd
import pytest

from relbook.advice import Cure
from relbook.your_data import tubes


def paths(wear, n=5, ages=range(1, 11), spread=0.1, noise=0.03, seed=0):
    rng = np.random.default_rng(seed)
    rows = [
        (f"u{i}", age, rate * wear(age) + rng.normal(0, noise))
        for i, rate in enumerate(rng.normal(1, spread, n))
        for age in ages
    ]
    return pd.DataFrame(rows, columns=list("uty"))


@pytest.fixture
def ask(sheet):
    def answer(rows, unit="u", **asked):
        result = tubes.answer(tubes.read(sheet(rows), unit=unit, time="t", value="y"), **asked)
        assert not re.search(r"\b(nan|inf)\b|\de-\d| -\d", repr(result) + result.checks().text)
        assert all(0 <= number < np.inf for number in result.numbers.values())
        return result

    return answer


@pytest.mark.parametrize("sign", [1, -1])
def test_a_dropout_is_named_and_changes_nothing(ask, sign):
    rows = paths(lambda age: 30 + sign * age)
    threshold, spoilt = 30 + sign * 20, rows.copy()
    spoilt.loc[13, "y"] = 30 + sign * 25
    result = ask(spoilt, threshold=threshold)
    assert "row 15 (u1 at age 4, followed by 6 sound readings)" in result.warnings[0]
    assert result.numbers == pytest.approx(ask(rows.drop(13), threshold=threshold).numbers)


def test_a_unit_that_wore_out_and_was_renewed_is_no_dropout(ask):
    rows = paths(lambda age: age / 3)
    rows.loc[:9, "y"] = [1, 2, 3, 4, 5, 6.1, 1, 2, 3, 4]
    result = ask(rows, threshold=6)
    assert result.verdict == "no time left"
    assert "u0 in row 7" in result.warnings[0]


def test_a_leap_at_the_last_reading_is_a_failure(ask):
    rows = paths(float)
    rows.loc[9, "y"] = 50
    assert ask(rows, threshold=20).verdict == "no time left"


@pytest.mark.parametrize("unit", [None, "u"])
def test_specimens_read_once_are_sent_to_another_package(ask, unit):
    rows = paths(lambda age: 50 - 5 * age, ages=[1, 2, 5], spread=0, noise=0.001)
    result = ask(rows.assign(u=rows.index), unit=unit, threshold=40)
    assert result.verdict == "cannot tell"
    assert "ADDT" in result.sentence and "from 45 at 1 days to 25 at 5 days" in result.sentence


@pytest.mark.parametrize(
    ("rate", "noise", "words"),
    [(0, 0, "ever changes"), (0, 0.05, "above the scatter"), (1e-4, 1e-6, "barely wear")],
)
def test_slight_wear_gives_no_forecast(ask, rate, noise, words):
    rows = paths(lambda age: 9 - rate * age, spread=0, noise=noise)
    result = ask(rows, threshold=6, model="fitted")
    assert (result.verdict, result.numbers) == ("cannot tell", {})
    assert words in result.sentence


def test_the_far_tail_of_the_lives_is_warned_of_or_refused(ask):
    rows = paths(float, n=12, ages=range(1, 5), spread=0.3)
    result = ask(rows, threshold=20, n_units=10**9)
    assert "far tail" in repr(result)
    rows["y"] = rows.t * np.repeat(np.geomspace(1e-7, 1, 12), 4)
    assert ask(rows, threshold=20, n_units=10**9).sentence.cures == (Cure("N_UNITS", None),)


def test_a_pass_is_claimed_only_within_the_back_tests_reach(ask):
    near, far = (ask(paths(float), threshold=threshold) for threshold in (14, 60))
    assert "passed its back-test" in near.sentence
    assert "passed" not in repr(far) + far.checks().text


def test_shapes_that_disagree_are_shown_and_allowed_for(ask):
    rows = paths(np.sqrt)
    one, every = (ask(rows, threshold=8, model=model) for model in ("auto", "robust"))
    assert (Cure("MODEL", "robust"),) in [warning.cures for warning in one.warnings]
    assert "a straight line" in every.sentence and "a power curve" in every.sentence
    assert every.numbers["lower"] < one.numbers["lower"]
    assert every.numbers["upper"] >= one.numbers["upper"]
    every.draw()


def test_never_is_not_the_verdict_while_a_shape_foresees_failure(ask):
    result = ask(paths(lambda age: age**0.2, noise=0.005), threshold=20, model="robust")
    assert "perhaps never" in result.sentence
    assert (result.verdict, list(result.numbers)) == ("time left", ["lower"])


def test_shapes_that_agree_raise_no_warning(ask):
    assert not ask(paths(float), threshold=13, model="robust").warnings


def test_a_larger_systems_limits_allow_for_the_straight_line_too(ask):
    rows, asked = paths(np.sqrt, n=8), {"threshold": 8, "n_units": 40, "n_failed": 10}
    every, line, power = (ask(rows, model=m, **asked) for m in ("robust", "linear", "power"))
    assert every.numbers["lower"] <= line.numbers["lower"] * 1.05 < power.numbers["lower"]
    assert every.numbers["left"] == pytest.approx(power.numbers["left"], rel=0.1)


@pytest.mark.parametrize("model", ["linear", "robust"])
@pytest.mark.parametrize("in_dates", [True, False])
def test_units_last_read_on_different_dates_are_ranked_by_date(sheet, model, in_dates):
    # All wear by 1 a year. At 10, u0 is due in mid-2021, though it had most left when last read.
    rows = paths(lambda age: age, n=3, ages=range(1, 9), spread=0, noise=0.002)
    rows = rows[(rows.u != "u0") | (rows.t <= 6)]
    new = rows.u.map({"u0": 2011.5, "u1": 2012.5, "u2": 2013.0})
    rows = rows.assign(t=new + rows.t, new=new)
    if in_dates:
        for column in "t", "new":
            days = pd.to_timedelta((rows[column] - 2021) * 365.25, "D")
            rows[column] = (pd.Timestamp("2021-01-01") + days).dt.strftime("%F")
    columns = {"unit": "u", "time": "t", "value": "y", "start": "new"}
    records = tubes.read(sheet(rows), **columns, time_unit="years")
    first, second = (tubes.answer(records, threshold=10, model=model, n_failed=k) for k in (1, 2))
    assert list(first.table.index) == ["u0", "u1", "u2"]
    assert first.table.left.to_list() == pytest.approx([4, 2, 2], abs=0.03)
    assert [first.numbers["left"], second.numbers["left"]] == pytest.approx([0.5, 1.5], abs=0.03)
    due = r"2021-0[67]-" if in_dates else r"2021\.[45]"
    assert re.search(f"points to {due}.* unit u0, due about {due}", first.sentence)
    assert "have run on since: u0, u1." in first.warnings[0]


def test_units_that_tie_are_all_named_in_any_order_of_rows(ask):
    rows = paths(lambda age: age)
    worst = rows[rows.u == "u0"].assign(y=lambda unit: 1.5 * unit.y)
    rows = pd.concat([worst.assign(u="z"), rows, worst.assign(u="a")])
    for result in ask(rows, threshold=20), ask(rows[::-1], threshold=20):
        assert list(result.table.index[:2]) == ["a", "z"]
        assert "one of 2 that the readings cannot tell apart: a, z." in result.sentence


def test_the_box_says_the_records_back(ask):
    result = ask(paths(lambda age: age / 2, spread=0, noise=0), threshold=1000.25)
    assert "50 readings of 5 units, at ages from 1 to 10 days" in repr(result)
    assert re.search(
        r"'y' lie between 0\.5 and 5, .* is 1,000\.25\.",
        result._repr_html_().replace("&#x27;", "'"),
    )
