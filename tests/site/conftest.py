import threading

import pytest
from playwright.sync_api import sync_playwright

from lib.cli._build import build
from lib.cli._servers import site_server


@pytest.fixture(scope="session")
def built(copy_book, tmp_path_factory):
    """The site's folder. It is built from the saved outputs, which nbval shows to be current."""
    return build(copy_book(tmp_path_factory.mktemp("book")), run=False)


@pytest.fixture(scope="session")
def site(built):
    """The address of the site, served on loopback under a sub-path."""
    with site_server(built.parent.parent, 0) as server:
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
