"""Files that are no table, or too large, or whose reading takes a guess."""

import gzip
import io
import zipfile

import pytest

from relbook.reading import ReadError, read_sheet, read_table, sheet_names


@pytest.fixture
def write(tmp_path):
    def write(content):
        path = tmp_path / "data.xls"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


def zipped(part):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr(part, "a,b\n1,2\n")
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (b"%PDF-1.7\n\xe2\xe3", "a PDF"),
        (b"\x89PNG\r\n\x1a\n\0", "a picture"),
        (b"\xff\xd8\xff\xe0\0", "a picture"),
        (gzip.compress(b"a,b\n1,2\n"), "an archive"),
        (zipped("data.csv"), "a ZIP archive"),
        (zipped("word/document.xml"), "a Word document"),
        ("\n<!DOCTYPE html>\n<html>", "a web page"),
        ("<TABLE border=1><tr>".encode("utf-16"), "a web page"),
        ('<?xml version="1.0"?>\n<Workbook>', "an XML file"),
        ('[{"hours": 1}]', "a JSON file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_table_is_named(write, content, kind):
    for opener in read_table, sheet_names:
        with pytest.raises(ReadError, match=f"This file is {kind},"):
            opener(write(content))


@pytest.mark.parametrize("name", ["BM", "PK", "<5 mm", "[h]", "table", "PAR1", "ID3"])
def test_a_table_is_not_mistaken_for_another_file(write, name):
    path = write(f"{name},b\n1,2\n")
    assert list(read_table(path)) == [name, "b"]
    assert sheet_names(path) == []


@pytest.mark.parametrize("mark", [",", " "])
def test_too_many_cells_of_text_are_refused(write, mark):
    with pytest.raises(ReadError, match="limit is 32,000,000 cells"):
        read_table(write(f"{mark.join('1' * 10)}\n" * 3_200_001))


@pytest.mark.parametrize("mark", [",", ";", "\t"])
@pytest.mark.parametrize("place", [0, 2])
@pytest.mark.parametrize(
    "remarks",
    [['"noisy', "", 'a 2" seal'], ['"noisy', "ok", 'gap 2"'], ["worn", '"', '"', "x", '"']],
)
def test_a_stray_quotation_mark_swallows_no_rows(write, mark, place, remarks):
    remarks = ["ok"] * 4 + remarks + ["ok"] * 4
    rows = [["id", "hours"], *([f"P{n}", f"{n + 100}"] for n in range(len(remarks)))]
    for row, remark in zip(rows, ["remark", *remarks], strict=True):
        row.insert(place, remark)
    sheet = read_sheet(write("\n".join(map(mark.join, rows))))
    assert sheet.cells.remark.tolist() == remarks
    assert "quotation mark" in sheet.guesses[0]


def test_a_remark_of_several_lines_stays_whole(write):
    sheet = read_sheet(write('id,hours,remark\nA,5,"worn\nseal, 2\nshaft, pin, nut"\nB,6,ok\n'))
    assert (sheet.numbers("hours").tolist(), sheet.guesses) == ([5, 6], [])


def test_a_row_of_one_letter_units(write):
    assert read_table(write("id,run,load\n,h,t\nA,5,2\nB,6,9\n")).load.tolist() == [2, 9]


def test_typed_per_cent(write):
    assert read_table(write("a;b\nx;0,5 %\ny;0\nz;12%\n")).b.tolist() == [0.005, 0, 0.12]
    with pytest.raises(ReadError, match="'4' in row 3, among percentages"):
        read_table(write("a,b\nx,5%\ny,4\n"))


def test_a_filter_is_recorded_and_ignores_case_and_spacing(write):
    sheet = read_sheet(write("Site,n\nPlant A,1\nplantA,2\nB,7\n")).where({"site": "plant a"})
    assert (sheet.filtered_by, len(sheet.cells)) == (("Site",), 2)
