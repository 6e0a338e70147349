"""A file as a grid of text, indexed by the row numbers that a spreadsheet would show."""

import csv
import datetime
import io
import re
import unicodedata
import warnings
import zipfile
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import ParseError

import numpy as np
import openpyxl
import pandas as pd

from ._encoding import as_utf8
from ._errors import ReadError
from ._layout import find_header

LARGEST_FILE = 200_000_000
_MOST_CELLS = 150_000_000
_SAMPLE_ROWS = 1000
_PLAIN_NUMBER = re.compile(r"(-?(0|[1-9]\d{0,14})(\.\d+)?([eE][-+]?\d+)?)?")


class Grid(NamedTuple):
    """The header's cells, and the rows under it. Blank cells are "", or NaN among numbers."""

    header: list[str]
    header_row: int
    body: pd.DataFrame
    separator: str
    padded: bool = True


def load(
    path: Path, sheet: str | None, encoding: str | None, header_row: int | None, notes: list[str]
) -> Grid:
    if not path.is_file():
        raise ReadError(f"There is no file at {path.absolute()}.")
    _refuse_if_large(path.stat().st_size, "The file")
    raw = path.read_bytes()
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise ReadError("This is an old .xls or a protected workbook. Save it as .xlsx or CSV.")
    if raw.startswith(b"PK\x03\x04"):
        return _from_workbook(raw, sheet, header_row, notes)
    if sheet is not None:
        raise ReadError(f"sheet={sheet!r} was given, but this is a text file, with no sheets.")
    try:
        return _from_text(as_utf8(raw, encoding, notes), header_row)
    except (pd.errors.ParserError, csv.Error) as error:
        if found := re.search(r"fields in line (\d+)", str(error)):
            raise ReadError(f"Row {found[1]} has more cells than the header has names.") from None
        found = re.search(r"starting at row (\d+)", str(error))
        place = f" in row {int(found[1]) + 1}" if found else ""
        raise ReadError(f"A quotation mark{place} is never closed.") from None


def _refuse_if_large(size: int, what: str) -> None:
    if size > LARGEST_FILE:
        raise ReadError(
            f"{what} is {size / 1e6:,.0f} MB, and the limit is {LARGEST_FILE / 1e6:.0f} MB. "
            "Keep only the rows and columns that you need."
        )


def _from_text(raw: bytes, header_row: int | None) -> Grid:
    # Excel obeys a first line such as "sep=;", and does not count it as a row.
    if stated := re.match(rb'"?sep=(.)"?\n', raw):
        raw = raw[stated.end() :]
    head = raw[:500_000].decode(errors="ignore")
    separator = stated[1].decode() if stated else _separator(head)
    sample = [[cell.strip() for cell in row] for row in _split(head, separator)]
    at = find_header(dict(enumerate(sample, 1)), header_row)
    width = max(map(len, sample))
    if width > 20 and width * raw.count(b"\n") > _MOST_CELLS:
        raise ReadError(f"The table is {width:,} columns wide and mostly empty. Trim it first.")

    def read(numeric: list[int]) -> pd.DataFrame:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            return pd.read_csv(
                io.BytesIO(raw),
                sep=separator,
                names=range(width),
                skiprows=at,
                dtype={column: object for column in range(width) if column not in numeric},
                keep_default_na=False,
                na_values={column: [""] for column in numeric},
                skip_blank_lines=False,
                skipinitialspace=True,
            )

    # In a long file, columns that start as plain numbers go straight to pandas' quick parser.
    long_and_plain = len(sample) == _SAMPLE_ROWS and separator != ";"
    numeric = [column for column in range(width) if long_and_plain and _plain(sample[at:], column)]
    body = read(numeric)
    if numeric and not _lost_nothing(body, numeric, raw, separator):
        body = read([])
    body.index = pd.RangeIndex(at + 1, at + 1 + len(body))
    # Searching the bytes is far quicker than trimming every cell.
    edges = [b" \n", b' "', b'" ', f" {separator}".encode()]
    spaced = b" " in raw and (raw.endswith(b" ") or any(edge in raw for edge in edges))
    padded = spaced or not raw.isascii() or (separator != "\t" and b"\t" in raw)
    return Grid(sample[at - 1], at, body, separator, padded)


def _split(text: str, separator: str) -> list[list[str]]:
    rows = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    return list(islice(rows, _SAMPLE_ROWS))


def _separator(head: str) -> str:
    """The mark that splits most rows. A comma comes last, since numbers hold commas too."""
    for mark in "\t;|,":
        rows = [row for row in _split(head, mark) if "".join(row).strip()]
        if sum(len(row) > 1 for row in rows) <= len(rows) / 2:
            continue
        # One column of decimal commas has a header without one, and nothing but numbers below.
        split = [",".join(row).strip() for row in rows if len(row) > 1]
        if mark != "," or not all(re.fullmatch(r"[-+]?[\d.,]+", line) for line in split):
            return mark
    return "\t"


def _plain(rows: list[list[str]], column: int) -> bool:
    cells = [row[column] for row in rows if column < len(row)]
    # If every value looks like 1.234, the point may yet turn out to mark thousands.
    grouped = all(re.fullmatch(r"(-?\d{1,3}(\.\d{3})?)?", cell) for cell in cells)
    doubtful = grouped and "." in "".join(cells)
    return any(cells) and not doubtful and all(map(_PLAIN_NUMBER.fullmatch, cells))


def _lost_nothing(body: pd.DataFrame, numeric: list[int], raw: bytes, separator: str) -> bool:
    """Whether the quick parser met only ordinary numbers: no word, no infinity, no 007."""
    for values in (body[column].to_numpy() for column in numeric):
        if values.dtype.kind not in "if" or np.nanmax(values) > 1e15 or np.nanmin(values) < -1e15:
            return False
    if not (zeros := _leading_zeros(raw, separator)):
        return True
    texts = ["\n".join(body[column].to_numpy()) for column in body if column not in numeric]
    return zeros == sum(_leading_zeros(f"\n{text}".encode(), separator) for text in texts)


def _leading_zeros(raw: bytes, separator: str) -> int:
    codes, count = np.frombuffer(raw, np.uint8), 0
    for start in range(0, len(codes), 2**18):
        part = codes[start : start + 2**18 + 2]
        before = part[:-2]
        opens = (before == ord(separator)) | (before == ord("\n")) | (before == ord('"'))
        count += int(np.sum(opens & (part[1:-1] == ord("0")) & (part[2:] - ord("0") < 10)))
    return count


def _from_workbook(raw: bytes, name: str | None, header_row: int | None, notes: list[str]) -> Grid:
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            _refuse_if_large(sum(part.file_size for part in archive.infolist()), "Unpacked, it")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which we ignore
            workbook = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            rows = _sheet_rows(workbook, name, notes)
    except (zipfile.BadZipFile, KeyError, OSError, ParseError):
        raise ReadError("This is not a readable .xlsx workbook. Save it as .xlsx or CSV.") from None
    at = find_header(dict(islice(rows.items(), _SAMPLE_ROWS)), header_row)
    below = {number: row for number, row in rows.items() if number > at}
    width = max(map(len, rows.values()))
    if width * len(rows) > _MOST_CELLS:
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
