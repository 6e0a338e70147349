"""What a reader does on a live page, against `relbook serve --live`."""

import json
import os
import re
import signal
import time
from io import BytesIO
from pathlib import Path

import nbformat
import numpy as np
import psutil
from PIL import Image
from playwright.sync_api import expect

from relbook.transport import transport

LESSON = "engines/02-borrowing-strength"
expect.set_options(timeout=60_000)


def type_into(cell, code):
    cell.locator(".CodeMirror").click()
    cell.page.keyboard.press("Control+a")
    cell.page.keyboard.insert_text(code)


def open_cells(page):
    return page.locator("div.cell:not(.tag_hide-input, .tag_solution, .tag_starter)")


def kernels(page, live):
    running = page.request.get(f"{live[0]}jupyter/api/kernels?token={live[1]}").json()
    return {kernel["id"] for kernel in running}


def test_an_edit_runs_after_the_cells_it_needs_and_is_kept(reader, run_page, built, live):
    others = kernels(reader, live)  # Earlier tests share this server.
    source = built.parents[1] / f"chapters/{LESSON}.ipynb"
    before, page = source.read_bytes(), run_page(LESSON)
    (ours,) = kernels(page, live) - others
    first, second = open_cells(page).nth(0), open_cells(page).nth(1)
    first.locator(".CodeMirror").evaluate(
        "e => e.CodeMirror.setValue(e.CodeMirror.getValue() + '\\nmine = 7007')"
    )
    expect(page.locator("div.cell[data-state=done]")).to_have_count(0)
    type_into(second, "print(6 * mine)")
    page.keyboard.press("Shift+Enter")
    expect(second.locator(".live-output")).to_have_text("42042")
    page.keyboard.press("Escape")
    expect(second.get_by_role("button", name="Run")).to_be_focused()

    page.locator(".live-menu summary").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download", exact=True).click()
    notebook = nbformat.read(download.value.path(), 4)
    nbformat.validate(notebook)
    (mine,) = [cell for cell in notebook.cells if cell.source == "print(6 * mine)"]
    assert mine.outputs[0].text == "42042\n"

    page.locator(".live-menu summary").click()
    page.get_by_role("button", name="Back to the book's text").click()
    expect(page.locator(".launch-note")).to_contain_text("Your edits to this page are kept")
    expect(page.locator("article")).not_to_contain_text("6 * mine")
    deadline = time.monotonic() + 30
    while ours in kernels(page, live):
        assert time.monotonic() < deadline, "The kernel outlived its page."
        time.sleep(0.2)
    page.get_by_role("button", name="Run this page").click()
    expect(second.locator(".live-output")).to_have_text("42042")
    second.get_by_role("button", name="Undo my edits").click()
    expect(second.locator(".CodeMirror")).not_to_contain_text("6 * mine")
    assert source.read_bytes() == before


def test_an_error_or_a_stop_leaves_no_later_output(run_page):
    page = run_page("ageing/01-what-ageing-means")
    cell, later = open_cells(page).nth(1), "div.cell:last-of-type .cell_output:visible"
    assert page.locator(later).count()
    type_into(cell, "1 / 0")
    page.get_by_role("button", name="Run all").click()
    expect(cell.locator(".live-error")).to_have_text("ZeroDivisionError: division by zero")
    expect(page.locator(".live-bar")).to_have_attribute("data-state", "error")
    last = page.locator(".cell_output:has(pre, img, p, table)").last
    expect(last).to_contain_text("ZeroDivisionError")

    type_into(cell, "import time; print('asleep', flush=True); time.sleep(600)")
    page.get_by_role("button", name="Run all").click()
    expect(cell.locator(".live-output")).to_have_text("asleep")
    expect(page.locator(".live-bar")).to_have_attribute("data-state", "busy")
    page.get_by_role("button", name="Stop").click()
    expect(page.locator(".live-status")).to_contain_text("Stopped")
    expect(last).to_contain_text("Stopped.")

    type_into(cell, "import os; os._exit(1)")
    page.keyboard.press("Shift+Enter")
    expect(page.locator(".live-status")).to_contain_text("Python stopped")
    page.problems.clear()  # Thebe rejects the request that was never answered.


def test_checks_solutions_and_sliders_work_live_in_dark_mode(run_page, reader):
    reader.emulate_media(color_scheme="dark")
    page = run_page(LESSON)
    starter, solution = page.locator(".tag_starter").first, page.locator("details.solution").first
    check = starter.locator(".CodeMirror").evaluate("e => e.CodeMirror.getValue()")
    type_into(starter, check.replace("...", "123456"))
    page.keyboard.press("Shift+Enter")
    expect(starter.locator(".live-output")).to_contain_text("Not yet")
    expect(solution.locator(".CodeMirror").last).to_be_hidden()
    solution.locator("summary").first.press("Enter")
    expect(solution.locator(".live-output").last).to_contain_text("Right.")

    slider = page.locator("figure.slider").first
    start = slider.locator("strong").inner_text()
    slider.get_by_role("slider").press("ArrowRight")
    expect(slider.locator("strong")).not_to_have_text(start)
    for part in ".CodeMirror:visible", ".live-output figure img", ".live-output table", ".live-bar":
        lightness = np.asarray(
            Image.open(BytesIO(page.locator(part).first.screenshot())).convert("L")
        )
        assert np.median(lightness) < 70 and lightness.max() > 170, part


def test_a_page_that_is_only_read_loads_nothing_of_thebe(reader, live):
    reader.goto(f"{live[0]}chapters/{LESSON}.html?token={live[1]}")
    expect(reader.get_by_role("button", name="Run this page")).to_be_visible()
    reader.wait_for_load_state("load")
    assert reader.url == f"{live[0]}chapters/{LESSON}.html"
    loaded = [url for url in reader.asked if re.search("/live/|/jupyter/", url)]
    assert [re.sub(r".*/|\?.*", "", url) for url in loaded] == ["launch.js"]


def test_without_a_server_the_button_names_the_command(reader, site, built):
    for front in site, f"{built.as_uri()}/":
        reader.goto(f"{front}chapters/{LESSON}.html")
        reader.get_by_role("button", name="Run this page").click()
        expect(reader.locator(".launch-note code")).to_have_text("relbook serve --live")
    reader.asked.clear()


def test_nothing_runs_without_the_token_whatever_the_users_settings(reader, start_live, tmp_path):
    loose = "c.IdentityProvider.token = ''\nc.ServerApp.allow_origin = '*'\n"
    (tmp_path / "jupyter_server_config.py").write_text(loose)
    environment = os.environ | {"JUPYTER_CONFIG_DIR": str(tmp_path)}
    with start_live(env=environment) as (server, address, token):
        sockets = psutil.Process(server.pid).net_connections()
        assert {s.laddr.ip for s in sockets if s.status == "LISTEN"} == {"127.0.0.1"}
        for query in "", "?token=wrong":
            reply = reader.request.post(f"{address}jupyter/api/kernels{query}")
            assert reply.status == 403
            assert "access-control-allow-origin" not in reply.headers
        reader.goto(f"{address}?token=wrong")
        expect(reader.locator("body")).to_contain_text("The token in this address is wrong")
        reader.goto(f"{address}chapters/{LESSON}.html")
        reader.get_by_role("button", name="Run this page").click()
        expect(reader.locator(".launch-note")).to_contain_text("does not have the server's token")
        assert not kernels(reader, (address, token))


def test_a_lost_server_is_named_and_leaves_no_kernel(reader, start_live):
    with start_live() as (server, address, token):
        reader.goto(f"{address}chapters/appendix/ledger.html?token={token}", wait_until="commit")
        reader.get_by_role("button", name="Run this page").click()
        expect(reader.locator(".live-status")).to_contain_text("Ready")
        children = psutil.Process(server.pid).children()
        # With socket files, no other program can take a port that the kernel was promised.
        connection = Path(children[0].cmdline()[-1])
        assert json.loads(connection.read_text())["transport"] == transport(connection.parent)
        server.send_signal(signal.SIGINT)
        expect(reader.locator(".live-status")).to_contain_text("The server does not answer")
        server.wait(30)
    assert children and not psutil.wait_procs(children, 10)[1]
