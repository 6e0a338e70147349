"""Workbooks in the .xlsx format."""

import datetime
import io
import re
import unicodedata
import warnings
import zipfile
from itertools import islice
from typing import Any
from xml.etree.ElementTree import ParseError

import openpyxl
import pandas as pd

from ._errors import ReadError
from ._grid import MOST_CELLS, SAMPLE_ROWS, Grid, refuse_if_large
from ._layout import find_header


def from_workbook(raw: bytes, name: str | None, header_row: int | None, notes: list[str]) -> Grid:
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            refuse_if_large(sum(part.file_size for part in archive.infolist()), "Unpacked, it")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which we ignore
            workbook = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            rows = _sheet_rows(workbook, name, notes)
    except (zipfile.BadZipFile, KeyError, OSError, ParseError):
        raise ReadError("This is not a readable .xlsx workbook. Save it as .xlsx or CSV.") from None
    at = find_header(dict(islice(rows.items(), SAMPLE_ROWS)), header_row)
    below = {number: row for number, row in rows.items() if number > at}
    width = max(map(len, rows.values()))
    if width * len(rows) > MOST_CELLS:
        raise ReadError(f"The sheet is {width:,} columns wide and mostly empty. Trim it first.")
    body = pd.DataFrame(list(below.values()), list(below), dtype=object)
    return Grid(rows[at], at, body.reindex(columns=range(width)).astype(object).fillna(""), "")


def _sheet_rows(workbook: Any, name: str | None, notes: list[str]) -> dict[int, list[str]]:
    titles = [sheet.title for sheet in workbook.worksheets]
    if name is None:
        sheets = [sheet for sheet in workbook.worksheets if sheet.sheet_state == "visible"]
    else:
        wanted = str(name).strip().casefold()
        sheets = [
            sheet for sheet in workbook.worksheets if sheet.title.strip().casefold() == wanted
        ]
        if not sheets:
            raise ReadError(f"There is no sheet {name!r}. The workbook has {titles}.")
    for sheet in sheets:
        sheet.reset_dimensions()  # the stored size is often wrong
        rows = {}
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            if any(row := [_as_text(value) for value in values]):
                rows[number] = row
        # A cover sheet has a few notes in one column, and no table.
        is_table = len(rows) > 3 or sum(sum(map(bool, row)) > 1 for row in rows.values()) > 1
        if is_table or sheet is sheets[-1]:
            if len(titles) > 1:
                notes.append(f"Sheet {sheet.title!r} was read, of {titles}. sheet= picks another.")
            return rows
    return {}


def _as_text(value: Any) -> str:
    if isinstance(value, float):
        text = f"{value:.15g}"
        # A true number must not be mistaken for one with a thousands mark.
        return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds() / 3600:.15g} hours"
    return "" if value is None else unicodedata.normalize("NFC", str(value).strip())
