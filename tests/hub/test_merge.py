"""A teacher's change meets a student's work, in git alone, by the merge that nbgitpuller runs."""

import os
import random
import shutil
import subprocess
import sys
from copy import deepcopy

import nbformat
import pytest
from nbformat.v4 import new_code_cell

from relbook.classes.merge import merge
from relbook.command import main

LESSON = "chapters/engines/01-counting-shutdowns.ipynb"


@pytest.fixture
def pull(tmp_path, capsys):
    """Merge the teacher's edit into the student's, each a function of the lesson's cells."""
    course, clone = tmp_path / "class", tmp_path / "clone"
    where = ["--repository", "https://example.org/course.git", "--hub", "https://example.org"]
    assert main(["new", str(course), "--student", *where]) == 0
    printed = capsys.readouterr().out.replace("/opt/relbook/bin/python", sys.executable)
    set_up = printed[printed.index("git config") :]
    (settings := tmp_path / "user").write_text("[user]\nname = Ada\nemail = ada@example.org\n")
    files = {"GIT_CONFIG_SYSTEM": str(tmp_path / "system"), "GIT_CONFIG_GLOBAL": str(settings)}
    (clone / LESSON).parent.mkdir(parents=True)
    for name in LESSON, ".gitattributes":
        shutil.copyfile(course / name, clone / name)

    def shell(commands):
        subprocess.run(["sh", "-ec", commands], cwd=clone, env=os.environ | files, check=True)

    def commit(edit):
        notebook = nbformat.read(clone / LESSON, 4)
        edit(notebook.cells)
        (clone / LESSON).write_text(nbformat.v4.writes(notebook) + "\n", encoding="utf-8")
        shell("git commit --all --message Edit")

    def pull(student, teacher, driver=set_up):
        shell("git init -b teacher; git add --all; git commit --message Start; git branch student")
        commit(teacher)
        shell("git switch student")
        commit(student)
        shell(f"{driver}\ngit merge -Xours --no-edit teacher")
        return nbformat.read(clone / LESSON, 4)

    pull.set_up = set_up
    return pull


def first_exercise(cells):
    return next(cell for cell in cells if cell.source.startswith("answer = ..."))


def run_twice_and_answer(cells):
    for cell in cells[2:]:
        if cell.get("execution_count"):
            cell.execution_count += 1
    first_exercise(cells).source = "answer = 0.4  # λ"


def add_code_and_prose(cells):
    cells[0].source += "\n\nDue on Friday."
    cells.insert(3, new_code_cell("new = 1"))


@pytest.mark.parametrize("hub", ["set up", "not set up", "without the library"])
def test_a_new_cell_needs_the_driver_but_an_answer_is_kept_without_it(pull, hub):
    driver = {
        "set up": pull.set_up,
        "not set up": "",
        "without the library": pull.set_up.replace(sys.executable, "false"),
    }[hub]
    notebook = pull(run_twice_and_answer, add_code_and_prose, driver)
    nbformat.validate(notebook)
    sources = [cell.source for cell in notebook.cells]
    assert "answer = 0.4  # λ" in sources
    assert sources[0].endswith("Due on Friday.")
    assert (sources[3] == "new = 1") == (hub == "set up")


def test_a_cell_that_both_changed_stays_the_students_with_the_teachers_shown_below(pull):
    def mend(cells):
        first_exercise(cells).source = "answer = ...  # mended"

    notebook = pull(run_twice_and_answer, mend)
    nbformat.validate(notebook)
    place = [cell.source for cell in notebook.cells].index("answer = 0.4  # λ")
    note = notebook.cells[place + 1]
    assert note.cell_type == "markdown" and "answer = ...  # mended" in note.source


def cell(name, source=None):
    return {"id": name, "cell_type": "code", "source": source or name}


def test_a_new_cell_does_not_part_an_exercise_from_its_answer():
    base, student, teacher = ([*map(cell, names)] for names in ("ab", "asb", "atub"))
    assert [each["id"] for each in merge(base, student, teacher)] == [*"astub"]


def edited(base, who, rng):
    cells = [deepcopy(each) for each in base if rng.random() > 0.2]
    for each in cells:
        if rng.random() < 0.3:
            each["source"] += f" by {who}"
    for number in range(rng.randrange(4)):
        cells.insert(rng.randint(0, len(cells)), cell(f"{who}{number}"))
    if rng.random() < 0.2:
        rng.shuffle(cells)
    return cells


def test_whatever_each_does_nothing_that_either_wrote_is_lost():
    rng, base = random.Random(1), [*map(cell, "abcdef")]
    for _ in range(2000):
        student, teacher = edited(base, "student", rng), edited(base, "teacher", rng)
        merged = merge(base, deepcopy(student), teacher)
        work = [each for each in student if each not in base]
        assert [each for each in merged if each in work] == work
        shown = "\n".join(each["source"] for each in merged)
        assert all(each["source"] in shown for each in teacher if each not in base)
        assert len({each["id"] for each in merged}) == len(merged)
        assert all(each in student and each in teacher for each in merged if each in base)
