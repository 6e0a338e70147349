import re
import signal
import subprocess
import threading
from contextlib import contextmanager

import pytest

from relbook.command.servers import site_server

from .binder import binder, remote  # noqa: F401  (fixtures)


@pytest.fixture(scope="session")
def built(installed, made_once):
    """The installed wheel's site, from the saved outputs, which a test shows to be current."""

    def build(book):
        subprocess.run([installed / "relbook", "new", book], check=True)
        subprocess.run([installed / "relbook", "build", book, "--no-run"], check=True)

    return made_once("book", build) / "_build/html"


@pytest.fixture(scope="session")
def site(built):
    """The address of the site, served on loopback under a sub-path."""
    with site_server(built.parent.parent, 0) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/_build/html/"
        server.shutdown()


@pytest.fixture(scope="session")
def tab(browser):
    """One tab for many tests. A new one spends three seconds compiling the site's scripts."""
    page = browser.new_page(reduced_motion="reduce")
    page.set_default_timeout(60_000)
    page.asked, page.problems, page.logged = [], [], []
    page.on("request", lambda request: page.asked.append(request.url))
    page.on("pageerror", lambda error: page.problems.append(error.stack or str(error)))
    page.on("console", lambda note: note.type == "error" and page.logged.append(note.text))
    return page


@pytest.fixture
def reader(tab):
    """A phone's tab. The test fails on an uncaught error, or a request that leaves loopback."""
    tab.set_viewport_size({"width": 390, "height": 800})
    tab.emulate_media(color_scheme="light", media="screen")
    for record in tab.asked, tab.problems, tab.logged:
        record.clear()
    yield tab
    tab.evaluate("() => { try { localStorage.clear(); } catch {} }")
    tab.goto("about:blank")
    assert not tab.problems
    assert all(url.startswith(("http://127.0.0.1:", "data:", "blob:")) for url in tab.asked)


@pytest.fixture
def visit(reader, site):
    """Open a page. The test also fails on a console error, or a request that leaves the site."""

    def open_page(path, *, width=390, scheme="light"):
        reader.set_viewport_size({"width": width, "height": 800})
        reader.emulate_media(color_scheme=scheme)
        reader.goto(site + path)
        reader.evaluate("async () => { await window.MathJax?.startup?.promise; }")
        return reader

    yield open_page
    assert not reader.logged
    assert all(url.startswith((site, "data:")) for url in reader.asked)


@pytest.fixture(scope="session")
def start_live(installed, built):
    """Run `relbook serve --live`, and give the process, its address and its token."""

    @contextmanager
    def start(book=built.parent.parent, port=0, **options):
        command = [installed / "relbook", "serve", book, "--live", "--port", str(port)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options) as server:
            try:
                yield server, *re.search(r"(\S+)\?token=(\w+)", server.stdout.readline()).groups()
            finally:
                server.send_signal(signal.SIGINT)

    return start


@pytest.fixture(scope="session")
def live(start_live):
    with start_live() as (_, address, token):
        yield address, token


@pytest.fixture
def run_page(reader, live):
    """Open a page of the live site, press its button, and wait until it has run."""

    def run(name, *, wait=True):
        reader.goto(f"{live[0]}chapters/{name}.html?token={live[1]}", wait_until="commit")
        reader.get_by_role("button", name="Run this page").click()
        if wait:
            reader.wait_for_selector(".live-bar:is([data-state=idle], [data-state=error])")
        return reader

    return run
