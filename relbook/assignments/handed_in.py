"""Finds each student's notebook, and reads the answers saved in it. Nothing in it is run."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import isclose
from pathlib import Path
from typing import Any

from .folder import StudentKey
from .key import Answer
from .variant import PLACEHOLDER

_LARGEST = 50_000_000  # bytes
_CODE = re.compile(rb"RB[0-9a-f]{12}")
_ANSWER = re.compile(r"^Answer (\d): (\S{1,40})$", re.MULTILINE)
# An answer typed as a plain number or word, which can be read without running it.
_TYPED = re.compile(r"""^answer_(\d) *= *["']?(-?[\d.]+|(?<=["'])\w+)["']? *$""", re.MULTILINE)
_ARCHIVES = {".zip", ".7z", ".rar", ".tar", ".gz", ".tgz"}
# A shorter id turns up in file names by chance, as in "week 12".
_SHORTEST_TELLING_ID = 3


@dataclass(frozen=True)
class Work:
    file: str = field(compare=False)
    answers: list[Answer | None]
    note: str
    doubts: list[str] = field(compare=False)


@dataclass
class Findings:
    work: dict[str, Work] = field(default_factory=dict)
    # By student, and under "" for files that are nobody's.
    problems: defaultdict[str, list[str]] = field(default_factory=lambda: defaultdict(list))


def collect(folder: Path, keys: dict[str, StudentKey], *, ours: list[Path]) -> Findings:
    """Read what lies in `folder`, apart from the folders in `ours`."""
    found, copies = Findings(), defaultdict[str, list[Work]](list)
    owners = {key.code.encode(): student for student, key in keys.items()}
    for file in _files(folder, ours):
        name = file.relative_to(folder).as_posix()
        try:
            raw = _contents(file)
        except (OSError, ValueError) as error:
            found.problems[""].append(f"Not read: {name}. {error}")
            continue
        named = sorted({owners[code] for code in _CODE.findall(raw) if code in owners})
        if len(named) > 1:
            problem = f"Swapped: {name} holds the codes of {' and '.join(named)}."
            for student in named:
                found.problems[student].append(problem)
        elif named:
            work = _read(raw, name, keys[named[0]])
            if work is None:
                found.problems[named[0]].append(f"Damaged: {name} is not a readable notebook.")
            else:
                copies[named[0]].append(work)
        elif file.suffix.lower() == ".ipynb":
            fault = "No owner" if _cells(raw) else "Damaged"
            found.problems[""].append(f"{fault}: {name} holds no code of this assignment.")
    for student, works in copies.items():
        if work := _choose(student, works, keys, found.problems[student]):
            found.work[student] = work
    return found


def _files(folder: Path, ours: list[Path]) -> Iterator[Path]:
    """A notebook may have lost its ending, so any file may be one."""
    for file in sorted(folder.rglob("*")):
        parts = file.relative_to(folder).parts
        is_clutter = {".ipynb_checkpoints", "__MACOSX", ".git"} & set(parts)
        if not (is_clutter or file.is_dir() or any(map(file.is_relative_to, ours))):
            yield file


def _contents(file: Path) -> bytes:
    if file.is_symlink() or not file.is_file():
        raise ValueError("It is a link, or not an ordinary file.")
    if file.suffix.lower() in _ARCHIVES:
        raise ValueError("Unpack it first.")
    if file.stat().st_size > _LARGEST:
        raise ValueError(f"It is over {_LARGEST // 1_000_000} MB.")
    return file.read_bytes()


def _choose(
    student: str, works: list[Work], keys: dict[str, StudentKey], problems: list[str]
) -> Work | None:
    """The one notebook to mark. Where that would be a guess, there is none."""
    if len(works) > 1:
        problems.append(f"Duplicated: {', '.join(work.file for work in works)}.")
    for work in works:
        if other := _named_for_another(work.file, student, keys):
            problems.append(f"Swapped: {work.file} is named for {other}, but is {student}'s.")
    done = [work for work in works if any(answer is not None for answer in work.answers)]
    done = [work for work in done if not _named_for_another(work.file, student, keys)] or done
    if not done:
        problems.append(f"Unrun: {works[0].file} has no saved answers.")
        return None
    work, *others = done
    if any(other != work for other in others):
        problems.append("The copies differ. Leave one, and mark again.")
        return None
    problems += work.doubts
    if other := _fits_other_data(work, student, keys):
        problems.append(f"Swapped? Most numbers in {work.file} fit the data of {other}.")
    return work


def _named_for_another(file: str, student: str, keys: dict[str, StudentKey]) -> str:
    def is_named(name: str) -> bool:
        whole_word = rf"(?<![^\W_]){re.escape(name.casefold())}(?![^\W_])"
        return name.casefold() in file.casefold() and bool(re.search(whole_word, file.casefold()))

    others = (name for name in keys if len(name) >= _SHORTEST_TELLING_ID and is_named(name))
    return "" if is_named(student) else next(others, "")


def _fits_other_data(work: Work, student: str, keys: dict[str, StudentKey]) -> str:
    """In a large class a wrong number or two will fit someone, so all but one of them must."""

    def n_misses(name: str) -> int:
        pairs = zip(keys[name].questions, work.answers, strict=False)
        return sum(not question.accepts(given) for question, given in pairs if question.tolerance)

    if n_misses(student) <= 2:
        return ""
    nearest = min(keys, key=n_misses)
    return nearest if n_misses(nearest) <= 1 else ""


def _read(raw: bytes, name: str, key: StudentKey) -> Work | None:
    if not (cells := _cells(raw)):
        return None
    lines = [line for cell in cells for line in _ANSWER.findall(cell["printed"])]
    typed = dict(line for cell in cells for line in _TYPED.findall(cell["source"]))
    answers, doubts = list[Answer | None](), []
    for number in map(str, range(1, len(key.questions) + 1)):
        saved = [_parsed(text) for asked, text in lines if asked == number]
        answers.append(saved[-1] if saved else None)
        if len(set(saved)) > 1:
            doubts.append(f"Question {number} has two answers, and the lower in the page counts.")
        elif saved and number in typed and not _agree(_parsed(typed[number]), saved[-1]):
            doubts.append(f"Question {number} was edited and not run. The saved line counts.")
    if blank := [str(number) for number, answer in enumerate(answers, 1) if answer is None]:
        doubts.insert(0, f"Unrun in part: {name} has no saved answer to {', '.join(blank)}.")
    if not (note := _note(cells, key.written_question)):
        doubts.append(f"No note was found at the end of {name}.")
    return Work(name, answers, note, doubts)


def _agree(typed: Answer, saved: Answer) -> bool:
    if isinstance(typed, float) and isinstance(saved, float):
        return isclose(typed, saved, rel_tol=1e-6)
    return str(typed).lower() == saved


def _cells(raw: bytes) -> list[dict[str, str]]:
    """Each cell's id, source and printed text. A damaged notebook has no cells."""

    def plain(cell: dict[str, Any]) -> dict[str, str]:
        streams = [output for output in cell.get("outputs", []) if output.get("name") == "stdout"]
        printed = "".join("".join(stream["text"]) for stream in streams)
        texts = {"id": str(cell.get("id")), "source": "".join(cell["source"]), "printed": printed}
        # JSON can hold half of a character, which no page could then be written with.
        return {name: text.encode(errors="replace").decode() for name, text in texts.items()}

    try:
        return [plain(cell) for cell in json.loads(raw)["cells"]]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return []


def _parsed(text: str) -> Answer:
    try:
        return float(text)
    except ValueError:
        return text


def _note(cells: list[dict[str, str]], question: str) -> str:
    """All that the student wrote from the written question on, in its cell or in new ones."""
    heading, *asked = question.splitlines()
    starts = [
        n for n, cell in enumerate(cells) if heading in cell["source"] or cell["id"] == "note"
    ]
    text = "\n\n".join(cell["source"] for cell in cells[min(starts, default=len(cells)) :])
    for ours in heading, *filter(None, asked), PLACEHOLDER:
        text = text.replace(ours, "")
    return text.strip()
