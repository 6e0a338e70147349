from pathlib import Path

import numpy as np
import pandas as pd
import papermill
import pytest

from lib import nhpp, rates
from relbook.advice import Cure
from relbook.reading import ReadError
from relbook.your_data import leaks

NOTEBOOK = Path(__file__).parents[3] / "chapters/leaks/05-your-data.ipynb"
COSTS = {"repair_cost": 500, "replacement_cost": 3500, "yearly_discount": 0.065}
AGES = [3.0, 5.5, 7.0, 8.0, 8.5, 9.25, 9.5]
LATE = {"age": [41, 43, 45, 47, 49], "end": 50}


def ask(sheet, **settings):
    return leaks.answer(leaks.read(sheet, **settings), **COSTS)


def crow_shape(ages, end):
    """The closed form for systems watched from new to one age."""
    return pytest.approx(len(ages) / np.log(end / np.array(ages)).sum(), abs=0.005)


def warned(result):
    return " ".join(result.warnings)


def cures(result):
    """Those of the warnings in the answer's own box."""
    return [cure for warning in result.warnings for cure in warning.cures]


def fleet(shape, scale, starts, ends, rng):
    """A row for each event, and one with a blank age for each unit."""
    ages = nhpp.simulate_arrivals(rates.PowerRate(shape, scale), 80, len(ends), rng=rng)
    unit, order = np.nonzero((ages > starts[:, None]) & (ages <= ends[:, None]))
    seen = np.append(ages[unit, order], np.full(len(ends), np.nan))
    unit = np.append(unit, np.arange(len(ends)))
    return {"u": unit, "age": seen, "a": starts[unit], "b": ends[unit]}


def test_a_late_start_is_no_trend(sheet):
    result = ask(sheet(LATE), age="age", end="end", watched_from=40)
    assert result.verdict == "cannot tell"
    assert result.numbers["shape"] == pytest.approx(1.02, abs=0.005)
    assert not result.warnings
    result.draw()
    by_column = ask(sheet(LATE | {"from": 40}), age="age", end="end", watched_from="from")
    assert by_column.sentence == result.sentence
    rows = {"age": [40, *LATE["age"], 50], "what": ["Start", *["Repair"] * 5, "End"]}
    by_row = ask(sheet(rows), age="age", status="what", failure_words=["repair"])
    assert by_row.sentence == result.sentence


def test_a_late_start_left_unset_is_warned_of(sheet):
    assert Cure("WATCHED_FROM") in cures(ask(sheet(LATE), age="age", end="end"))
    unused = ask(sheet(LATE | {"from": 40}), age="age", end="end")
    assert Cure("WATCHED_FROM", "from") in cures(unused)
    assert not ask(sheet(LATE), age="age", end="end", watched_from=0).warnings


@pytest.mark.parametrize("seed", range(3))
def test_records_of_the_last_years_are_told_from_true_ageing(sheet, seed):
    ends = np.random.default_rng(seed).uniform(15, 60, 60)
    settings = {"unit": "u", "age": "age", "end": "b"}
    recent = sheet(fleet(1, 4, ends - 10, ends, seed))
    assert Cure("WATCHED_FROM") in cures(ask(recent, **settings))
    assert ask(recent, **settings, watched_from="a").verdict in ("cannot tell", "no rise")
    ageing = ask(sheet(fleet(3, 30, 0 * ends, ends, seed)), **settings)
    assert ageing.verdict == "replace" and not ageing.warnings


def test_a_fit_on_the_boundary_gives_no_rule(sheet):
    steep = sheet({"age": [40.1, 40.2, 40.4, 40.7, 41, 41.5, 42], "end": 50})
    result = ask(steep, age="age", end="end", watched_from=40)
    assert not result.numbers and result.table.empty
    result.draw()


def test_counts_give_the_answer_of_their_rows(sheet):
    counts = [1, 2, 1, 3, 1, 1, 2]
    table = sheet({"age": [*AGES, 10], "qty": [*counts, 0], "s": [1] * 7 + [0]})
    expected = crow_shape(np.repeat(AGES, counts), 10)
    assert ask(table, age="age", status="s", count="qty").numbers["shape"] == expected
    assert ask(table, age="age", count="qty").numbers["shape"] == expected
    assert Cure("COUNT_COLUMN", "qty") in cures(ask(table, age="age", status="s"))
    with pytest.raises(ReadError, match="Row 3 has a count"):
        ask(sheet({"age": [1, 2], "n": [1, 0.5]}), age="age", count="n", as_of=3)


def test_status_words_are_asked_for(sheet):
    table = sheet({"age": [*AGES, 10], "s": ["Repair"] * 7 + ["End"]})
    with pytest.raises(ReadError, match=r"FAILURE_WORDS = \['Repair'\]"):
        ask(table, age="age", status="s")
    result = ask(table, age="age", status="s", failure_words=["Repair"])
    assert result.numbers["shape"] == crow_shape(AGES, 10)


def test_a_log_of_work_orders(sheet):
    days = np.array([0, 300, 550, 700, 800, 850, 925, 950])
    dates = pd.Timestamp("2020-01-13") + pd.to_timedelta(days, "D")
    log = sheet({"asset": "A", "date": dates, "job": ["fix"] * 7 + ["service"]})
    columns = {"unit": "asset", "age": "date", "time_unit": "days"}
    with pytest.raises(ReadError) as refusal:
        ask(log, **columns)
    assert {Cure("WATCHED_FROM"), Cure("AS_OF")} <= set(refusal.value.cures)
    window = {"watched_from": "2020-01-13", "as_of": "2022-10-08"}
    result = ask(log, **columns, **window)
    assert result.numbers["shape"] == crow_shape(days.clip(0.5), 1000)
    assert Cure("START_COLUMN") in cures(result)
    assert not ask(log, **columns, **window, start="2020-01-13").warnings
    rows = leaks.read(log, **columns, watched_from="2021-01-01", as_of="2022-06-01", start=2010)
    assert rows.table["count"].tolist() == [0, 0, 1, 1, 1, 1, 0, 0]
    assert "4 of the rows came before WATCHED_FROM or after AS_OF" in repr(rows)


def test_a_service_in_a_log_does_not_end_the_watch(sheet):
    log = sheet({"age": [1, *AGES], "job": ["service"] + ["fix"] * 7})
    result = ask(log, age="age", status="job", failure_words=["fix"], as_of=10)
    assert result.numbers["shape"] == crow_shape(AGES, 10)


def test_an_event_on_the_last_day_counts(sheet):
    log = sheet({"at": ["2020-03-01 08:00", "2020-12-31 15:15"]})
    assert leaks.read(log, age="at", start=2020, as_of="2020-12-31").table.event.all()


def test_placeholder_ends_are_cut_at_as_of(sheet):
    columns = {"u": list("abc"), "at": "2020-06-01", "new": "2020-01-01"}
    table = sheet(columns | {"end": ["9999-12-31", None, "2020-07-01"]})
    settings = {"unit": "u", "age": "at", "start": "new", "end": "end", "time_unit": "days"}
    with pytest.raises(ReadError, match=r"9999.*AS_OF"):
        leaks.read(table, **settings)
    records = leaks.read(table, **settings, as_of="2021-01-01")
    assert records.table.end.tolist() == [367, 367, 182]
    assert "2 of the 3 units" in repr(records)
    assert Cure("AS_OF") in cures(ask(sheet({"age": AGES, "end": 9999}), age="age", end="end"))


def test_gaps_are_summed_in_the_files_order(sheet):
    gaps = np.diff(AGES, prepend=0)
    table = sheet({"t": gaps})
    for settings in ({}, {"end": "t"}):
        assert ask(table, age="t", gaps=True, **settings).numbers["shape"] == crow_shape(AGES, 9.5)
    assert Cure("GAPS", True) in cures(ask(table, age="t", end="t"))
    assert Cure("GAPS", True) in cures(ask(sheet({"t": [3, 1, 4, 1.5, 5, 2]}), age="t", as_of=17))
    ran_on = sheet({"t": [*gaps, 0.5], "s": [1] * 7 + [0]})
    assert ask(ran_on, age="t", status="s", gaps=True).numbers["shape"] == crow_shape(AGES, 10)
    mixed = leaks.read(sheet({"u": list("abab"), "t": [1, 2, 3, 4]}), unit="u", age="t", gaps=True)
    assert mixed.table.age.tolist() == [1, 2, 4, 6]
    assert mixed.table.end.tolist() == [4, 6, 4, 6]


def test_gaps_that_cannot_be_trusted(sheet):
    assert Cure("GAPS") in cures(ask(sheet({"t": AGES}), age="t", gaps=True))
    with pytest.raises(ReadError, match="Row 3 has a blank or negative gap"):
        ask(sheet({"u": "a", "t": [1, None, 2]}), unit="u", age="t", gaps=True)
    short = sheet({"u": list("aabbcc"), "t": [3, 1, 2, 5, 4, 2.5]})
    assert "end at a failure" in warned(ask(short, unit="u", age="t", gaps=True))


def test_rows_pasted_twice_are_counted_aloud(sheet):
    assert "7 duplicates" in warned(ask(sheet({"age": AGES * 2, "end": 10}), age="age", end="end"))
    assert "7 duplicates" in warned(ask(sheet({"t": AGES * 2}), age="t", gaps=True))


def test_units_without_events_are_missed(sheet):
    whole = pd.DataFrame(fleet(1, 10, np.zeros(60), np.full(60, 10), 0))
    settings = {"unit": "u", "age": "age", "end": "b"}
    assert not ask(sheet(whole), **settings).warnings
    assert "missing from the file" in warned(ask(sheet(whole.dropna()), **settings))


def test_several_units_taken_for_one_are_named(sheet):
    table = sheet({"engine": list("aabbabb"), "age": AGES})
    assert Cure("UNIT_COLUMN", "engine") in cures(ask(table, age="age", as_of=10))


def test_rows_of_an_earlier_or_undated_asset_are_left_out_aloud(sheet):
    table = sheet({"u": list("abc"), "at": "2010-05-13", "laid": [1990, 2012, None]})
    records = leaks.read(table, unit="u", age="at", start="laid", as_of="2020-01-01")
    assert records.table.unit.tolist() == ["a"]
    assert len(records.warnings) == 2


def test_a_break_between_spells_is_not_counted_as_watched(sheet):
    settings = {"age": "b", "status": "status", "watched_from": "a"}
    spells = {"a": [2, 4, 6], "b": [4, 6, 9], "status": [1, 1, 0]}
    assert not leaks.read(sheet(spells), **settings).warnings
    rows = leaks.read(sheet(spells | {"a": [2, 4, 8]}), **settings).table
    assert rows[["start", "end"]].to_numpy().tolist() == [[2, 6], [2, 6], [8, 9]]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"watched_from": "form"}, "no column 'form'"),
        ({"watched_from": "2020-01-01"}, "must be a number"),
        ({"watched_from": 60}, "No unit was watched"),
        ({"watched_from": "from"}, "Row 2 has an event before"),
    ],
)
def test_a_bad_start_is_named(sheet, settings, message):
    with pytest.raises(ReadError, match=message):
        leaks.read(sheet(LATE | {"from": 42}), age="age", end="end", **settings)


def test_the_unit_of_time_changes_no_cost(sheet):
    ages = 10 * (np.arange(1, 31) / 31) ** (1 / 3)
    days = ask(sheet({"t": 100 * ages}), age="t", as_of=1000, watched_from=0, time_unit="days")
    settings = {"as_of": 3000, "watched_from": 0, "time_unit": "shifts of 8 hours"}
    shifts = ask(sheet({"t": 300 * ages}), age="t", **settings)
    assert shifts.table.cost.tolist() == pytest.approx(days.table.cost.tolist())
    assert " shifts. " in shifts.sentence


@pytest.mark.slow
def test_the_notebooks_last_cell_gets_the_answer_again(tmp_path):
    table = pd.DataFrame(fleet(3, 20, np.full(30, 10), np.full(30, 40), 0))
    table.assign(n=2).to_csv(tmp_path / "data.csv", index=False)
    columns = {"UNIT_COLUMN": "u", "AGE_COLUMN": "age", "END_COLUMN": "b", "COUNT_COLUMN": "n"}
    settings = {"DATA_FILE": "data.csv", "STATUS_COLUMN": None, "WATCHED_FROM": "a"}
    settings |= columns | {"TIME_UNIT": "years", "SAVE_AS": "out.csv"}
    ran = papermill.execute_notebook(NOTEBOOK, None, settings, cwd=tmp_path, progress_bar=False)
    last = [cell for cell in ran.cells if cell.cell_type == "code"][-1]
    age = pd.read_csv(tmp_path / "out.csv")["replace after"][0]
    assert "".join(output.text for output in last.outputs).endswith(f"after age {age:,.4g}\n")
