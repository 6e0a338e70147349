"""One student's variant of a case.

A case is a notebook that runs from the top. Its cells' tags say who sees them:

==========  ===================================================================
(none)      The student: the story, the cell that loads the data, the questions.
parameters  Nobody. It sets `seed`, so that the case can be tried in Jupyter.
teacher     Nobody. The first simulates the data, and the others fill in `key`.
solution    The teacher. The student gets a cell to answer in instead.
rubric      The teacher. Each item of its list is worth a point.
==========  ===================================================================
"""

import io
import re
import warnings
from contextlib import chdir, redirect_stdout
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from relbook.sources import CommandError

from .key import Question, Unsuitable

CASES = Path(__file__).with_name("cases")
PLACEHOLDER = "*Double-click here, and write your note in place of this line.*"
_MOST_DRAWS = 300
_INSTRUCTIONS = """\
This copy belongs to `{student}`, and its code is {code}. The data file beside it is yours alone, \
so your classmates' answers will differ.

Work in each question's cell, or add cells of your own, and put your result in place of the `...`. \
Give numbers to at least three significant figures. `hand_in` only records an answer, and does not \
say whether it is right. {points}

**Before you hand it in**, choose *Restart Kernel and Run All Cells*, see that each question shows \
a line such as `Answer 1: …`, and save. Only those saved lines and your note are marked.

Open this notebook in the Jupyter in which you run the book. On a class's hub, choose the kernel \
*Reliability, Reproduced*."""


@dataclass(frozen=True)
class Variant:
    case: NotebookNode
    files: dict[str, bytes]
    questions: list[Question]
    printed: dict[str, str]  # by cell id

    @property
    def title(self) -> str:
        return self.case.cells[0].source.partition("\n")[0].lstrip("# ")

    @property
    def written_question(self) -> str:
        return self.case.cells[-2].source

    @property
    def rubric(self) -> list[str]:
        return re.findall(r"^- (.+)", self.case.cells[-1].source, re.MULTILINE)

    def notebook(self, student: str, code: str) -> NotebookNode:
        """What the student gets."""
        cells, questions = [], enumerate(self.questions, 1)
        for cell in self.case.cells:
            if role(cell) == "solution":
                cells.append(_answer_cell(*next(questions)))
            elif role(cell) == "rubric":
                cells.append(new_markdown_cell(PLACEHOLDER, id="note"))
            elif not role(cell):
                cells.append(cell)
        each = ", ".join(str(question.points) for question in self.questions)
        points = f"The questions are worth {each} and {len(self.rubric)} points."
        instructions = _INSTRUCTIONS.format(student=student, code=code, points=points)
        cells[1:1] = [
            new_markdown_cell(instructions, id="instructions"),
            new_code_cell("from relbook.answers import hand_in", id="hand-in"),
        ]
        return new_notebook(cells=cells, metadata={**self.case.metadata, "relbook": {"code": code}})


def role(cell: NotebookNode) -> str:
    return "".join(cell.metadata.get("tags", []))


def draw(part: str, seed: int) -> Variant:
    """The first data from this seed on which the decision is clear and the slips show."""
    for attempt in range(_MOST_DRAWS):
        try:
            return _run(_case(part), [seed, attempt])
        # A warning would meet the student too.
        except (Unsuitable, UserWarning, RuntimeWarning):
            continue
    raise CommandError(f"The case {part!r} gave no suitable data in {_MOST_DRAWS} draws.")


@cache
def _case(part: str) -> NotebookNode:
    return nbformat.read(CASES / f"{part}.ipynb", as_version=4)


def _run(case: NotebookNode, seed: list[int]) -> Variant:
    """Run our own case. Its solutions read the data from the very file that the student gets."""
    names: dict[str, Any] = {"seed": seed}
    printed = {}
    with TemporaryDirectory() as scratch, chdir(scratch), warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        warnings.simplefilter("error", RuntimeWarning)
        for cell in case.cells:
            if cell.cell_type == "code" and role(cell) != "parameters":
                with redirect_stdout(io.StringIO()) as output:
                    exec(cell.source, names)
                printed[cell.id] = output.getvalue()
        files = {file.name: file.read_bytes() for file in Path(scratch).iterdir()}
    return Variant(case, files, names["key"].questions, printed)


def _answer_cell(number: int, question: Question) -> NotebookNode:
    choices = f", {question.choices}".replace("'", '"') if question.choices else ""
    source = f"answer_{number} = ...\nhand_in({number}, answer_{number}{choices})"
    return new_code_cell(source, id=f"answer-{number}")
