import os
import shutil
from pathlib import Path

import pytest

from lib import datasets

ROOT = Path(__file__).resolve().parent.parent
BOOK_FILES = ["_config.yml", "_toc.yml", "index.md", "_static", "chapters", "data"]


@pytest.fixture(scope="session")
def copy_book():
    def copy(folder):
        for name in BOOK_FILES:
            (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, folder / name)
        return folder

    return copy


@pytest.fixture(scope="session")
def chromium():
    names = [
        os.environ.get("RELBOOK_CHROMIUM", ""),
        "chromium",
        "chromium-browser",
        "google-chrome",
    ]
    if found := next(filter(None, map(shutil.which, names)), None):
        return found
    message = "No Chromium on PATH or in RELBOOK_CHROMIUM, so the browser tests cannot run."
    return pytest.fail(message) if os.environ.get("CI") else pytest.skip(message)


@pytest.fixture
def january():
    table = datasets.load("engines/table2")
    return table.shutdowns, table.hours / 1000
