"""An answer and all that it rests on, as one HTML page that needs nothing else."""

from base64 import b64encode
from collections.abc import Iterable
from datetime import date
from html import escape
from typing import TYPE_CHECKING, Any

import pandas as pd

import relbook
from lib import book
from lib.book._figures import collected

from ._wording import counted
from .settings import SETTINGS

if TYPE_CHECKING:
    from ._answer import Answer

_MOST_ROWS = 200
_STYLE = """
body { font: 1rem/1.45 system-ui, sans-serif; color: #262626; background: white; max-width: 44rem;
  margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 1.6em; line-height: 1.2; margin-bottom: 0 }
h2 { font-size: 1.15em; margin: 1.5em 0 .4em; break-after: avoid }
.answer { border: 2px solid #0173b2; padding: 0 1em }
.warnings { border-left: 4px solid #d55e00; padding-left: 1em }
figure { margin: 1em 0 }
img { max-width: min(32em, 100%) }
figcaption { font-style: italic }
.book-table { overflow-x: auto }
table { border-collapse: collapse; font-size: .9em }
th, td { padding: .2em .6em; border-bottom: 1px solid #ccc; text-align: right }
figure, tr, li { break-inside: avoid }
code { overflow-wrap: anywhere }
@page { margin: 18mm }
@media print { body { font-size: 10pt; margin: 0; max-width: none }
  img { max-height: 95mm } .book-table { overflow: visible } }
"""


def page(answer: "Answer") -> str:
    """The answer and its warnings come first, for a reader who will go no further."""
    question = escape(answer.question or "An answer from your records")
    source = answer.records.sheet._source if answer.records else None
    named = f"From {escape(source.name)}. " if source else ""
    passed = [text for holds, text in answer.findings if holds]
    doubts = [text for holds, text in answer.findings if not holds]
    # Those that stand in the answer's own box are the most serious.
    doubts = list(dict.fromkeys([*answer.warnings, *doubts]))
    heed = f"Read the {counted(len(doubts), 'warning')} below before you act on this."
    clear = "No check gave a warning." if answer.findings else ""
    lead, stop, rest = map(escape, answer.sentence.partition(". "))
    box = f"<p><strong>{lead}{stop}</strong>{rest}</p>"
    box += _each("p", [answer.restated, heed if doubts else clear])
    sections = {
        "Warnings": doubts and f'<div class="warnings">{_each("p", doubts)}</div>',
        "Figures": _figures(answer),
        "Checks that passed": passed and f"<ul>{_each('li', passed)}</ul>",
        "Results": "" if answer.table.empty else answer.details(_MOST_ROWS).html,
        "What was read": answer.records._repr_html_(doubts) if answer.records else "",
        "Settings": _settings(answer.settings),
        "The file": source
        and f"<p>{escape(source.name)}, whose SHA-256 checksum when it was read was "
        f"<code>{source.sha256}</code>.</p>",
    }
    body = "\n".join(f"<h2>{title}</h2>\n{html}" for title, html in sections.items() if html)
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{question}</title>
<style>{_STYLE}</style>
</head>
<body>
<h1>{question}</h1>
<p>{named}Made on {date.today()} with
<cite>Reliability, Reproduced</cite> {relbook.__version__}.</p>
<div class="answer">{box}</div>
{body}
</body>
</html>
"""


def _each(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts if text)


def _figures(answer: "Answer") -> str:
    with collected() as figures:
        answer.draw()
    return "\n".join(
        f'<figure><img src="data:image/png;base64,{b64encode(png).decode()}" alt="{escape(alt)}">'
        f"<figcaption>{escape(caption)}</figcaption></figure>"
        for png, caption, alt in figures
    )


def _settings(settings: dict[str, Any]) -> str:
    """Each under its label in the form, and its name in a notebook."""
    rows = [
        (SETTINGS[name].label if name in SETTINGS else name, name, str(value))
        for name, value in settings.items()
    ]
    table = pd.DataFrame(rows, columns=["Setting", "In a notebook", "Value"])
    return book.table(table, index=False).html if rows else ""
