"""Modes, groups, few failures and the everyday figures."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from lib import lifetimes
from relbook.advice import Cure
from relbook.reading import ReadError
from relbook.your_data import ageing

LIVES = {"duration": "age", "status": "status"}


def weibull(ages, failed):
    shape, _, scale = stats.weibull_min.fit(
        stats.CensoredData.right_censored(ages, ~failed), floc=0
    )
    return stats.weibull_min(shape, scale=scale)


@pytest.fixture
def pumps():
    rng = np.random.default_rng(0)
    seal, wear = 400 * rng.weibull(0.7, 80), 300 * rng.weibull(4, 80)
    age = np.minimum(np.minimum(seal, wear), 300)
    how = np.select([age == seal, age == wear], ["seal", "wear"], "")
    return pd.DataFrame({"age": age, "status": how != "", "how": how})


def test_each_mode_has_the_others_as_survivors(sheet, pumps):
    result = ageing.answer(ageing.read(sheet(pumps), mode="how", **LIVES), survive_to=100)
    laws = {name: weibull(pumps.age, pumps.how == name) for name in ["seal", "wear"]}
    for name, law in laws.items():
        assert result.table.b10[name] == pytest.approx(law.ppf(0.1), rel=1e-3)

    def survival(age):
        return laws["seal"].sf(age) * laws["wear"].sf(age)

    assert survival(result.numbers["b10"]) == pytest.approx(0.9, rel=1e-4)
    assert result.numbers["surviving"] == pytest.approx(survival(100), rel=1e-3)
    mean = integrate.quad(survival, 0, 1000)[0]
    assert result.numbers["mean_life"] == pytest.approx(mean, rel=1e-3)
    assert (result.verdict, result.table.risk["wear"]) == ("depends on the mode", "rises")
    assert "independent" in result.sentence and not result.warnings
    result.draw()


def test_pooled_or_picked_modes_are_sent_to_the_mode_column(sheet, pumps):
    cure = Cure("MODE_COLUMN", "how")
    assert [text.cures for text in ageing.read(sheet(pumps), **LIVES).warnings] == [(cure,)]
    for kept in ["seal", ["seal", ""]]:
        picked = ageing.read(sheet(pumps).where({"how": kept}), **LIVES)
        assert any(cure in text.cures for text in picked.warnings)
    words = sheet(pumps[["age", "how"]].replace("", "running"))
    listed = {"duration": "age", "status": "how", "failure_words": ["seal", "wear"]}
    assert cure in ageing.answer(ageing.read(words, **listed)).cures
    for settings in [listed, {"duration": "age"}]:
        modes = ageing.read(words, mode="how", **settings).modes
        assert modes.tolist() == pumps.how[pumps.status].tolist()


def test_with_no_survivors_we_ask_whether_a_column_is_a_mode_or_a_group(sheet):
    ages = np.random.default_rng(0).weibull(2, (2, 30)) * [[100], [400]]
    table = sheet({"age": ages.ravel(), "kv": np.repeat([38, 26], 30)})
    both = {Cure("MODE_COLUMN", "kv"), Cure("GROUP_COLUMN", "kv")}
    for rows, settings in [(table, {}), (table.where({"kv": 38}), {}), (table, {"mode": "kv"})]:
        result = ageing.answer(ageing.read(rows, duration="age", **settings))
        assert any(both <= set(getattr(text, "cures", ())) for text in result.warnings)
    grouped = ageing.answer(ageing.read(table, duration="age", group="kv"))
    assert both <= set(grouped.cures)
    shape = stats.weibull_min.fit(ages[0], floc=0)[0]
    assert grouped.table["shape"]["38"] == pytest.approx(shape, rel=1e-3)


def test_a_mode_that_survivors_have_too_is_doubted(sheet, pumps):
    records = ageing.read(sheet(pumps.assign(site=[*"NS"] * 40)), mode="site", **LIVES)
    assert Cure("GROUP_COLUMN", "site") in ageing.answer(records).cures


def test_beside_modes_groups_are_taken_one_at_a_time(sheet, pumps):
    table = sheet(pd.concat([pumps.assign(site="N"), pumps.assign(site="S", age=pumps.age * 9)]))
    (warning,) = ageing.read(table, mode="how", **LIVES).warnings
    (cure,) = warning.cures
    assert cure.setting == "KEEP_ONLY"
    assert not ageing.read(table.where(cure.value), mode="how", **LIVES).warnings


def test_a_shape_that_disagrees_with_the_test_is_explained(sheet):
    seen = set()
    for shape in [1, 1.25, 1.3, 1.35, 1.4, 1.45, 3]:
        ages = stats.weibull_min(shape).ppf((np.arange(30) + 0.5) / 30)
        rows = {"age": [*ages, 1], "status": [1] * 30 + [0], "by": [*"A" * 30, "B"]}
        result = ageing.answer(ageing.read(sheet(rows), group="by", **LIVES))
        lower = lifetimes.fit_life(ages, family="weibull").parameters.lower.iloc[0]
        seen.add(disagree := (lower > 1) != (result.table.risk["A"] == "rises"))
        assert ("the two disagree" in result.sentence) == disagree
    assert seen == {True, False}


@pytest.mark.parametrize("words", [("Left", "censored"), ("left-censored", "Right"), ("LEFT", 0)])
def test_the_status_left_needs_no_setting(sheet, words):
    ages, found, sound = [10, 20, 30, 40], [2, 6, 11, 15], [18, 14, 9, 5]
    rows = {"age": ages * 2, "status": np.repeat(words, 4), "n": found + sound}
    result = ageing.answer(ageing.read(sheet(rows), count="n", **LIVES))
    known = stats.CensoredData(left=np.repeat(ages, found), right=np.repeat(ages, sound))
    shape = stats.weibull_min.fit(known, 2, floc=0, scale=30)[0]
    assert result.numbers["shape"] == pytest.approx(shape, rel=1e-3)
    # The bare word may mean that the item left the records.
    assert (Cure("FAILURE_WORDS") in result.cures) == (words[1] != "Right")


def test_a_limit_too_small_to_use_is_put_in_words(sheet):
    result = ageing.answer(ageing.read(sheet({"age": [6, 1500, 2400]}), duration="age"))
    assert "(almost 0 to" in result.sentence and "e-" not in result.sentence


def test_failure_words_that_behave_alike_are_pooled_quietly(sheet):
    rows = {"age": np.arange(1, 41), "status": ["leak", "crack", "leak", "fine"] * 10}
    assert not ageing.read(sheet(rows), failure_words=["leak", "crack"], **LIVES).warnings


def test_groups_get_the_log_rank_test_and_a_row_each(sheet):
    ages = np.random.default_rng(1).weibull(2, (2, 30)) * [[100], [250]]
    rows = {"age": [*ages.ravel(), 5], "status": [1] * 60 + [0], "by": [*"A" * 30, *"B" * 30, "C"]}
    two = ageing.answer(
        ageing.read(sheet(rows).where({"by": ["A", "B"]}), duration="age", group="by")
    )
    assert two.numbers["pvalue"] == pytest.approx(stats.logrank(*ages).pvalue)
    assert two.verdict == "groups differ" and not two.warnings
    three = ageing.answer(ageing.read(sheet(rows), group="by", **LIVES), look_ahead=10)
    assert three.table.b10.notna().tolist() == [True, True, False]
    assert "nan" not in repr(three)
    with pytest.raises(ReadError) as refusal:
        ageing.read(sheet(rows), group="by", mode="by", **LIVES)
    assert {Cure("MODE_COLUMN"), Cure("GROUP_COLUMN")} <= set(refusal.value.cures)


def test_few_failures_still_get_a_fit(sheet):
    rows = pd.DataFrame({"age": [40, 70, 90] + [100] * 20, "status": [True] * 3 + [False] * 20})
    result = ageing.answer(ageing.read(sheet(rows), **LIVES))
    assert result.verdict == "cannot tell"
    law = weibull(rows.age, rows.status)
    assert result.numbers["b10"] == pytest.approx(law.ppf(0.1), rel=1e-3)


def test_no_failure_gets_a_lower_limit_for_a_stated_shape(sheet):
    records = ageing.read(sheet({"age": [1000] * 30, "status": 0}), **LIVES)
    assert ageing.answer(records).cures == (Cure("SHAPE"),)
    b10 = 1000 * np.sqrt(30 * np.log(0.9) / np.log(0.05))
    assert ageing.answer(records, shape=2).numbers["b10_lower"] == pytest.approx(b10)
    with pytest.raises(ReadError) as refusal:
        ageing.answer(records, shape=0)
    assert refusal.value.cures == (Cure("SHAPE"),)


def test_the_everyday_figures_of_a_constant_risk(sheet):
    records = ageing.read(sheet({"age": range(10, 210, 10), "status": [1, 0] * 10}), **LIVES)
    numbers = ageing.answer(records, family="exponential", survive_to=50, look_ahead=21).numbers
    found = [numbers[name] for name in ["mean_life", "surviving", "failures_ahead"]]
    assert found == pytest.approx([210, np.exp(-50 / 210), 10 * (1 - np.exp(-0.1))])
