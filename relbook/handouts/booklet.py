"""A part as one page to print: its cover, contents, lessons and hints."""

import re
from dataclasses import dataclass
from html import escape
from pathlib import Path
from urllib.parse import urljoin

import yaml
from bs4 import BeautifulSoup, Tag

from relbook.sources import captioned_parts

from .paper import for_paper, fragment, take_hints

_BIBLIOGRAPHY = "chapters/appendix/bibliography.html"
_STUDIES = {"engines": "Part I", "ageing": "Part II", "leaks": "Part III", "tubes": "Part IV"}
_WITHOUT_A_STUDY = "basics", "records"


@dataclass(frozen=True)
class Part:
    name: str
    title: str
    book_title: str
    pages: list[Path]
    study: str
    """The label of its entry in the bibliography, such as "Part II"."""


def printed_parts(book: Path) -> list[Part]:
    settings = yaml.safe_load((book / "_config.yml").read_text(encoding="utf-8"))
    # A teacher may rename or renumber a part, but it still rebuilds the same study.
    shipped = {name: _STUDIES[name] for name in _STUDIES if (book / "chapters" / name).is_dir()}
    found: list[Part] = []
    folders: list[str] = []
    for caption, pages in captioned_parts(book):
        lessons = [page for page in pages if page.parent.name not in ("closing", "appendix")]
        if not lessons:
            continue
        folders.append(folder := lessons[0].parent.name)
        name = folder if folders.count(folder) == 1 else f"{folder}-{folders.count(folder)}"
        own = "" if _label(caption) in shipped.values() else _label(caption)
        title, study = caption or folder.capitalize(), shipped.get(folder, own)
        study = "" if folder in _WITHOUT_A_STUDY else study
        found.append(Part(name, title, str(settings.get("title") or ""), pages, study))
    return found


def remove_cut_parts(folder: Path, kept: list[Part]) -> None:
    """Delete the handouts of parts that have left the contents, and no file of the user's."""
    ours = rf"(({'|'.join([*_STUDIES, *_WITHOUT_A_STUDY])})(-\d)?)(-solutions)?"
    for pdf in folder.glob("*.pdf"):
        if (name := re.fullmatch(ours, pdf.stem)) and all(part.name != name[1] for part in kept):
            pdf.unlink()


def _label(caption: str) -> str:
    return caption.partition(":")[0].strip()


def booklet(site: Path, part: Part, *, solutions: bool) -> str:
    documents = [_read(site / page.with_suffix(".html")) for page in part.pages]
    articles = [a for document in documents for a in document.select("article.bd-article")[:1]]
    hints = ""
    for article in articles:
        for_paper(article, solutions=solutions)
        if found := take_hints(article, pointer=_page_of("hints")):
            hints += f"<h3>{_title(article, html=True)}</h3>{found}"
    if hints:
        articles.append(fragment(f'<article class="bd-article"><h1>Hints</h1>{hints}</article>'))
        articles[-1].select("h1")[0]["id"] = "hints"
    solved = any(article.select_one(".solution") for article in articles)
    front = _cover(site, part, solved) + _contents(articles)
    style = Path(__file__).with_name("handout.css").read_text(encoding="utf-8")
    return f"""<!doctype html><html lang="en" data-theme="light"><head><meta charset="utf-8">
<title>{escape(part.title)}</title>{_resources(documents)}
<style>{style}{_running_heads(part, articles)}</style></head>
<body class="bd-content">{front}{"".join(map(str, articles))}</body></html>"""


def _read(page: Path) -> BeautifulSoup:
    """A page of the site, with addresses that hold from any folder."""
    document = BeautifulSoup(page.read_bytes(), "html.parser")
    for selector, key in ("[src]", "src"), ("link[href]", "href"):
        for tag in document.select(selector):
            tag[key] = urljoin(page.as_uri(), str(tag[key]))
    return document


def _resources(documents: list[BeautifulSoup]) -> str:
    """The site's style sheets, and MathJax, which only the pages with equations load."""
    page = next((d for d in documents if d.select_one('script[src*="mathjax"]')), documents[0])
    scripts = [s for s in page.select("head script") if "mathjax" in str(s).lower()]
    return "".join(map(str, [*page.select('head link[rel="stylesheet"]'), *scripts]))


def _cover(site: Path, part: Part, solved: bool) -> str:
    citation = _citation(site, part.study)
    return f"""<div class="cover"><p class="book">{escape(part.book_title)}</p>
<p class="title">{escape(part.title)}</p>{"<p>With solutions</p>" if solved else ""}
{citation and f'<div class="study"><p><strong>The study</strong></p>{citation}</div>'}</div>"""


def _citation(site: Path, label: str) -> str:
    if label and (site / _BIBLIOGRAPHY).is_file():
        for start in _read(site / _BIBLIOGRAPHY).select("article p > strong:first-child"):
            if start.get_text().rstrip(".:") == label:
                return f"<p>{''.join(map(str, start.next_siblings))}</p>"
    return ""


def _contents(articles: list[Tag]) -> str:
    lines: list[str] = []
    for heading in (heading for article in articles for heading in article.select("h1, h2")):
        anchor = str(heading.attrs.setdefault("id", f"heading-{len(lines)}"))
        name = f"<span>{heading.decode_contents()}</span>"
        lines.append(f'<p class="to-{heading.name}">{name}{_page_of(anchor)}</p>')
    return f'<div class="toc bd-article"><h1>Contents</h1><div>{"".join(lines)}</div></div>'


def _page_of(anchor: str) -> str:
    """A slot for a page number. Being a link, it makes the browser name its target in the PDF."""
    return f'<a href="#{anchor}" data-page-of="{anchor}">0</a>'


def _running_heads(part: Part, articles: list[Tag]) -> str:
    rules = [f"@page {{ @top-left {{ content: {_quoted(part.title)} }} }}"]
    for number, article in enumerate(articles):
        article["style"] = f"page: lesson-{number}"
        head = f"@top-right {{ content: {_quoted(_title(article))} }}"
        rules.append(f"@page lesson-{number} {{ {head} }}")
    return "\n".join(rules)


def _title(article: Tag, *, html: bool = False) -> str:
    heading = article.select_one("h1")
    return "" if heading is None else heading.decode_contents() if html else heading.get_text()


def _quoted(text: str) -> str:
    """A CSS string."""
    return '"' + re.sub(r'["\\<\n]', lambda match: f"\\{ord(match[0]):06x} ", text) + '"'
