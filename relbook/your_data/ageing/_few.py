"""What records with too few failures to test for ageing do support."""

from functools import partial

import pandas as pd

from lib import lifetimes
from relbook.advice import Advice, Cure

from .._answer import Answer
from .._life import check_fit
from .._suspects import needless
from .._wording import counted, three_figures
from ._draw import draw_weibull
from ._everyday import Asked, describe_asked, describe_mean, percent, with_limits
from ._lives import counts, fit_options, weibull_fit


def add_what_is_known(
    result: Answer, lives: pd.DataFrame, shape: float | None, asked: Asked
) -> None:
    """Add a Weibull fit if there is one, and a lower limit on life for a stated `shape`."""
    n_failures, words = counts(lives) @ lives.failed, []
    evidence = f"{counted(n_failures, 'failure')} among {counted(counts(lives).sum(), 'item')}"
    if fit := weibull_fit(lives):
        words += _describe_fit(result, fit, lives, evidence, asked)
    if shape is not None:
        words.append(_describe_limit(result, lives, shape, evidence, asked))
    elif not fit:
        words.append(
            "If you know the Weibull shape from similar items, set SHAPE for a lower limit on "
            "life: 1 means a constant risk, and wear is often 2 to 4."
        )
    if not fit:
        age = asked.age if shape is None else None
        for text in needless("there is no fit", SURVIVE_TO=age, LOOK_AHEAD=asked.span):
            result.warn(text)
    cures = [*Advice(result.sentence).cures, *([] if fit or shape else [Cure("SHAPE")])]
    result.sentence = Advice(" ".join([result.sentence, *words]), *cures)


def _describe_fit(
    result: Answer, fit: lifetimes.LifeFit, lives: pd.DataFrame, evidence: str, asked: Asked
) -> list[str]:
    shape, scale, b10 = (row for _, row in fit.summary().head(3).iterrows())
    result.give(shape=shape.estimate, scale=scale.estimate, b10=b10.estimate)
    result.figures.append(partial(draw_weibull, {"": (fit, lives)}, asked.unit))
    check_fit(result, fit, lives.age, is_plain=False, chosen=True)
    beyond = ", an extrapolation" if b10.estimate > lives.age.max() else ""
    return [
        f"If the lives are Weibull, the {evidence} give a shape of {with_limits(shape)}, a scale "
        f"of {three_figures(scale.estimate)} and a B10 life in {asked.unit} of "
        f"{with_limits(b10)}{beyond}. Go by the 95% limits, in brackets.",
        describe_mean(result, fit, lives, asked.unit),
        *describe_asked(result, fit, lives, asked),
    ]


def _describe_limit(
    result: Answer, lives: pd.DataFrame, shape: float, evidence: str, asked: Asked
) -> str:
    try:
        worst = lifetimes.weibayes_limit(lives.age, shape=shape, **fit_options(lives))
    except ValueError:
        return "No item was seen sound, so even a known shape gives no lower limit on life."
    result.give(b10_lower=worst.ppf(0.1), mean_life_lower=worst.mean())
    result.doubt("The lower limits rest on your shape. Try a lower and a higher one too.")
    words = (
        f"If the Weibull shape is {shape:g}, then from {evidence} we are 95% confident that the "
        f"B10 life is at least {three_figures(worst.ppf(0.1))} {asked.unit}, and the mean life at "
        f"least {three_figures(worst.mean())}."
    )
    if asked.age is not None:
        words += f" At least {percent(worst.sf(asked.age))} survive to {asked.age:,g}."
    return words
