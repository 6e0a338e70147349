"""Where the book's sources are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
SOURCES = ["_config.yml", "_toc.yml", "_static", "index.md", "chapters", "data", "LICENSE"]


def is_book(folder: Path) -> bool:
    return all((folder / name).exists() for name in ("_toc.yml", "chapters", "data"))


def bundled_book() -> Path:
    """The copy inside an installed wheel, or the checkout that this package sits in."""
    return _PACKAGE / "_book" if is_book(_PACKAGE / "_book") else _PACKAGE.parent


def book_around(folder: Path) -> Path | None:
    return next(filter(is_book, (folder, *folder.parents)), None)


def current_book() -> Path:
    """The copy that holds the working directory, so that a reader's edits count."""
    return book_around(Path.cwd()) or bundled_book()
