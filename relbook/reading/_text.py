"""Text files, with columns parted by a mark or by spaces."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice, zip_longest

import numpy as np
import pandas as pd

from relbook.advice import Advice, Cure, Option

from ._errors import ReadError
from ._grid import MOST_CELLS_IN_TEXT, SAMPLE_ROWS, Grid, refuse_if_many_cells
from ._layout import find_header, is_value
from ._numbers import looks_like_number, marks_shown
from ._quotes import masked, without_strays


@contextmanager
def _refusing_faults() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise ReadError(
            "The file does not fit in this computer's memory. Keep only the rows and columns that "
            "you need."
        ) from None
    except (pd.errors.ParserError, csv.Error) as error:
        if found := re.search(r"fields in line (\d+)", str(error)):
            problem, cure = f"Row {found[1]} has more cells than the header.", Option("separator")
            raise ReadError(
                f"{problem} Look for a stray separator, or pass {cure}.", cure
            ) from None
        found = re.search(r"starting at row (\d+)", str(error))
        place = f" in row {int(found[1]) + 1}" if found else ""
        raise ReadError(f"A quotation mark{place} is never closed. Close or remove it.") from None


@_refusing_faults()
def from_text(
    raw: bytes,
    separator: str | None,
    row: int | None,
    decimal: str | None,
    notes: list[str],
    guesses: list[str],
) -> Grid:
    # Excel obeys a first line such as "sep=;", and does not count it as a row.
    if stated := re.match(rb'"?sep=(.)"?\n', raw):
        raw, separator = raw[stated.end() :], separator or stated[1].decode()
    lines = _lines(raw)
    separator = separator or _separator(lines)
    width = max((len(line.split(separator.strip(" ") or None)) for line in lines), default=0)
    refuse_if_many_cells("The table", raw.count(b"\n"), width, MOST_CELLS_IN_TEXT)
    if separator == " ":
        cure = Option("separator")
        notes.append(
            Advice(f"Spaces were taken to part the columns. {cure} picks another mark.", cure)
        )
        raw, separator = _spaces_to_tabs(raw), "\t"
    else:
        raw = without_strays(raw, separator, lines, guesses)
    head = io.StringIO(raw[:500_000].decode(errors="ignore"))
    rows = islice(csv.reader(head, delimiter=separator, skipinitialspace=True), SAMPLE_ROWS)
    padded = zip_longest(*(map(str.strip, row) for row in rows), fillvalue="")
    sample = pd.DataFrame(padded, dtype=object).T
    at, header = find_header(sample, row)

    # In a long file, columns that start as plain numbers go straight to pandas' quick parser.
    mark = decimal or ("," if "," in marks_shown(sample[at : at + 50].stack()) else ".")
    plain = [c for c in sample if len(sample) == SAMPLE_ROWS and _plain(sample[c][at:], mark)]
    whole = [c for c in plain if mark not in "".join(sample[c][at:])]

    def read(numeric: list[int], only: list[int] | None = None) -> pd.DataFrame:
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            body = pd.read_csv(
                io.BytesIO(raw),
                sep=separator,
                decimal=mark,
                names=sample.columns,
                usecols=only,
                skiprows=at,
                dtype={column: object for column in sample if column not in numeric},
                keep_default_na=False,
                na_values={column: [""] for column in numeric},
                skip_blank_lines=False,
                skipinitialspace=True,
            )
        body.index += at + 1
        return body

    def as_text(column: int) -> pd.Series:
        try:
            return read([], [column])[column]
        except ValueError:  # pandas picks no column from rows that all stop short.
            return read([])[column]

    body = read(plain)
    # Outside a file of commas, a late 1.625 among whole numbers may be a thousand and more.
    doubtful = separator != "," and any(body[column].dtype.kind != "i" for column in whole)
    if plain and (doubtful or not _lost_nothing(body, plain, raw, separator)):
        body = read([])
    marks = frozenset(mark if plain != whole else "")
    return Grid(header, at, body, as_text, separator, marks)


def _lines(raw: bytes) -> list[str]:
    """The first lines that hold anything, with 0 for whatever is inside quotation marks."""
    head = b"\n".join(raw[:500_000].split(b"\n", SAMPLE_ROWS)[:SAMPLE_ROWS]).decode(errors="ignore")
    return [line for line in masked(head).split("\n") if line.strip()]


def _separator(lines: list[str]) -> str:
    """Of the marks that split most lines, the first that splits them all alike, or the first."""
    # A line that is one number or date is not split by its own comma or space.
    counts, lone = {}, len(lines) > 1 and all(map(is_value, lines[1:]))
    for mark in "\t", ";", r"\|", ",", r"(?<=[^\s,;|]) +(?=[^\s,;|])":
        if not (lone and (" " in mark or mark not in lines[0])):
            found = [len(re.findall(mark, line)) for line in lines]
            if np.count_nonzero(found) > len(lines) / 2:
                counts[" " if " " in mark else mark[-1]] = set(found)
    if " " in counts and not any(map(looks_like_number, lines[-1].split())):
        del counts[" "]  # These are words in one column.
    return min(counts, key=lambda mark: len(counts[mark]) > 1, default="\t")


def _spaces_to_tabs(raw: bytes) -> bytes:
    """Where wider gaps alone make a table, a single space is part of a name."""
    lines = [line.strip() for line in raw.decode().split("\n")]
    for gap in " {2,}", " +":
        parted = re.compile(rf'{gap}(?=(?:[^"]*"[^"]*")*[^"]*$)' if b'"' in raw else gap)
        widths = pd.Series([len(parted.findall(line)) if line else np.nan for line in lines])
        top = (widths == widths.median()).idxmax()  # Any titles lie above it.
        if widths[top:].nunique() == 1 and widths.median() > 0 and widths[top:].count() > 1:
            rows = (parted.sub("\t", line) for line in lines[top:])
            return "\n".join([*lines[:top], *rows]).encode()
    cure = Cure("separator", ",")
    raise ReadError(
        f"Spaces part the columns, but row {(widths - widths.median()).abs().idxmax() + 1} has "
        f"another number of cells than most. Write NA in each gap, or pass {cure} if this is "
        "one column.",
        cure,
    )


def _plain(cells: pd.Series, mark: str) -> bool:
    """Whether the cells are bare numbers, whose mark cannot turn out to mark thousands."""
    number = rf"(-?(0|[1-9]\d{{0,14}})([{mark}]\d+)?([eE][-+]?\d+)?)?"
    bare = any(cells) and all(map(re.compile(number).fullmatch, cells))
    return bare and (mark not in "".join(cells) or mark in marks_shown(cells))


def _lost_nothing(body: pd.DataFrame, numeric: list[int], raw: bytes, separator: str) -> bool:
    """Whether the quick parser met only ordinary numbers: no word, no infinity, no 007."""
    if any(body[c].dtype.kind not in "if" or body[c].abs().max() > 1e15 for c in numeric):
        return False
    texts = ("\n" + "\n".join(body[c].to_numpy()) for c in body if c not in numeric)
    zeros = _leading_zeros(raw, separator)
    return not zeros or zeros == sum(_leading_zeros(text.encode(), separator) for text in texts)


def _leading_zeros(raw: bytes, separator: str) -> int:
    codes = np.frombuffer(raw, np.uint8)
    parts = (codes[start : start + 2**18 + 2] for start in range(0, len(codes), 2**18))
    before = (p[:-2].compress((p[1:-1] == ord("0")) & (p[2:] - ord("0") < 10)) for p in parts)
    return sum(int(np.isin(codes, list(f'{separator}\n" '.encode())).sum()) for codes in before)
