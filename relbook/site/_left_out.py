"""Links to pages that a teacher has left out of the contents become plain text.

A page may have been deleted too. ``pages.txt`` lists the whole book's, to tell that from a typo.
"""

import posixpath
import re
from pathlib import Path

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx

_LINK_IN_OUTPUT = re.compile(r'<a href="(\.\./[^"]+)">(.*?)</a>')


def left_out(app: Sphinx) -> set[str]:
    whole_book = Path(__file__).with_name("pages.txt").read_text(encoding="utf-8").split()
    return set(whole_book) - app.env.found_docs


def unlink(app: Sphinx, doctree: nodes.document) -> None:
    missing = left_out(app)

    def is_missing(address: str) -> bool:
        file = posixpath.normpath(f"{app.env.docname}/../{address.partition('#')[0]}")
        return re.sub(r"\.(ipynb|md)$", "", file) in missing

    for link in list(doctree.findall(pending_xref)):
        target, on_disk = link["reftarget"], link.get("refdomain") == "doc"
        if target not in app.env.found_docs if on_disk else is_missing(target):
            link.replace_self(nodes.inline("", "", *link[0].children or [nodes.Text(target)]))
    for raw in doctree.findall(nodes.raw):
        text = _LINK_IN_OUTPUT.sub(lambda a: a[2] if is_missing(a[1]) else a[0], raw.astext())
        raw[:] = [nodes.Text(text)]
