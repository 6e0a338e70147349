"""A notebook that leaves the site, and a page whose server leaves it."""

import json
import os
import shutil
import subprocess
import sysconfig
import venv
from pathlib import Path
from urllib.parse import urlsplit
from zipfile import ZipFile

import nbformat
from playwright.sync_api import expect

from lib import ledger
from relbook.site._wheel import WHEEL, write_wheel

expect.set_options(timeout=60_000)
PAGE = "chapters/tubes/05-your-data"
RUN = """import nbclient, nbformat, sys
notebook = nbformat.read(sys.argv[1], 4)
notebook.cells.append(nbformat.v4.new_code_cell("import lib; print(lib.__file__)"))
print(nbformat.writes(nbclient.execute(notebook)))"""


def downloaded(page, control):
    with page.expect_download() as download:
        control.click()
    notebook = nbformat.read(download.value.path(), 4)
    nbformat.validate(notebook)
    return notebook


def python_without_the_library(folder):
    """It borrows our packages, but does not read the .pth file that leads to the checkout."""
    venv.create(folder, symlinks=True)
    packages = next(folder.glob("lib/*/site-packages"))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return folder / "bin/python"


def test_a_download_runs_in_an_empty_folder(visit, tmp_path):
    page = visit(f"{PAGE}.html")
    notebook = downloaded(page, page.locator(".launch a[download]"))
    page.set_viewport_size({"width": 1280, "height": 800})
    page.locator(".dropdown-download-buttons > button").click()
    assert downloaded(page, page.locator("a.btn-download-source-button")) == notebook
    python, empty = python_without_the_library(tmp_path / "env"), tmp_path / "empty"
    empty.mkdir()
    nbformat.write(notebook, empty / "mine.ipynb")
    settings = {"PIP_NO_INDEX": "1", "PYTHONPATH": "", "JUPYTER_DATA_DIR": str(tmp_path)}

    def run():
        command = [python, "-c", RUN, "mine.ipynb"]
        return json.loads(subprocess.check_output(command, cwd=empty, env=os.environ | settings))

    cells = run()["cells"]
    assert Path(cells[-1]["outputs"][0]["text"][0]).is_relative_to(tmp_path / "env")
    assert r"class=\"answer" in json.dumps(cells)
    assert not run()["cells"][0]["outputs"], "It was installed a second time."


def test_the_wheel_has_the_verdicts_but_no_lesson_and_needs_no_build_tool(built, tmp_path):
    shutil.unpack_archive(built / WHEEL, tmp_path, "zip")
    book = tmp_path / "lib/_book"
    assert len(verdicts := ledger.collect(book)) and verdicts.equals(
        ledger.collect(built.parents[1])
    )
    assert not any('"source"' in page.read_text() for page in book.rglob("*.ipynb"))
    with ZipFile(built / WHEEL) as wheel:
        needs = wheel.read("reliability_reproduced-0.dist-info/METADATA").decode()
    assert "scipy" in needs
    assert not any(tool in needs for tool in ("jupyter", "sphinx", "playwright"))


def test_the_wheel_has_the_books_data_but_not_a_readers_own(copy_book, tmp_path):
    book = copy_book(tmp_path / "book")
    shipped = {file.relative_to(book).as_posix() for file in book.glob("data/**/*.*")}
    (book / "data/public/our-plant.csv").write_text("hours\n5\n")
    write_wheel(tmp_path / "library.whl", book, [])
    names = [
        name.removeprefix("lib/_book/") for name in ZipFile(tmp_path / "library.whl").namelist()
    ]
    assert {name for name in names if name.startswith("data/")} == shipped


def test_a_page_outlasts_its_server_but_its_log_in_does_not(reader, start_live):
    status, again = reader.locator(".live-status"), reader.get_by_role("button", name="Try again")
    with start_live() as (_, address, token):
        reader.goto(f"{address}{PAGE}.html?token={token}", wait_until="commit")
        reader.get_by_role("button", name="Run this page").click()
        expect(status).to_contain_text("Ready")
        assert reader.request.get(f"{address}jupyter/api/contents").ok, "The cookie is a log-in."
    expect(again).to_be_visible()
    status.evaluate("status => status.textContent = ''")
    again.click()
    expect(status).to_contain_text("run “relbook serve --live”")
    bar = reader.locator(".live-bar").get_by_role("button", name="Download")
    assert f'"{address}{WHEEL}"' in downloaded(reader, bar).cells[0].source

    with start_live(port=urlsplit(address).port) as (_, _, token):
        assert reader.request.get(f"{address}jupyter/api/contents").status == 403
        again.click()
        expect(status).to_contain_text(f"printed last, {address}?token=")
        reader.evaluate("token => localStorage.setItem('live-token', token)", token)
        again.click()
        expect(status).to_contain_text("Ready")
