"""``relbook new``."""

import json
import os
import re
import shutil
from itertools import count, groupby
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit

import nbformat

from lib._paths import bundled_book, is_book
from relbook.solutions import is_solution, is_starter
from relbook.sources import CommandError, copy_sources, read_notebook

from . import classroom

# The copy is written here first. If the command is killed, the next try knows the remains as ours.
_UNFINISHED = ".relbook-unfinished"


def new(
    folder: Path, *, student: bool, repository: str = "", hub: str = "", branch: str = "main"
) -> None:
    folder = Path(os.path.expanduser(folder))  # Path's own fails on a name such as ~draft.
    if folder.exists() and not _is_empty_folder(folder):
        raise CommandError(f"{folder} exists and is not an empty folder. Nothing was changed.")
    if not is_book(bundled_book()):
        raise CommandError("This is the library of a copy, with no book in it to copy again.")
    _check_addresses(repository, hub, branch)
    # Stopped half-way, a student copy would still hold solutions. So it is made elsewhere first.
    with TemporaryDirectory() as scratch:
        copy = Path(scratch, "book")
        copy_sources(bundled_book(), copy)
        # A notebook that the contents leave out is in the copy all the same.
        for page in copy.glob("chapters/**/*.ipynb") if student or hub else []:
            notebook = read_notebook(page)
            if hub:
                notebook.metadata.kernelspec.update(classroom.KERNEL)
            nbformat.write(_without_solutions(notebook) if student else notebook, page)
        _set(copy / "_config.yml", url=repository, hub_url=hub, branch=branch)
        classroom.rewrite_front_page(copy / "index.md", student=student, hub=hub)
        classroom.add_repository_files(copy)
        if hub:
            (copy / ".gitattributes").write_bytes(b"*.ipynb merge=relbook\n")
        _deliver(copy, folder)
    print(classroom.next_steps(folder, repository, hub, branch))


def _is_empty_folder(folder: Path) -> bool:
    return folder.is_dir() and all(entry.name == _UNFINISHED for entry in folder.iterdir())


def _deliver(copy: Path, folder: Path) -> None:
    """Fill `folder` with all of the copy or none. It stays in place, as a shell may be in it."""
    unfinished, moved = folder / _UNFINISHED, []
    shutil.rmtree(unfinished, ignore_errors=True)
    try:
        shutil.copytree(copy, unfinished)
        for entry in list(unfinished.iterdir()):
            moved.append(entry.rename(folder / entry.name))
    except BaseException:
        for entry in moved:
            entry.rename(unfinished / entry.name)
        raise
    finally:
        shutil.rmtree(unfinished, ignore_errors=True)


def _check_addresses(repository: str, hub: str, branch: str) -> None:
    for flag, address in ("--repository", repository), ("--hub", hub):
        if address and not re.fullmatch(r"https?://[^\s/\[]\S*", address):
            raise CommandError(f"{flag} must be an address that starts with https:// or http://.")
        if urlsplit(address).username:
            raise CommandError(f"{flag} holds a name or a password, which every page would show.")
    if repository and not urlsplit(repository).path.strip("/"):
        raise CommandError("--repository names a server, but no repository on it.")
    if hub and not repository:
        raise CommandError("--hub needs --repository, from which the hub pulls the notebooks.")
    if not re.fullmatch(r"\w[^\s~^:?*\[\\]*", branch) or ".." in branch:
        raise CommandError(f"--branch must be a name that git allows, but is {branch!r}.")


def _set(config: Path, **settings: str) -> None:
    """Change lines of _config.yml in place, which keeps its comments."""
    lines = config.read_text(encoding="utf-8").splitlines()
    for place, line in enumerate(lines):
        start = line.partition(":")[0]
        if start.strip() in settings:
            lines[place] = f"{start}: {json.dumps(settings[start.strip()], ensure_ascii=False)}"
    config.write_text("\n".join(lines) + "\n", encoding="utf-8")


def _without_solutions(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """Take out each solution, leaving its starter cell, or failing that one to answer in."""
    cells: list[nbformat.NotebookNode] = []
    for solution, run in groupby(notebook.cells, is_solution):
        if not solution:
            cells += run
        elif not (cells and is_starter(cells[-1])):
            cells.append(nbformat.v4.new_code_cell("# Your answer\n", id=f"answer-{next(run).id}"))
    numbers = count(1)
    for cell in cells:
        if cell.get("execution_count"):
            cell.execution_count = next(numbers)
            for output in cell.outputs:
                if "execution_count" in output:
                    output.execution_count = cell.execution_count
    notebook.cells = cells
    return notebook
