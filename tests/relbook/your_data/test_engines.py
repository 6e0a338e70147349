import numpy as np
import pandas as pd
import pytest

from relbook.advice import Cure
from relbook.reading import ReadError
from relbook.your_data import engines

NEW = pd.Timestamp("2020-01-01")
WINDOW = {"watched_from": "2020-01-01", "as_of": "2022-09-26", "time_unit": "days"}  # 1,000 days
EVENTS = {"a": 3, "b": 60, "c": 2, "d": 4, "e": 0}


def log():
    rows = [(u, 13 + 16 * i) for u, n in EVENTS.items() for i in range(n)] + [("e", np.nan)]
    units, days = zip(*rows, strict=True)
    return pd.DataFrame({"asset": units, "date": NEW + pd.to_timedelta(days, "D")})


def test_a_log_gives_the_answer_of_its_totals(sheet):
    records = engines.read(sheet(log()), unit="asset", date="date", **WINDOW)
    table = sheet({"u": list(EVENTS), "n": list(EVENTS.values()), "t": 1000})
    by_log = engines.answer(records, exposure_unit="days")
    by_table = engines.read(table, unit="u", events="n", exposure="t")
    assert by_log.sentence == engines.answer(by_table, exposure_unit="days").sentence
    assert (by_log.verdict, by_log.table.index[0]) == ("some stand out", "b")
    assert not by_log.warnings
    by_log.draw()


def test_a_log_asks_for_its_settings(sheet):
    with pytest.raises(ReadError) as refusal:
        engines.read(sheet(log()), unit="asset", date="date")
    assert refusal.value.cures == (Cure("WATCHED_FROM"), Cure("AS_OF"))
    with pytest.raises(ReadError) as refusal:
        engines.read(sheet(log()), unit="asset", events="date", exposure="date")
    assert Cure("DATE_COLUMN") in refusal.value.cures


def test_each_unit_may_have_its_own_window_and_events_outside_it_are_left_out(sheet):
    columns = {"u": list("aabb"), "at": [5, 15, 2, 30], "in": [10, None, 0, 0], "out": 20}
    records = engines.read(sheet(columns), unit="u", date="at", watched_from="in", as_of="out")
    assert engines.totals(records).to_numpy().tolist() == [[1, 10], [1, 20]]
    assert "left out 2 rows" in records.warnings[0]
    with pytest.raises(ReadError, match="Row 3 has its unit's second WATCHED_FROM"):
        twice = sheet(columns | {"in": [10, 11, 0, 0]})
        engines.read(twice, unit="u", date="at", watched_from="in", as_of=20)


@pytest.mark.parametrize(
    ("table", "warning"),
    [
        (log().dropna(), "units without one are missing"),
        (pd.concat([log(), log()]), "70 duplicates"),
        (log().assign(qty=2), "EVENTS_COLUMN = 'qty'"),
    ],
)
def test_a_doubtful_log_is_questioned_in_the_answer(sheet, table, warning):
    records = engines.read(sheet(table), unit="asset", date="date", **WINDOW)
    assert warning in repr(engines.answer(records))


def test_the_pooled_rate_is_stated_even_for_one_unit(sheet):
    fleet = sheet({"u": list("abcd"), "n": [10, 9, 12, 9], "t": [10, 20, 70, 1900]})
    records = engines.read(fleet, unit="u", events="n", exposure="t")
    assert engines.answer(records, per=100).numbers["pooled_rate"] == pytest.approx(2)
    shifts = WINDOW | {"time_unit": "shifts of 8 hours"}
    one = engines.read(sheet(log()).where({"asset": "b"}), unit="asset", date="date", **shifts)
    assert engines.answer(one).numbers == pytest.approx({"pooled_rate": 0.02}, rel=0.01)


@pytest.mark.parametrize(
    ("many", "one"),
    [
        ("launches", "launch"),
        ("deliveries", "delivery"),
        ("sorties", "sortie"),
        ("cycles", "cycle"),
        ("passes", "pass"),
        ("km", "km"),
    ],
)
def test_a_rate_is_per_one_of_its_unit(sheet, many, one):
    records = engines.read(sheet({"u": ["a"], "n": 1, "t": 9}), unit="u", events="n", exposure="t")
    assert f"per {one}." in engines.answer(records, exposure_unit=many).sentence


def test_many_units_with_few_events_get_safe_upper_limits(sheet):
    rng, above = np.random.default_rng(0), []
    for _ in range(4):
        rate = rng.gamma(2, 0.01, 1100)
        table = sheet({"u": [f"u{i}" for i in range(1100)], "n": rng.poisson(rate), "t": 1})
        result = engines.answer(engines.read(table, unit="u", events="n", exposure="t"))
        above.append(rate > result.table.upper[[f"u{i}" for i in range(1100)]])
    assert np.mean(above) < 0.05


def ranked(sheet, table):
    return engines.answer(engines.read(sheet(table), unit="u", events="n", exposure="t"))


@pytest.mark.parametrize(("events", "hours"), [(3000, 1000), (5, 0.5)])
def test_the_worst_unit_is_named_first_and_ties_go_by_name(sheet, events, hours):
    names = [f"u{i:03}" for i in range(120)]
    rows = {"u": [*names, "worst"], "n": [900] * 15 + [10] * 105 + [events]}
    table = pd.DataFrame(rows | {"t": [1000] * 120 + [hours]})
    for rows in table, table[::-1]:
        result = ranked(sheet, rows)
        assert result.table.index.tolist() == ["worst", *names]
        assert ": worst, u000, u001" in result.sentence


def test_the_highest_rate_is_named_even_if_it_is_not_flagged(sheet):
    table = sheet({"u": range(40), "n": [2] + [900] * 8 + [10] * 31, "t": [0.01] + [2000] * 39})
    records = engines.read(table, unit="u", events="n", exposure="t")
    result = engines.answer(records, probability=0.99)
    assert result.table.chance["0"] < 0.99
    assert "0 has the highest estimated rate" in result.sentence


def test_the_answer_says_the_records_back(sheet):
    result = ranked(sheet, {"u": list("abcc"), "n": [1, 2, 30, 4], "t": [500, 700, 11, 23]})
    assert "37 events of 3 units, in 1,234 hours in all" in result.restated
