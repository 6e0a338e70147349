import numpy as np
import pandas as pd
import pytest

from relbook.advice import Cure
from relbook.reading import ReadError
from relbook.your_data import Answer, Records, _suspects
from relbook.your_data._time import days_in, unit_name


def warned(sheet, columns, **options):
    records = Records(table := sheet(columns), table.cells)
    records.warn_of_duplicates(**options)
    return records.warnings


def test_the_error_for_status_words_spells_out_the_setting(sheet):
    log = sheet({"x": [1, 2, 3, 5], "event": ["Repair", "End", "REPAIR", None]})
    with pytest.raises(ReadError, match=r"FAILURE_WORDS = \['Repair', 'REPAIR'\]"):
        log.failed("event")
    assert log.failed("event", "repair").tolist() == [True, False, True, pd.NA]
    assert "'End' as no failure (1)" in log.notes[-1]
    with pytest.raises(ReadError, match="none of the FAILURE_WORDS"):
        log.failed("event", ["Repiar"])


def test_failure_words_overrule_what_a_word_usually_means(sheet):
    assert sheet({"x": [4, 5], "c": [0, 1]}).failed("c", [0]).tolist() == [True, False]


def test_only_the_rows_asked_for_are_kept(sheet):
    whole = sheet({"celsius": [150.0, 195.5, 195.5, 237], "site": list("NnSN"), "x": [1, 2, 4, 8]})
    assert whole.where({"Celsius": [150, 195.5], "site": "n"}).numbers("x").to_dict() == {
        2: 1,
        3: 2,
    }
    assert whole.where({}).notes == []
    with pytest.raises(ReadError, match=r"No row has 200.*'237.0'"):
        whole.where({"celsius": 200})


@pytest.mark.parametrize(
    ("unit", "days", "name"),
    [
        ("weeks", 7, "weeks"),
        ("shifts of 8 hours", 1 / 3, "shifts"),
        ("1,200 hours", 50, "× 1,200 hours"),
    ],
)
def test_any_unit_of_time_given_its_length(unit, days, name):
    assert (days_in(unit), unit_name(unit)) == (pytest.approx(days), name)


@pytest.mark.parametrize("unit", ["cycles", "0 days", "shifts of hours"])
def test_a_unit_with_no_length_is_refused(unit):
    with pytest.raises(ReadError, match="shifts of 8 hours"):
        days_in(unit)


def test_pasted_rows_are_told_from_the_ties_of_rounding(sheet):
    rng = np.random.default_rng(0)
    for n in 20, 200, 2000:
        ages = np.ceil(rng.exponential(10, n))
        for column in ages, np.sort(ages):
            assert not warned(sheet, {"age": column}, ties_are_usual=True)
        assert warned(sheet, {"age": np.tile(ages, 2)}, ties_are_usual=True)
    assert warned(sheet, {"age": [*ages, *ages[:40]]}, ties_are_usual=True)
    assert warned(sheet, {"u": list("abab"), "age": [1, 2, 1, 2]})[0].startswith(
        "The file has 2 dup"
    )


def test_an_unused_column_is_named_in_the_answers_own_box(sheet):
    columns = {"h": [5, 6, 9], "Number": [1, 2, 3], "Qty<b>": [1, 1, 995], "entryAge": [0, 2, 3]}
    records = Records(table := sheet(columns), table.cells)
    records.warn_of_unused(["H", None, "2020-01-01"], [_suspects.COUNT, _suspects.ENTRY])
    answer = Answer.about(records)
    assert len(answer.warnings) == 2
    assert answer.cures == (Cure("COUNT_COLUMN", "Qty<b>"), Cure("ENTRY_COLUMN", "entryAge"))
    assert "ENTRY_COLUMN" in answer._repr_html_()
    assert "<b>" not in answer._repr_html_()
