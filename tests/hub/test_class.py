"""A teacher follows the steps that `relbook new` prints, and a student follows the link."""

import re
import subprocess
import threading
import time

import nbformat
import psutil
import pytest
from playwright.sync_api import expect, sync_playwright

from relbook.command import main
from relbook.command.servers import site_server

pytestmark = pytest.mark.hub
expect.set_options(timeout=120_000)
LESSON = "chapters/engines/01-counting-shutdowns"
RUN_TWICE = "pooled_rate = year.shutdowns.sum()"
TEACHER = {
    f"GIT_{role}_{what}": value
    for role in ("AUTHOR", "COMMITTER")
    for what, value in [("NAME", "Teacher"), ("EMAIL", "teacher@example.org")]
}


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.2)


def choose(page, menu, command):
    page.get_by_role("menuitem", name=menu, exact=True).click()
    page.locator(f'.lm-Menu-item[data-command="{command}"]').click()


def wait_for_notebook(page, name):
    expect(page.locator("#jp-main-statusbar")).to_contain_text(name)
    # JupyterLab drops a run that is asked for while it is still starting.
    page.wait_for_timeout(10_000)
    expect(page.get_by_text("Reliability, Reproduced | Idle")).to_be_visible()


def run_all(page, name):
    wait_for_notebook(page, name)
    prompts = page.locator(".jp-NotebookPanel:visible .jp-InputPrompt", has_text="*")
    choose(page, "Run", "runmenu:run-all")
    expect(prompts.first).to_be_attached()
    expect(prompts).to_have_count(0)
    expect(page.locator('[data-mime-type="application/vnd.jupyter.stderr"]')).to_have_count(0)


def report_use(moment, hub_process):
    children = psutil.Process(hub_process.pid).children()
    (server,) = [child for child in children if "singleuser" in " ".join(child.cmdline())]
    processes = [server, *server.children(recursive=True)]
    memory = sum(process.memory_info().rss for process in processes)
    seconds = sum(sum(process.cpu_times()[:2]) for process in processes)
    print(f"\n{moment}: {memory / 1e6:,.0f} MB, and {seconds:.0f} s of one core so far")


def test_a_class_from_one_command(tmp_path, repository, hub, hub_shell, chromium, capsys):
    (address, hub_process, home), course = hub, tmp_path / "class"
    where = ["--repository", repository, "--hub", f"{address}/hub/home", "--branch", "spring"]
    assert main(["new", str(course), "--student", *where]) == 0
    printed = capsys.readouterr().out.replace("/opt/relbook", str(tmp_path / "relbook"))
    push, publish, add_kernel = (
        "\n".join(re.findall("^    (.*)", step, re.MULTILINE))
        for step in re.split(r"\n\d\. ", printed)[1:]
    )

    def shell(commands, folder):
        subprocess.run(["sh", "-ec", commands], cwd=folder, env=hub_shell | TEACHER, check=True)

    hub_shell["PIP_QUIET"] = "2"
    shell(f"exec >/dev/null\n{push}", tmp_path)
    shell(f'{publish}\ntest -z "$(git status --porcelain)"', course)
    shell(f"git clone --branch spring {repository} clone; cd clone\n{add_kernel}", tmp_path)
    assert not list((tmp_path / "relbook").rglob("*second-look.ipynb"))
    # The hub's ordinary kernel still finds a student's own lib/.
    shell("mkdir lib; touch lib/mine.py; python -c 'import lib.mine'", home)

    with site_server(course / "_build/html", 0) as site, sync_playwright() as playwright:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.set_default_timeout(120_000)
        page.route(re.compile(r"^https?://(?!127\.0\.0\.1:)"), lambda route: route.abort())
        # Store no list of open tabs, or each visit would draw all the earlier notebooks again.
        page.route(
            "**/lab/api/workspaces/*",
            lambda route: (
                route.fulfill(status=204) if route.request.method == "PUT" else route.continue_()
            ),
        )

        def follow_link(lesson):
            page.goto(f"http://127.0.0.1:{site.server_port}/{lesson}.html")
            page.get_by_role("link", name="JupyterHub", exact=True).click()

        follow_link(LESSON)
        page.get_by_label("Username").fill("ada")
        page.get_by_label("Password").press("Enter")
        page.wait_for_url(f"**/course/{LESSON}.ipynb*")
        run_all(page, "01-counting-shutdowns")

        # A second run of an early cell puts its count out of step with the teacher's copy.
        page.locator(".jp-CodeCell .cm-content", has_text=RUN_TWICE).click()
        page.keyboard.press("Control+Enter")
        page.locator(".jp-CodeCell .cm-content", has_text="answer = ...").first.click()
        page.keyboard.press("Control+a")
        page.keyboard.insert_text("print(len(datasets.load('engines/table2')) * 1001)")
        page.keyboard.press("Control+Enter")
        answer = page.locator(".jp-NotebookPanel:visible .jp-OutputArea-output", has_text="137137")
        expect(answer).to_be_visible()
        page.keyboard.press("Control+s")
        mine = home / f"course/{LESSON}.ipynb"
        wait_until(lambda: "137137" in mine.read_text())
        with capsys.disabled():
            report_use("One notebook run", hub_process)
        choose(page, "File", "application:close-all")
        expect(page.locator(".jp-NotebookPanel")).to_have_count(0)

        changed = nbformat.read(course / f"{LESSON}.ipynb", 4)
        place = [RUN_TWICE in cell.source for cell in changed.cells].index(True)
        count = nbformat.read(mine, 4).cells[place].execution_count
        assert count > changed.cells[place].execution_count
        changed.cells.insert(place, nbformat.v4.new_code_cell("added_later = True"))
        changed.cells[0].source += "\n\nHand this in by Friday."
        nbformat.write(changed, course / f"{LESSON}.ipynb")
        shell("git commit --quiet --all --message 'Add a cell and a date'; git push", course)
        follow_link(LESSON)
        expect(page.locator("p", has_text="Hand this in by Friday.")).to_be_attached()
        added = page.locator(".jp-NotebookPanel:visible .cm-content", has_text="added_later")
        expect(added).to_be_attached()
        expect(answer).to_be_attached()
        nbformat.validate(nbformat.read(mine, 4))

        part = sorted(course.glob("chapters/engines/*.ipynb"))
        for file in part[1:]:
            follow_link(f"chapters/engines/{file.stem}")
            page.wait_for_url(f"**/{file.name}*")
            run_all(page, file.name)
        with capsys.disabled():
            report_use(f"All {len(part)} of Part I run, and left open", hub_process)

        # The way that needs no merge: rename the notebook, and click again.
        changed.cells[0].source += " Or by Monday."
        nbformat.write(changed, course / f"{LESSON}.ipynb")
        follow_link(LESSON)
        wait_for_notebook(page, mine.name)
        shell("git commit --quiet --all --message 'Move the date'; git push", course)
        choose(page, "File", "docmanager:rename")
        page.locator(".jp-Dialog input").fill("mine.ipynb")
        page.keyboard.press("Enter")
        wait_until(lambda: not mine.exists())
        follow_link(LESSON)
        expect(page.locator("p", has_text="Or by Monday.")).to_be_attached()
        assert [cell.source for cell in nbformat.read(mine, 4).cells] == [
            cell.source for cell in changed.cells
        ]
        assert "137137" in mine.with_name("mine.ipynb").read_text()
        site.shutdown()
