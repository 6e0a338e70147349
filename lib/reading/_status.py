"""Words that say whether an item failed."""

import re

import pandas as pd

from ._errors import ReadError, cell

_YES = {"yes", "true", "1", "y", "t"}
_NO = {"no", "false", "0", "n"}
_FAILED = {"fail", "failed", "failure", "event", "dead"}
_RUNNING = {"s", "c", "censored", "suspended", "suspension", "running", "survived", "alive"}
_NAMES_FOR_RUNNING = re.compile(
    r"censor|^cens$|suspen|running|surviv|alive|working|operating|in.?service|^active|^ok$"
)


def is_word(text: str) -> bool:
    return text.lower() in {"f"} | _YES | _NO | _FAILED | _RUNNING


def to_failed(texts: pd.Series, notes: list[str]) -> pd.Series:
    """True for a failure. Under a name such as "censored", a yes means the opposite."""
    name = str(texts.name).lower()
    running = bool(_NAMES_FOR_RUNNING.search(name))
    negated = bool(re.match(r"(un|non.?|not?[\W_])(?=cens|susp|fail|work|run|in.?serv|oper)", name))
    opposite = running != negated
    flags = _translate(texts, opposite)
    if not flags.equals(_translate(texts, not opposite)):
        if running and "fail" in name:
            raise ReadError(
                f"The name of column {texts.name!r} leaves it unclear whether yes or 1 means "
                "failed. Rename it 'failed' or 'running'."
            )
        notes.append(
            f"In column {texts.name!r}, yes or 1 was read as '{'not ' * opposite}failed': "
            f"{flags.sum():,} failed and {(~flags).sum():,} did not. If that is the wrong way "
            f"round, rename the column {'failed' if opposite else 'running'!r}."
        )
    if (wrong := flags.isna() & (texts != "")).any():
        raise ReadError(
            f"{cell(texts, wrong)}, which is not a status. Use yes/no, true/false, 1/0, F/S or "
            "failed/censored."
        )
    return flags


def as_flags(texts: pd.Series) -> pd.Series | None:
    """A column as true and false, unless it could as well hold labels."""
    flags = _translate(texts, False)
    # Under a name such as "censored", true for a failure would read as its opposite.
    if _NAMES_FOR_RUNNING.search(str(texts.name).lower()) and flags.equals(_translate(texts, True)):
        return None
    letters_only = max(map(len, texts.iloc[:1000])) == 1
    hinted = re.search("stat|fail|event|censor", str(texts.name).lower())
    if (letters_only and not hinted) or (texts[flags.isna()] != "").any():
        return None
    return flags if flags.hasnans else flags.astype(bool)


def _translate(texts: pd.Series, opposite: bool) -> pd.Series:
    codes, distinct = pd.factorize(texts)
    words = [re.sub(r"[.,]0+$", "", text.lower()) for text in distinct]
    # F is false beside T, and otherwise failed.
    no, failed = (_NO | {"f"}, _FAILED) if "t" in words else (_NO, _FAILED | {"f"})
    meaning = dict.fromkeys(_YES, not opposite) | dict.fromkeys(no, opposite)
    meaning |= dict.fromkeys(failed, True) | dict.fromkeys(_RUNNING, False)
    flags = pd.array([meaning.get(word) for word in words], dtype="boolean")
    return pd.Series(flags[codes], texts.index, name=texts.name)
