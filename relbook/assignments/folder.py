"""The folder of one assignment. All but `students` is for the teacher alone."""

import hmac
import json
import secrets
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from relbook.sources import CommandError

from .key import Question

_FORMAT = 1
_PRIVATE = "teacher", "students", "marks.csv", "feedback", "written-answers.html"


@dataclass(frozen=True)
class StudentKey:
    """All that marking needs, so that a later release of the cases cannot change a mark."""

    student: str
    code: str
    title: str
    questions: list[Question]
    written_question: str
    rubric: list[str]


@dataclass(frozen=True)
class Folder:
    path: Path
    part: str
    secret: str

    @classmethod
    def open(cls, path: Path) -> "Folder":
        file = path / "teacher" / "assignment.json"
        if not file.is_file():
            raise CommandError(f"{path} holds no assignment: {file} is missing.")
        stored = read_json(file)
        if stored.get("format") != _FORMAT:
            raise CommandError(f"{file} was not written by this release of relbook.")
        return cls(path, stored["part"], stored["secret"])

    @classmethod
    def open_or_start(cls, path: Path, part: str) -> "Folder":
        if not any((path / name).exists() for name in _PRIVATE):
            (path / "teacher").mkdir(mode=0o700, parents=True)
            stored = {"format": _FORMAT, "part": part, "secret": secrets.token_hex(32)}
            write_json(path / "teacher" / "assignment.json", stored)
            # The folder may lie in the class's repository, which students can read.
            with (path / ".gitignore").open("a", encoding="utf-8") as ignored:
                ignored.writelines(f"\n/{name}" for name in _PRIVATE)
                ignored.write("\n")
        folder = cls.open(path)
        if folder.part != part:
            raise CommandError(f"{path} holds the assignment for {folder.part}. Use a new folder.")
        return folder

    @property
    def teacher(self) -> Path:
        return self.path / "teacher"

    def seed(self, student: str) -> int:
        return int(self._signed(f"seed {student}"), 16)

    def code(self, student: str) -> str:
        """It says whose a notebook is, and nobody can work out another's."""
        return "RB" + self._signed(f"code {student}")[:12]

    def keys(self) -> dict[str, StudentKey]:
        found = {}
        for file in sorted(self.teacher.glob("keys/*.json")):
            stored = read_json(file)
            questions = [Question(**question) for question in stored.pop("questions")]
            found[stored["student"]] = StudentKey(**stored, questions=questions)
        return found

    def save_key(self, key: StudentKey) -> None:
        write_json(self.teacher / "keys" / f"{key.student}.json", asdict(key))

    def _signed(self, text: str) -> str:
        return hmac.new(self.secret.encode(), text.encode(), "sha256").hexdigest()


def read_json(file: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(file.read_bytes()))
    except (ValueError, TypeError):
        raise CommandError(f"{file} is damaged. Put back a copy of it.") from None


def write_json(file: Path, contents: Any) -> None:
    write_whole(file, json.dumps(contents, indent=1).encode())


def write_whole(file: Path, contents: bytes) -> None:
    """An interruption leaves the old file or the new one, and never half of it."""
    file.parent.mkdir(parents=True, exist_ok=True)
    unfinished = file.with_name(f".{file.name}.unfinished")
    try:
        unfinished.write_bytes(contents)
        unfinished.replace(file)
    finally:
        unfinished.unlink(missing_ok=True)
