"""``relbook build``: run the notebooks that have gone stale, then hand a copy to Jupyter Book.

In ``_build``, ``runs`` keeps each notebook's last outputs, ``source`` is the copy, with Sphinx's
own records, and ``html`` is the last site that built.
"""

import json
import os
import shutil
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

import nbformat

from lib._paths import SOURCES
from relbook.building.reads import fingerprint
from relbook.sources import copy_sources, notebooks, parts, read_notebook

from .execute import Run, list_fonts
from .jupyter_book import make_site, switch_off_execution
from .publish import publish
from .staleness import contents, digest, environment, remembered

_MOST_KERNELS = 4


def build(book: Path, *, run: bool = True, force: bool = False) -> Path:
    """Build the site and return its folder. The book's own files are not changed."""
    staged, site, stamp = book / "_build/source", book / "_build/html", book / "_build/stamp.json"
    pages = [Path("index.md"), *(page for part in parts(book) for page in part)]
    last, tools, sources = remembered(stamp), environment(), _sources(book)
    # Any change but to a page could show on every page.
    others = {name: mark for name, mark in sources.items() if Path(name) not in pages}
    frame = digest(tools, others, str(book), (book / "Makefile").exists())
    if force:
        shutil.rmtree(book / "_build/runs", ignore_errors=True)
    if force or last.get("frame") != frame or not staged.exists():
        stamp.unlink(missing_ok=True)
        shutil.rmtree(staged, ignore_errors=True)
        copy_sources(book, staged)
        switch_off_execution(staged / "_config.yml")
        for file in staged.glob("chapters/*/*.ipynb"):
            if file.relative_to(staged) not in pages:  # Or the ledger would list its checks.
                nbformat.write(nbformat.v4.new_notebook(), file)
    for page in pages:
        if (book / page).exists() and not (run and page.suffix == ".ipynb"):
            _update(staged / page, (book / page).read_bytes())
    if run:
        _run_all(book, staged, digest(tools, contents(book / "data")))
    else:
        for page in notebooks(book):
            read_notebook(book / page)  # Sphinx would not say which file is no notebook.

    shown = digest(frame, [fingerprint(staged / page) for page in pages])
    if not stamp.exists() or last["shown"] != shown or last["site"] != _state(site):
        # Sphinx would not repeat a warning about a page that it has read, so a failure starts anew.
        stamp.unlink(missing_ok=True)
        publish(make_site(staged), site)
    unrun = "" if run else digest(tools, sources)
    stamp.write_text(
        json.dumps({"frame": frame, "shown": shown, "site": _state(site), "unrun": unrun})
    )
    return site


def ensure_built(book: Path) -> Path:
    """The site's folder, brought up to date. One made with --no-run stands until a change."""
    site, last = book / "_build/html", remembered(book / "_build/stamp.json")
    unchanged = last.get("unrun") == digest(environment(), _sources(book))
    return site if unchanged and _state(site) else build(book)


def _sources(book: Path) -> dict[str, str]:
    files = {name: fingerprint(book / name) for name in SOURCES if (book / name).is_file()}
    for folder in SOURCES:
        files |= {f"{folder}/{name}": mark for name, mark in contents(book / folder).items()}
    return files


def _state(site: Path) -> str:
    """It changes if the site is removed, or rebuilt by another program."""
    return fingerprint(site / "searchindex.js")


def _update(file: Path, content: bytes) -> None:
    """Sphinx goes by dates, so a file that is the same is left alone."""
    if not file.exists() or file.read_bytes() != content:
        file.write_bytes(content)


def _run_all(book: Path, staged: Path, basis: str) -> None:
    def stage(run: Run) -> None:
        _update(staged / run.page, nbformat.writes(run.notebook).encode())

    def execute(run: Run) -> float:
        started = time.monotonic()
        run.execute()
        stage(run)
        return time.monotonic() - started

    # The appendices come last, and run in the copy, because they read the others' fresh outputs.
    pages = notebooks(book)
    appendices = [page for page in pages if page.parent.name == "appendix"]
    chapters = [page for page in pages if page not in appendices]
    pool, finished = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_KERNELS)), 0
    try:
        for batch, home in (chapters, book), (appendices, staged):
            stale = []
            for run in (Run(book, page, home, basis) for page in batch):
                if run.reuse():
                    stage(run)
                else:
                    stale.append(run)
            if stale and home == book:
                list_fonts()
            finished += len(batch) - len(stale)
            jobs = {pool.submit(execute, run): run.page for run in stale}
            for job in as_completed(jobs):
                finished += 1
                print(f"[{finished}/{len(pages)}] {jobs[job]} ({job.result():.0f} s)", flush=True)
    finally:
        pool.shutdown(cancel_futures=True)
