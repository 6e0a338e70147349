"""A teacher cuts the contents down, and may delete the other pages too."""

import subprocess
import sys
import zipfile
from pathlib import Path
from urllib.parse import urlsplit

import nbformat
import pytest
import yaml
from bs4 import BeautifulSoup

from lib._paths import bundled_book
from relbook.building.build import build
from relbook.command import main
from relbook.handouts.booklet import printed_parts, remove_cut_parts
from relbook.site._wheel import WHEEL
from relbook.sources import CommandError, parts

FIRST, SECOND = "basics/01-lives-and-hazard", "basics/02-survivors"
ENGINES, TUBES = "engines/01-counting-shutdowns", "tubes/01-from-wear-to-failure"
LEDGER, GLOSSARY = "appendix/ledger", "appendix/glossary"


def keep(book, *names, delete=False):
    """Write contents that have chapters and no parts."""
    chapters = [{"file": f"chapters/{name}"} for name in names]
    contents = {"format": "jb-book", "root": "index", "chapters": chapters}
    (book / "_toc.yml").write_text(yaml.safe_dump(contents))
    for file in book.glob("chapters/*/*.ipynb") if delete else []:
        if f"{file.parent.name}/{file.stem}" not in names:
            file.unlink()


def read(site, name):
    file = site / (f"chapters/{name}.html" if "/" in name else f"{name}.html")
    return BeautifulSoup(file.read_bytes(), "html.parser")


def dead_links(site):
    return {
        (page.name, address)
        for page in [site / "index.html", *site.glob("chapters/*/*.html")]
        for tag in BeautifulSoup(page.read_bytes(), "html.parser").select("a[href], img[src]")
        if not (url := urlsplit(address := tag.get("href") or tag["src"])).scheme
        and (".ipynb" in url.fragment or not (page.parent / url.path).exists())
    }


def test_the_list_of_pages_is_that_of_the_contents():
    listed = (bundled_book() / "relbook/site/pages.txt").read_text().split()
    pages = [page.with_suffix("").as_posix() for part in parts(bundled_book()) for page in part]
    assert sorted(listed) == sorted(pages)


@pytest.mark.slow
def test_the_site_follows_a_cut_and_its_undoing(copy_book, tmp_path):
    book = copy_book(tmp_path)
    keep(book, FIRST, TUBES, LEDGER, GLOSSARY)
    site = build(book, run=False)
    assert not dead_links(site)
    assert len(read(site, "index").select("figure.front")) == 2
    assert read(site, FIRST).select(".term") and read(site, LEDGER).select(".ledger a")

    keep(book, FIRST, SECOND)
    front = read(build(book, run=False), "index")
    assert not dead_links(site)
    assert front.article.find("a", string="B.2 Survivors")
    assert "IV.1 From wear to failure" in front.article.text
    assert len(front.select("figure.front")) == 1 and len(front.select(".route.core")) == 2
    assert not read(site, FIRST).select(".term")
    assert not [*site.rglob("*tubes*"), *site.rglob("glossary*")]
    for index in "searchindex.js", "_static/site/passages.js":
        assert TUBES not in (site / index).read_text() and SECOND in (site / index).read_text()

    packed = zipfile.ZipFile(site / WHEEL).namelist()
    assert "relbook/answers.py" in packed and not any("assignments" in name for name in packed)


@pytest.mark.slow
def test_a_class_copys_own_library_tells_a_deleted_page_from_a_typo(tmp_path):
    def relbook(code):
        command = [sys.executable, "-c", code, "build", "--no-run", tmp_path]
        library = {"PYTHONPATH": str(tmp_path / "library")}
        return subprocess.run(command, cwd=tmp_path, env=library, capture_output=True, text=True)

    assert main(["new", str(tmp_path), "--student"]) == 0
    keep(tmp_path, FIRST, delete=True)
    notebook = nbformat.read(file := tmp_path / f"chapters/{FIRST}.ipynb", 4)
    typos = "02-survivers.ipynb", "../tube/01-from-wear-to-failure.ipynb#A", f"{file.name}#hazzard"
    links = [*typos, "02-survivors.ipynb", f"../{TUBES}.ipynb#Exercises"]
    notebook.cells[0].source += "".join(f"\n\n[See]({link})" for link in links)
    nbformat.write(notebook, file)
    complaints = relbook("from relbook.command import main; main()").stderr
    assert complaints.count("WARNING") == 3
    assert all(word in complaints for word in ("survivers", "tube/01", "hazzard", FIRST))
    printed = "import pathlib, relbook.handouts.booklet as b; b.printed_parts(pathlib.Path())"
    assert not relbook(printed).stderr


@pytest.mark.slow
def test_the_ledger_lists_only_the_lessons_that_are_kept(copy_book, tmp_path):
    keep(copy_book(tmp_path), ENGINES, LEDGER)
    page = read(build(tmp_path), LEDGER)
    assert len(page.select(".ledger")) == len(page.select(f'.ledger a[href*="{ENGINES}"]')) > 0
    assert "NaN" not in page.article.text


def test_handouts_follow_the_cut(copy_book, tmp_path):
    keep(copy_book(tmp_path), FIRST, SECOND, TUBES, GLOSSARY, delete=True)
    kept = printed_parts(tmp_path)
    found = [(part.name, len(part.pages), part.study) for part in kept]
    assert found == [("basics", 2, ""), ("tubes", 1, "Part IV")]
    for name in "basics-solutions", "engines", "engines-solutions", "tubes", "tubes-2", "my-notes":
        (tmp_path / f"{name}.pdf").touch()
    remove_cut_parts(tmp_path, kept)
    assert {pdf.stem for pdf in tmp_path.glob("*.pdf")} == {"basics-solutions", "tubes", "my-notes"}


def test_a_page_under_another_is_a_page_and_an_emptied_part_is_refused(copy_book, tmp_path):
    contents = copy_book(tmp_path) / "_toc.yml"
    contents.write_text(
        f"chapters: [{{file: chapters/{FIRST}, sections: [{{file: chapters/{SECOND}}}]}}]"
    )
    assert parts(tmp_path) == [[Path(f"chapters/{name}.ipynb") for name in (FIRST, SECOND)]]
    contents.write_text("parts:\n- caption: Empty\n  chapters:\n")
    with pytest.raises(CommandError, match="parts that each have chapters"):
        parts(tmp_path)


@pytest.mark.slow
def test_the_ledger_builds_with_no_checks(copy_book, tmp_path):
    keep(copy_book(tmp_path), LEDGER)
    assert "None in the lessons" in read(build(tmp_path), LEDGER).article.text
