import numpy as np
import pandas as pd
import pytest
from scipy import stats

from lib import lifetimes
from relbook.advice import Cure
from relbook.reading import ReadError
from relbook.your_data import ageing
from relbook.your_data.ageing._turn import find_turn

NEW = pd.Timestamp("2000-01-13")


def dates(days):
    return (NEW + pd.to_timedelta(days, "D")).strftime("%Y-%m-%d")


def answer(sheet, family=None, **settings):
    return ageing.answer(ageing.read(sheet, **settings), family=family)


def test_counts_give_the_answer_of_a_row_for_each_item(sheet):
    rows = pd.DataFrame(
        {"hours": range(100, 700, 100), "status": list("FFFFFS"), "count": [1] * 5 + [995]}
    )
    settings = {"duration": "hours", "status": "status"}
    assert Cure("COUNT_COLUMN", "count") in answer(sheet(rows), **settings).cures
    counted = answer(sheet(rows), count="count", **settings)
    expanded = sheet(rows.loc[rows.index.repeat(rows["count"]), ["hours", "status"]])
    assert counted.sentence == answer(expanded, **settings).sentence
    assert "0.5% fail by 600" in counted.sentence
    assert not counted.warnings
    counted.draw()


@pytest.mark.parametrize("stand_in", ["9999-12-31", "2099-12-31", "1900-01-01", "2049-12-31"])
def test_a_stand_in_end_date_means_still_running(sheet, stand_in):
    life = np.ceil(2000 * np.random.default_rng(0).weibull(3, 150))
    table = sheet({"in": "2000-01-13", "out": np.where(life <= 2000, dates(life), stand_in)})
    records = ageing.read(table, start="in", end="out", as_of=f"{dates([2000])[0]} 00:00")
    assert records.table.age.tolist() == life.clip(max=2000).tolist()
    assert records.table.failed.tolist() == (life <= 2000).tolist()
    assert f"in {(life > 2000).sum()} rows" in repr(records)
    if stand_in == "2049-12-31":
        assert Cure("AS_OF") in answer(table, start="in", end="out").cures
    else:
        with pytest.raises(ReadError) as refusal:
            ageing.read(table, start="in", end="out")
        assert refusal.value.cures == (Cure("AS_OF"),)


def test_regular_inspections_recover_the_true_b10(sheet):
    found = 6 * np.ceil(stats.expon(scale=12).ppf((np.arange(400) + 0.5) / 400) / 6)
    table = sheet({"months": found})
    assert Cure("INSPECTED_EVERY") in answer(table, duration="months").cures
    result = answer(table, duration="months", inspected_every=6)
    assert result.table.lower["10%"] < -12 * np.log(0.9) < result.table.upper["10%"]
    assert result.verdict == "no clear sign"
    assert not result.warnings
    result.draw()


def test_two_spellings_of_intervals_give_scipys_weibull(sheet):
    n = [4, 9, 12, 60]
    words = ["Left", "Interval", "Interval", "Right"]
    worded = sheet({"lower": [1, 1, 2, 3], "upper": [1, 2, 3, 3], "event": words, "n": n})
    settings = {"duration": "upper", "count": "n", "family": "weibull"}
    status = {"status": "event"}
    assert Cure("LAST_SOUND_COLUMN") in answer(worded, **status, **settings).cures
    result = answer(worded, last_sound="lower", **status, **settings)
    spans = np.repeat([[0, 1], [1, 2], [2, 3], [3, np.inf]], n, axis=0)
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(interval=spans), floc=0)
    assert [result.numbers["shape"], result.numbers["scale"]] == pytest.approx([shape, scale], 1e-3)
    open_ended = sheet({"lower": [3, 2, 1, 0], "upper": [None, 3, 2, 1], "n": n[::-1]})
    assert answer(open_ended, last_sound="lower", **settings).sentence == result.sentence


def test_late_entry_by_date_or_by_age_recovers_the_true_b10(sheet):
    rng = np.random.default_rng(0)
    laid, life = rng.integers(0, 5000, 1500), np.ceil(3000 * rng.weibull(2, 1500))
    laid, life = laid[laid + life > 4000], life[laid + life > 4000]
    failed = laid + life <= 6000
    dated = sheet({"in": dates(laid), "out": np.where(failed, dates(laid + life), "")})
    settings = {"start": "in", "end": "out", "as_of": f"{dates([6000])[0]} 00:00"}
    assert Cure("WATCHED_FROM") in answer(dated, **settings).cures
    result = answer(dated, watched_from=dates([4000])[0], **settings)
    assert result.table.lower["10%"] < 3000 * np.sqrt(-np.log(0.9)) < result.table.upper["10%"]
    assert not result.warnings
    result.draw()
    ages = {"age": life.clip(max=6000 - laid), "failed": failed, "entry": (4000 - laid).clip(0)}
    settings = {"duration": "age", "status": "failed"}
    assert Cure("ENTRY_COLUMN", "entry") in answer(sheet(ages), **settings).cures
    assert answer(sheet(ages), entry="entry", **settings).sentence == result.sentence


def test_a_weak_few_among_sound_items_fit_no_family(sheet):
    weak = np.random.default_rng(0).exponential(20, 40)
    table = sheet({"age": [*weak, 2000], "failed": [1] * 40 + [0], "n": [1] * 40 + [3960]})
    result = answer(table, duration="age", status="failed", count="n")
    assert result.table["share failed"].iloc[-1] == pytest.approx(0.01)
    assert "b10" not in result.numbers
    assert result.family is None
    result.draw()


def test_rows_pasted_twice_are_counted_in_a_warning(sheet):
    result = answer(sheet({"age": [31, 58, 12, 77] * 2}), duration="age")
    assert "4 duplicates" in repr(result)


@pytest.mark.parametrize("inspected", [False, True])
@pytest.mark.slow
def test_the_test_of_fit_seldom_rejects_the_true_family(inspected):
    rng, pvalues = np.random.default_rng(0), []
    for _ in range(100):
        life = 4 * rng.weibull(1.5, 150)
        lives = pd.DataFrame({"age": life.clip(max=5), "failed": life <= 5})
        if inspected:
            lives["age"] = np.ceil(lives.age)
            lives["last_sound"] = (lives.age - 1).where(lives.failed)
        options = lives.drop(columns="age")
        fit = lifetimes.fit_life(lives.age, family="weibull", **options)
        pvalues.append(lifetimes.misfit_pvalue(fit, lives.age, **options))
    assert np.mean(np.array(pvalues) < 0.05) <= 0.1
    assert min(pvalues) < 0.2


@pytest.mark.parametrize(
    ("column", "setting", "fault"),
    [
        ([1, 2.5], "count", "Row 3 has a count that"),
        ([1, None], "count", "Row 3 has a blank count"),
        ([1, 30], "entry", "Row 3 has an entry age beyond"),
        ([1, 30], "last_sound", "Row 3 has an item last seen sound after"),
    ],
)
def test_impossible_rows_are_named(sheet, column, setting, fault):
    with pytest.raises(ReadError, match=fault):
        ageing.read(sheet({"age": [10, 20], "x": column}), duration="age", **{setting: "x"})


@pytest.mark.parametrize(
    ("settings", "names"),
    [
        ({"last_sound": "x", "inspected_every": 5}, ["LAST_SOUND_COLUMN", "INSPECTED_EVERY"]),
        ({"entry": "x", "watched_from": 0}, ["ENTRY_COLUMN", "WATCHED_FROM"]),
    ],
)
def test_two_settings_for_one_thing_are_refused(sheet, settings, names):
    with pytest.raises(ReadError) as refusal:
        ageing.read(sheet({"age": [10, 20], "x": [1, 2]}), duration="age", **settings)
    assert [cure.setting for cure in refusal.value.cures] == names


@pytest.mark.parametrize("labels", [{}, {"mode": "x"}, {"group": "x"}])
def test_a_file_whose_rows_are_all_skipped_has_no_answer(sheet, labels):
    rows = sheet({"age": [0, 0], "status": [0, 0], "x": ["a", "b"]})
    result = answer(rows, duration="age", status="status", **labels)
    assert (result.verdict, result.numbers) == ("cannot tell", {})


def even_sample(survival, n=600):
    """Lives at evenly spaced quantiles, so that no seed decides the result."""
    ages = np.geomspace(1e-6, 1e6, 20_000)
    return np.interp((np.arange(n) + 0.5) / n, 1 - survival(ages), ages)


TURNS = {
    "lognormal": (stats.lognorm(1.2, scale=100).sf, "rises then falls"),
    "log-logistic": (stats.fisk(2, scale=100).sf, "rises then falls"),
    "two risks": (lambda t: np.exp(-np.sqrt(t / 400) - (t / 100) ** 4), "bathtub"),
    "weak few": (lambda t: 0.15 * np.exp(-t / 5) + 0.85 * np.exp(-((t / 100) ** 3)), "bathtub"),
}


def true_turn(survival, shape):
    ages = np.arange(1.0, 200)
    hazard = -np.gradient(np.log(survival(ages)))
    return ages[hazard.argmin() if shape == "bathtub" else hazard.argmax()]


def recorded(life, kind):
    """The columns of a file of this kind."""
    spread = (np.arange(len(life)) * 0.618) % 1
    if kind == "censored":
        return {"age": np.minimum(life, 30 + 400 * spread), "status": life <= 30 + 400 * spread}
    if kind == "late":
        entry = (100 * spread - 50).clip(0)
        return {"age": life[life > entry], "entry": entry[life > entry]}
    if kind == "counted":
        return dict(
            zip(["age", "count"], np.unique(np.ceil(life), return_counts=True), strict=True)
        )
    if kind == "inspected":
        found = 4 * (np.ceil(life / 4 - spread) + spread)
        return {"age": found, "last_sound": (found - 4).clip(0)}
    return {"age": life}


def answer_to(sheet, columns, **options):
    settings = {name: name for name in columns if name != "age"}
    return ageing.answer(ageing.read(sheet(columns), duration="age", **settings), **options)


@pytest.mark.parametrize("kind", ["complete", "censored", "late", "counted", "inspected"])
@pytest.mark.parametrize("name", TURNS)
def test_a_turn_is_found_and_placed(sheet, name, kind):
    survival, shape = TURNS[name]
    age = true_turn(survival, shape)
    result = answer_to(
        sheet, recorded(even_sample(survival, 1500 if kind == "censored" else 600), kind)
    )
    assert result.verdict == shape
    assert age / 2 < result.turns_at < age * 2
    assert f"roughly {float(f'{result.turns_at:.2g}'):g} days" in result.sentence
    assert "TTT" not in result.checks().text
    assert result.family in ([None] if shape == "bathtub" else [None, "lognormal"])


@pytest.mark.parametrize(("name", "hazard"), [("lognormal", "falls"), ("two risks", "rises")])
def test_a_turn_before_t0_is_left_out(sheet, name, hazard):
    result = answer_to(sheet, {"age": even_sample(TURNS[name][0])}, t0=60)
    assert (result.verdict, result.turns_at) == (hazard, None)


def test_a_lognormal_peak_that_the_records_do_not_confirm_is_still_named(sheet):
    result = answer_to(sheet, {"age": even_sample(stats.lognorm(1.5, scale=100).sf, 60)})
    assert (result.verdict, result.family) == ("falls", "lognormal")
    assert "improve with age" not in result.sentence
    assert "rises until about 1" in result.sentence
    assert "TTT" not in result.checks().text


def test_a_chosen_family_that_goes_against_the_finding_is_warned_of(sheet):
    bathtub = answer_to(sheet, {"age": even_sample(TURNS["two risks"][0])}, family="weibull")
    assert (bathtub.verdict, bathtub.family) == ("bathtub", "weibull")
    assert "cannot follow" in bathtub.warnings[0]
    worn = answer_to(sheet, {"age": even_sample(stats.weibull_min(3).sf)}, family="exponential")
    assert "does not show that" in worn.warnings[-1]


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_the_turn_does_not_depend_on_the_unit_of_time(unit):
    lives = pd.DataFrame({"age": even_sample(TURNS["weak few"][0]), "failed": True})
    scaled = find_turn(lives.assign(age=lives.age * unit), 0)
    assert scaled.age == pytest.approx(find_turn(lives, 0).age * unit)


@pytest.mark.parametrize("t0", [0, 0.1, 0.9, 2.5])
def test_rounding_makes_no_turn_wherever_t0_falls(t0):
    ages = np.ceil(even_sample(stats.weibull_min(1.5, scale=8).sf, 5000))
    assert find_turn(pd.DataFrame({"age": ages, "failed": True}), t0) is None


@pytest.mark.slow
def test_a_hazard_that_never_turns_is_seldom_said_to():
    rng = np.random.default_rng(0)
    lives = [stats.expon(), stats.weibull_min(0.5), stats.weibull_min(3), stats.gamma(2)]
    samples = [life.rvs(100, random_state=rng) for life in lives for _ in range(50)]
    turns = [find_turn(pd.DataFrame({"age": ages, "failed": True}), 0) for ages in samples]
    assert np.mean([turn is not None for turn in turns]) <= 0.05
