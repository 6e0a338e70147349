"""``relbook mark``."""

from collections.abc import Iterator
from dataclasses import asdict
from hashlib import sha256
from pathlib import Path

from relbook.sources import CommandError

from . import pages
from .folder import Folder, StudentKey, read_json, write_json, write_whole
from .gradebook import Gradebook, Row, number
from .handed_in import Findings, Work, collect


def mark(path: Path, handed_in: Path) -> None:
    folder, handed_in = Folder.open(path.expanduser()), handed_in.expanduser()
    if not handed_in.is_dir():
        raise CommandError(f"{handed_in} is not a folder. If it is an archive, unpack it first.")
    if not (keys := folder.keys()):
        raise CommandError(f"{folder.path} has no students yet. Run relbook assign.")
    # What earlier markings read and wrote, so that late work can come in a folder of its own.
    record = folder.teacher / "marked.json"
    earlier = read_json(record) if record.exists() else {"versions": {}, "marks": {}}
    found = collect(handed_in.resolve(), keys, ours=[folder.teacher.resolve()])
    versions = {s: [Work(**work) for work in own] for s, own in earlier["versions"].items()}
    _add_versions(versions, found)
    works = {student: own[-1] for student, own in versions.items()}
    problems = _problems(found, keys, works)

    n_questions = len(next(iter(keys.values())).questions) + 1
    book = Gradebook.open(folder.path / "marks.csv", [f"q{n + 1}" for n in range(n_questions)])
    written, ours = dict[str, str](), dict[str, Row]()
    for student, key in keys.items():
        marks, last = _marks(key, works.get(student)), earlier["marks"].get(student)
        row, ours[student] = book.enter(student, book.row_of(student, set(keys)), marks, last)
        written[f"feedback/{student}.html"] = pages.feedback(key, works.get(student), row)
        problems += _odd_marks(key, row)
        if kept := [name for name in (*marks, "total") if name not in ours[student]]:
            problems.append(f"{student}: Your own entry was kept for {', '.join(kept)}.")
    strangers = [row.get("id", "") for row in book.rows if row.get("id") not in keys]
    problems += [
        f"The row {name!r} of marks.csv is no student's, and was kept." for name in strangers
    ]
    written["written-answers.html"] = pages.written_answers(keys, works, problems)

    book.save()
    stored = {student: list(map(asdict, own)) for student, own in versions.items()}
    write_json(record, {"versions": stored, "marks": ours})
    for name, page in written.items():
        if not _write_unless_edited(folder.path / name, page):
            problems.append(f"{name} has been edited, and was kept. Delete it to get a new one.")
    print(*problems, f"{len(works)} of {len(keys)} students are marked in {book.file}.", sep="\n")
    if n_earlier := len(works) - len(found.work):
        print(f"For {n_earlier} of them, that is work read by an earlier marking.")
    print(
        f"Read {folder.path / 'written-answers.html'}, enter its marks under q{n_questions}, and "
        f"mark again to bring the totals and {folder.path / 'feedback'} up to date."
    )


def _add_versions(versions: dict[str, list[Work]], found: Findings) -> None:
    """New work replaces old. Marking the old folder once more must not bring the old back."""
    for student, work in list(found.work.items()):
        own = versions.setdefault(student, [])
        if work in own[:-1]:
            found.problems[student] = [f"{work.file} was replaced by a later notebook."]
            del found.work[student]
        elif work not in own:
            if own:
                found.problems[student].append("This replaces earlier work: read the note again.")
            own.append(work)


def _odd_marks(key: StudentKey, row: Row) -> Iterator[str]:
    for n, most in enumerate([*(q.points for q in key.questions), len(key.rubric)], 1):
        cell = row.get(f"q{n}", "").strip()
        if cell and ((points := number(cell)) is None or not 0 <= points <= most):
            yield f"{key.student}: q{n} is {cell!r}, which is not a number from 0 to {most}."


def _marks(key: StudentKey, work: Work | None) -> Row:
    """Blank where nothing was marked: whether that earns a zero is for the teacher to say."""
    if work is None:
        return {f"q{n}": "" for n, _ in enumerate(key.questions, 1)}
    pairs = enumerate(zip(key.questions, work.answers, strict=True), 1)
    return {
        f"q{n}": str(question.points * question.accepts(given)) for n, (question, given) in pairs
    }


def _problems(found: Findings, keys: dict[str, StudentKey], works: dict[str, Work]) -> list[str]:
    lines = []
    for student in keys:
        said = found.problems[student]
        if student in found.work:
            outcome = "Marked."
        elif student in works:
            outcome = "The earlier marks stand."
        else:
            said, outcome = said or ["Missing."], "Not marked."
        if said:
            lines.append(f"{student}: {' '.join(said)} {outcome}")
    # A file's name comes from a student, and must not drive the terminal.
    return ["".join(filter(str.isprintable, line)) for line in lines + found.problems[""]]


def _write_unless_edited(file: Path, page: str) -> bool:
    """Each page of ours ends with the checksum of the rest."""

    def signed(contents: bytes) -> bytes:
        return contents + b"<!-- %s -->" % sha256(contents).hexdigest().encode()

    if file.exists() and signed((old := file.read_bytes()).rpartition(b"<!--")[0]) != old:
        return False
    write_whole(file, signed(page.encode()))
    return True
