"""What a notebook writes for JupyterLab's sake, turned into what Sphinx needs."""

import re
from typing import Any
from urllib.parse import unquote

_LINK_TO_HEADING = re.compile(r"(\]\((?:[^()\s:#]*\.(?:ipynb|md))?#)([^()\s\"\\]+)\)")


def respell_anchors(source: str) -> str:
    """JupyterLab's anchor for a heading keeps its capitals and punctuation. Sphinx's drops them."""

    def respelt(link: re.Match[str]) -> str:
        return link[1] + re.sub(r"[^\w-]", "", unquote(link[2]).lower()) + ")"

    return _LINK_TO_HEADING.sub(respelt, source)


def document_modules(cell: dict[str, Any]) -> dict[str, Any]:
    """Put Sphinx's own reference in place of a cell, tagged ``reference``, that shows one."""
    if "reference" not in cell["metadata"].get("tags", []):
        return cell
    modules = re.findall(r'^reference\("(.+)"\)', "".join(cell["source"]), re.MULTILINE)
    text = "".join(f"```{{eval-rst}}\n.. automodule:: {m}\n   :members:\n```\n" for m in modules)
    return {"cell_type": "markdown", "id": cell["id"], "metadata": {}, "source": text}
