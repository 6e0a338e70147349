"""Where the book's sources are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def is_book(folder: Path) -> bool:
    return all((folder / name).exists() for name in ("_toc.yml", "chapters", "data"))


def bundled_book() -> Path:
    """The copy inside an installed wheel, or the checkout that this package sits in."""
    return _PACKAGE / "_book" if is_book(_PACKAGE / "_book") else _PACKAGE.parent


def current_book() -> Path:
    """The copy that holds the working directory, so that a reader's edits count."""
    here = Path.cwd()
    return next((folder for folder in (here, *here.parents) if is_book(folder)), bundled_book())
