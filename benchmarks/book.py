"""Time what a reader, an editor or a teacher of the book waits for, on a fresh copy."""

import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from playwright.sync_api import sync_playwright

from relbook.handouts.printing import find_chromium

from . import course, files, form

RELBOOK = Path(sys.executable).with_name("relbook")
# A usual notebook, and the slowest.
EDITED = ["engines/02-borrowing-strength", "engines/04-second-look"]
PAGES = ["engines/01-counting-shutdowns", "ageing/05-your-data", "tubes/04-second-look"]


def relbook(*arguments: str | Path) -> float:
    started = time.perf_counter()
    subprocess.run([RELBOOK, *arguments], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - started


def edit(file: Path, kind: str, addition: str) -> None:
    notebook = nbformat.read(file, 4)
    next(cell for cell in notebook.cells if cell.cell_type == kind).source += addition
    nbformat.write(notebook, file)


def first_output(address: str, token: str, name: str) -> float:
    """Seconds from the click on "Run this page", in a browser with nothing in its cache."""
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=find_chromium()).new_page()
        page.goto(f"{address}chapters/{name}.html?token={token}", wait_until="commit")
        page.wait_for_url(f"{address}chapters/{name}.html", wait_until="networkidle")
        return page.evaluate(
            """async () => {
              const started = performance.now();
              document.querySelector("button.run-page").click();
              while (!document.querySelector(".live-output :is(img, table, pre, p)"))
                await new Promise((resolve) => setTimeout(resolve, 20));
              return (performance.now() - started) / 1000;
            }"""
        )


@contextmanager
def live_server(book: Path) -> Iterator[tuple[str, str]]:
    """Its address and token."""
    command = [str(RELBOOK), "serve", str(book), "--live", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            (found,) = re.findall(r"(\S+)\?token=(\w+)", server.stdout.readline())
            yield found
        finally:
            server.terminate()


def row(work: str, seconds: float, target: float) -> None:
    met = "yes" if seconds <= target else "no"
    print(f"| {work} | {seconds:.1f} s | {target:.0f} s | {met} |", flush=True)


def main() -> None:
    print("\n| The book | Time | Target | Met |\n|---|---|---|---|")
    with TemporaryDirectory() as folder:
        book = Path(folder)
        relbook("new", book)
        row("A cold build", cold := relbook("build", book), 180)
        for name in EDITED:
            for kind, addition in ("markdown", " One more sentence."), ("code", "\n# A comment"):
                edit(book / f"chapters/{name}.ipynb", kind, addition)
                row(f"A build after an edit to {kind}, {name}", relbook("build", book), cold / 5)
        with live_server(book) as (address, token):
            for name in PAGES:
                seconds = first_output(address, token, name)
                row(f"From the click to the first output, {name}", seconds, 5)
            files.write_lives(file := book / "lives.csv", 10**6)
            limit = 3 * form.by_script(file)
            row("A 20 MB file through the form", form.by_form(address, token, file), limit)
    with TemporaryDirectory() as folder:
        for work, seconds in course.times(Path(folder), relbook):
            row(f"{work} for {course.STUDENTS} students", seconds, 60)


if __name__ == "__main__":
    main()
