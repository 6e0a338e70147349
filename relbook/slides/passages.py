"""A lesson as a list of paragraphs and figures, each under its heading."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from bs4 import BeautifulSoup
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode

from relbook.solutions import is_solution

MARKDOWN = MarkdownIt().enable("table").use(dollarmath_plugin, double_inline=True)
# A deck stands alone: a link is plain text, and nothing is fetched.
for rule in "link_open", "link_close", "image":
    MARKDOWN.add_render_rule(rule, lambda *_: "")


@dataclass
class Passage:
    cell: int
    heading: str
    text: str  # Markdown. For a figure, its caption.
    solution: bool
    figure: dict[str, str] = field(default_factory=dict)


def passages(cells: list[NotebookNode]) -> Iterator[Passage]:
    heading = ""
    for place, cell in enumerate(cells):
        for caption, figure in _figures(cell):
            yield Passage(place, heading, caption, is_solution(cell), figure)
        printed = "".join(output.get("text", "") for output in cell.get("outputs", []))
        if printed and is_solution(cell):
            yield Passage(place, heading, f"```\n{printed}\n```", solution=True)
        for text in _paragraphs(cell.source) if cell.cell_type == "markdown" else []:
            if heading.startswith("Exercise") and (label := re.match(r"\*\*(\d+)\.\*\* ", text)):
                heading, text = f"Exercise {label[1]}", text[label.end() :]
            if text.startswith("#"):
                heading = text.lstrip("# ")
            else:
                yield Passage(place, heading, text, is_solution(cell))


def _paragraphs(source: str) -> list[str]:
    """A displayed equation stays with the sentence that it is part of."""
    source = re.sub(r'(?s)<span class="screen-only">.*?</span>', "", source)
    found: list[str] = []
    for span in (token.map for token in MARKDOWN.parse(source) if token.map and not token.level):
        text = "\n".join(source.split("\n")[slice(*span)]).strip()
        runs_on = found and not found[-1].startswith("#") and re.match(r"\$\$|[a-z]", text)
        found.append(f"{found.pop()}\n\n{text}" if runs_on else text)
    return found


def _figures(cell: NotebookNode) -> Iterator[tuple[str, dict[str, str]]]:
    """What `book.show` and `book.slider` leave in a cell, or a plot made without them."""
    shown: list[dict[str, Any]] = [out.get("data", {}) for out in cell.get("outputs", [])]
    for data, following in pairwise([*shown, {}]):
        png, alt = data.get("image/png"), data.get("text/plain", "")
        html = BeautifulSoup((following if png else data).get("text/html", ""), "html.parser")
        slider = "" if png else "".join(map(str, html.select(".slider strong, .slider input")))
        if slider and html.img:
            png, alt = str(html.img["src"]).partition(",")[2], str(html.img["alt"])
        if png:
            caption = "".join(tag.text for tag in html.select(".figure-caption, figcaption"))
            *numbers, caption = re.split(r"^Figure (\w[\w.]*)\. ", caption)
            figure = {"png": png, "alt": alt, "number": "".join(numbers), "slider": slider}
            yield re.sub(r"[$*_<`]", r"\\\g<0>", caption), figure
