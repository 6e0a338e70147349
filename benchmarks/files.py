"""Reading a file, beside pandas given the options that it needs to get the same table."""

import tempfile
import zlib
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

from lib import lifetimes
from relbook import reading, your_data

from .case import Case, TooLarge

SHEET_ROWS = 2**20
LIMIT_BYTES = 200e6


def read_csv(scale: int) -> Case:
    path = _folder() / "clean.csv"
    _fleet(scale * 10**6).to_csv(path, index=False)
    return _case(path, "pandas.read_csv", pd.read_csv, within=3)


def read_decimal_commas(scale: int) -> Case:
    path = _folder() / "commas.csv"
    _fleet(scale * 10**6).to_csv(path, index=False, sep=";", decimal=",")
    return _case(path, "pandas.read_csv", partial(pd.read_csv, sep=";", decimal=","), within=3)


def read_padded_labels(scale: int) -> Case:
    path, n = _folder() / "labels.csv", scale * 10**6
    labels = [f"{k:07}" for k in np.random.default_rng(0).permutation(n)]
    _fleet(n).assign(unit=labels).to_csv(path, index=False)
    return _case(path, "pandas.read_csv", partial(pd.read_csv, dtype={"unit": str}), within=3)


def read_workbook(scale: int) -> Case:
    path, n = _folder() / "fleet.xlsx", scale * 200_000
    if n >= SHEET_ROWS:
        raise TooLarge("more rows than a sheet holds")
    table, workbook = _fleet(n), openpyxl.Workbook(write_only=True)
    sheet = workbook.create_sheet()
    sheet.append(list(table))
    for row in table.itertuples(index=False):
        sheet.append(row)
    workbook.save(path)
    return _case(path, "pandas.read_excel", partial(pd.read_excel, engine="calamine"), within=2)


def write_lives(path: Path, n: int) -> None:
    rng = np.random.default_rng(0)
    life, watched = 1000 * rng.weibull(1.8, n), rng.uniform(0, 2000, n)
    hours = np.minimum(life, watched)  # Unrounded, so that no two rows can be merged.
    pd.DataFrame({"hours": hours, "failed": 1 * (life < watched)}).to_csv(path, index=False)


def answer_on_ageing(scale: int) -> Case:
    """Part II's reading and answer, with every check but no figures."""
    write_lives(path := _folder() / "lives.csv", scale * 10**6)
    _require_readable(path)

    def ours() -> float:
        sheet = reading.read_sheet(path)
        records = your_data.ageing.read(sheet, duration="hours", status="failed")
        return your_data.ageing.answer(records).numbers["shape"]

    def bare() -> float:
        rows = pd.read_csv(path)
        return 1 / lifetimes.fit_life(rows.hours, failed=rows.failed, family="weibull").scale

    return Case(ours, {"pandas.read_csv and one Weibull fit": (bare, 1 / 12)}, 1e-6)


def _case(path: Path, peer: str, read: Callable[[Path], pd.DataFrame], within: int) -> Case:
    _require_readable(path)
    peers = {peer: (lambda: read(path), 1 / within)}
    return Case(lambda: reading.read_table(path), peers, 1e-12, _summary)


def _require_readable(path: Path) -> None:
    if path.stat().st_size > LIMIT_BYTES:
        raise TooLarge("over the limit of 200 MB")


def _summary(table: pd.DataFrame) -> list[float]:
    # The checksum tells the label 0000007 from the number 7.
    labels = zlib.crc32("\n".join(map(str, table.unit)).encode())
    return [labels, table.events.sum(), table.hours.sum()]


def _fleet(n: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    # Short cells keep ten million rows within the limit.
    names = np.array([f"U{k}" for k in range(500)], dtype=object)[rng.integers(500, size=n)]
    columns = {"unit": names, "events": rng.poisson(2, n), "hours": rng.uniform(1, 999, n).round(1)}
    return pd.DataFrame(columns)


def _folder() -> Path:
    return Path(_scratch().name)


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    """One folder, which lasts as long as the process."""
    return tempfile.TemporaryDirectory()
