import json
import shutil
import subprocess
import sys

import nbformat
import pytest
from nbclient import NotebookClient

from relbook.answers import hand_in

FIT = "lifetimes.fit_life(kept.hours, failed=kept.status == 'failed', family='weibull')"
WORK = [
    "curve = lifetimes.survival_curve(kept.hours, failed=kept.status == 'failed')\n"
    "answer_1 = 1 - curve.survival.loc[:3000].iloc[-1]",
    f"fit = {FIT}\nanswer_2 = fit.parameters.estimate['shape']",
    "answer_3, low, high = fit.quantiles([0.1]).iloc[0]",
    "answer_4 = fit.quantiles([0.1]).lower",
    "answer_5 = 'offer' if low > 2000 else 'refuse' if high < 2000 else 'wait'",
]


def said_of(student, capsys):
    lines = capsys.readouterr().out.splitlines()
    return " ".join(line for line in lines if line.startswith(f"{student}: "))


@pytest.mark.slow
def test_from_a_roster_to_marks_by_the_commands_alone(unset):
    def relbook(*arguments):
        command = [shutil.which("relbook", path=f"{sys.prefix}/bin"), *arguments]
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout

    unset.roster.write_text("id\nright\ncareless\nabsent\n")
    relbook("assign", unset.roster, unset.folder, "--part", "basics")
    rows = {"right": "seals", "careless": "seals[seals.status == 'failed']"}
    for copy, (student, kept) in enumerate(rows.items()):
        own = unset.folder / "students" / student
        notebook = nbformat.read(own / "assignment-basics.ipynb", 4)
        cells = [cell for cell in notebook.cells if "= ..." in cell.source]
        for cell, work in zip(cells, WORK, strict=True):
            cell.source = f"kept = {kept}\n{work}\n{cell.source.splitlines()[1]}"
        notebook.cells[-1].source = f"The note of {student}."
        NotebookClient(notebook, resources={"metadata": {"path": own}}).execute()
        nbformat.write(notebook, unset.inbox / f"Untitled ({copy}).ipynb")
    assert "absent: Missing." in relbook("mark", unset.folder, unset.inbox)
    marks = {student: ",".join(row.values()) for student, row in unset.marks().items()}
    assert list(unset.marks()["right"]) == ["id", "q1", "q2", "q3", "q4", "q5", "q6", "total"]
    assert marks["right"] == "right,1,1,1,1,2,,6"
    assert marks["careless"].startswith("careless,0,0,0,0,")
    assert marks["absent"] == "absent,,,,,,,"
    assert unset.page("feedback/careless.html").count("left out the seals") >= 4
    assert "The note of careless." in unset.page("written-answers.html")


@pytest.mark.parametrize("name", ["week 3/final (2).IPYNB", "ada.ipynb.txt", "work"])
def test_a_notebook_is_found_under_any_name(course, name):
    course.hand_in("ada", name)
    course.hand_in("ada", ".ipynb_checkpoints/ada-checkpoint.ipynb", answers=[1, 2])
    assert course.mark() == 0
    assert course.totals() == {"00123": "", "ada": "6", "bob": ""}


def damaged(course):
    file = course.hand_in("ada")
    file.write_bytes(file.read_bytes()[:3000])


def unrun(course):
    shutil.copy(course.folder / "students/ada/assignment-tubes.ipynb", course.inbox)


def two_alike(course):
    course.hand_in("ada")
    course.hand_in("ada", "again.ipynb")


def two_unlike(course):
    course.hand_in("ada")
    course.hand_in("ada", "again.ipynb", answers=[1, 2, 3])


def as_another(course):
    course.hand_in("ada", "00123_late.ipynb")


def copied_answers(course):
    course.hand_in("ada", answers=[1000, *course.right("bob")[1:]])


def half_done(course):
    course.hand_in("ada", answers=course.right("ada")[:2])


def answered_again(course):
    file = course.hand_in("ada", answers=[1000, *course.right("ada")[1:]])
    notebook = nbformat.read(file, 4)
    printed = nbformat.v4.new_output("stream", text=f"Answer 1: {course.right('ada')[0]:.5g}\n")
    notebook.cells.insert(-2, nbformat.v4.new_code_cell("", outputs=[printed]))
    nbformat.write(notebook, file)


def edited_and_not_run(course):
    file = course.hand_in("ada", answers=[1000, *course.right("ada")[1:]])
    file.write_text(file.read_text("utf-8").replace("= 1000", "= 0.5"), "utf-8")


@pytest.mark.parametrize(
    ("mishap", "named", "totals"),
    [
        (lambda course: None, "Missing", {""}),
        (damaged, "Damaged", {""}),
        (unrun, "Unrun", {""}),
        (half_done, "Unrun in part", {"2"}),
        (answered_again, "Question 1 has two answers", {"6"}),
        (edited_and_not_run, "Question 1 was edited", {"5"}),
        (lambda course: course.hand_in("ada", note=""), "No note", {"6"}),
        (two_alike, "Duplicated", {"6"}),
        (two_unlike, "Duplicated", {""}),
        (as_another, "Swapped", {"6"}),
        (copied_answers, "Swapped", set("012345")),
    ],
)
def test_a_mishap_is_named_and_the_rest_are_marked(course, capsys, mishap, named, totals):
    course.hand_in("bob")
    mishap(course)
    assert course.mark() == 0
    assert said_of("ada", capsys).startswith(f"ada: {named}")
    assert f"ada: {named}" in course.page("written-answers.html")
    assert course.totals()["ada"] in totals
    assert course.totals()["bob"] == "6"


@pytest.mark.parametrize(
    "junk",
    [b"", b"\xff\x00", b"[]", b'{"cells": [1]}', b'{"cells": [{"source": 3}]}', b"[" * 100_000],
    ids=len,
)
def test_a_file_that_is_nobodys_is_named(course, capsys, junk):
    (course.inbox / "junk.ipynb").write_bytes(junk)
    (course.inbox / "all.zip").write_bytes(junk)
    assert course.mark() == 0
    said = capsys.readouterr().out
    assert "Damaged: junk.ipynb" in said
    assert "Not read: all.zip" in said


def test_no_code_is_run_and_text_stays_text(course, tmp_path):
    note = "<script>alert(1)</script> **bold** \ud83d"
    file = course.hand_in("ada", "<img src=x>.ipynb", answers=[1, 2])
    notebook = json.loads(file.read_text("utf-8"))
    notebook["cells"][-1]["source"] = note
    output = {"output_type": "stream", "name": "stdout", "text": "Answer 3: <b>=1</b>"}
    code = f"open({str(tmp_path / 'ran')!r}, 'w')"
    notebook["cells"].insert(0, {"cell_type": "code", "source": code, "outputs": [output]})
    file.write_text(json.dumps(notebook))
    course.mark()
    assert not (tmp_path / "ran").exists()
    for page in map(course.page, ["written-answers.html", "feedback/ada.html"]):
        assert "&lt;script&gt;alert(1)&lt;/script&gt; **bold**" in page
        assert not any(markup in page for markup in ("<script", "<img", "<b>=1"))


def test_a_note_is_found_in_the_questions_cell_and_in_new_ones(course):
    file = course.hand_in("ada", note="Second.")
    notebook = nbformat.read(file, 4)
    notebook.cells[-2].source += "\nFirst."
    notebook.cells.append(nbformat.v4.new_markdown_cell("Third."))
    nbformat.write(notebook, file)
    course.mark()
    assert ">First.\n\nSecond.\n\nThird.<" in course.page("written-answers.html")


def edit(course, old, new):
    text = course.marks_file.read_text("utf-8")
    assert old in text
    course.marks_file.write_text(text.replace(old, new), "utf-8")


def test_the_teachers_marks_outlast_every_later_marking(course):
    wrong_first = [1000, *course.right("ada")[1:]]
    course.hand_in("ada", answers=wrong_first)
    course.hand_in("bob")
    course.mark()
    edit(course, "ada,0,1,1,1,2,,5", "ada,1,1,1,1,2,3.5,5")
    edit(course, "bob,1,1,1,1,2,,6", "bob,1,1,1,1,2,,3")
    edit(course, "00123,,,,,,,", "00123,excused,,,,,,")
    # Once our mark agrees with the teacher's, the cell must still be the teacher's.
    for answers in course.right("ada"), wrong_first:
        course.hand_in("ada", answers=answers, note="Second thoughts.")
        course.mark()
        assert course.totals() == {"00123": "", "ada": "9.5", "bob": "3"}
        assert course.marks()["00123"]["q1"] == "excused"
    assert "9.5 of 10" in course.page("feedback/ada.html")
    course.hand_in("ada", answers=[1000, 1000, *course.right("ada")[2:]])
    course.mark()
    assert course.totals()["ada"] == "8.5"


def test_a_row_typed_by_hand_is_filled_in_and_an_emptied_total_stays_empty(course):
    course.hand_in("ada")
    course.marks_file.write_text("id,q1,q2,q3,q4,q5,q6,total\nada,0,,,,,4,\n")
    course.mark()
    edit(course, "ada,0,1,1,1,2,4,9", "ada,0,1,1,1,2,4,")
    for _ in range(2):
        course.mark()
        assert course.totals()["ada"] == ""


def test_marks_saved_by_a_spreadsheet_in_europe(course):
    course.hand_in("00123")
    course.mark()
    rows = ["id;q1;q2;q3;q4;q5;q6;total;comment", "bob;;;;;;;;", "123;1;1;1;1;2;2,5;6;Très bien"]
    course.marks_file.write_text("\n".join([*rows, "mean;;;;;;;6;"]), "cp1252")
    assert course.mark() == 0
    marks = course.marks(";")
    assert list(marks) == ["bob", "00123", "mean", "ada"]
    assert (marks["00123"]["total"], marks["00123"]["comment"]) == ("8,5", "Très bien")
    assert "Très bien" in course.page("feedback/00123.html")


@pytest.mark.parametrize(
    ("old", "new"),
    [("q2", "two"), ("bob,", "ada,"), ("00123", "2.02412E+11"), ("bob,", "bob,,,9,9,")],
)
def test_marks_that_cannot_be_understood_are_left_alone(course, old, new):
    course.hand_in("bob")
    course.mark()
    edit(course, old, new)
    before = course.marks_file.read_bytes()
    assert course.mark() == 1
    assert course.marks_file.read_bytes() == before


def test_late_work_in_a_folder_of_its_own_and_an_edited_page(course):
    first = course.hand_in("ada")
    course.mark()
    first.unlink()
    (course.folder / "feedback/ada.html").write_text("In my own words")
    course.assign(["cy"])
    course.hand_in("cy")
    course.mark()
    assert course.totals() == {"00123": "", "ada": "6", "bob": "", "cy": "6"}
    assert course.page("feedback/ada.html") == "In my own words"


def test_marking_the_old_folder_again_does_not_undo_a_resubmission(course, capsys):
    course.hand_in("ada", "first/ada.ipynb", answers=[1000] * 4 + ["run"])
    course.hand_in("ada", "late/ada.ipynb")
    course.mark(course.inbox / "first")
    for inbox in "late", "first":
        course.mark(course.inbox / inbox)
        assert "replace" in said_of("ada", capsys)
        assert course.totals()["ada"] == "6"


@pytest.mark.parametrize("typed", ["40", "-1", "3/4"])
def test_an_impossible_mark_is_named(course, capsys, typed):
    course.hand_in("ada")
    course.mark()
    edit(course, "2,,6", f"2,{typed},6")
    course.mark()
    assert typed in said_of("ada", capsys)


def test_work_done_in_place_is_marked_twice_alike(course, capsys):
    course.hand_in("ada").replace(course.folder / "students/ada/assignment-tubes.ipynb")
    for _ in range(2):
        course.mark(course.folder)
        assert said_of("ada", capsys) == ""
        assert course.totals()["ada"] == "6"


@pytest.mark.parametrize("answer", [None, "lots", [1, 2], float("nan"), {}, print])
def test_the_student_is_told_of_an_answer_that_is_no_number(answer, capsys):
    hand_in(1, answer)
    assert capsys.readouterr().out.startswith("Question 1 needs")
