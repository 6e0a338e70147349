import numpy as np
import pandas as pd
import pytest

from lib import datasets, degradation
from relbook.advice import Cure
from relbook.reading import ReadError, read_sheet
from relbook.your_data import tubes

COLUMNS = {"unit": "u", "time": "t", "value": "y"}
NEW = pd.Timestamp("2015-01-13")


def steady(rates=(0.95, 1.0, 1.05, 1.1), ages=(1, 2)):
    return [(f"u{i}", age, rate * age) for i, rate in enumerate(rates) for age in ages]


def fleet(n=12, ages=range(1, 7), seed=0):
    rng = np.random.default_rng(seed)
    rows = steady(rng.normal(1, 0.15, n), ages)
    return [(unit, age, wear + rng.normal(0, 0.05)) for unit, age, wear in rows]


@pytest.fixture
def read(sheet):
    return lambda rows: tubes.read(sheet(pd.DataFrame(rows, columns=list("uty"))), **COLUMNS)


def time_left(result):
    assert result.verdict == "time left", result.sentence
    return result.numbers["left"]


@pytest.mark.parametrize("model", ["linear", "auto"])
def test_one_old_unit_does_not_age_the_young_ones(read, model):
    records = read([*steady(), ("old", 1, 0.3), ("old", 9, 2.7)])
    result = tubes.answer(records, threshold=4, n_failed=2, model=model)
    assert time_left(result) == pytest.approx(2, abs=0.4)
    assert result.table.index[-1] == "old"
    result.draw()


def test_a_unit_read_once_past_the_threshold_has_failed(read):
    result = tubes.answer(read([*steady(), ("late", 3, 4.5)]), threshold=4)
    assert (result.verdict, result.numbers) == ("no time left", {"left": 0})
    assert result.table.left.iloc[0] == result.table.left["late"] == 0


@pytest.mark.parametrize(
    ("last", "n_failed", "warned"),
    [(8.99, 1, True), (9.01, 1, True), (9.01, 2, True), (8, 1, False), (8.99, 6, False)],
)
def test_a_reading_within_noise_of_the_threshold_warns_if_it_matters(read, last, n_failed, warned):
    records = read([*fleet(), ("close", 4, last / 2), ("close", 8, last)])
    result = tubes.answer(records, threshold=9, n_failed=n_failed)
    assert any("either side of the threshold: close" in w for w in result.warnings) == warned


def test_a_sound_unit_read_once_borrows_a_forecast(read):
    result = tubes.answer(read([*fleet(), ("lone", 7, 7.5)]), threshold=9)
    lone = result.table.loc["lone"]
    assert lone.lower < (9 - 7.5) / (7.5 / 7) < lone.upper
    assert "single inspection" in result.checks().text


def test_the_answer_is_the_librarys_and_the_table_is_in_order(read):
    records = read(fleet())
    rows = records.table
    result = tubes.answer(records, threshold=10, n_failed=3)
    forecast = degradation.forecast(rows.unit, rows.time, rows.value, threshold=10)
    assert time_left(result) == pytest.approx(forecast.system(3)[0], rel=0.01)
    assert result.table.left.is_monotonic_increasing
    assert f"expected to be unit {rows.unit[rows.value.idxmax()]}." in result.sentence
    assert tubes.answer(records, threshold=10, n_failed=3, n_units=12).sentence == result.sentence
    with pytest.raises(ReadError) as refusal:
        tubes.answer(records, threshold=10, n_failed=13)
    assert refusal.value.cures == (Cure("N_FAILED"),)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("n_units", [None, 100])
def test_a_failed_back_test_is_in_the_sentence_and_not_on_stderr(n_units):
    cracks = read_sheet(datasets.path("public/Fatigue"))
    records = tubes.read(cracks, unit="Path", time="cycles", value="relLength")
    result = tubes.answer(records, threshold=2.5, n_units=n_units, n_failed=10)
    assert "cannot be trusted" in result.sentence
    assert Cure("MODEL", "auto") in result.cures


def test_the_shipped_example_passes_its_checks():
    walls = read_sheet(datasets.path("tubes/simulated_walls"))
    records = tubes.read(walls, unit="tube", time="years", value="wall_mm", time_unit="years")
    result = tubes.answer(records, threshold=6, n_failed=3, model="auto")
    assert len(result.findings) >= 3
    assert all(holds for holds, _ in result.findings)


@pytest.mark.parametrize("model", ["linear", "fitted"])
@pytest.mark.parametrize("seed", range(3))
def test_a_larger_system_is_not_dead_while_the_readings_show_it_alive(read, model, seed):
    # Most units have failed, but a few wear far too slowly for any one family of lives.
    slow = [(f"s{unit}", age, wear / 8) for unit, age, wear in fleet(4, seed=seed)]
    records = read([*fleet(12, seed=seed), *slow])
    result = tubes.answer(records, threshold=3, n_units=17, n_failed=15, model=model)
    assert time_left(result) > 0
    assert result.numbers["lower"] >= 0


def test_a_larger_system_is_given_an_age_when_the_units_differ_in_age(read):
    records = read([*steady(), ("old", 1, 0.3), ("old", 9, 2.7)])
    result = tubes.answer(records, threshold=4, n_units=50, n_failed=20)
    assert (result.verdict, result.numbers) == ("life from new", {})
    assert Cure("N_UNITS", None) in result.cures
    result.draw()


def test_each_units_own_date_gives_the_answer_of_its_ages(sheet, read):
    rows = pd.DataFrame(fleet(ages=range(100, 700, 100)), columns=list("uty"))
    new = NEW + pd.to_timedelta(rows.u.str[1:].astype(int) * 200, "D")
    dated = rows.assign(t=new + pd.to_timedelta(rows.t, "D"), installed=new.mask(rows.t > 100))
    records = tubes.read(sheet(dated), **COLUMNS, start="installed")
    by_dates, by_ages = (tubes.answer(r, threshold=900) for r in (records, read(rows)))
    pd.testing.assert_frame_equal(
        by_dates.table[by_ages.table.columns], by_ages.table, check_like=True
    )
    assert "last read on different dates" in repr(by_dates)
    unset = {text.cures for text in tubes.read(sheet(dated), **COLUMNS).warnings}
    assert {(Cure("START_COLUMN", "installed"),), (Cure("START_COLUMN"),)} <= unset
    with pytest.raises(ReadError, match="Row 3 has a second date"):
        tubes.read(sheet(dated.assign(installed=dated.t)), **COLUMNS, start="installed")
    with pytest.raises(ReadError, match="Row 2 has a unit with nothing"):
        blank = dated.assign(installed=new.mask(rows.u == "u0"))
        tubes.read(sheet(blank), **COLUMNS, start="installed")


@pytest.mark.parametrize(
    ("names", "built", "unit", "ages"),
    [
        (["2020", "2022"], [2010, 2019], "years", [10, 12, 1, 3]),
        (["2020-01-15", "2020-01-29"], ["2020-01-01", "2020-01-08"], "weeks", [2, 4, 1, 3]),
    ],
)
def test_a_wide_sheet_takes_each_units_own_start(sheet, names, built, unit, ages):
    wide = sheet({"u": list("ab"), "built": built} | dict.fromkeys(names, 5))
    assert tubes.read(wide, unit="u", start="built", time_unit=unit).table.time.tolist() == ages


def test_a_wide_sheet_needs_no_names(tmp_path):
    (tmp_path / "wide.txt").write_text("0,10,20\n0,1,2\n0,2,4\n0,1.5,3\n")
    records = tubes.read(read_sheet(tmp_path / "wide.txt", header_row=1), unit=None)
    result = tubes.answer(records, threshold=6)
    assert list(result.table.index) == ["row 3", "row 4", "row 2"]
    assert time_left(result) == pytest.approx(10, rel=0.02)


def test_the_power_model_leaves_out_a_first_reading_of_zero(read):
    records = read([*fleet(), *steady([1] * 12, [0])])
    result = tubes.answer(records, threshold=10, model="power")
    assert time_left(result) == pytest.approx(time_left(tubes.answer(records, threshold=10)), 0.3)
    with pytest.raises(ReadError) as refusal:
        tubes.answer(records, threshold=10, model="exponential")
    assert Cure("MODEL", "auto") in refusal.value.cures


def test_a_fall_below_zero_mirrors_a_rise(read):
    rise, fall = read(fleet()), read([(unit, age, -wear) for unit, age, wear in fleet()])
    asked = {"model": "power", "n_units": 50, "n_failed": 5}
    up, down = tubes.answer(rise, threshold=10, **asked), tubes.answer(fall, threshold=-10, **asked)
    assert time_left(up) == pytest.approx(time_left(down), rel=0.02)


def test_a_temperature_and_pasted_rows_are_in_the_answers_box(sheet):
    rows = pd.DataFrame(fleet(), columns=list("uty")).assign(celsius=np.repeat([150, 195], 36))
    rows.loc[rows.celsius > 150, "y"] *= 2
    mixed = sheet(pd.concat([rows, rows.tail(3)]))
    result = tubes.answer(tubes.read(mixed, **COLUMNS), threshold=10)
    assert result.warnings[0].cures == (Cure("KEEP_ONLY", {"celsius": "195"}),)
    assert "3 duplicates" in repr(result)
    assert not tubes.read(mixed.where({"celsius": 150}), **COLUMNS).warnings


@pytest.mark.parametrize("n_units", [None, 30])
@pytest.mark.parametrize(
    "rows",
    [
        steady([1], range(1, 5)),
        steady([1, 1, 1], range(1, 5)),
        steady([0, 0, 0], range(1, 5)),
        steady(ages=[2]),
        steady([1, 1.1, -0.2], range(1, 5)),
        steady(ages=[1, 1, 2, 2]),
    ],
    ids=["one unit", "all alike", "level", "all read once", "one moves away", "repeats"],
)
def test_awkward_fleets_get_a_forecast_or_a_refusal(read, rows, n_units):
    result = tubes.answer(read(rows), threshold=6, model="auto", n_units=n_units)
    assert result.verdict in ("time left", "cannot tell", "may never fail")
    assert "nan" not in repr(result) + result.checks().text
    result.draw()


def test_a_column_left_blank_is_offered_as_the_cure(sheet):
    walls = sheet({"tube": list("aabb"), "years": [1, 2, 3, 4], "wall": [9, 8, 7.1, 6]})
    with pytest.raises(ReadError) as refusal:
        tubes.read(walls, unit="tube")
    assert {"TIME_COLUMN", "VALUE_COLUMN"} <= {cure.setting for cure in refusal.value.cures}
    with pytest.raises(ReadError) as refusal:
        tubes.answer(
            tubes.read(walls, unit=None, time="years", value="wall"), threshold=5, n_failed=2
        )
    assert refusal.value.cures[0].setting == "UNIT_COLUMN"
