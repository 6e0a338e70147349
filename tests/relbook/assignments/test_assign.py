import shutil
import subprocess

import pandas as pd
import pytest

from relbook.command import main


def files(folder):
    found = (file for file in folder.rglob("*") if file.is_file())
    return {
        file.relative_to(folder): (file.read_bytes(), file.stat().st_mtime_ns) for file in found
    }


def students(course):
    return sorted(folder.name for folder in (course.folder / "students").iterdir())


def test_each_student_gets_a_notebook_and_data_and_no_more(course):
    assert students(course) == ["00123", "ada", "bob"]
    names = {file.name for file in files(course.folder / "students")}
    assert names == {"assignment-tubes.ipynb", "simulated-elbows.csv"}


def test_another_folder_has_other_data_for_the_same_student(unset, tmp_path):
    unset.assign()
    main(["assign", str(unset.roster), str(tmp_path / "other"), "--part", "tubes"])
    data = "students/ada/simulated-elbows.csv"
    assert (unset.folder / data).read_bytes() != (tmp_path / "other" / data).read_bytes()


def test_a_late_joiner_changes_nobody_else(course):
    (course.folder / "students/ada/assignment-tubes.ipynb").write_text("Ada's work")
    before = files(course.folder)
    assert course.assign(["zoë", "ADA", "bob"]) == 0
    assert files(course.folder).items() > before.items()
    assert students(course) == ["00123", "ada", "bob", "zoë"]


def test_a_lost_folder_comes_back_the_same(course):
    folder = course.folder / "students/ada"
    before = {name: contents for name, (contents, _) in files(folder).items()}
    shutil.rmtree(folder)
    course.assign()
    assert {name: contents for name, (contents, _) in files(folder).items()} == before


@pytest.mark.parametrize(
    "bad", ["", " ", "ada", "Ada", "../x", "..", "/tmp/x", "a\\b", "C:x", "=1+1", "nul", "a" * 300]
)
def test_a_bad_id_is_refused_by_its_row(unset, bad, capsys):
    assert unset.assign(["ada", "bob", bad, "cy"]) == 1
    assert "Row 4 " in capsys.readouterr().err
    assert not unset.folder.exists()


def test_a_blank_id_in_a_list_of_one_column(unset, capsys):
    unset.roster.write_text('id\nada\n""\nbob\n\n')
    assert main(["assign", str(unset.roster), str(unset.folder), "--part", "tubes"]) == 1
    assert capsys.readouterr().err.endswith("\nRow 3 has no id.\n")


def test_git_takes_nothing_of_an_assignment(course):
    course.hand_in("ada")
    course.mark()
    git = "git init --quiet && git status --porcelain"
    assert subprocess.check_output(git, shell=True, cwd=course.folder) == b"?? .gitignore\n"


def test_a_workbook_with_another_name_for_the_ids(unset, tmp_path, capsys):
    roster = tmp_path / "class.xlsx"
    pd.DataFrame({"Name": ["A", "B"], "ID number": [20240001, 20240002]}).to_excel(roster)
    command = ["assign", str(roster), str(unset.folder), "--part", "tubes"]
    assert main(command) == 1
    assert "--id" in capsys.readouterr().err
    assert main([*command, "--id", "id number"]) == 0
    assert students(unset) == ["20240001", "20240002"]


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("id\n007\n7\n1.10\nNA\n", ["007", "1.10", "7", "NA"]),
        ("id,Last Name\n#0041,Lee\n#0042,Kim\n", ["#0041", "#0042"]),
        ("id\n1\n2\n3\n6\n", ["1", "2", "3", "6"]),
        ("Name;ID\nZoë;z@uni.example\nO'Neil;o'neil\n", ["o'neil", "z@uni.example"]),
        ('Student,ID,Quiz\n,,Manual\n    Points Possible,,10\n"Lee, A",41,\n', ["41"]),
    ],
)
def test_ids_are_kept_as_typed(unset, text, ids):
    unset.roster.write_text(text, "cp1252")
    assert main(["assign", str(unset.roster), str(unset.folder), "--part", "tubes"]) == 0
    assert students(unset) == ids


def test_a_folder_keeps_its_part_and_needs_its_secret(course):
    before = files(course.folder / "students")
    assert course.assign(part="ageing") == 1
    shutil.rmtree(course.folder / "teacher")
    assert course.assign() == 1
    assert files(course.folder / "students") == before
