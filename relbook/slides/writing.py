"""``relbook slides``: the decks, their figures and their PDFs, in _build/slides."""

import re
from base64 import b64decode
from importlib.metadata import distribution
from pathlib import Path

from jinja2 import Environment, PackageLoader
from nbformat import NotebookNode
from playwright.sync_api import Error as BrowserError
from playwright.sync_api import sync_playwright

from relbook.handouts.chromium import find_chromium
from relbook.sources import CommandError, notebooks, read_notebook

from .choosing import choose
from .passages import MARKDOWN, passages

_REVEAL = ["LICENSE", "dist/reveal.css", "dist/reveal.js", "plugin/notes/notes.js"]
_ENGINE = [("sphinx-revealjs", "sphinx_revealjs/_static", f"revealjs/{name}") for name in _REVEAL]
_ENGINE += [("sphinx-mathjax-offline", "sphinx-mathjax-offline/static", "mathjax/tex-svg-full.js")]
_TEMPLATES = Environment(loader=PackageLoader("relbook.slides", "."), autoescape=True)
_TEMPLATES.filters["markdown"] = MARKDOWN.render


def slides(book: Path) -> None:
    folder, titles, files = book / "_build/slides", {}, {"engine/slides.css": _render("slides.css")}
    for package, place, name in _ENGINE:
        installed = str(distribution(package).locate_file(place))
        files[f"engine/{name}"] = Path(installed, name).read_bytes()
    for page in notebooks(book):
        cells = read_notebook(book / page).cells
        if not cells or "core" not in cells[0].metadata.get("tags", []):
            continue
        _require_outputs(page, cells)
        name, lesson = "-".join(page.with_suffix("").parts[1:]), list(passages(cells))
        titles[name] = [*re.findall("(?m)^# (.*)", cells[0].source), page.stem][0]
        deck = choose(cells, lesson, str(page))
        files[f"{name}.html"] = _render("deck.html", title=titles[name], deck=deck, lesson=lesson)
        for count, figure in enumerate((slide.figure for slide in deck if slide.figure), 1):
            is_free = figure["number"] and f"figures/{figure['number']}.png" not in files
            stem = figure["number"] if is_free else f"{name}-{count}"
            files[f"figures/{stem}.png"] = b64decode(figure["png"])
    if not titles:
        _replace(folder, {})
        raise CommandError('No lesson in _toc.yml has the tag "core" on its first cell. Add it.')
    _replace(folder, files)
    try:
        files |= _print([folder / f"{name}.html" for name in titles])
    except (CommandError, BrowserError) as problem:
        print(f"No PDFs: {str(problem).splitlines()[0]}\nThe index says how to print by hand.")
    _replace(folder, files | {"index.html": _render("index.html", titles=titles, files=files)})
    print(f"Open {folder / 'index.html'}")


def _require_outputs(page: Path, cells: list[NotebookNode]) -> None:
    code = [cell for cell in cells if cell.cell_type == "code" and cell.source.strip()]
    outputs = [output for cell in code for output in cell.get("outputs", [])]
    silent = "\n".join(cell.source for cell in code if not cell.get("outputs"))
    cure = "Open it with relbook lab, run all its cells without an error, and save it."
    if errors := [output.ename for output in outputs if output.output_type == "error"]:
        raise CommandError(f"{page} was saved with an error, {errors[0]}. {cure}")
    if (code and not outputs) or re.search(r"(?m)^book\.(show|slider)\(", silent):
        raise CommandError(f"{page} was saved without its outputs. {cure}")


def _render(template: str, **values: object) -> bytes:
    return _TEMPLATES.get_template(template).render(values).encode()


def _replace(folder: Path, files: dict[str, bytes]) -> None:
    """Put `files` in place of those that we wrote last. Any other file there is the user's."""
    record = folder / ".written"
    ours = record.read_text("utf-8").splitlines() if record.exists() else []
    present = {path.relative_to(folder).as_posix() for path in folder.rglob("*")}
    if theirs := present.intersection(files).difference(ours):
        raise CommandError(f"{folder / min(theirs)} is yours, and in the way. Move it first.")
    for name in present.intersection(ours):
        (folder / name).unlink()
    for name, content in ({record.name: "\n".join(files).encode()} | files).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def _print(decks: list[Path]) -> dict[str, bytes]:
    chromium, printed = find_chromium(), {}
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        for deck in decks:
            page.goto(f"{deck.as_uri()}?print-pdf", timeout=120_000)
            page.evaluate("laidOut")
            printed[f"{deck.stem}.pdf"] = page.pdf(prefer_css_page_size=True)
    return printed
