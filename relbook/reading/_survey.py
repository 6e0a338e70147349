"""What calamine does not tell of a sheet: its size beforehand, errors, formats, hidden rows."""

import io
import re
import struct
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial, reduce
from xml.etree.ElementTree import fromstring

import pandas as pd
from xlrd import error_text_from_code
from xlrd.compdoc import CompDoc
from xlrd.sheet import unpack_RK

from ._formats import PerCent, Shown, special_styles
from ._grid import DAY_ZERO, MOST_CELLS_IN_SHEET, refuse_if_large, refuse_if_many_cells

Place = tuple[int, int]  # row and column, from 0
# Kinds of record in an .xls file.
FORMULA, END, ENCRYPTED, SHEET, RUN_OF_NUMBERS = 0x6, 0xA, 0x2F, 0x85, 0xBD
BOOLEAN_OR_ERROR, ROW = 0x205, 0x208
DATE_MODE, STYLE, FORMAT, NUMBER, SHORT_NUMBER = 0x22, 0xE0, 0x41E, 0x203, 0x27E
CELLS = {FORMULA, RUN_OF_NUMBERS, BOOLEAN_OR_ERROR, NUMBER, SHORT_NUMBER, 0xFD, 0x204}
_MAC_DAY_ZERO = pd.Timestamp("1904-01-01")


@dataclass
class Survey:
    # Errors, percentages and durations, in place of what calamine gives.
    shown: dict[Place, object] = field(default_factory=dict)
    hidden: list[slice] = field(default_factory=list)
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    unsaved: list[int] = field(default_factory=list)  # rows, from 1, of formulas with no value
    stale: bool = False
    day_zero: pd.Timestamp = DAY_ZERO


def surveyor(raw: bytes) -> Callable[[int], Survey]:
    """Survey sheets by position: at once for .xls and .ods, as calamine loads all their sheets."""
    if not raw.startswith(b"PK"):
        file = CompDoc(raw, logfile=io.StringIO(), ignore_workbook_corruption=True)
        stream = file.get_named_stream("Workbook") or file.get_named_stream("Book")
        book = list(_records(stream, 0))
        starts = [body[:4] for kind, body in book if kind == SHEET]
        return [_xls(stream, int.from_bytes(at, "little"), book) for at in starts].__getitem__
    archive = zipfile.ZipFile(io.BytesIO(raw))
    refuse_if_large(sum(part.file_size for part in archive.infolist()), "Unpacked, it")
    if "content.xml" not in archive.namelist():
        return partial(_xlsx, archive)
    head, *tables = re.split(r"<table:table(?=\s)", archive.read("content.xml").decode())
    day_zero = pd.Timestamp(_attribute("<table:null-date [^>]*date-value", head) or DAY_ZERO)
    return [_ods(xml, day_zero) for xml in tables].__getitem__


def _attribute(name: str, xml: str, default: str = "") -> str:
    found = re.search(f"{name}=([\"'])(.*?)\\1", xml)
    return found[2] if found else default


def _place(tag: str) -> Place:
    letters, row, _ = re.split(r"(\d+)", _attribute(r"\br", tag))
    return int(row) - 1, _column(letters) - 1


def _column(letters: str) -> int:
    return reduce(lambda number, letter: 26 * number + ord(letter) - 64, letters, 0)


def _xlsx(archive: zipfile.ZipFile, position: int) -> Survey:
    book = fromstring(archive.read("xl/workbook.xml"))
    sheet = book.findall("{*}sheets/{*}sheet")[position]
    key = next(value for name, value in sheet.items() if name.endswith("}id"))
    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
    parts = {part.lower().replace("\\", "/"): part for part in archive.namelist()}
    xml = archive.read(parts["xl/" + target.lower().lstrip("/").removeprefix("xl/")]).decode()
    if prefix := re.search(r"<(\w+:)worksheet", xml[:1000]):
        xml = xml.replace(f"<{prefix[1]}", "<").replace(f"</{prefix[1]}", "</")
    # Patterns, as an XML parser would take several times as long as calamine does.
    if last := re.match(r"""(?s).* r=["'][A-Z]+(\d+)[^>/]*>""", xml):
        columns = set(re.findall(r""" r=["']([A-Z]+)[^>/]*+>""", xml))
        width = max(map(_column, columns))
        refuse_if_many_cells("A sheet", int(last[1]), width, MOST_CELLS_IN_SHEET)
    survey = Survey()
    if any(tag.get("date1904") in ("1", "true") for tag in book.iterfind("{*}workbookPr")):
        survey.day_zero = _MAC_DAY_ZERO
    styles = _xlsx_styles(archive.read(parts["xl/styles.xml"])) if "xl/styles.xml" in parts else {}
    for style, shown in styles.items():
        cell = rf"""<c ([^>]*\bs=["']{style}["'][^>/]*)>\s*(?:<f\b[^<]*(?:</f>)?\s*)?<v>([^<]+)"""
        for tag, value in re.findall(cell, xml):
            if _attribute(r"\bt", tag, "n") == "n" and "r=" in tag:
                survey.shown[_place(tag)] = shown(float(value))
    hidden = r"""<row ([^>]*hidden=["'][1t][^>/]*)>"""
    for tag in re.findall(hidden, xml) if "hidden=" in xml else []:
        row = int(_attribute(r"\br", tag, "0"))
        survey.hidden.append(slice(row - 1, row))
    if re.search(r"""t=["']e["']""", xml):
        errors = re.findall(r"""(?s)<c ([^>]*t=["']e["'][^>/]*)>.*?(?:<v>([^<]*)|</c>)""", xml)
        survey.shown |= {_place(tag): text for tag, text in errors if text}
    formula = r"<c\b([^>/]*+)>\s*<f\b[^<]*(?:</f>)?\s*(<v|<is)?[^<>]*>?([^<]*)"
    formulas = re.findall(formula, xml) if re.search("<f[ >/]", xml) else []
    asked = any(tag.get("fullCalcOnLoad") in ("1", "true") for tag in book.iterfind("{*}calcPr"))
    survey.stale = asked and bool(formulas)
    placeholders = asked and all(value == "0" for *_, value in formulas)  # as XlsxWriter saves
    for tag, saved, value in formulas:
        if placeholders or not (value.strip() or (saved and "str" in tag.lower())):
            survey.unsaved.append(_place(tag)[0] + 1)
    return survey


def _xlsx_styles(xml: bytes) -> dict[int, Shown]:
    root = fromstring(xml)
    codes = root.iterfind("{*}numFmts/{*}numFmt")
    return special_styles(
        [int(style.get("numFmtId", 0)) for style in root.iterfind("{*}cellXfs/{*}xf")],
        {int(code.get("numFmtId", 0)): code.get("formatCode", "") for code in codes},
    )


def _xls(stream: bytes, at: int, book: list[tuple[int, bytes]]) -> Survey:
    """Walk a sheet's records, which Microsoft's [MS-XLS] sets out in section 2.4."""
    # xlwt, known by how it writes the author's name, saves an empty text for every formula.
    scripted = re.search(rb"\xe2\0\0\0\x5c\0\x70\0[!-~]{2}", stream[:200])
    survey, height, width = Survey(), 0, 0
    if (DATE_MODE, b"\1\0") in book:
        survey.day_zero = _MAC_DAY_ZERO
    codes = (body for kind, body in book if kind == FORMAT)
    styles = special_styles(
        [int.from_bytes(body[2:4], "little") for kind, body in book if kind == STYLE],
        {int.from_bytes(c[:2], "little"): c[4:].replace(b"\0", b"").decode("latin") for c in codes},
    )
    for kind, body in _records(stream, at):
        if kind == ROW and body[12] & 0x20:
            row = int.from_bytes(body[:2], "little")
            survey.hidden.append(slice(row, row + 1))
        if kind in CELLS:
            row, column = struct.unpack_from("<HH", body)
            last = int.from_bytes(body[-2:], "little") if kind == RUN_OF_NUMBERS else column
            height, width = max(height, row + 1), max(width, last + 1)
            result = body[6] if kind == FORMULA and body[12:14] == b"\xff\xff" else None
            if result == 2 or (kind == BOOLEAN_OR_ERROR and body[7]):
                survey.shown[row, column] = error_text_from_code[body[8 if result else 6]]
            for right, (style, value) in enumerate(_numbers(kind, body) if result is None else []):
                if style in styles:
                    survey.shown[row, column + right] = styles[style](value)
            if result == 3 and scripted:
                survey.unsaved.append(row + 1)
    refuse_if_many_cells("A sheet", height, width, MOST_CELLS_IN_SHEET)
    return survey


def _numbers(kind: int, body: bytes) -> Iterator[tuple[int, float]]:
    """The style and the value of each number in a record."""
    if kind in (NUMBER, FORMULA):
        yield struct.unpack_from("<Hd", body, 4)
    elif kind in (SHORT_NUMBER, RUN_OF_NUMBERS):
        for at in range(4, len(body) - 5, 6):
            yield int.from_bytes(body[at : at + 2], "little"), unpack_RK(body[at + 2 : at + 6])


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    kind = None
    while kind not in (END, ENCRYPTED):
        kind, size = struct.unpack_from("<HH", stream, at)
        at += 4 + size
        yield kind, stream[at - size : at]


def _ods(table: str, day_zero: pd.Timestamp) -> Survey:
    survey, row, height, width = Survey(day_zero=day_zero), 0, 0, 0
    for xml in re.split(r"<table:table-row(?=[\s>/])", table)[1:]:
        rows, column = int(_attribute("rows-repeated", xml, "1")), 0
        if re.search("table:visibility=.(collapse|filter)", xml):
            survey.hidden.append(slice(row, row + rows))
        special = re.search("-repeated=|-spanned=|:formula=|=.error|=.percentage", xml)
        for cell in re.split("<table:(?:covered-)?table-cell", xml)[1:] if special else []:
            columns = int(_attribute("columns-repeated", cell, "1"))
            if "value-type=" in cell:
                height, width = row + rows, max(width, column + columns)
                refuse_if_many_cells("A sheet", height, width, MOST_CELLS_IN_SHEET)
            if ":formula=" in cell and not re.search("value-type=|<text:p", cell):
                survey.unsaved.append(row + 1)
            if kind := re.search("value-type=.(?:(error)|percentage)", cell):
                text = re.sub("<[^>]*>", "", "<" + cell).strip()
                shown = text if kind[1] else PerCent(_attribute("office:value", cell))
                for down in range(row, row + rows):
                    survey.shown |= {(down, column + i): shown for i in range(columns)}
            if span := int(_attribute("rows-spanned", cell, "0")):
                survey.merged.append(((row, column), (row + span - 1, column)))
            column += columns
        row += rows
        if not special and "value-type=" in xml:
            height, width = row, max(width, xml.count("<table:table-cell"))
    refuse_if_many_cells("A sheet", height, width, MOST_CELLS_IN_SHEET)
    return survey
