"""``relbook handouts``: one PDF for each part."""

from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Browser, sync_playwright
from playwright.sync_api import Error as BrowserError
from pypdf import PdfReader

from relbook.building.build import ensure_built
from relbook.solutions import is_solution
from relbook.sources import CommandError, notebooks, read_notebook

from .booklet import Part, booklet, printed_parts, remove_cut_parts
from .chromium import find_chromium

__all__ = ["find_chromium", "handouts", "print_part"]

_READY = "async () => { await window.MathJax?.startup?.promise; await document.fonts.ready }"
_NUMBER = """pages => document.querySelectorAll('[data-page-of]').forEach(
    slot => slot.textContent = pages[slot.dataset.pageOf] ?? '')"""
# An older browser ignores the style sheet's running heads and page numbers.
_FIRST_WITH_HEADS = 131
_FOOTER = '<div style="font-size: 8pt; margin: auto"><span class="pageNumber"></span></div>'


def handouts(book: Path, *, solutions: bool, paper: str = "a4") -> None:
    cells = (cell for page in notebooks(book) for cell in read_notebook(book / page).cells)
    if solutions and not any(map(is_solution, cells)):
        raise CommandError(
            f"{book} has no solutions: a student copy leaves them out. Drop --solutions, or make "
            "a full copy: relbook new DIR"
        )
    chromium, site, folder = find_chromium(), ensure_built(book), book / "_build/handouts"
    remove_cut_parts(folder, parts := printed_parts(book))
    try:
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=chromium)
            for part in parts:
                pdf = print_part(browser, site, part, solutions=solutions, paper=paper)
                folder.mkdir(exist_ok=True)
                target = folder / f"{part.name}{'-solutions' if solutions else ''}.pdf"
                target.write_bytes(pdf)
                print(f"Wrote {target}", flush=True)
    except BrowserError as error:
        raise CommandError(f"{chromium} failed: {error.message.splitlines()[0]}") from None


def print_part(browser: Browser, site: Path, part: Part, *, solutions: bool, paper: str) -> bytes:
    # Beside the site and not in /tmp, which a browser installed as a snap cannot read.
    with (
        TemporaryDirectory(dir=site.parent) as folder,
        browser.new_page(color_scheme="light") as page,
    ):
        source = Path(folder, "handout.html")
        source.write_text(booklet(site, part, solutions=solutions), encoding="utf-8")
        page.goto(source.as_uri(), timeout=120_000)
        page.evaluate(_READY)

        def pdf() -> bytes:
            return page.pdf(
                format=paper,
                print_background=True,
                display_header_footer=int(browser.version.split(".")[0]) < _FIRST_WITH_HEADS,
                header_template="<span></span>",
                footer_template=_FOOTER,
            )

        # Only a printing tells where the pages break. The numbers fill slots of a fixed width,
        # so the second printing breaks in the same places.
        page.evaluate(_NUMBER, _pages_of_anchors(pdf()))
        return pdf()


def _pages_of_anchors(pdf: bytes) -> dict[str, int]:
    reader = PdfReader(BytesIO(pdf))
    return {
        name.removeprefix("/"): index + 1
        for name, place in reader.named_destinations.items()
        if (index := reader.get_destination_page_number(place)) is not None
    }
