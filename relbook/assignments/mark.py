"""``relbook mark``."""

from dataclasses import asdict
from hashlib import sha256
from pathlib import Path

from relbook.sources import CommandError

from . import pages
from .folder import Folder, StudentKey, read_json, write_json, write_whole
from .gradebook import Gradebook, Row
from .handed_in import Findings, Work, collect


def mark(path: Path, handed_in: Path) -> None:
    folder, handed_in = Folder.open(path.expanduser()), handed_in.expanduser()
    if not handed_in.is_dir():
        raise CommandError(f"{handed_in} is not a folder. If it is an archive, unpack it first.")
    if not (keys := folder.keys()):
        raise CommandError(f"{folder.path} has no students yet. Run relbook assign.")
    # What earlier markings read and wrote, so that late work can come in a folder of its own.
    record = folder.teacher / "marked.json"
    earlier = read_json(record) if record.exists() else {"work": {}, "marks": {}, "pages": {}}
    found = collect(handed_in.resolve(), keys, ours=[folder.teacher.resolve()])
    works = {student: Work(**work) for student, work in earlier["work"].items()} | found.work
    problems = _problems(found, keys, works)

    n_questions = len(next(iter(keys.values())).questions) + 1
    book = Gradebook.open(folder.path / "marks.csv", [f"q{n + 1}" for n in range(n_questions)])
    written, ours = dict[str, str](), dict[str, Row]()
    for student, key in keys.items():
        marks, last = _marks(key, works.get(student)), earlier["marks"].get(student)
        row, ours[student] = book.enter(student, book.row_of(student, set(keys)), marks, last)
        written[f"feedback/{student}.html"] = pages.feedback(key, works.get(student), row)
        if kept := [name for name in (*marks, "total") if name not in ours[student]]:
            problems.append(f"{student}: Your own entry was kept for {', '.join(kept)}.")
    strangers = [row.get("id", "") for row in book.rows if row.get("id") not in keys]
    problems += [
        f"The row {name!r} of marks.csv is no student's, and was kept." for name in strangers
    ]
    written["written-answers.html"] = pages.written_answers(keys, works, problems)

    book.save()
    state = {"work": {s: asdict(work) for s, work in works.items()}, "marks": ours}
    write_json(record, earlier | state)
    problems += _write_unless_edited(folder.path, written, earlier["pages"])
    write_json(record, earlier | state)
    print(*problems, f"{len(works)} of {len(keys)} students are marked in {book.file}.", sep="\n")
    if n_earlier := len(works) - len(found.work):
        print(f"For {n_earlier} of them, that is work read by an earlier marking.")
    print(
        f"Read {folder.path / 'written-answers.html'}, enter its marks under q{n_questions}, and "
        f"mark again to bring the totals and {folder.path / 'feedback'} up to date."
    )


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


def _write_unless_edited(
    folder: Path, written: dict[str, str], hashes: dict[str, str]
) -> list[str]:
    """Write the pages, and bring `hashes` up to date. Returns a line for each page left alone."""
    left = []
    for name, page in written.items():
        file, new = folder / name, sha256(page.encode()).hexdigest()
        if file.exists() and sha256(file.read_bytes()).hexdigest() not in (hashes.get(name), new):
            left.append(f"{file} has been edited, and was kept. Delete it to get a new one.")
        else:
            write_whole(file, page.encode())
            hashes[name] = new
    return left
