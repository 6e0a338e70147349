"""Run a notebook, or reuse its last run if nothing that it depends on has changed."""

import asyncio
import json
import os
import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat

from relbook.building.reads import UNKNOWN, fingerprint
from relbook.sources import CommandError, read_notebook
from relbook.transport import transport

from .staleness import digest, remembered


class Run:
    """The running of one notebook, in `home`: the book, or the build's copy of it.

    The result is kept in the book's ``_build/runs``, and still holds if the book is moved.
    """

    def __init__(self, book: Path, page: Path, home: Path, basis: str):
        self.page, self.notebook = page, read_notebook(book / page)
        self._book, self._folder = book, (home / page.parent).resolve()
        self._memo = book / "_build/runs" / page.with_suffix(".json")
        self._cells = [cell for cell in self.notebook.cells if cell.cell_type == "code"]
        code = [(cell.source, cell.metadata.get("tags")) for cell in self._cells]
        self._key = digest(basis, code, self._named_files())

    def reuse(self) -> bool:
        """Give the notebook its last outputs, if they still hold."""
        if not self._cells:
            return True
        last = remembered(self._memo)
        if last.get("key") != self._key or last["shown_path"] not in ("", str(self._book)):
            return False
        if any(fingerprint(self._folder / path) != was for path, was in last["reads"]):
            return False
        self.notebook.metadata.update(nbformat.from_dict(last["metadata"]))
        for cell, result in zip(self._cells, last["cells"], strict=True):
            cell.update(nbformat.from_dict(result))
        return True

    def execute(self) -> None:
        self._memo.unlink(missing_ok=True)
        with TemporaryDirectory() as scratch:
            self._in_kernel(log := Path(scratch, "reads"))
            reads: dict[str, str] = {}
            for path, mark in map(json.loads, log.read_text().splitlines()):
                reads.setdefault(self._portable(path), mark)
        # The ledger reads every notebook, and its own file changes whenever it runs.
        reads.pop(self.page.name, None)
        outputs = [output for cell in self._cells for output in cell.outputs]
        # A warning may be the machine's, and gone next time.
        if UNKNOWN in reads or any(output.get("name") == "stderr" for output in outputs):
            return
        made = {"language_info", "widgets"} & set(self.notebook.metadata)
        result: dict[str, Any] = {"key": self._key, "reads": list(reads.items())}
        result["metadata"] = {name: self.notebook.metadata[name] for name in made}
        result["cells"] = [{n: c[n] for n in ("outputs", "execution_count")} for c in self._cells]
        # Outputs that show where the book is are true only there.
        shows_path = json.dumps(str(self._book))[1:-1] in json.dumps(outputs)
        result["shown_path"] = str(self._book) if shows_path else ""
        self._memo.parent.mkdir(parents=True, exist_ok=True)
        self._memo.write_text(json.dumps(result), encoding="utf-8")

    def _portable(self, path: str) -> str:
        """A file in the book is known by its path from the notebook."""
        inside = Path(path).is_relative_to(self._book)
        return os.path.relpath(path, self._folder) if inside else path

    def _named_files(self) -> dict[str, str]:
        """Files named in the code. A compiled reader, such as SQLite, opens them unseen."""
        code = "\n".join(cell.source for cell in self._cells)
        names = re.findall(r"""["']([^"'\n]+)(?=["'])""", code)
        paths = {name: os.path.join(self._folder, os.path.expanduser(name)) for name in names}
        return {name: fingerprint(path) for name, path in paths.items() if os.path.isfile(path)}

    def _in_kernel(self, log: Path) -> None:
        from nbclient import NotebookClient, exceptions  # Slow, and many builds run nothing.

        watch = f"__import__('relbook.building.reads').building.reads.record({str(log)!r})"
        client = NotebookClient(
            self.notebook,
            kernel_name="python3",
            timeout=600,
            record_timing=False,
            extra_arguments=[f"--IPKernelApp.exec_lines={watch}"],
        )
        if transport(log.parent) == "ipc":
            client.config.KernelManager.update(transport="ipc", ip=str(log.parent / "kernel"))
        # Kernels run side by side, so each keeps to one core.
        environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
        options = {"cwd": str(self._folder), "env": environment, "stderr": subprocess.DEVNULL}
        try:
            # On Windows the default loop is the Proactor, of which pyzmq warns.
            with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
                runner.run(client.async_execute(False, **options))
        except exceptions.CellExecutionError as error:
            cell = f"{self.page}, cell [{client.code_cells_executed}]"
            raise CommandError(f"{cell}: {error.ename}: {error.evalue}") from None
        except (exceptions.CellTimeoutError, RuntimeError) as error:
            raise CommandError(
                f"{self.page} did not finish: {str(error).splitlines()[0]}"
            ) from None
        if not log.exists():
            raise CommandError(f"A lib.py or lib/ beside {self.page} hides the book's library.")


def list_fonts() -> None:
    """On a new machine Matplotlib lists the fonts, and warns if that is slow. Not in a cell."""
    subprocess.run([sys.executable, "-Pc", "import matplotlib.font_manager"], capture_output=True)
