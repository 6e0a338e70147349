"""marks.csv. A cell that is not as we last wrote it is the teacher's, and stays so."""

import csv
import io
import re
from contextlib import suppress
from dataclasses import dataclass
from math import isfinite
from pathlib import Path

from relbook.reading._encoding import as_utf8
from relbook.sources import CommandError

from .folder import write_whole

Row = dict[str, str]
_ROUNDED = re.compile(r"\d([.,]\d+)?E\+\d+")


@dataclass
class Gradebook:
    file: Path
    questions: list[str]
    columns: list[str]
    rows: list[Row]
    separator: str = ","

    @classmethod
    def open(cls, file: Path, questions: list[str]) -> "Gradebook":
        """Read it as a spreadsheet may have saved it: with semicolons, or not in UTF-8."""
        needed = ["id", *questions, "total"]
        if not file.exists():
            return cls(file, questions, needed, [])
        text = as_utf8(file.read_bytes(), None, []).decode("utf-8-sig")
        separator = max(",;\t", key=text.partition("\n")[0].count)
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
        columns, lines = next(reader, []), list(reader)
        if missing := [name for name in needed if name not in columns]:
            raise CommandError(f"{file} has lost its column {missing[0]}. Nothing was changed.")
        if len(set(columns)) < len(columns) or any(any(line[len(columns) :]) for line in lines):
            raise CommandError(f"Give each column of {file} its own name. Nothing was changed.")
        rows = [dict(zip(columns, line, strict=False)) for line in lines if any(line)]
        if rounded := [row["id"] for row in rows if _ROUNDED.fullmatch(row.get("id", ""))]:
            raise CommandError(
                f"A spreadsheet has rounded the ids in {file}, as in {rounded[0]}. Put them back "
                "in a column formatted as text, from the class list. Nothing was changed."
            )
        return cls(file, questions, columns, rows, separator)

    def row_of(self, student: str, students: set[str]) -> Row | None:
        # A spreadsheet saves the id 00123 as 123.
        names = {student} | ({student.lstrip("0")} - students - {""})
        found = [row for row in self.rows if row.get("id") in names]
        if len(found) > 1:
            raise CommandError(f"{self.file} has two rows for {student}. Nothing was changed.")
        return found[0] if found else None

    def enter(self, student: str, row: Row | None, marks: Row, last: Row | None) -> tuple[Row, Row]:
        """Put our marks in the cells that are blank for a new student, or as we wrote them `last`.

        Returns the whole row, and the cells of it that are still ours.
        """
        if row is None or last is None:
            last = dict.fromkeys([*marks, "total"], "")
        if row is None:
            self.rows.append(row := {})
        # A total that adds up holds no judgement of its own, whoever typed it.
        total = row.get("total", "")
        follows = _same(total, self._sum(row)) or ("total" in last and _same(total, last["total"]))
        ours = {
            name: mark
            for name, mark in marks.items()
            if name in last and _same(row.get(name, ""), last[name])
        }
        row.update(ours, id=student)
        if follows:
            row["total"] = ours["total"] = self._sum(row)
        return row, ours

    def save(self) -> None:
        text = io.StringIO()
        writer = csv.DictWriter(text, self.columns, delimiter=self.separator)
        writer.writeheader()
        writer.writerows(self.rows)
        # Excel needs the mark to read accents, and some gradebooks trip over it.
        encoding = "utf-8" if text.getvalue().isascii() else "utf-8-sig"
        write_whole(self.file, text.getvalue().encode(encoding))

    def _sum(self, row: Row) -> str:
        """Blank if there is no mark, or if one is a word such as "excused"."""
        marks = [number(row[name]) for name in self.questions if row.get(name, "").strip()]
        if not marks or None in marks:
            return ""
        total = f"{sum(filter(None, marks)):g}"
        has_comma = any("," in row.get(name, "") for name in self.questions)
        return total.replace(".", ",") if has_comma else total


def number(cell: str) -> float | None:
    with suppress(ValueError):
        if isfinite(value := float(cell.replace(",", "."))):
            return value
    return None


def _same(cell: str, other: str) -> bool:
    return cell.strip() == other or (number(cell) is not None and number(cell) == number(other))
