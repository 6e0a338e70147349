"""`relbook new`, and the links that its settings give."""

import html
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import nbformat
import pytest
import yaml

from lib._paths import bundled_book
from relbook.classes import classroom, new
from relbook.command import main
from relbook.site._launch import launch_line
from relbook.solutions import is_solution, is_starter
from relbook.sources import find_book

REPOSITORY = "https://git.example.org/stats/course.git"


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    folder = tmp_path_factory.mktemp("class")
    where = ["--repository", REPOSITORY, "--hub", "https://hub.example.org", "--branch", "2027"]
    assert main(["new", str(folder), "--student", *where]) == 0
    return folder


def test_it_refuses_a_folder_that_is_not_empty(tmp_path, capsys):
    (tmp_path / "index.md").write_text("mine")
    assert main(["new", str(tmp_path)]) == 1
    assert "not an empty folder" in capsys.readouterr().err
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("index.md", "mine")]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--repository", "git@example.org:a/b.git"], "starts with https://"),
        (["--repository", "https://me:secret@example.org/a"], "password"),
        (["--repository", "https://example.org/"], "no repository on it"),
        (["--hub", "https://hub.example.org"], "needs --repository"),
        (["--branch", "spring term"], "a name that git allows"),
    ],
)
def test_a_bad_address_is_named_and_nothing_is_made(tmp_path, capsys, options, message):
    assert main(["new", str(tmp_path / "class"), *options]) == 1
    assert message in capsys.readouterr().err
    assert not any(tmp_path.iterdir())


def test_an_interrupted_student_copy_leaves_no_solutions(tmp_path, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(new, "_without_solutions", interrupt)
    assert main(["new", str(tmp_path), "--student"]) == 130
    assert not any(tmp_path.iterdir())


def test_a_copy_interrupted_as_it_is_put_in_place_can_be_tried_again(tmp_path, monkeypatch):
    rename, calls = Path.rename, []

    def interrupt_the_third(path, target):
        calls.append(path)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", interrupt_the_third)
    assert main(["new", str(tmp_path)]) == 130
    assert not any(tmp_path.iterdir())
    assert main(["new", str(tmp_path)]) == 0


def test_a_copy_killed_as_it_is_written_can_be_tried_again(tmp_path):
    folder = tmp_path / "book"
    die_on_writing = f"""import os, sys
from relbook.command import main
def hook(event, details):
    if event == "open" and str(details[0]).startswith({str(folder)!r}):
        os._exit(9)
sys.addaudithook(hook)
main(["new", {str(folder)!r}])"""
    scratch = {**os.environ, "TMPDIR": str(tmp_path)}
    assert subprocess.run([sys.executable, "-c", die_on_writing], env=scratch).returncode == 9
    assert any(folder.iterdir())
    assert main(["new", str(folder)]) == 0
    assert (folder / "_toc.yml").exists()
    assert [entry.name for entry in folder.glob(".*")] == [".gitignore"]


def test_the_student_copy_has_the_exercises_and_no_trace_of_the_solutions(course):
    files = list(course.rglob("*.ipynb"))
    assert len(files) == len(list(bundled_book().glob("chapters/*/*.ipynb")))
    for file in files:
        original = nbformat.read(bundled_book() / file.relative_to(course), 4).cells
        cells = nbformat.read(file, 4).cells
        kept = [cell.source for cell in original if not is_solution(cell)]
        blanks = [cell for cell in cells if cell.source == "# Your answer\n"]
        assert [cell.source for cell in cells if cell not in blanks] == kept
        assert len(blanks) == sum("*An open question.*" in cell.source for cell in original)
        assert any(map(is_starter, cells)) == any(map(is_solution, original))
        assert not any(cell.outputs or cell.metadata for cell in blanks)
        for trace in '"solution"', '"exercise"':
            assert trace not in file.read_text(encoding="utf-8")


def test_no_cell_of_the_student_copy_needs_a_name_from_a_solution(course):
    undefined_names = [sys.executable, "-m", "ruff", "check", "--isolated", "--select", "F821"]
    subprocess.run([*undefined_names, "--no-cache", *course.rglob("*.ipynb")], check=True)


def test_the_front_page_promises_only_what_the_copy_has(course):
    front = (course / "index.md").read_text(encoding="utf-8")
    assert not re.search(r"solution|`make|pip install \.|relbook new", front)
    assert "JupyterHub* at the top" in front and "set-up -->" not in front
    shells = dict(re.findall(r"```(bash|powershell)\n(.*?)```", front, re.DOTALL))
    assert shells["bash"].startswith("python3 ") and shells["powershell"].startswith("py ")
    assert all("\npip install -r requirements.txt\n" in commands for commands in shells.values())


def test_the_copys_library_holds_no_assignments_and_says_so(course):
    library = course / "library"
    assert (library / "relbook/answers.py").exists()
    assert not (library / "relbook/assignments").exists()
    run = "import sys; from relbook.command import main; sys.exit(main())"
    command = [sys.executable, "-Bc", run, "assign", "roster.csv", "set", "--part", "basics"]
    done = subprocess.run(command, cwd=library, capture_output=True, text=True)
    assert done.returncode == 1 and "holds no assignments" in done.stderr


def test_a_lesson_outside_the_contents_loses_its_solutions_too(
    copy_book, cut_down, tmp_path, monkeypatch
):
    cut_down(book := copy_book(tmp_path / "book"))
    monkeypatch.setattr(new, "bundled_book", lambda: book)
    assert main(["new", str(tmp_path / "class"), "--student"]) == 0
    assert '"solution"' not in (tmp_path / "class/chapters/basics/02-survivors.ipynb").read_text()


FOLDERS = ["plain", "my class", "Ada's", "Ada’s", "$HOME", "a`b", "[1]", "007", "~draft", "-x"]


@pytest.mark.parametrize("shell", ["sh", "pwsh"])
def test_the_printed_commands_reach_the_folder(shell, tmp_path, monkeypatch):
    if not shutil.which(shell):
        pytest.skip(f"This needs {shell}.")
    monkeypatch.chdir(tmp_path)
    script = []
    for name in FOLDERS:
        Path(name).mkdir()
        steps = classroom.next_steps(Path(name), REPOSITORY, "", "main")
        unix, windows = re.findall(r"(?:    |instead: )(cd .*)", steps)
        script += [unix, "pwd"] if shell == "sh" else [windows, "(pwd).Path"]
        script.append("cd ..")
    reached = subprocess.check_output([shell, "-c", "\n".join(script)], encoding="utf-8")
    assert reached.splitlines() == [str(tmp_path / name) for name in FOLDERS]


def test_each_shell_gets_its_own_quotes():
    steps = classroom.next_steps(Path(r"C:\Ada's $1"), "", "", "main")
    assert r"""    relbook build 'C:\Ada'"'"'s $1'""" in steps
    assert r"PowerShell (Windows), instead: relbook build 'C:\Ada''s $1'" in steps


def test_a_name_that_starts_with_a_tilde_is_a_folder(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["new", "~draft"]) == 0
    assert f"relbook lab '{tmp_path}/~draft'" in capsys.readouterr().out
    assert find_book(Path("~draft")) == tmp_path / "~draft"


def test_without_a_hub_a_page_offers_none():
    assert "JupyterHub" not in launch_line("chapters/a/b", "", REPOSITORY, "main", "", "")


def test_the_copy_is_ready_for_git_and_binder(course):
    settings = yaml.safe_load((course / "_config.yml").read_text())
    assert settings["repository"] == {"url": REPOSITORY, "branch": "2027"}
    assert settings["sphinx"]["config"]["hub_url"] == "https://hub.example.org"
    assert (course / "runtime.txt").read_text() == (bundled_book() / "runtime.txt").read_text()
    library = course / (course / "requirements.txt").read_text().strip()
    ours, theirs = (
        tomllib.loads((folder / "pyproject.toml").read_text())["project"]
        for folder in (bundled_book(), library)
    )
    assert len(theirs["dependencies"]) == len(ours["dependencies"])
    subprocess.run(["git", "init", "--quiet"], cwd=course, check=True)
    paths = ["_build/html/index.html", "uploads/plant.csv", "index.md"]
    ignored = subprocess.check_output(["git", "check-ignore", *paths], cwd=course, text=True)
    assert ignored.split() == paths[:2]


@pytest.mark.parametrize("root", ["https://hub", "https://example.org/jupyter"])
@pytest.mark.parametrize("rest", ["", "/", "/hub/", "/hub/login?next=x", "/user/ada/lab"])
def test_the_hubs_link_holds_whichever_of_its_pages_was_pasted(root, rest):
    line = launch_line("chapters/a/b", "", REPOSITORY, "spring", root + rest, "")
    link = html.unescape(re.search(r'href="([^"]+)">JupyterHub', line)[1])
    assert link.startswith(f"{root}/hub/user-redirect/git-pull?")
    assert parse_qs(urlsplit(link).query) == {
        "repo": [REPOSITORY],
        "branch": ["spring"],
        "targetpath": ["course"],
        "urlpath": ["lab/tree/course/chapters/a/b.ipynb"],
    }
