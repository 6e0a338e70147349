"""Time the setting and marking of each assignment for a class of 300."""

from collections.abc import Callable, Iterator
from pathlib import Path

import nbformat

from relbook.assignments.folder import Folder
from relbook.assignments.variant import CASES

STUDENTS = 300


def times(scratch: Path, relbook: Callable[..., float]) -> Iterator[tuple[str, float]]:
    roster = scratch / "roster.csv"
    roster.write_text("\n".join(["id", *(f"s{n:04}" for n in range(STUDENTS))]))
    for part in sorted(case.stem for case in CASES.glob("*.ipynb")):
        folder = scratch / part
        yield f"Setting {part}", relbook("assign", roster, folder, "--part", part)
        _answer_carelessly(folder)
        yield f"Marking {part}", relbook("mark", folder, folder / "students")


def _answer_carelessly(folder: Path) -> None:
    """Wrong answers take longest to mark, as each is compared with every student's key."""
    for student, key in Folder.open(folder).keys().items():
        (file,) = (folder / "students" / student).glob("*.ipynb")
        notebook = nbformat.read(file, 4)
        cells = [cell for cell in notebook.cells if cell.id.startswith("answer-")]
        for number, (cell, question) in enumerate(zip(cells, key.questions, strict=True), 1):
            wrong = next(iter(question.slips.values()), question.answer)
            cell.outputs = [nbformat.v4.new_output("stream", text=f"Answer {number}: {wrong}\n")]
        nbformat.write(notebook, file)
