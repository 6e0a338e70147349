"""A published site, with a stand-in for Binder on loopback."""

import time

import pytest
from playwright.sync_api import expect

from .binder import TOO_MANY

expect.set_options(timeout=60_000)
PAGE = "chapters/tubes/05-your-data.html"
IMPATIENT = ["--MappingKernelManager.cull_idle_timeout=8", "--MappingKernelManager.cull_interval=1"]


@pytest.fixture
def launch(binder, reader):
    """Press the button, see Binder's progress, and let its stream end with `ending`."""

    def press(ending):
        binder.ending = ending
        reader.goto(f"{binder.site}/{PAGE}")
        assert all(url.startswith((binder.site, "data:")) for url in reader.asked)
        reader.get_by_role("button", name="Run this page").click()
        expect(reader.locator(".live-status")).to_have_text("Binder: building. Step 3 of 9")
        assert binder.asked == ["/build/gh/a/b/spring"]
        binder.go_on.set()
        return reader

    return press


def test_it_runs_on_binder_and_asks_before_a_file_leaves(launch, remote):
    book, address = remote
    page = launch({"phase": "ready", "url": address, "token": "secret"})
    form = page.locator(".live-form")
    expect(form.locator("p.answer")).to_be_visible()
    form.get_by_label("Your file").set_input_files(book / "data/public/genfan.csv")
    expect(form.get_by_role("alert").first).to_contain_text("will leave your computer")
    assert not (book / "uploads").exists()
    form.get_by_role("button", name="Send it").click()
    expect(form).to_contain_text("genfan.csv has 70 rows")
    assert (book / "uploads/genfan.csv").exists()

    page.goto("about:blank")
    deadline = time.monotonic() + 30
    while page.request.get(f"{address}api/kernels?token=secret").json():
        assert time.monotonic() < deadline, "The kernel outlived its page."
        time.sleep(0.2)


@pytest.mark.parametrize("remote", [IMPATIENT], indirect=True)
def test_a_kernel_that_timed_out_resumes_at_one_press_without_a_new_launch(launch, remote):
    page = launch({"phase": "ready", "url": remote[1], "token": "secret"})
    answer, status = page.locator(".live-form p.answer"), page.locator(".live-status")
    expect(answer).to_be_visible()
    expect(status).to_contain_text("The kernel timed out")
    with page.expect_navigation():
        page.get_by_role("button", name="Resume").click()
    expect(status).to_contain_text("Ready")
    expect(answer).to_be_visible()
    assert sum("/build/gh/" in url for url in page.asked) == 1


@pytest.mark.parametrize(
    ("ending", "message"),
    [
        ({"phase": "failed", "message": "No such branch"}, "could not start a kernel. No such"),
        (TOO_MANY, "usually to ten an hour, and a class shares them"),
        (None, "The connection to Binder was lost."),
    ],
)
def test_a_failure_or_a_dropped_stream_is_said_plainly(launch, ending, message):
    page = launch(ending)
    expect(page.locator(".live-status")).to_contain_text(message)
    link = page.get_by_role("link", name="Open this notebook on Binder").get_attribute("href")
    assert link.endswith(f"/v2/gh/a/b/spring?urlpath=lab/tree/{PAGE.replace('html', 'ipynb')}")
    with page.expect_request("**/build/gh/**"):
        page.get_by_role("button", name="Try again").click()
    page.wait_for_load_state()  # The site's server must outlast any reload.
