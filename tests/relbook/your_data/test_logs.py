"""Faults in the columns of Parts I and III are blamed on their true cause."""

import io

import matplotlib.pyplot as plt
import numpy as np
import pytest

from lib import book
from relbook.advice import Cure
from relbook.reading import ReadError, read_sheet
from relbook.your_data import engines, leaks

TABLE = {"u": list("aabbcc"), "n": [1, 0, 9, 0, 3, 0], "t": [3, 9, 5, 9, 7, 9], "e": 9}
YEAR = {"watched_from": "2023-01-01", "as_of": "2023-12-31", "time_unit": "days"}
LOGS = [(engines, "date"), (leaks, "age")]
# 44927 is 1 January 2023.
SERIALS = {"u": list("abcabc"), "on": 44927 + np.array([9, 50, 120, 200, 260, 330])}


@pytest.mark.parametrize(
    ("part", "columns", "settings"),
    [
        (engines, {"events": "n", "exposure": " N"}, "EVENTS_COLUMN EXPOSURE_COLUMN"),
        (engines, {"events": "n", "exposure": "t", "period": "t"}, "EXPOSURE_COLUMN PERIOD_COLUMN"),
        (engines, {"date": "t", "watched_from": 0, "as_of": "t"}, "DATE_COLUMN AS_OF"),
        (leaks, {"age": "t", "rate": "t"}, "AGE_COLUMN RATE_COLUMN"),
        (leaks, {"age": "t", "end": "e", "count": "t"}, "AGE_COLUMN COUNT_COLUMN"),
        (leaks, {"age": "u", "end": "e"}, "AGE_COLUMN UNIT_COLUMN"),
    ],
)
def test_a_column_cannot_play_two_roles(sheet, part, columns, settings):
    with pytest.raises(ReadError, match="cannot be both") as refusal:
        part.read(sheet(TABLE), unit="u", **columns)
    assert refusal.value.cures == tuple(map(Cure, settings.split()))


@pytest.mark.parametrize(("part", "role"), LOGS)
def test_a_log_with_no_events_says_so(sheet, part, role):
    with pytest.raises(ReadError, match="holds no events") as refusal:
        part.read(sheet({"u": list("abc"), "on": None}), unit="u", **{role: "on"}, **YEAR)
    assert refusal.value.cures == (Cure(f"{role.upper()}_COLUMN"),)


@pytest.mark.parametrize(("part", "role"), LOGS)
def test_serial_dates_get_their_own_cure(sheet, tmp_path, part, role):
    with pytest.raises(ReadError) as refusal:
        part.read(sheet(SERIALS), unit="u", **{role: "on"}, **YEAR)
    (cure,) = refusal.value.cures
    mended = read_sheet(tmp_path / "data.csv", **{cure.setting: cure.value})
    answer = part.answer(part.read(mended, unit="u", **{role: "on"}, **YEAR))
    assert "1,095 days in all" in answer.restated


@pytest.mark.parametrize(("part", "role"), LOGS)
def test_serial_dates_taken_for_numbers_are_questioned_in_the_box(sheet, part, role):
    window = {"watched_from": 44927, "as_of": 45292, "time_unit": "hours"}
    records = part.read(sheet(SERIALS), unit="u", **{role: "on"}, **window)
    assert part.answer(records).warnings[0].cures == (Cure("serial_dates", True),)


def test_odd_units_stay_text_and_no_legend_covers_the_data(sheet, monkeypatch):
    def show(caption, alt):
        figure = plt.gcf()
        figure.savefig(io.BytesIO())
        (ax,) = figure.axes
        assert ax.get_legend() is None
        assert not any(key.get_window_extent().overlaps(ax.bbox) for key in figure.legends)
        shown.append(ax.get_xlabel() + ax.get_ylabel())
        plt.close(figure)

    monkeypatch.setattr(book, "show", show)
    unit, shown, ages = "$5_a_b$", [], 100 * (np.arange(1, 31) / 31) ** (1 / 4)
    table = sheet({"t": ages, "r": np.exp(ages / 20), "e": 100})
    for columns in {"end": "e"}, {"rate": "r"}:
        records = leaks.read(table, age="t", time_unit=unit, **columns)
        answer = leaks.answer(records, repair_cost=1, replacement_cost=9, yearly_discount=0)
        assert "A repair costs 1 and a replacement 9" in answer.restated
        answer.draw()
    fleet = sheet({"u": ["_a", "$b_c_d$", "e"] * 2, "n": [1, 50, 2] * 2, "t": 5, "p": [1, 2] * 3})
    records = engines.read(fleet, unit="u", events="n", exposure="t", period="p")
    engines.answer(records, exposure_unit=unit).draw()
    assert [unit in labels for labels in shown] == [True] * 6
