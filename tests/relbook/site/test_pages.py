"""The built site, read in a real browser."""

import json
import re
from io import BytesIO
from pathlib import Path
from urllib.parse import unquote, urldefrag, urljoin

import nbformat
import numpy as np
import pytest
from bs4 import BeautifulSoup
from PIL import Image
from playwright.sync_api import expect

from relbook.building.build import build

TOC = (Path(__file__).parents[3] / "_toc.yml").read_text()
PAGES = ["index.html", *(f"{name}.html" for name in re.findall(r"file: (\S+)", TOC))]
LESSON = "chapters/engines/02-borrowing-strength.html"


@pytest.mark.parametrize("path", PAGES)
def test_every_link_within_the_site_has_a_target(built, path):
    page = BeautifulSoup((built / path).read_bytes(), "html.parser")
    links = {urljoin(path, link["href"]) for link in page.select("a[href]")}
    for file, anchor in (urldefrag(link) for link in links if "://" not in link):
        target = (built / unquote(file)).read_bytes()
        assert not anchor or f'id="{unquote(anchor)}"'.encode() in target, f"{file}#{anchor}"


@pytest.mark.parametrize("part", ["figure img", ".book-table", ".ledger", "div.math"])
def test_dark_mode_is_light_on_dark(visit, part):
    shot = visit(LESSON, scheme="dark").locator(f"article {part}").first.screenshot()
    lightness = np.asarray(Image.open(BytesIO(shot)).convert("L"))
    assert np.median(lightness) < 60
    assert lightness.max() > 170


def test_the_phone_menu_opens(visit):
    page = visit("index.html")
    page.locator("button.primary-toggle:visible").click()
    expect(page.locator("dialog").get_by_role("link", name="B.1")).to_be_in_viewport()


def test_search_finds_shrinkage(visit):
    page = visit("index.html", width=1280)
    page.locator("button.search-button__button:visible").first.click()
    page.locator("input[type=search]:visible").fill("shrinkage")
    page.keyboard.press("Enter")
    expect(page.locator("ul.search a", has_text="Borrowing strength").first).to_be_visible()


@pytest.mark.parametrize(("words", "lesson"), [("Table 5.5", "leaks/03-"), ("MTBF", "basics/01-")])
def test_search_opens_first_the_lesson_that_teaches_it(visit, words, lesson):
    page = visit(f"search.html?q={words}")
    first = page.locator("ul.search li").first
    expect(first.locator("a")).to_have_attribute("href", re.compile(f"^chapters/{lesson}"))
    assert not re.search(r"\\|book\.|print\(", page.locator("ul.search").inner_text())
    first.locator("a").click()
    page.wait_for_url("**/chapters/**")
    expect(page.locator("article mark")).to_have_text(words)
    expect(page.locator("article mark")).to_be_in_viewport()


def test_a_solution_is_folded_until_it_is_opened(visit):
    solution = visit(LESSON).locator("details.solution").first
    expect(solution.locator(".cell_output")).to_be_hidden()
    solution.locator("summary").click()
    expect(solution.locator(".cell_output")).to_be_visible()


def test_the_ledger_links_to_the_check_itself(visit):
    page = visit("chapters/appendix/ledger.html")
    page.get_by_role("link", name="Table 2: PEB mean").click()
    expect(page.locator("#check-table-2-peb-mean")).to_be_in_viewport()


@pytest.mark.parametrize("part", ["basics", "engines", "ageing", "leaks", "tubes"])
def test_a_slider_moves_by_keyboard_and_prints_as_a_still(visit, built, part):
    pages = [p for p in PAGES if f"/{part}/" in p and b'class="slider"' in (built / p).read_bytes()]
    page = visit(pages[0])
    figure = page.locator("figure.slider").first
    before = figure.locator("img").screenshot(), figure.locator("strong").inner_text()
    figure.get_by_role("slider").press("ArrowRight")
    expect(figure.locator("strong")).not_to_have_text(before[1])
    assert figure.locator("img").screenshot() != before[0]
    page.emulate_media(media="print")
    expect(figure.locator("input")).to_be_hidden()
    expect(figure.locator("img")).to_be_visible()


def test_a_page_offers_its_notebook_and_no_launch_button_until_one_is_set_up(visit, built):
    page = visit(LESSON)
    with page.expect_download() as download:
        page.get_by_role("link", name="Download this notebook").click()
    assert "Borrowing strength" in nbformat.read(download.value.path(), 4).cells[1].source
    assert not re.search("mybinder|git-pull|executablebooks", (built / LESSON).read_text("utf-8"))


def test_one_setting_turns_on_the_launch_buttons(browser, copy_book, tmp_path):
    config, contents = copy_book(tmp_path) / "_config.yml", tmp_path / "_toc.yml"
    config.write_text(config.read_text().replace('  url: ""', "  url: https://example.org/b"))
    (tmp_path / "index.md").write_text("# Front\n")
    contents.write_text(
        "format: jb-book\nroot: index\nparts:\n- chapters:\n  - file: chapters/x/y\n"
    )
    (tmp_path / "chapters/x").mkdir()
    cells = [nbformat.v4.new_markdown_cell("# Lesson"), nbformat.v4.new_code_cell("1 + 1")]
    lesson = nbformat.v4.new_notebook(cells=cells, metadata={"language_info": {"name": "python"}})
    nbformat.write(lesson, tmp_path / "chapters/x/y.ipynb")
    page = browser.new_page()
    page.goto((build(tmp_path, run=False) / "chapters/x/y.html").as_uri())
    repository = "https%3A%2F%2Fexample.org%2Fb"
    binder = f"https://mybinder.org/v2/git/{repository}/main?urlpath=lab/tree/chapters/x/y.ipynb"
    expect(page.get_by_role("link", name="Binder")).to_have_attribute("href", binder)
    kernels = json.loads((tmp_path / "_build/html/_static/live/kernels.json").read_text())
    assert (kernels["binder"]["repo"], kernels["binder"]["ref"]) == (
        "https://example.org/b",
        "main",
    )
    assert (tmp_path / "_build/html/.nojekyll").exists()
    expect(page.get_by_text("JupyterHub")).to_have_count(0)
    page.close()


def test_an_entry_leads_to_its_term_which_shows_its_definition(visit):
    page = visit("chapters/appendix/glossary.html")
    page.locator("#term-censoring a").click()
    term = page.locator("span.term#term-censoring")
    expect(term).to_be_in_viewport()
    term.click()
    expect(page.get_by_role("tooltip")).to_contain_text("a range in which a life ends")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_a_later_lesson_marks_a_term_once_and_links_it_to_the_glossary(built):
    html = (built / "chapters/records/04-modes-and-designs.html").read_bytes()
    (term,) = BeautifulSoup(html, "html.parser").select('[data-entry$="#term-hazard"]')
    assert term["data-entry"] == "../appendix/glossary.html#term-hazard"
    assert term.text.lower().startswith("hazard")
