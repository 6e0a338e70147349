"""The same notebooks, read in a real JupyterLab."""

import json
import os
import subprocess
import sys
import time

import pytest
from playwright.sync_api import expect


@pytest.fixture(scope="module")
def lab(copy_book, tmp_path_factory):
    """A running server's address and token."""
    book, home = copy_book(tmp_path_factory.mktemp("lab")), tmp_path_factory.mktemp("jupyter")
    # Draw every cell, not only those in view, and ask no other host for news.
    for name, settings in [
        ("notebook-extension/tracker", {"windowingMode": "none"}),
        ("apputils-extension/notification", {"fetchNews": "false", "checkForUpdates": False}),
    ]:
        file = home / f"lab/user-settings/@jupyterlab/{name}.jupyterlab-settings"
        file.parent.mkdir(parents=True)
        file.write_text(json.dumps(settings))
    folders = {f"JUPYTER_{kind}_DIR": str(home) for kind in ("CONFIG", "DATA", "RUNTIME")}
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"]
    with subprocess.Popen(command, cwd=book, env=os.environ | folders) as server:
        try:
            deadline = time.monotonic() + 90
            while not list(home.glob("jpserver-*-open.html")):
                assert server.poll() is None and time.monotonic() < deadline
                time.sleep(0.2)
            time.sleep(1)
            details = json.loads(next(home.glob("jpserver-*.json")).read_text())
            yield details["url"], details["token"]
        finally:
            server.terminate()


def test_a_notebook_reads_cleanly(browser, lab):
    url, token = lab
    page = browser.new_page(viewport={"width": 1280, "height": 900})
    page.goto(f"{url}lab/tree/chapters/engines/02-borrowing-strength.ipynb?token={token}")
    expect(page.locator("h2", has_text="What we learned")).to_be_attached(timeout=60_000)
    expect(page.locator(".jp-MarkdownOutput mjx-container").first).to_be_visible(timeout=30_000)
    expect(page.locator(".jp-MarkdownOutput", has_text="$")).to_have_count(0, timeout=30_000)
    expect(page.locator(".jp-RenderedImage img").first).to_be_visible()
    expect(page.locator(".figure-caption").first).to_contain_text("Three fleets")
    expect(page.locator(".ledger").first).to_contain_text("reproduced")
    expect(page.get_by_text("They swap places")).to_be_hidden()
    page.close()
