"""Internal. A copy of the book on disk."""

import os
import shutil
from itertools import groupby
from pathlib import Path
from typing import Any

import nbformat
import yaml

from lib._paths import SOURCES, book_around, is_book


class CommandError(Exception):
    """A problem that the user can mend. It is shown without a traceback."""


def find_book(folder: Path | None) -> Path:
    book = book_around(Path.cwd()) if folder is None else Path(os.path.expanduser(folder)).resolve()
    if book is None or not is_book(book):
        raise CommandError(
            f"{book or Path.cwd()} is not a copy of the book. Make one: relbook new DIR"
        )
    return book


def captioned_parts(book: Path) -> list[tuple[str, list[Path]]]:
    """Each part's caption and pages. In contents with no parts, each folder counts as one."""
    try:
        contents = yaml.safe_load((book / "_toc.yml").read_text(encoding="utf-8"))
        if "parts" not in contents:
            pages = _pages(book, contents["chapters"])
            return [("", list(run)) for _, run in groupby(pages, lambda page: page.parent)]
        return [
            (str(part.get("caption") or ""), _pages(book, part["chapters"]))
            for part in contents["parts"]
        ]
    except (yaml.YAMLError, AttributeError, KeyError, TypeError) as error:
        raise CommandError(
            f"_toc.yml must list chapters, or parts that each have chapters: {error}"
        ) from None


def _pages(book: Path, entries: list[dict[str, Any]]) -> list[Path]:
    pages = []
    for entry in entries:
        pages += [_source_of(book, entry["file"]), *_pages(book, entry.get("sections", []))]
    return pages


def parts(book: Path) -> list[list[Path]]:
    """The pages of each part of the contents, as paths from the book's folder."""
    return [pages for _, pages in captioned_parts(book)]


def notebooks(book: Path) -> list[Path]:
    return [page for part in parts(book) for page in part if page.suffix == ".ipynb"]


def read_notebook(path: Path) -> nbformat.NotebookNode:
    try:
        notebook = nbformat.read(path, as_version=4)
        if isinstance(notebook.cells, list) and all(map(_is_cell, notebook.cells)):
            return notebook
    # nbformat looks into the JSON before it checks its shape, and so fails in many ways.
    except (
        ValueError,
        nbformat.ValidationError,
        AssertionError,
        AttributeError,
        LookupError,
        TypeError,
    ):
        pass
    raise CommandError(f"{path} is not a readable notebook.")


def _is_cell(cell: nbformat.NotebookNode) -> bool:
    """Less than the schema asks, because Jupyter too opens notebooks with small faults."""
    kinds = {"cell_type": str, "source": str, "metadata": dict}
    return all(isinstance(cell.get(field), kind) for field, kind in kinds.items())


def copy_sources(book: Path, target: Path) -> None:
    clutter = shutil.ignore_patterns(".*", "__pycache__", "ruff.toml")
    target.mkdir(parents=True, exist_ok=True)
    for name in SOURCES:
        if (book / name).is_dir():
            shutil.copytree(
                book / name, target / name, ignore=clutter, copy_function=shutil.copyfile
            )
        elif (book / name).exists():
            shutil.copyfile(book / name, target / name)


def _source_of(book: Path, name: str) -> Path:
    for suffix in ("", ".ipynb", ".md"):
        if (
            (book / f"{name}{suffix}").is_file()
            and Path(name).parts[0] in SOURCES
            and ".." not in name
        ):
            return Path(f"{name}{suffix}")
    raise CommandError(f"_toc.yml lists {name}, but there is no such page under chapters/.")
