"""Numbers, nouns and paragraphs, as the messages write them."""

import re
from html import escape

from lib._html import no_maths

# A lower limit under this share of its estimate says nothing.
NEGLIGIBLE = 1e-4
_PLURALS = [
    (r"(ch|sh|ss|x|\bbus)es$", r"\1"),
    (r"(?<!sort)(?<!\bd)(?<!\bt)ies$", "y"),  # but not sorties, dies or ties
    (r"feet$", "foot"),
    (r"(?<=\w\w)(?<!s)s$", ""),
]


def three_figures(value: float) -> str:
    """A number to three significant figures, without an exponent if it can be helped."""
    return f"{float(f'{value:.3g}'):,.10g}" if abs(value) < 1e10 else f"{value:.3g}"


def amount(total: float) -> str:
    """A total, in full where the user could check it against a spreadsheet's sum."""
    return f"{total:,.0f}" if 1000 <= total < 1e15 else three_figures(total)


def limits(estimate: float, lower: float, upper: float) -> str:
    """An interval for a positive quantity, with words for an end that is too far out to use."""
    low = "almost 0" if 0 < lower < NEGLIGIBLE * estimate else three_figures(lower)
    if not upper < 1e6 * estimate:
        return f"from {low}, with no useful upper limit"
    return f"{low} to {three_figures(upper)}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def paragraphs(lines: list[str]) -> str:
    return "".join(f"<p>{no_maths(escape(line))}</p>" for line in lines)


def p_value(pvalue: float) -> str:
    return "p < 0.001" if pvalue < 0.001 else f"p = {pvalue:.2g}"


def singular(noun: str) -> str:
    """One of "launches", "deliveries" or "cycles"."""
    for plural, ending in _PLURALS:
        if re.search(plural, noun, re.IGNORECASE):
            return re.sub(plural, ending, noun, flags=re.IGNORECASE)
    return noun
