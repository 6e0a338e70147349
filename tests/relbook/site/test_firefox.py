"""A student who explores a live page in Firefox. The other files do more, in Chromium."""

import json
import os
import shutil
from urllib.parse import urlsplit
from urllib.request import Request, urlopen

import pytest

from .binder import TOO_MANY
from .marionette import BACKSPACE, ENTER, SHIFT, start_firefox, until

LESSON = "chapters/basics/01-lives-and-hazard.html"
SHORT = "chapters/tubes/05-your-data.html"
STATUS = ".live-status"
CHECK = '\nbook.check(answer, "r0.01 a764a9")'
RIGHT = "answer = 400 * (1 - np.exp(-3 * 8766 / 250_000))" + CHECK
DEAF = """import signal, time
signal.signal(signal.SIGINT, signal.SIG_IGN)
print("deaf", flush=True)
time.sleep(600)"""
EDITOR = "document.querySelector(`${arguments[0]} .CodeMirror`).CodeMirror"
KEEP_ERRORS = """for (const kind of ["error", "unhandledrejection"]) {
  addEventListener(kind, (event) => (localStorage.uncaught = event.message ?? event.reason));
}"""


@pytest.fixture(scope="module")
def firefox(built, tmp_path_factory):
    program = shutil.which("firefox-esr") or shutil.which("firefox")
    if not program:
        message = "These tests need Firefox. On Debian: apt install firefox-esr"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(message)
    with start_firefox(program, tmp_path_factory.mktemp("firefox")) as browser:
        yield browser


@pytest.fixture
def page(firefox):
    """The test fails on an uncaught error in a page that it has started."""
    yield firefox
    uncaught = firefox.evaluate(
        "const { uncaught } = localStorage; localStorage.clear(); return uncaught"
    )
    firefox.goto("about:blank")
    assert not uncaught


@pytest.fixture
def lesson(page, live):
    start(page, f"{live[0]}{LESSON}?token={live[1]}")
    page.expect(STATUS, "Ready")
    return page


@pytest.fixture(scope="module")
def cell_with(built):
    """The selector of the lesson's first code cell that holds the given code."""
    cells = json.loads((built / "_sources" / LESSON).with_suffix(".ipynb").read_text())["cells"]
    sources = ["".join(cell["source"]) if cell["cell_type"] == "code" else "" for cell in cells]
    return lambda code: f".tag_cell-{[code in source for source in sources].index(True)}"


@pytest.fixture(scope="module")
def answers(cell_with):
    return [
        cell_with(f'...\nbook.check(answer, "{key}")') for key in ("a0.005 b006de", "r0.01 a764a9")
    ]


def start(page, url):
    page.goto(url)
    page.evaluate(KEEP_ERRORS)
    page.press("Run this page")


def code_of(page, cell):
    return page.evaluate(f"return {EDITOR}.getValue()", cell)


def write(page, cell, code):
    page.evaluate(f"{EDITOR}.setValue(arguments[1])", cell, code)


def run(page, cell, code, expected):
    write(page, cell, code)
    page.press("Run", cell)
    page.expect(f"{cell} .live-output", expected)


def from_menu(page, name):
    page.click(".live-menu summary")
    page.press(name, ".live-menu")


def test_exploring_neither_changes_nor_stops_the_lesson(lesson, cell_with, answers):
    page, (first, second), mean = lesson, answers, cell_with("mtbf = hours.mean()")
    before = page.texts(f"{mean} .live-output")
    run(page, first, "hours = hours[:3]; print('mine has', len(hours))", "mine has 3")
    page.evaluate("document.querySelector(arguments[0]).remove()", f"{mean} .live-output pre")
    page.click(f"{mean} .CodeMirror")
    page.type(SHIFT + ENTER)
    page.expect(f"{mean}[data-state=done] .live-output", "mean")
    assert page.texts(f"{mean} .live-output") == before

    # The solution has set `answer` by now.
    run(page, second, RIGHT.replace("answer", "anwser", 1), "'answer' is not defined")

    drives = cell_with("rate = 8766")
    write(page, drives, code_of(page, drives).replace("1_000_000", "500_000"))
    write(page, first, "answer = 1 +")
    write(page, second, RIGHT)
    page.press("Run all")
    page.expect(STATUS, "One cell has an error")
    assert page.texts(".live-error") == ["SyntaxError: invalid syntax (line 1)"]
    page.expect(f"{second} .live-output", "Right.")
    page.expect(".tag_prose-check .reader-note", "which no longer holds")
    page.find(".tag_prose-check .reader-note")
    assert len(page.texts("div.cell:not([data-state=done])")) == 1

    run(page, first, "exit()", "only this cell was stopped")
    run(page, first, "print(2 * int(input('How many?')))", "How many?")
    page.click(f"{first} .live-output input")
    page.type("21" + ENTER)
    page.expect(f"{first} .live-output", "42")

    figure = cell_with("ax.hlines")
    page.evaluate("document.querySelector(arguments[0]).remove()", f"{figure} img")
    page.press("Run", figure)
    page.find(f"{figure} img")
    assert not page.texts(f"{figure} details[open]")


def test_an_endless_cell_is_cut_stopped_and_not_run_again_unasked(lesson, live, answers):
    page, cell = lesson, answers[0]
    for flood in "display(1)", "print('hello')":
        write(page, cell, f"while True: {flood}")
        page.press("Run", cell)
        page.expect(f"{cell}[data-state=busy] .live-output", "The output was cut")
        page.press("Stop")
        page.expect(STATUS, "Stopped in a cell that you edited")
        assert len(page.texts(f"{cell} .live-output")[0]) < 25_000

    start(page, live[0] + LESSON)
    page.expect(STATUS, "did not finish last time")
    page.press("Show it")
    page.find(f"{cell} .CodeMirror-focused")

    run(page, cell, DEAF, "deaf")
    page.press("Stop")
    page.press("Restart", STATUS)
    page.expect(STATUS, "Python has restarted")
    assert code_of(page, cell) == DEAF
    run(page, cell, "print('signal' in dir(), len(hours))", "False 24")


def test_no_answer_is_lost_to_another_tab_a_download_or_a_reload(page, live, answers):
    def downloads():
        page.click(".dropdown-download-buttons > button")
        links = "a.btn-download-source-button", ".launch a[download]"
        return [(name, mine in sources) for name, sources in map(page.download, links)]

    (first, second), mine = answers, "answer = 7 / 18"
    start(page, f"{live[0]}{LESSON}?token={live[1]}")
    page.find(f"{first} .CodeMirror")
    original = code_of(page, first)
    with page.another_tab():
        start(page, live[0] + LESSON)
        page.find(f"{first} .CodeMirror")
        write(page, first, mine)
    until(lambda: code_of(page, first) == mine)
    for cell in first, second:
        page.click(f"{cell} .CodeMirror")
        page.type(" " + BACKSPACE)
    assert downloads() == 2 * [("01-lives-and-hazard.ipynb", True)]

    from_menu(page, "Back to the book's text")
    page.find(f".kept-note + {first}")
    assert len(page.texts(".kept-note")) == 1
    assert downloads() == 2 * [("01-lives-and-hazard-original.ipynb", False)]

    page.press("Run the page to see it")
    page.find(f"{first} .CodeMirror")
    assert code_of(page, first) == mine
    from_menu(page, "Undo all my edits")
    page.send("AcceptAlert")
    until(lambda: code_of(page, first) == original)


def test_a_page_outlasts_its_server_but_its_log_in_does_not(page, start_live):
    read_folder = "return fetch('/jupyter/api/contents', { cache: 'no-store' }).then(r => r.status)"
    with start_live() as (_, address, token):
        start(page, f"{address}{SHORT}?token={token}")
        page.expect(STATUS, "Ready")
        assert page.evaluate(read_folder) == 200, "The cookie is a log-in."
    page.find("button", "Try again")
    page.evaluate("document.querySelector(arguments[0]).textContent = ''", STATUS)
    page.press("Try again")
    page.expect(STATUS, "run “relbook serve --live”")
    _, sources = page.download(".live-bar button", "Download")
    assert f'%pip install --quiet "{address}_static/' in sources[0]

    with start_live(port=urlsplit(address).port) as (_, _, token):
        assert page.evaluate(read_folder) == 403
        page.press("Try again")
        page.expect(STATUS, f"printed last, {address}?token=")
        with page.another_tab():
            page.goto(f"{address}?token={token}")
        page.press("Try again")
        page.expect(STATUS, "Ready")


def test_binders_limits_are_explained_and_a_kernel_resumes_at_one_press(page, binder, remote):
    binder.ending = TOO_MANY
    start(page, f"{binder.site}/{SHORT}")
    page.expect(STATUS, "Binder: building. Step 3 of 9")
    binder.go_on.set()
    page.expect(STATUS, "usually to ten an hour, and a class shares them")
    page.find(f"{STATUS} a[href*='/v2/gh/a/b/spring']", "Open this notebook on Binder")

    binder.ending = {"phase": "ready", "url": remote[1], "token": "secret"}
    page.press("Try again")
    page.expect(STATUS, "Ready")
    # End the kernel as Binder does, without the wait.
    (kernel,) = json.load(urlopen(f"{remote[1]}api/kernels?token=secret"))
    urlopen(Request(f"{remote[1]}api/kernels/{kernel['id']}?token=secret", method="DELETE")).close()
    page.expect(STATUS, "The kernel timed out")
    page.press("Resume")
    page.expect(STATUS, "Ready")
    page.find(".live-form p.answer")
    assert len(binder.asked) == 2, "It was launched again."
