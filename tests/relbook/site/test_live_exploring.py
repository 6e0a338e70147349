"""A student who changes things on a live page loses no work, and can get out of trouble."""

import json
import re

import nbformat
import pytest
from playwright.sync_api import expect

LESSON = "basics/01-lives-and-hazard"
RIGHT = 'answer = 400 * (1 - np.exp(-3 * 8766 / 250_000))\nbook.check(answer, "r0.01 a764a9")'
DEAF = """import signal, time
signal.signal(signal.SIGINT, signal.SIG_IGN)
print("deaf", flush=True)
time.sleep(600)"""
expect.set_options(timeout=60_000)


def write(cell, code):
    cell.locator(".CodeMirror").evaluate("(e, code) => e.CodeMirror.setValue(code)", code)


def code_of(cell):
    return cell.locator(".CodeMirror").evaluate("e => e.CodeMirror.getValue()")


def press(place, name):
    place.get_by_role("button", name=name, exact=True).first.click()


def run(cell, code):
    write(cell, code)
    press(cell, "Run")
    return cell.locator(".live-output")


def from_menu(page, name):
    page.locator(".live-menu summary").click()
    press(page.locator(".live-menu"), name)


def status(page):
    return page.locator(".live-status")


def saved(page):
    return json.loads(page.evaluate("localStorage.getItem(`live-edits ${location.pathname}`)"))


def downloaded(page, control):
    with page.expect_download() as download:
        control.click()
    sources = [cell.source for cell in nbformat.read(download.value.path(), 4).cells]
    return download.value.suggested_filename, sources


def both_downloads(page):
    """From the theme's menu, and from the link at the top."""
    page.locator(".dropdown-download-buttons > button").click()
    links = "a.btn-download-source-button", ".launch a[download]"
    return [downloaded(page, page.locator(link)) for link in links]


def is_one_row(page):
    bar, stop = page.locator(".live-bar"), page.get_by_role("button", name="Stop")
    return bar.bounding_box()["height"] < 2 * stop.bounding_box()["height"]


@pytest.fixture
def page(run_page):
    return run_page(LESSON)


def test_errors_are_put_plainly_and_spare_the_other_exercises(page):
    first, second = page.locator(".tag_starter").nth(0), page.locator(".tag_starter").nth(1)
    expect(status(page)).to_have_text("Ready. Edit a cell, and press Run.")
    page.set_viewport_size({"width": 375, "height": 667})
    expect(page.get_by_role("button", name="Stop")).to_be_in_viewport(ratio=1)
    assert is_one_row(page)

    write(page.locator(".tag_prose-check").first, "assert False")
    write(first, "answer = 1 +")
    write(second, RIGHT)
    press(page, "Run all")
    expect(status(page)).to_contain_text("2 cells have errors")
    assert is_one_row(page)
    expect(page.locator(".live-error")).to_have_text(
        ["AssertionError", "SyntaxError: invalid syntax (line 1)"]
    )
    expect(second.locator(".live-output")).to_contain_text("Right.")
    expect(page.locator("div.cell:not([data-state=done])")).to_have_count(2)

    expect(run(first, "exit()")).to_contain_text("only this cell was stopped")
    # The kernel tells a reader from a build by whether it may ask for input.
    output = run(first, "print(2 * int(input('How many?')), get_ipython().kernel._allow_stdin)")
    expect(status(page)).to_contain_text("Type a reply")
    output.locator("input").fill("21")
    output.locator("input").press("Enter")
    expect(output).to_contain_text("42 True")
    expect(second).to_have_attribute("data-state", "done")

    figure = page.locator(".tag_hide-input").first
    figure.locator("img").evaluate("image => image.remove()")
    press(figure, "Run")
    expect(figure.locator("img")).to_be_visible()
    expect(figure.locator(".CodeMirror")).to_be_hidden()
    run(page.locator("div.cell").nth(1), "assert False")
    expect(status(page)).to_contain_text("Stopped at an error (AssertionError)")


def test_an_endless_cell_is_cut_stopped_and_not_run_again_unasked(page):
    first, second = page.locator(".tag_starter").nth(0), page.locator(".tag_starter").nth(1)
    write(second, RIGHT)
    for flood in "display(1)", "print('hello', flush=True)", "print('hello')":
        output = run(first, f"while True: {flood}")
        expect(status(page)).to_contain_text(re.compile("Running.*Show it"))
        expect(output).to_contain_text("The output was cut")
        press(page, "Stop")
        expect(status(page)).to_contain_text("Stopped in a cell that you edited")
        assert len(output.inner_text()) < 21_000

    page.reload()
    press(page, "Run this page")
    expect(status(page)).to_contain_text("did not finish last time")
    expect(second.locator(".live-output")).to_contain_text("Right.")
    press(status(page), "Show it")
    expect(first.locator("textarea")).to_be_focused()

    expect(run(first, DEAF)).to_have_text("deaf")
    press(page, "Stop")
    press(status(page), "Restart")
    expect(status(page)).to_contain_text("Python has restarted")
    assert code_of(first) == DEAF
    expect(run(first, "print('signal' in dir(), len(hours))")).to_have_text("False 24")
    from_menu(page, "Restart")
    expect(status(page)).to_contain_text("Python has restarted")
    expect(run(first, "exit()")).to_contain_text("only this cell was stopped")


def test_no_answer_is_lost_to_another_tab_a_download_or_a_reload(page):
    mine = page.locator(".tag_starter").first
    original = code_of(mine)
    with page.expect_popup() as opened:
        page.evaluate("() => { open(location.href); }")
    with opened.value as other:
        press(other, "Run this page")
        expect(status(other)).to_contain_text("Ready")
        write(mine, "answer = 7 / 18")
        expect(status(other)).to_contain_text("from another tab")
        other.locator(".tag_starter .CodeMirror").first.click()
        other.keyboard.press("Space")
        other.keyboard.press("Backspace")
        assert saved(other) == {"950bf01b": "answer = 7 / 18"}
    expect(mine.locator(".CodeMirror")).to_contain_text("answer = 7 / 18")

    page.set_viewport_size({"width": 1280, "height": 800})
    for name, sources in both_downloads(page):
        assert name == "01-lives-and-hazard.ipynb" and "answer = 7 / 18" in sources
    from_menu(page, "Back to the book's text")
    expect(page.locator(".kept-note")).to_have_count(1)
    expect(page.locator(".kept-note + .cell")).to_contain_text("a0.005 b006de")
    for name, sources in both_downloads(page):
        assert name == "01-lives-and-hazard-original.ipynb" and "answer = 7 / 18" not in sources

    press(page, "Run the page to see it")
    expect(mine.locator(".live-output")).to_be_attached()
    expect(status(page)).to_contain_text("Ready")
    expect(page.locator(".kept-note")).to_have_count(0)
    page.once("dialog", lambda question: question.dismiss())
    from_menu(page, "Undo all my edits")
    assert code_of(mine) == "answer = 7 / 18"
    page.once("dialog", lambda question: question.accept())
    from_menu(page, "Undo all my edits")
    assert code_of(mine) == original
    assert not page.evaluate("Object.keys(localStorage).some(key => key.startsWith('live-edits'))")
