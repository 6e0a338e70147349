"""Bytes to text."""

import re
import unicodedata
import warnings

import charset_normalizer
from charset_normalizer.utils import identify_sig_or_bom

from relbook.advice import Advice, Cure, Option

from ._errors import ReadError

_ENCODING = Option("encoding")
_WINDOWS_PAGES = [f"cp{number}" for number in (*range(1250, 1259), 874, 932, 936, 949, 950)]
# What Western text does not have: three accented letters running, or a symbol inside a word.
_NOT_WESTERN = re.compile(
    r"\ufffd|[¡-ÿ]{4}|[À-ÿ]{3}|[A-Za-zÀ-ÿ][¡-©¬-¯±¶-¹¼-¿³][a-zà-ÿ]|[£¥¯][a-zà-ÿ]|[a-zà-ÿ]Ÿ"
)
# Two kana or common kanji running, or one alone, in cp932. Western text has such bytes in words.
_JAPANESE = re.compile(
    rb"(?:[\x82-\x98][\x40-\xfc]){2}|(?<!\w)[\x88-\x98][\x40-\xfc](?![\w\x80-\xff])"
)


def as_utf8(raw: bytes, encoding: str | None, notes: list[str]) -> bytes:
    """Recode a file as UTF-8 with plain line ends."""
    encoding = encoding or _marked(raw)
    if encoding or not raw.isascii():
        try:
            text = raw.decode(encoding or "utf-8")
        except LookupError:
            cure = Cure("encoding", "cp1252")
            raise ReadError(f"The encoding {encoding!r} is not known. Try {cure}.", cure) from None
        except UnicodeDecodeError as error:
            lenient = raw.decode(errors="replace")
            damaged = lenient.count("\ufffd")
            sound = len(lenient) - len(lenient.encode("ascii", "ignore")) - damaged
            if encoding or sound > 2 * damaged:
                line = raw.count(b"\n", 0, error.start) + 1
                problem = f"Line {line} is not {encoding or 'UTF-8'} text."
                raise ReadError(f"{problem} Retype it, or pass {_ENCODING}.", _ENCODING) from None
            text = _from_code_page(raw, notes)
        raw = unicodedata.normalize("NFC", text).lstrip("\ufeff").encode()
    if b"\r" in raw:
        raw = raw.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    raw = raw.rstrip(b"\0\x1a")
    if b"\0" in raw:
        raise ReadError("This is not a text file or a workbook. Save it as CSV or .xlsx.")
    return raw


def _marked(raw: bytes) -> str | None:
    if name := identify_sig_or_bom(raw)[0]:
        return name.replace("_", "-")
    # Without a mark, UTF-16 shows as a zero beside each plain character.
    even, odd = raw[:400:2].count(0), raw[1:400:2].count(0)
    if max(even, odd) > len(raw[:400]) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _from_code_page(raw: bytes, notes: list[str]) -> str:
    """A file does not say which Windows page it uses. A wrong guess changes letters, not digits."""
    accented = (line for line in raw.splitlines() if not line.isascii())
    sample = b"\n".join(line[:1000] for line, _ in zip(accented, range(300), strict=False))
    japanese = _JAPANESE.search(sample) and "\ufffd" not in sample.decode("cp932", "replace")
    doubtful = japanese or _NOT_WESTERN.search(sample.decode("cp1252", "replace"))
    page: str | None = "cp932" if japanese else "cp1252"
    if doubtful and not japanese:
        best = charset_normalizer.from_bytes(sample, cp_isolation=_WINDOWS_PAGES).best()
        page = best.encoding if best else None
    advice = f"pass {_ENCODING}, such as 'cp1250' or 'cp1251', or save the file as CSV UTF-8."
    try:
        text = raw.decode(page or "ascii")
    except UnicodeDecodeError:
        problem = "The file is not UTF-8 and its code page is unclear"
        raise ReadError(f"{problem}: {advice}", _ENCODING) from None
    note = f"The text was read as Windows {page}. If names look wrong, {advice}"
    notes.append(Advice(note, _ENCODING))
    if doubtful:
        warnings.warn(notes[-1], stacklevel=2)
    return text
