import re
import shutil
from base64 import b64decode
from concurrent.futures import ThreadPoolExecutor

import nbformat
import pytest
import yaml
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from pypdf import PdfReader

from lib._paths import bundled_book
from relbook.command import main
from relbook.sources import notebooks, read_notebook

WEIBULL, SURVIVORS = "chapters/basics/03-the-weibull", "chapters/basics/02-survivors"
CORE = {
    "-".join(page.with_suffix("").parts[1:]): cells
    for page in notebooks(bundled_book())
    if "core" in (cells := read_notebook(bundled_book() / page).cells)[0].metadata.get("tags", [])
}
FAULTS = """() => Reveal.getSlides().flatMap((slide, place) => {
    Reveal.slide(place);
    const frame = slide.querySelector(".frame"), edge = frame.getBoundingClientRect();
    const outside = [...frame.querySelectorAll("h1, h2, p, li, img, svg, small")].some((part) => {
        const box = part.getBoundingClientRect();
        return box.left < 0 || box.top < 0 || box.right > innerWidth || box.bottom > innerHeight;
    });
    const faults = {
        outside: outside || !edge.height,
        shrunk: frame.querySelector(".lines").style.fontSize,
        raw: /[$\\\\*`]|\\]\\(/.test(frame.innerText),
        untypeset: [...slide.querySelectorAll(".math")].some((math) => !math.querySelector("svg")),
        misspelt: slide.querySelector("[data-mjx-error], [fill=red]"),
        blank: [...frame.querySelectorAll("img")].some((image) => !image.naturalWidth),
    };
    return Object.keys(faults).filter((name) => faults[name]).map((name) => [place + 1, name]);
})"""


def make(book, *, browser="no-such-browser"):
    with pytest.MonkeyPatch.context() as patch, ThreadPoolExecutor(1) as thread:
        patch.setenv("RELBOOK_CHROMIUM", browser)
        patch.setenv("JUPYTER_PATH", "")
        return thread.submit(main, ["slides", str(book)]).result()


def keep(book, *pages):
    parts = [{"chapters": [{"file": page} for page in pages]}]
    (book / "_toc.yml").write_text(yaml.safe_dump({"root": "index", "parts": parts}))


def read(book, name="basics-03-the-weibull"):
    return BeautifulSoup((book / f"_build/slides/{name}.html").read_text("utf-8"), "html.parser")


def shown(deck):
    return " ".join(" ".join(frame.text for frame in deck.select(".frame")).split())


def edit(book, change):
    notebook = read_notebook(book / f"{WEIBULL}.ipynb")
    for cell in notebook.cells:
        change(cell)
    nbformat.write(notebook, book / f"{WEIBULL}.ipynb")


@pytest.fixture(scope="module")
def whole(tmp_path_factory, copy_book):
    book = copy_book(tmp_path_factory.mktemp("whole"))
    assert make(book) == 0
    return book


@pytest.fixture
def book(tmp_path):
    """A copy with one lesson in its contents."""
    shutil.copytree(bundled_book() / "chapters/basics", tmp_path / "chapters/basics")
    (tmp_path / "data").mkdir()
    keep(tmp_path, WEIBULL)
    return tmp_path


@pytest.fixture
def page(browser):
    with browser.new_page(offline=True, viewport={"width": 1280, "height": 720}) as tab:
        yield tab


@pytest.mark.slow
def test_offline_every_slide_fits_and_is_typeset(whole, page):
    asked, faults = [], {}
    page.on("request", lambda request: asked.append(request.url))
    page.on("requestfailed", lambda request: faults.update(failed=request.url))
    for name in CORE:
        page.goto((whole / f"_build/slides/{name}.html").as_uri())
        page.evaluate("laidOut")
        if found := page.evaluate(FAULTS):
            faults[name] = found
    assert not faults
    assert {url.split(":")[0] for url in asked} <= {"file", "data"}


@pytest.mark.slow
def test_the_slider_moves_and_the_speaker_has_notes(whole, page):
    page.goto((whole / "_build/slides/basics-03-the-weibull.html").as_uri())
    page.evaluate("laidOut")
    page.evaluate(
        "Reveal.slide(Reveal.getSlides().findIndex(slide => slide.querySelector('input')))"
    )
    before = page.get_attribute(".present img", "src")
    page.locator(".present input").fill("0")
    assert page.inner_text(".present figure strong") == "shape 0.5"
    assert page.get_attribute(".present img", "src") != before
    page.click(".present h2")
    with page.expect_popup() as popup:
        page.keyboard.press("s")
    popup.value.get_by_text("Every one of these curves passes").wait_for()


@pytest.mark.parametrize("name", CORE)
def test_a_deck_is_whole_and_brief(whole, name):
    deck = read(whole, name)
    assert deck.select_one(".opening .lines strong").text.endswith("?")
    assert "?" in deck.select_one(".question .lines").text
    assert deck.select("h2")[-1].text == "What we learned"
    assert not deck.select("a, .frame code")
    assert not re.search("slider|as above|Solution", shown(deck))
    for lines in deck.select(".lines"):
        for math in lines.select(".math"):
            math.string = " formula." if math.name == "div" else "formula"
        assert 5 < len(lines.text.split()) <= 55, lines.text
        assert lines.text.strip()[-1] in '.?"', lines.text


def test_the_files_are_the_figures_of_the_notebooks(whole):
    expected = {}
    for cells in CORE.values():
        for cell in cells:
            if cell.source.startswith("## Exercises"):
                break
            saved = "".join(str(output.get("data")) for output in cell.get("outputs", []))
            if png := re.search(r"iVBOR[\w+/=]+", saved):
                number = re.search(r"Figure ([BIV]+\.\d+[a-z])\. ", saved)[1]
                expected[f"{number}.png"] = b64decode(png[0])
    files = (whole / "_build/slides/figures").iterdir()
    assert "B.3a.png" in expected
    assert {file.name: file.read_bytes() for file in files} == expected


def test_every_quotation_in_the_book_is_found(whole, capsys):
    make(whole)
    assert '"slides"' not in capsys.readouterr().out


@pytest.mark.slow
def test_the_pdf_has_a_page_for_each_slide(book, chromium):
    assert make(book, browser=chromium) == 0
    pages = PdfReader(book / "_build/slides/basics-03-the-weibull.pdf").pages
    assert len(pages) == len(read(book).select("section"))
    assert "What we learned" in pages[-1].extract_text()
    assert read(book, "index").select("a[href$='.pdf']")


def test_without_a_browser_it_says_how_to_print(book, capsys):
    assert make(book) == 0
    assert "how to print" in capsys.readouterr().out
    assert not read(book, "index").select("a[href$='.pdf']")


def test_an_edit_shows_even_where_it_breaks_a_quotation(book, capsys):
    def reword(cell):
        cell.source = cell.source.replace("one in ten", "one in nine")
        cell.source = cell.source.replace("Call that age $b$", "Name it $b$")

    edit(book, reword)
    assert make(book) == 0
    assert "replace one in nine" in shown(read(book))
    assert "Name it b" in shown(read(book))
    assert 'quotes "Call that age", which is not in the lesson' in capsys.readouterr().out


def test_a_solution_is_only_in_the_notes_of_its_question(book):
    make(book)
    holding = [slide["class"] for slide in read(book).select("section") if "Solution" in slide.text]
    assert holding == [["question"]]


def test_a_cut_drops_its_decks_and_keeps_the_users_files(book, capsys):
    folder = book / "_build/slides"
    make(book)
    (folder / "figures/mine.png").write_text("mine")
    keep(book, SURVIVORS)
    assert make(book) == 0
    assert {file.name for file in folder.glob("*.html")} == {
        "index.html",
        "basics-02-survivors.html",
    }
    assert {file.name[:3] for file in folder.glob("figures/*")} == {"B.2", "min"}
    (folder / "figures/B.3a.png").write_text("mine too")
    keep(book, WEIBULL)
    assert make(book) == 1
    assert "B.3a.png is yours" in capsys.readouterr().err
    assert (folder / "figures/B.3a.png").read_text() == "mine too"


ERROR = new_output("error", ename="NameError", evalue="", traceback=[])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda cell: cell.metadata.pop("tags", None), 'the tag "core"'),
        (lambda cell: cell.get("outputs", []).clear(), "without its outputs. Open it"),
        (lambda cell: cell.get("outputs", []).append(ERROR), "an error, NameError. Open it"),
    ],
)
def test_what_cannot_make_a_deck_is_named(book, capsys, change, message):
    edit(book, change)
    assert make(book) == 1
    assert message in capsys.readouterr().err


def test_a_teachers_own_lesson_needs_only_the_tag(book):
    plot = new_output("display_data", {"image/png": "AAAA"})
    cells = [
        new_markdown_cell("# Belts\n\nA belt snaps. **Why?**", metadata={"tags": ["core"]}),
        new_markdown_cell("## Load\n\nSee [this](x.ipynb). For a mass $m$,\n\n$$F = ma.$$\n\nFin."),
        new_code_cell("plot()", outputs=[plot]),
        new_markdown_cell("## Exercises\n\n**1.** Run `f`.\n\n**2.** How long? Put it in `t`."),
        new_markdown_cell("## What we learned\n\n- Belts snap."),
    ]
    nbformat.write(new_notebook(cells=cells), book / "chapters/belts.ipynb")
    keep(book, "chapters/belts")
    assert make(book) == 0
    assert shown(read(book, "belts")) == (
        "Belts A belt snaps. Why? Load See this. For a mass m, F = ma. Load "
        "A question for the room How long? Exercise 2 What we learned Belts snap."
    )
    assert "Fin." in read(book, "belts").select("aside")[1].text
    assert (book / "_build/slides/figures/belts-1.png").exists()
