"""The scripts and indexes by which a reader finds a word, a moved section or a moved cell.

They are added by the extension, and not kept in ``_static``, so that older copies get them too.
"""

import json
import re
import shutil
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup, Tag
from sphinx.application import Sphinx

from relbook.live import pages

from ._passages import passages

_FOLDER = "_static/site"


def add_scripts(app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any) -> None:
    app.add_css_file("site/site.css")
    for name in ["site", "passages", "search"] if page == "search" else ["site"]:
        app.add_js_file(f"site/{name}.js", defer="defer")


def write_indexes(app: Sphinx) -> None:
    target = Path(app.outdir, _FOLDER)
    shutil.copytree(Path(__file__).with_name("static"), target, dirs_exist_ok=True)
    names = list(app.env.collect_relations())  # In the order of the contents.
    articles = {name: _article(Path(app.outdir, f"{name}.html")) for name in names}
    anchors = {name: [tag["id"] for tag in a.select("[id]")] for name, a in articles.items()}
    _write_script(target / "anchors.js", "bookAnchors", anchors)
    prose = {name: passages(article) for name, article in articles.items()}
    _write_script(target / "passages.js", "bookPassages", prose)
    pages.list_cells(Path(app.outdir), {name: Path(app.env.doc2path(name)) for name in names})


def _article(page: Path) -> Tag:
    html = page.read_text(encoding="utf-8")
    html = html[html.find("<article") : html.rfind("</article>")]
    # The colours of code are most of a page's tags, and would be most of the time spent on it.
    html = re.sub(r"(?s)<pre>.*?</pre>", lambda code: re.sub("</?span[^>]*>", "", code[0]), html)
    return BeautifulSoup(html, "html.parser")


def _write_script(file: Path, name: str, value: object) -> None:
    """A page opened from disk may load a script, but may not fetch JSON."""
    file.write_text(f"const {name} = {json.dumps(value, separators=(',', ':'))};\n")
