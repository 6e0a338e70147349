"""What Sphinx misses when it remakes only the pages that have changed."""

from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx


def note_outline(app: Sphinx, doctree: nodes.document) -> None:
    """Other pages show this one's titles and captions, and link to its anchors."""
    env: Any = app.env
    outline = [
        (node["ids"], isinstance(node, nodes.title | nodes.caption) and node.astext())
        for node in doctree.findall(nodes.Element)
        if node["ids"] or isinstance(node, nodes.title | nodes.caption)
    ]
    outlines = vars(env).setdefault("book_outlines", {})
    if outlines.get(env.docname) != outline:
        outlines[env.docname], env.book_outline_changed = outline, True


def pages_to_rewrite(app: Sphinx, env: Any) -> list[str]:
    return sorted(env.found_docs) if vars(env).pop("book_outline_changed", False) else []


def drop_old_images(app: Sphinx) -> None:
    """A figure that was taken out, perhaps with its solution, must not stay on the site."""
    used = {name for _, name in app.env.images.values()}
    for image in Path(app.outdir, "_images").glob("*"):
        if image.name not in used and not image.name.startswith("front-"):
            image.unlink()
