"""Terms that show their definitions where they stand, and entries that lead to the very passage.

Sphinx's own glossary needs roles, which JupyterLab would show raw. So the glossary is plain
Markdown, and a term is found by its words: in bold where it is taught, and at its first use in each
other lesson. One with a qualifier, as in "Size (of a test)", is marked only where it is taught.
"""

import json
import posixpath
import re
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

PAGE = "chapters/appendix/glossary"
ENTRY = re.compile(
    r"^\*\*(?P<words>.+?)(?P<qualifier> \(.+?\))?\*\* "
    r"\(\[.+?\]\((?P<file>[^#)]+)\.ipynb.*?\)\)\. (?P<definition>.+)",
    re.MULTILINE,
)


@dataclass(frozen=True)
class Term:
    words: str
    qualifier: str
    lesson: str
    definition: str

    @property
    def anchor(self) -> str:
        return nodes.make_id(f"term {self.words}{self.qualifier}")

    @property
    def has_one_meaning(self) -> bool:
        """A qualifier in capitals is only an abbreviation."""
        return not self.qualifier or self.qualifier.isupper()

    def find(self, text: str) -> re.Match[str] | None:
        names = r"[\s–-]".join(map(re.escape, re.split(r"[\s–-]", self.words))) + "s?"
        if self.qualifier.isupper():
            names += rf"(?:{re.escape(self.qualifier)})?|{self.qualifier.strip(' ()')}"
        return re.search(rf"(?<![\w-])(?:{names})(?![\w-])", text.replace("’", "'"), re.IGNORECASE)


def terms(book: Path) -> list[Term]:
    """The glossary's entries, longest first. A copy from before it was a notebook has none."""
    if not (file := book / f"{PAGE}.ipynb").exists():
        return []
    cells = json.loads(file.read_text(encoding="utf-8"))["cells"]
    found = [
        Term(words, qualifier, posixpath.normpath(f"{PAGE}/../{lesson}"), definition)
        for cell in cells
        for words, qualifier, lesson, definition in ENTRY.findall("".join(cell["source"]))
    ]
    return sorted(found, key=lambda term: -len(term.words))


def mark_terms(app: Sphinx, doctree: nodes.document) -> None:
    page, known = app.env.docname, terms(Path(app.srcdir))
    if page == PAGE:
        _anchor_entries(doctree, known)
    elif (
        PAGE in app.env.found_docs
        and known
        and page.startswith("chapters/")
        and "/appendix/" not in page
    ):
        app.env.note_dependency(str(Path(app.srcdir, f"{PAGE}.ipynb")))
        entries = app.builder.get_relative_uri(page, PAGE)
        for term in known:
            if term.lesson == page:
                _mark_where_taught(doctree, term, entries)
        prose = [text for text in doctree.findall(nodes.Text) if _is_prose(text)]
        whole = " ".join(prose)
        for term in known:
            if term.lesson != page and term.has_one_meaning and term.find(whole):
                prose = _mark_first_use(prose, term, entries)


def _anchor_entries(doctree: nodes.document, known: list[Term]) -> None:
    anchors = {term.words + term.qualifier: term.anchor for term in known}
    for bold in doctree.findall(nodes.strong):
        if anchor := anchors.get(bold.astext().replace("’", "'")):
            bold.parent["ids"].append(anchor)


def _mark_where_taught(doctree: nodes.document, term: Term, entries: str) -> None:
    for bold in doctree.findall(nodes.strong):
        if (found := term.find(bold.astext())) and found[0] == found.string:
            bold[:] = _marked(bold.astext(), term, entries, taught=True)
            return


def _is_prose(text: nodes.Text) -> bool:
    return isinstance(text.parent, nodes.paragraph)


def _mark_first_use(prose: list[nodes.Text], term: Term, entries: str) -> list[nodes.Text]:
    """Returns the prose that is still unmarked."""
    for place, text in enumerate(prose):
        if found := term.find(text):
            before, after = nodes.Text(text[: found.start()]), nodes.Text(text[found.end() :])
            marked = _marked(text[found.start() : found.end()], term, entries)
            # Equal texts compare equal, so the node is sought by identity.
            at = next(i for i, child in enumerate(text.parent.children) if child is text)
            text.parent[at : at + 1] = [before, *marked, after]
            return [*prose[:place], before, after, *prose[place + 1 :]]
    return prose


def _marked(words: str, term: Term, entries: str, *, taught: bool = False) -> list[nodes.Node]:
    anchor = f' id="{term.anchor}"' if taught else ""
    opening = (
        f'<span class="term"{anchor} tabindex="0" data-entry="{entries}#{term.anchor}" '
        f'data-definition="{escape(term.definition)}">'
    )
    start, end = (nodes.raw("", tag, format="html") for tag in (opening, "</span>"))
    return [start, nodes.Text(words), end]


def lead_to_passages(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    """JupyterLab can only be sent to a heading, but a browser can go to the term itself."""
    for entry in doctree.findall(nodes.paragraph) if docname == PAGE else []:
        link = next(entry.findall(nodes.reference), None)
        if entry["ids"] and link and "refuri" in link:
            link["refuri"] = f"{link['refuri'].partition('#')[0]}#{entry['ids'][0]}"


def add_script(app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any) -> None:
    if 'class="term"' in context.get("body", ""):
        app.add_js_file(None, body=Path(__file__).with_name("terms.js").read_text("utf-8"))
