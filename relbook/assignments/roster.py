"""The class list, as a gradebook exports it."""

import re
import unicodedata
from pathlib import Path

from relbook.reading import ReadError, read_sheet
from relbook.sources import CommandError

# An id names a folder on any system, and a spreadsheet must not take it for a formula.
_ID = re.compile(r"#?\w([\w.,@+'\- ]{0,58}\w)?")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", re.IGNORECASE)
_MOST_PROBLEMS = 20


def read_roster(file: Path, column: str) -> list[str]:
    """The students' ids, as typed. Every row at fault is named before anything is written."""
    try:
        sheet = read_sheet(file, check_totals=False)
        ids = sheet.labels(column).fillna("")
    except ReadError as error:
        hint = " Name the ids' column with --id." if file.is_file() else ""
        raise CommandError(f"{file}: {error}{hint}") from None
    # Canvas puts rows of its own between the header and the students.
    is_preamble = sheet.labels(sheet.columns[0]).eq("Points Possible") & ids.eq("")
    if is_preamble.any():
        ids = ids[ids.ne("") | (ids.index > is_preamble.idxmax())]
    if len(sheet.columns) == 1 and len(ids):  # Here a blank id is a blank row, which was skipped.
        ids = ids.reindex(range(ids.index[0], ids.index[-1] + 1), fill_value="")
    ids = ids.map(lambda text: unicodedata.normalize("NFC", text))
    problems, first_rows = [], dict[str, int]()
    for row, student in ids.items():
        first = first_rows.setdefault(student.casefold(), row)
        if not student:
            problems.append(f"Row {row} has no id.")
        elif first != row:
            problems.append(f"Row {row} repeats the id {student!r} of row {first}.")
        elif not _ID.fullmatch(student) or _WINDOWS_DEVICE.fullmatch(student):
            problems.append(
                f"Row {row} has the id {student!r}, which cannot name a folder. Use up to 60 "
                "letters and digits, with . , @ + ' - or spaces only between them."
            )
    if problems:
        more = len(problems) - _MOST_PROBLEMS
        shown = problems[:_MOST_PROBLEMS] + [f"So do {more} more rows."] * (more > 0)
        raise CommandError("\n".join([f"{file} cannot be used. Nothing was written.", *shown]))
    return ids.tolist()
