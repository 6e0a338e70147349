"""Numbers, with either decimal mark."""

import re

import pandas as pd

from ._errors import ReadError, cell

_SPACERS = " \u00a0\u202f\u2009'’"


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    threes = rf"[1-9]\d{{0,2}}(?:[{group}{_SPACERS}]\d{{3}})+"
    groups = rf"{threes}|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"  # also 1,00,000
    digits = rf"(?:(?:{groups}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)"
    return re.compile(rf"[-+−]?{digits}(?:[eE][-+]?\d{{1,2}}|[eE]-\d+)?", re.ASCII)


_STYLES = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def looks_like_number(text: str) -> bool:
    return any(style.fullmatch(text) for style in _STYLES.values())


def marks_shown(texts: pd.Series) -> dict[str, str]:
    """Each decimal mark that some value can only be read with, and one such value."""
    shown: dict[str, str] = {}
    for text in texts.unique():
        if "." in text or "," in text:
            fits = [mark for mark, style in _STYLES.items() if style.fullmatch(text)]
            if len(fits) == 1:
                shown.setdefault(fits[0], text)
    return shown


def to_numbers(
    texts: pd.Series, decimal: str | None, elsewhere: set[str], separator: str
) -> pd.Series:
    """Parse a column. `elsewhere` holds the marks that the file's other columns show."""
    codes, distinct = pd.factorize(texts)
    mark = decimal or _decimal_mark(texts, elsewhere, separator)
    style = _STYLES[mark]
    wrong = pd.Series([bool(text) and not style.fullmatch(text) for text in distinct])
    if wrong.any():
        raise ReadError(
            f"{cell(texts, wrong[codes].set_axis(texts.index))}, which is not a number. Mend or "
            "empty the cell, or leave the row out with skip_rows=. (In read_table, "
            "labels= keeps a column of names as text.)"
        )
    other = "," if mark == "." else "."
    cleaning = str.maketrans({mark: ".", "−": "-"} | dict.fromkeys(other + _SPACERS))
    values = pd.to_numeric(pd.Series([text.translate(cleaning) or None for text in distinct]))
    return pd.Series(values.to_numpy()[codes], texts.index, name=texts.name)


def _decimal_mark(texts: pd.Series, elsewhere: set[str], separator: str) -> str:
    shown = marks_shown(texts)
    if len(shown) == 2:
        first, second = (cell(texts, texts == text) for text in shown.values())
        raise ReadError(f"{first}, but {second[0].lower()}{second[1:]}. Use one decimal mark.")
    if shown or len(elsewhere) == 1:
        return next(iter(shown or elsewhere))
    # A point is a decimal point unless the file gives cause for doubt, as semicolons do.
    # So does a tab-separated column such as 674, 1.625, in which only some values have a point.
    mixed = separator in ("\t", "|") and texts.str.fullmatch(r"\d{2,3}").any()
    marks = "[,.]" if separator == ";" or elsewhere or mixed else ","
    doubts = [text for text in texts.unique() if re.search(marks, text) and looks_like_number(text)]
    if doubts:
        raise ReadError(
            f"{cell(texts, texts.isin(doubts))}, whose mark could be a decimal mark or a thousands "
            "separator. Pass decimal=',' or decimal='.' to say which mark is the decimal one."
        )
    return "."
