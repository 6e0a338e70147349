"""``relbook assign``."""

from pathlib import Path

import nbformat

from relbook.sources import CommandError

from . import pages
from .folder import Folder, StudentKey, write_whole
from .roster import read_roster
from .variant import draw


def assign(roster: Path, path: Path, *, part: str, column: str) -> None:
    students = read_roster(roster.expanduser(), column)
    folder = Folder.open_or_start(path.expanduser(), part)
    keys = folder.keys()
    spellings = {student.casefold(): student for student in keys}
    # Ids that differ only in case would share a folder on Windows and macOS.
    students = [spellings.get(student.casefold(), student) for student in students]
    wanted = [s for s in students if s not in keys or not (folder.path / "students" / s).exists()]
    for student in wanted:
        _set_work(folder, student, keys.get(student))
    print(f"Folders written: {len(wanted)}. Left as they were: {len(students) - len(wanted)}.")
    if absent := sorted(keys.keys() - set(students)):
        print(f"Not in this list, and left as they were: {', '.join(absent)}.")
    print(
        f"Give each student only their own folder from {folder.path / 'students'}.\n"
        f"Keep {folder.teacher} private and safe: it holds the answers."
    )


def _set_work(folder: Folder, student: str, earlier: StudentKey | None) -> None:
    """The key is written last, so an interrupted student is done again, with the same data."""
    variant, code = draw(folder.part, folder.seed(student)), folder.code(student)
    key = StudentKey(
        student, code, variant.title, variant.questions, variant.written_question, variant.rubric
    )
    if earlier and not all(
        old.accepts(new.answer) for old, new in zip(earlier.questions, key.questions, strict=False)
    ):
        raise CommandError(
            f"The folder of {student} is missing, and this release of relbook would give other "
            "data. Put the folder back, or take the student out of the list."
        )
    notebook = nbformat.writes(variant.notebook(student, code)).encode()
    for name, contents in {f"assignment-{folder.part}.ipynb": notebook, **variant.files}.items():
        if not (file := folder.path / "students" / student / name).exists():
            write_whole(file, contents)
    if not earlier:
        solution = pages.solution(student, variant)
        write_whole(folder.teacher / "solutions" / f"{student}.html", solution.encode())
        folder.save_key(key)
