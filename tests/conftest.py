import os

import pytest

from lib import datasets
from lib._paths import bundled_book
from lib.cli._book import CommandError, copy_sources
from lib.cli._handouts import find_chromium


@pytest.fixture(scope="session")
def copy_book():
    def copy(folder):
        copy_sources(bundled_book(), folder)
        return folder

    return copy


@pytest.fixture(scope="session")
def chromium():
    try:
        return find_chromium()
    except CommandError as error:
        message = f"The browser tests cannot run. {error}"
    return pytest.fail(message) if os.environ.get("CI") else pytest.skip(message)


@pytest.fixture
def january():
    table = datasets.load("engines/table2")
    return table.shutdowns, table.hours / 1000
