"""A "Your data" notebook's settings as a form, and the form written back as literals."""

import ast
import re
from contextlib import suppress
from typing import Any

from relbook.advice import Cure
from relbook.reading import ReadError
from relbook.your_data.settings import READ_OPTIONS, SETTINGS, Kind, Setting

from .typed import meaning

_READING = [option.name for option in READ_OPTIONS]
# The form asks for KEEP_ONLY in two fields.
_FIELDS = SETTINGS | {
    "KEEP_COLUMN": Setting(
        "KEEP_COLUMN", Kind.COLUMN, "Keep only the rows in which this column", ""
    ),
    "KEEP_VALUE": Setting("KEEP_VALUE", Kind.TEXT, "has this value", ""),
}


def values(source: str) -> dict[str, Any]:
    """The settings that the cell gives as plain values. Nothing in it is run."""
    found = {}
    for name, node in _assignments(source).items():
        with suppress(ValueError):
            found[name] = ast.literal_eval(node)
    return found


def fields(source: str, example: str) -> list[dict[str, Any]]:
    """The form for the cell `source`. `example` is that cell as the book has it."""
    now, usual = values(source), values(example)
    form = [
        field(name, now[name], value)
        for name, value in usual.items()
        if name in now and _declared(name, value).kind not in (Kind.FILE, Kind.PAIRS)
    ]
    if isinstance(kept := now.get("KEEP_ONLY"), dict) and len(kept) < 2:
        column, value = next(iter(kept.items()), (None, None))
        form += [field("KEEP_COLUMN", column, None), field("KEEP_VALUE", value, None)]
    if isinstance(options := now.get("READ_OPTIONS"), dict):
        form += [field(name, options.get(name), None) for name in _READING]
    return form


def _declared(name: str, usual: Any) -> Setting:
    """A setting that a reader added to the notebook is known only by its name and its value."""
    if name in _FIELDS:
        return _FIELDS[name]
    label = name.replace("_", " ").capitalize()
    if isinstance(usual, bool):
        return Setting(name, Kind.CHOICE, label, "", {"yes": True, "no": False})
    kind = Kind.NUMBER if isinstance(usual, int | float) else Kind.TEXT
    return Setting(name, Kind.COLUMN if name.endswith("_COLUMN") else kind, label, "")


def field(name: str, value: Any, usual: Any = None) -> dict[str, Any]:
    setting = _declared(name, usual)
    return {
        "name": name,
        "label": setting.label
        + (", parted by commas" if setting.kind in (Kind.WORDS, Kind.ROWS) else ""),
        "help": _help(setting),
        "kind": setting.kind.name.lower(),
        "text": _text(setting, value),
        "example": _text(setting, usual),
        "choices": list(setting.choices),
        "personal": setting.personal,
        "required": setting.required,
        "reading": name in _READING,
        "group": "reading" if name in _READING else "main" if usual else "more",
    }


def _text(setting: Setting, value: Any) -> str:
    if setting.choices:
        return next((word for word, meant in setting.choices.items() if meant == value), "")
    if isinstance(value, list | tuple):
        words = list(map(str, value))
        return str(words) if any("," in word for word in words) else ", ".join(words)
    return "" if value is None else str(value)


def _help(setting: Setting) -> str:
    """The notebook's comment, less its Python. A list of choices explains itself."""
    if setting.kind is Kind.MOMENT:
        return "a column's name, one date such as 31/12/2023, or a number"
    return "" if setting.choices else re.sub(r'[]["]', "", setting.help).replace("None", "blank")


def filled_in(source: str, example: str, typed: dict[str, str]) -> str:
    """The cell, with what was typed in place of its values. Comments stay."""
    usual, now = values(example), values(source)
    new = {
        name: meaning(_declared(name, usual.get(name)), text, usual.get(name))
        for name, text in typed.items()
    }
    if "KEEP_COLUMN" in new:
        column, wanted = new["KEEP_COLUMN"], new["KEEP_VALUE"]
        if (column is None) != (wanted is None):
            raise ReadError("In KEEP_ONLY, give both the column and its value.", Cure("KEEP_ONLY"))
        unchanged = typed["KEEP_VALUE"] == field("", now["KEEP_ONLY"].get(column), None)["text"]
        if column is None or not unchanged:
            new["KEEP_ONLY"] = {column: wanted} if column else {}
    if new.keys() & _READING:
        options = now["READ_OPTIONS"] | {name: new[name] for name in _READING if name in new}
        new["READ_OPTIONS"] = {name: value for name, value in options.items() if value is not None}
    return _rewritten(source, new)


def for_new_file(example: str, file: str) -> str:
    """The example's cell, without the values that hold only for the example's own data."""
    personal = [
        name
        for name, setting in SETTINGS.items()
        if setting.personal or setting.kind is Kind.COLUMN
    ]
    return _rewritten(example, dict.fromkeys(personal) | {"DATA_FILE": file})


def _rewritten(source: str, new: dict[str, Any]) -> str:
    now = values(source)
    lines = source.encode().splitlines(keepends=True)
    places = sorted(_assignments(source).items(), key=lambda a: (a[1].lineno, a[1].col_offset))
    for name, node in reversed(places):
        if name in new and repr(new[name]) != repr(now.get(name)):
            first, last = node.lineno - 1, (node.end_lineno or node.lineno) - 1
            before, after = lines[first][: node.col_offset], lines[last][node.end_col_offset :]
            lines[first : last + 1] = [before + repr(new[name]).encode() + after]
    return b"".join(lines).decode()


def _assignments(source: str) -> dict[str, ast.expr]:
    try:
        statements = ast.parse(source).body
    except SyntaxError as error:
        raise ValueError(f"Line {error.lineno} of the settings' cell is not Python.") from None
    return {
        line.targets[0].id: line.value
        for line in statements
        if isinstance(line, ast.Assign) and isinstance(line.targets[0], ast.Name)
    }
