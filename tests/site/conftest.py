import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="session")
def built(copy_book, tmp_path_factory):
    """The site's folder. It is built from the saved outputs, which nbval shows to be current."""
    book = copy_book(tmp_path_factory.mktemp("book"))
    config = book / "_config.yml"
    config.write_text(config.read_text().replace("notebooks: force", "notebooks: 'off'"))
    command = [Path(sys.executable).with_name("jupyter-book"), "build", book, "-W", "-q"]
    subprocess.run(command, check=True)
    return book / "_build/html"


@pytest.fixture(scope="session")
def site(built):
    """The address of the site, served on loopback under a sub-path."""
    handler = partial(QuietHandler, directory=built.parent.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/_build/html/"
        server.shutdown()


@pytest.fixture(scope="session")
def browser(chromium):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def visit(browser, site):
    """Open a page. The test fails on a console error, or a request that leaves the site."""
    problems, contexts = [], []

    def stay_on_site(route):
        if route.request.url.startswith(site):
            route.continue_()
        else:
            problems.append(f"request for {route.request.url}")
            route.abort()

    def open_page(path, *, width=390, scheme="light"):
        context = browser.new_context(viewport={"width": width, "height": 800}, color_scheme=scheme)
        contexts.append(context)
        context.set_default_timeout(15_000)
        context.route("**/*", stay_on_site)
        page = context.new_page()
        page.on("console", lambda note: note.type == "error" and problems.append(note.text))
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.goto(site + path)
        page.evaluate("async () => { await window.MathJax?.startup?.promise; }")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not problems
