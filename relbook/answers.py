"""What a student's assignment imports."""

from collections.abc import Sequence
from math import isfinite
from typing import Any

import numpy as np

__all__ = ["hand_in"]


def hand_in(question: int, answer: Any, choices: Sequence[str] = ()) -> None:
    """Print the line that ``relbook mark`` will read in the saved notebook, or say why not.

    Examples
    --------
    >>> hand_in(1, np.array([0.25]))
    Answer 1: 0.25
    >>> hand_in(5, "Keep", ["replace", "keep"])
    Answer 5: keep
    >>> hand_in(2, [3, 4])
    Question 2 needs one number, such as 1234.5. Nothing was recorded.
    """
    if answer is ...:
        print(f"Question {question} has no answer yet.")
    elif (recorded := _word(answer, choices) if choices else _number(answer)) is not None:
        print(f"Answer {question}: {recorded}")
    else:
        wanted = " or ".join(map(repr, choices)) or "one number, such as 1234.5"
        print(f"Question {question} needs {wanted}. Nothing was recorded.")


def _word(answer: Any, choices: Sequence[str]) -> str | None:
    word = str(answer).strip().lower()
    return word if word in choices else None


def _number(answer: Any) -> str | None:
    try:
        number = np.asarray(answer, dtype=float).item()
    except (TypeError, ValueError, OverflowError):
        return None
    return f"{number:.10g}" if isfinite(number) else None
