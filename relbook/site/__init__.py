"""The Sphinx extension that turns plain notebooks into the site's pages.

The notebooks hold no MyST markup, which JupyterLab would show raw. What the site adds, it adds
here: folded solutions, real <figure> elements, links between pages in cells' outputs, and the line
that offers to run each notebook.

Only the extension's name is public. Sphinx alone calls what is in it.
"""

import html
import json
import re
from itertools import groupby
from pathlib import Path
from typing import Any

from docutils import nodes
from nbformat.v4 import new_markdown_cell
from sphinx.application import Sphinx
from sphinx.config import Config

from relbook.live import pages
from relbook.solutions import SOLUTION_LABELS, is_solution

from . import _finding, _glossary, _left_out, _plain_markdown, _rebuilding, _routes
from ._front_page import insert_pictures
from ._launch import binder_options, launch_line, run_button
from ._wheel import WHEEL, write_wheel

_CAPTION = re.compile(r'<p class="figure-caption" data-alt="(.*?)"><em>(.*)</em></p>', re.DOTALL)


def prepare_source(app: Sphinx, docname: str, source: list[str]) -> None:
    cells: list[dict[str, Any]] = []
    if str(app.env.doc2path(docname)).endswith(".ipynb"):
        notebook = json.loads(source[0])
        cells = notebook["cells"]
        marked = pages.mark_cells(list(map(_plain_markdown.document_modules, cells)))
        # An escaped letter in a link would hide it from `respell_anchors`.
        source[0] = json.dumps({**notebook, "cells": fold_solutions(marked)}, ensure_ascii=False)
    source[0] = _plain_markdown.respell_anchors(source[0])
    _routes.note_route(app.env, docname, cells)


def fold_solutions(cells: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Wrap each run of cells tagged ``solution`` in one <details>."""
    folded: list[dict[str, Any]] = []
    for solution, run in groupby(cells, is_solution):
        if not solution:
            folded += run
            continue
        folded.append(new_markdown_cell('<details class="solution"><summary>Solution</summary>'))
        for cell in run:
            label = SOLUTION_LABELS.get(cell["cell_type"], "")
            folded.append({**cell, "source": "".join(cell["source"]).removeprefix(label)})
        folded.append(new_markdown_cell("</details>"))
    return folded


def finish_outputs(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    """Join each image to its caption, and point links to notebooks at their pages."""
    for raw in list(doctree.findall(nodes.raw)):
        text, siblings = raw.astext(), raw.parent
        if caption := _CAPTION.search(text):
            position = siblings.index(raw)
            siblings[position - 1]["alt"] = html.unescape(caption[1])
            siblings.insert(position - 1, nodes.raw("", "<figure>", format="html"))
            text = f"<figcaption>{caption[2]}</figcaption></figure>"
            raw["classes"] = []  # Classes would wrap the closing tags in a <div>.
        raw[:] = [nodes.Text(re.sub(r'(<a href="\.\./[^"#]+)\.ipynb', r"\1.html", text))]


def keep_unnumbered_anchor(app: Sphinx, doctree: nodes.document) -> None:
    """A link to a lesson's title need not hold its number, which a teacher may change."""
    section = next(doctree.findall(nodes.section), None)
    if section and (title := re.fullmatch(r"(?:B|[IVX]+)\.\d+ (.+)", section[0].astext())):
        anchor = nodes.make_id(title[1].replace("’", "'"))
        if anchor not in doctree.ids:
            section["ids"].append(anchor)


def hide_private_fields(
    app: Sphinx, what: str, name: str, obj: Any, options: Any, signature: str | None, _: Any
) -> tuple[str, None] | None:
    """A result with private fields is made by the library, so its constructor is not shown."""
    return ("", None) if what == "class" and re.search(r"[( ]_\w", signature or "") else None


def finish_page(app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any) -> None:
    # Jupyter Book always loads Thebe's settings, twice, which is an error in the browser.
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename} {script.attributes.get('body')}"
    ]
    # Without an icon, a browser asks the server's root for one, and logs an error.
    if not app.config.html_favicon:
        context["metatags"] = context.get("metatags", "") + '<link rel="icon" href="data:,">'
    if context.get("page_source_suffix") == ".ipynb" and 'class="cell ' in context["body"]:
        # The sources are either the book's own or a copy of them in its _build/source.
        has_make = any(Path(app.srcdir, up, "Makefile").exists() for up in (".", "../.."))
        button = run_button(page, "make live" if has_make else "relbook serve --live")
        hosts = app.config.hub_url, app.config.binder_url
        context["body"] = launch_line(page, button, *_repository(app), *hosts) + context["body"]
        app.add_js_file("live/launch.js", defer="defer")


def accept_any_git_host(app: Sphinx, config: Config) -> None:
    """The theme stops at a host that it does not know, for the sake of buttons that are off."""
    theme = config.html_theme_options
    host = (theme.get("repository_url") or "").strip("/").rsplit("/", 2)[0].lower()
    if not re.search("github|gitlab|bitbucket", host):
        theme.setdefault("repository_provider", "gitlab")


def finish_site(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    site = Path(app.outdir)
    # Without this, GitHub Pages drops every folder whose name starts with an underscore.
    (site / ".nojekyll").touch()
    # The theme draws its few icons with a script of 1.5 MB. Its icon font does as well.
    if (icons := site / "_static/scripts/fontawesome.js").exists():
        icons.write_text("")
    pages.copy_scripts(site, binder_options(*_repository(app), app.config.binder_url))
    sources = [Path(app.env.doc2path(page)) for page in sorted(app.env.found_docs)]
    write_wheel(site / WHEEL, Path(app.srcdir), sources)
    _rebuilding.drop_old_images(app)
    if app.builder.name == "html":
        _finding.write_indexes(app)


def _repository(app: Sphinx) -> tuple[str, str]:
    theme = app.config.html_theme_options
    return theme.get("repository_url") or "", theme.get("repository_branch", "main")


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("config-inited", accept_any_git_host)
    app.connect("source-read", prepare_source)
    app.connect("source-read", insert_pictures)
    app.connect("doctree-read", _left_out.unlink)
    app.connect("doctree-read", keep_unnumbered_anchor)
    app.connect("doctree-read", _glossary.mark_terms)
    app.connect("doctree-read", _rebuilding.note_outline, priority=900)
    app.connect("env-updated", _rebuilding.pages_to_rewrite)
    if "sphinx.ext.autodoc" in app.config.extensions:
        app.setup_extension("sphinx.ext.autodoc")
        app.connect("autodoc-process-signature", hide_private_fields)
    app.connect("doctree-resolved", finish_outputs)
    app.connect("doctree-resolved", _glossary.lead_to_passages)
    app.connect("html-page-context", finish_page)
    app.connect("html-page-context", _glossary.add_script)
    app.connect("html-page-context", _finding.add_scripts)
    app.connect("html-page-context", _routes.mark_contents, priority=900)  # After the theme's.
    app.connect("build-finished", finish_site, priority=900)
    app.add_config_value("hub_url", "", "html")
    app.add_config_value("binder_url", "https://mybinder.org", "html")
    return {"parallel_read_safe": True}
