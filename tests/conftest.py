import fcntl
import gc
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from lib import datasets
from lib._paths import bundled_book
from relbook.command import _skip_slow_import

_skip_slow_import()
# The tests run side by side, and start many a Python, which must not compile its imports each time.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# The longest files start at once, so that no worker is left with one at the end. Only one of them
# needs the built site, so no worker sits waiting for it.
FIRST = {"test_every_page", "test_release", "test_rebuild", "test_rerun", "test_rerun_rest"}


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent.name == "site":
            item.add_marker("slow")
    items.sort(key=lambda item: (item.path.stem not in FIRST, item.path.parent.name != "site"))


def pytest_collection_finish():
    gc.freeze()  # Or every full collection would search all that has been imported.


@pytest.fixture(scope="session")
def copy_book():
    from relbook.sources import copy_sources

    def copy(folder):
        copy_sources(bundled_book(), folder)
        return folder

    return copy


@pytest.fixture(scope="session")
def cut_down():
    """Cut a copy down to its first lesson, which is quick to build, and give that page's path."""
    from relbook.sources import notebooks

    def cut(book):
        page = notebooks(book)[0]
        parts = [{"chapters": [{"file": page.with_suffix("").as_posix()}]}]
        contents = {"format": "jb-book", "root": "index", "parts": parts}
        (book / "_toc.yml").write_text(yaml.safe_dump(contents))
        return page

    return cut


@pytest.fixture(scope="session")
def made_once(tmp_path_factory):
    """A folder that all of pytest's workers share, which the first to ask for it fills."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def folder(name, fill):
        with (shared / f"{name}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not (done := shared / f"{name}.done").exists():
                (shared / name).mkdir()
                fill(shared / name)
                done.touch()
        return shared / name

    return folder


@pytest.fixture(scope="session")
def installed(made_once):
    """The commands of an empty environment, outside the checkout, with our wheel installed."""
    uv = shutil.which("uv", path=Path(sys.executable).parent) or shutil.which("uv")
    if not uv:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("This needs uv.")

    def install(folder):
        def run(*command):
            subprocess.run([uv, "--quiet", *command], check=True, cwd=folder)

        pins = (bundled_book() / "requirements.txt").read_text().replace("-e .\n", "")
        (folder / "pins.txt").write_text(pins)
        run("venv", "--python", sys.executable, "env")
        run("build", "--python", sys.executable, "--out-dir", "dist", bundled_book())
        wheels = folder.glob("dist/*.whl")
        run("pip", "install", "--python", "env", "--constraint", "pins.txt", *wheels)

    return made_once("installed", install) / "env/bin"


@pytest.fixture(scope="session")
def chromium():
    from relbook.handouts.chromium import find_chromium
    from relbook.sources import CommandError

    try:
        return find_chromium()
    except CommandError as error:
        message = f"The browser tests cannot run. {error}"
    return pytest.fail(message) if os.environ.get("CI") else pytest.skip(message)


@pytest.fixture(scope="session")
def browser(chromium):
    """A thread can hold one Playwright, so a command that starts its own needs another thread."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        # No name can be looked up, so a stray request fails a test without leaving this computer.
        only_loopback = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        yield playwright.chromium.launch(executable_path=chromium, args=[only_loopback])


@pytest.fixture
def january():
    table = datasets.load("engines/table2")
    return table.shutdowns, table.hours / 1000
