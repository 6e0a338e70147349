"""Records and answers remember how they were made, so that a report can say."""

import inspect
from collections.abc import Callable
from copy import copy
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from ._answer import Answer
from ._records import Records
from .settings import SETTINGS

_Arguments = ParamSpec("_Arguments")
_Made = TypeVar("_Made", bound=Records | Answer)
# Any other argument is its setting's name in lower case, less any "_column".
_SETTING_OF = {
    "ignore": "IGNORE_COLUMNS",
    "now": "AGE_NOW",
    "renew": "NEW_SYSTEM_FAILS_TOO",
    "yearly_discount": "DISCOUNT_RATE",
}
_QUESTIONS = {
    "engines": "Which units have events at an extraordinary rate?",
    "ageing": "Do these items age, and how long do they last?",
    "leaks": "Are failures coming faster, and is it time to replace?",
    "tubes": "How long is left before wear reaches its limit?",
}


def remembered(step: Callable[_Arguments, _Made]) -> Callable[_Arguments, _Made]:
    """Have a part's ``read`` or ``answer`` add its arguments, defaults too, to the settings."""
    signature, part = inspect.signature(step), step.__module__.split(".")[-2]

    @wraps(step)
    def remembering(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Made:
        made, call = step(*args, **kwargs), signature.bind(*args, **kwargs)
        call.apply_defaults()
        (_, given), *options = call.arguments.items()
        settings = {
            _setting(name, part): copy(value) for name, value in options if _is_given(value)
        }
        if isinstance(made, Answer):
            made.question, made.records = _QUESTIONS[part], given
            made.settings = given.settings | settings
        elif isinstance(made, Records):
            made.settings = given._source.settings | settings
        return made

    return remembering


def _setting(argument: str, part: str) -> str:
    if (part, argument) == ("engines", "time_unit"):
        return "EXPOSURE_UNIT"
    column = f"{argument.upper()}_COLUMN"
    return column if column in SETTINGS else _SETTING_OF.get(argument, argument.upper())


def _is_given(value: Any) -> bool:
    return value is not None and not (isinstance(value, list | tuple | str) and not value)
