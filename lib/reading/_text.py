"""CSV and TSV files."""

import csv
import io
import re
import warnings
from itertools import islice

import numpy as np
import pandas as pd

from ._errors import ReadError
from ._grid import MOST_CELLS, SAMPLE_ROWS, Grid
from ._layout import find_header

_PLAIN_NUMBER = re.compile(r"(-?(0|[1-9]\d{0,14})(\.\d+)?([eE][-+]?\d+)?)?")


def from_text(raw: bytes, header_row: int | None, decimal: str | None) -> Grid:
    # Excel obeys a first line such as "sep=;", and does not count it as a row.
    if stated := re.match(rb'"?sep=(.)"?\n', raw):
        raw = raw[stated.end() :]
    head = raw[:500_000].decode(errors="ignore")
    separator = stated[1].decode() if stated else _separator(head)
    sample = [[cell.strip() for cell in row] for row in _split(head, separator)]
    at = find_header(dict(enumerate(sample, 1)), header_row)
    width = max(map(len, sample))
    if width > 20 and width * raw.count(b"\n") > MOST_CELLS:
        raise ReadError(f"The table is {width:,} columns wide and mostly empty. Trim it first.")

    def read(numeric: list[int]) -> pd.DataFrame:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            body = pd.read_csv(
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
        body.index = pd.RangeIndex(at + 1, at + 1 + len(body))
        return body

    # In a long file, columns that start as plain numbers go straight to pandas' quick parser.
    long_and_plain = len(sample) == SAMPLE_ROWS and separator != ";" and decimal != ","
    numeric = [column for column in range(width) if long_and_plain and _plain(sample[at:], column)]
    body = read(numeric)
    if numeric and not _lost_nothing(body, numeric, raw, separator):
        body = read([])
    return Grid(
        sample[at - 1],
        at,
        body,
        separator,
        _padded(raw, separator),
        lambda column: read([])[column],
    )


def _padded(raw: bytes, separator: str) -> bool:
    """Whether any cell may need trimming. Searching the bytes is far quicker than trimming."""
    if not raw.isascii() or (separator != "\t" and b"\t" in raw):
        return True
    if b'"' in raw and any(edge in raw for edge in (b' "', b'" ', f'\n"{separator}'.encode())):
        return True
    edges = b" \n", f" {separator}".encode()
    return b" " in raw and (raw.endswith(b" ") or any(edge in raw for edge in edges))


def _split(text: str, separator: str) -> list[list[str]]:
    rows = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    return list(islice(rows, SAMPLE_ROWS))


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
        # In a tab-separated file, a late 1.625 among whole numbers may be a thousand and more.
        if (
            separator != ","
            and not np.any(values[: SAMPLE_ROWS // 2] % 1 > 0)
            and np.any(values % 1 > 0)
        ):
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
