"""Files that a reader sends from a page. They go in one folder, and replace nothing."""

import os
import re
from base64 import b64decode
from io import BytesIO
from pathlib import Path

from lib._paths import book_around
from relbook.reading._grid import refuse_if_large
from relbook.reading._saving import save_new

_LONGEST_STEM = 50  # At four bytes a letter, still a name that any file system takes.


class Upload:
    """A file that arrives in pieces. Nothing is in the folder until all of it has come."""

    def __init__(self, name: str, size: int) -> None:
        refuse_if_large(size, "The file")
        self._name, self._pieces = name, BytesIO()

    def add(self, piece: str) -> None:
        data = b64decode(piece, validate=True)
        refuse_if_large(self._pieces.tell() + len(data), "The file")
        self._pieces.write(data)

    def finish(self) -> str:
        """Store the file, and return its path from the notebook's folder."""
        folder = (book_around(Path.cwd()) or Path.cwd()) / "uploads"
        folder.mkdir(exist_ok=True)
        # Plant records must not reach a class's repository by accident.
        if not (folder / ".gitignore").exists():
            (folder / ".gitignore").write_text("*\n")
        last = re.split(r"[/\\]", self._name)[-1]
        name = Path(re.sub(r"[^\w. -]", "_", last).strip(". ") or "file")
        wanted = folder / f"{name.stem[:_LONGEST_STEM]}{name.suffix[:8]}"
        with self._pieces as pieces:
            target = save_new(pieces.getvalue(), wanted)
        return Path(os.path.relpath(target)).as_posix()
