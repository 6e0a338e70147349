"""Git's merge driver on a hub: a teacher's changes into a student's notebook, cell by cell.

Line by line, a new cell conflicts with the execution counts beside it, and nbgitpuller drops it.
"""

import json
import sys
from pathlib import Path
from typing import Any
from uuid import uuid4

Cell = dict[str, Any]


def merge(base: list[Cell], student: list[Cell], teacher: list[Cell]) -> list[Cell]:
    """Every cell that the student wrote or changed is kept as it is."""
    before = {cell["id"]: _content(cell) for cell in base}
    dropped = before.keys() - {cell["id"] for cell in teacher}
    theirs = {cell["id"] for cell in student if _content(cell) != before.get(cell["id"])}
    cells = [cell for cell in student if cell["id"] in theirs or cell["id"] not in dropped]
    # From the end, so that a new cell does not part an exercise from cells added to answer it.
    place = len(cells)
    for cell in reversed(teacher):
        ids = [other["id"] for other in cells]
        place = ids.index(cell["id"]) if cell["id"] in ids else place
        if _content(cell) == before.get(cell["id"]):
            continue
        if cell["id"] not in ids:
            cells.insert(place, cell)
        elif cell["id"] not in theirs:
            cells[place] = cell
        elif _content(cell) != _content(cells[place]):
            cells.insert(place + 1, _as_note(cell))
    return cells


def _content(cell: Cell) -> tuple[str, str]:
    return cell["cell_type"], "".join(cell["source"])


def _as_note(cell: Cell) -> Cell:
    """Shown and not run, so that it cannot undo what the student's cell did."""
    source = f"**Your teacher's new version of the cell above:**\n\n````\n{_content(cell)[1]}\n````"
    return {"cell_type": "markdown", "id": uuid4().hex[:8], "metadata": {}, "source": source}


if __name__ == "__main__":
    base, student, teacher = (json.loads(Path(name).read_bytes()) for name in sys.argv[1:])
    student["cells"] = merge(base["cells"], student["cells"], teacher["cells"])
    Path(sys.argv[2]).write_bytes(json.dumps(student, indent=1, ensure_ascii=False).encode())
