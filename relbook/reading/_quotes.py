"""A quotation mark that opens a remark and is never meant to close, and would swallow rows."""

import re
from statistics import mode

from ._layout import is_value

_QUOTED = r'(?<![^\s,;|])"(?:[^"]|"")*"'
_ODD_LINE = re.compile(rb'(?m)^[^"\n]*+(?:"[^"\n]*+"[^"\n]*+)*+"')
_LINES_JUDGED = 50


def masked(text: str) -> str:
    """The text, with 0 for whatever is inside quotation marks."""
    return re.sub(_QUOTED, "0", text)


def without_strays(raw: bytes, separator: str, lines: list[str], guesses: list[str]) -> bytes:
    """Make each stray mark part of its cell's text. `lines` are the file's first, masked."""
    if b'"' not in raw or not _ODD_LINE.search(raw):
        return raw
    mark = re.escape(separator).encode()
    gaps = mode(line.count(separator) for line in lines or [""])
    quoted = re.compile(rb'(?<![^\n%b]) *(")(?:[^"]++|"")*+("?) *([^\n%b]?)' % (mark, mark))
    plain = re.compile(rb"[^\n%b]*" % mark)
    strays: list[int] = []
    at = 0
    while cell := quoted.search(raw, at):
        at, closed = cell.end(), cell[2]
        if b"\n" not in cell[0] or not (closed or strays):
            continue
        rest = cell[0] + raw[at : at + 10_000].partition(b"\n")[0]
        below = rest.decode(errors="ignore").split("\n", _LINES_JUDGED)[1:_LINES_JUDGED]
        rows = [masked(line).split(separator) for line in below if line.strip()]
        widths = [len(row) - 1 for row in rows if any(is_value(text.strip()) for text in row)]
        # A cell that closes properly is a remark of several lines, unless they look like rows.
        if not closed or widths.count(gaps) > len(rows) / 2 or (cell[3] and any(widths)):
            strays.append(cell.start(1))
            at = cell.end(1)
    if not strays:
        return raw
    line = raw.count(b"\n", 0, strays[0]) + 1
    guesses.append(
        f"A quotation mark in line {line} opens a cell that does not close there. It was read as "
        "plain text, and the lines below it as rows. If they are one remark, put it on one line."
    )
    parts = (raw[start:end] for start, end in zip(strays, [*strays[1:], None], strict=True))
    return raw[: strays[0]] + b"".join(
        plain.sub(lambda cell: b'"%b"' % cell[0].replace(b'"', b'""'), part, 1) for part in parts
    )
