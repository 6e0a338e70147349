import csv
import io
from contextlib import chdir, redirect_stdout
from unittest.mock import patch

import nbformat
import pytest

from relbook.assignments.folder import Folder
from relbook.command import main

STUDENTS = ["ada", "bob", "00123"]


class Class:
    """Three students with the assignment for Part IV, which is the quickest to set."""

    def __init__(self, root):
        self.roster, self.folder, self.inbox = root / "roster.csv", root / "hw", root / "in"
        self.inbox.mkdir()
        self.marks_file = self.folder / "marks.csv"

    def assign(self, students=STUDENTS, part="tubes"):
        self.roster.write_text("id,name\n" + "".join(f"{s},Name\n" for s in students), "utf-8")
        return main(["assign", str(self.roster), str(self.folder), "--part", part])

    def mark(self, inbox=None):
        return main(["mark", str(self.folder), str(inbox or self.inbox)])

    def right(self, student):
        return [q.answer for q in Folder.open(self.folder).keys()[student].questions]

    def hand_in(self, student, name=None, answers=None, note="My note."):
        """Type the answers into the student's notebook, run it and save it."""
        (file,) = (self.folder / "students" / student).glob("*.ipynb")
        notebook, names = nbformat.read(file, 4), {}
        for number, answer in enumerate(answers or self.right(student), 1):
            (cell,) = (cell for cell in notebook.cells if cell.id == f"answer-{number}")
            cell.source = cell.source.replace("...", repr(answer).replace("Ellipsis", "..."))
        for cell in notebook.cells:
            if cell.cell_type == "code":
                with chdir(file.parent), redirect_stdout(io.StringIO()) as printed:
                    exec(cell.source, names)
                cell.outputs = [nbformat.v4.new_output("stream", text=printed.getvalue())]
        notebook.cells[-1].source = note
        target = self.inbox / (name or f"{student}.ipynb")
        target.parent.mkdir(exist_ok=True)
        target.write_text(nbformat.writes(notebook), "utf-8")
        return target

    def marks(self, separator=","):
        lines = self.marks_file.read_text("utf-8-sig").splitlines()
        return {row["id"]: row for row in csv.DictReader(lines, delimiter=separator)}

    def totals(self):
        return {student: row["total"] for student, row in self.marks().items()}

    def page(self, name):
        return (self.folder / name).read_text("utf-8")


@pytest.fixture
def unset(tmp_path):
    return Class(tmp_path)


@pytest.fixture
def course(unset):
    # With a fixed secret, no two students' answers can agree by chance in one run of many.
    with patch("secrets.token_hex", return_value="00"):
        assert unset.assign() == 0
    return unset
