"""The front page's pictures, taken from the lessons so that they cannot go stale."""

import html
import json
import re
from base64 import b64decode
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.errors import ExtensionError

from ._left_out import left_out

_PLACE = re.compile(r"^<!-- picture: (\w+) -->$", re.MULTILINE)


def insert_pictures(app: Sphinx, docname: str, source: list[str]) -> None:
    """Replace ``<!-- picture: PART -->`` by that part's figure that is tagged ``front-page``."""
    if docname == "index":
        source[0] = _PLACE.sub(lambda place: _picture(app, place[1]), source[0])


def _picture(app: Sphinx, part: str) -> str:
    files = (Path(app.env.doc2path(page)) for page in sorted(app.env.found_docs))
    for file in (file for file in files if file.match(f"chapters/{part}/*.ipynb")):
        app.env.note_dependency(str(file))
        for cell in json.loads(file.read_text(encoding="utf-8"))["cells"]:
            if "front-page" in cell["metadata"].get("tags", []) and cell.get("outputs"):
                image, caption = (output["data"] for output in cell["outputs"][-2:])
                target = Path(app.outdir, "_images", f"front-{part}.png")
                target.parent.mkdir(parents=True, exist_ok=True)
                target.write_bytes(b64decode("".join(image["image/png"])))
                alt, words = (html.escape("".join(o["text/plain"])) for o in (image, caption))
                return (
                    f'<figure class="front"><img src="_images/{target.name}" alt="{alt}" '
                    f'width="460"><figcaption>{words}</figcaption></figure>'
                )
    if any(page.startswith(f"chapters/{part}/") for page in left_out(app)):
        return ""
    raise ExtensionError(f"index.md asks for a picture of {part}, but none is tagged front-page.")
