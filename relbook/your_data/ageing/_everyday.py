"""The mean life, the share that survive to an age, and the failures to come."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from lib import lifetimes
from relbook.advice import Advice, Cure

from .._answer import Answer
from .._life import family_name
from .._suspects import needless
from .._wording import limits, three_figures
from ._lives import counts, curve_of


class Asked(NamedTuple):
    """The age and the coming span that the user named, if any, and the unit of time."""

    age: float | None
    span: float | None
    unit: str


def with_limits(values: pd.Series) -> str:
    return f"{three_figures(values.estimate)} ({limits(*values)})"


def failures_ahead(fit: lifetimes.LifeFit, lives: pd.DataFrame, span: float) -> pd.Series:
    running = lives[~lives.failed]
    return fit.failures_ahead(running.age, span, count=counts(running))


def describe_mean(result: Answer, fit: lifetimes.LifeFit, lives: pd.DataFrame, unit: str) -> str:
    mean = fit.mean_life()
    if not mean.iloc[0] < 1e6 * lives.age.max():
        return "Too few have failed to put a figure on the mean life."
    result.give(mean_life=mean.iloc[0])
    beyond = fit.distribution.cdf(lives.age.max()) < 0.5
    return (
        f"The mean life (MTTF) in {unit} is {with_limits(mean)}"
        f"{', which is an extrapolation' if beyond else ''}."
    )


def describe_asked(
    result: Answer, fit: lifetimes.LifeFit, lives: pd.DataFrame, asked: Asked
) -> list[str]:
    """A sentence for each figure that the user asked for."""
    words, by = [], f"By the {family_name(fit)},"
    if asked.age is not None:
        share = fit.reliability(asked.age).iloc[0]
        result.give(surviving=share.iloc[0])
        estimate, lower, upper = map(percent, share)
        words.append(
            f"{by} {estimate} of new items survive to {asked.age:,g} {asked.unit} ({lower} to "
            f"{upper})."
        )
    if asked.span is not None:
        expected, fewest, most = failures_ahead(fit, lives, asked.span)
        result.give(failures_ahead=expected)
        words.append(
            f"{by} {describe_ahead(lives, expected, asked)} (95% prediction interval "
            f"{fewest:,.0f} to {most:,.0f})."
        )
    return words


def describe_unfitted(result: Answer, lives: pd.DataFrame, asked: Asked) -> list[str]:
    """With no family to quote, the records give a share only at the ages watched from new."""
    words, age = [], asked.age
    if age is not None and age <= lives.age.max() and not np.min(lives.get("entry", 0)):
        curve = curve_of(lives).survival
        result.give(surviving=(share := np.min(curve[curve.index <= age].to_numpy(), initial=1)))
        words, age = [f"{percent(share)} had not been found failed by {age:,g} {asked.unit}."], None
    why = "no life distribution is quoted. For a rough guide, choose one in FAMILY"
    for text in needless(why, SURVIVE_TO=age, LOOK_AHEAD=asked.span):
        result.warn(text, *Advice(text).cures, Cure("FAMILY"))
    return words


def describe_ahead(lives: pd.DataFrame, expected: float, asked: Asked) -> str:
    return (
        f"{three_figures(expected)} of the {counts(lives) @ ~lives.failed:,} survivors are "
        f"expected to fail in their next {asked.span:,g} {asked.unit}"
    )


def check_reach(result: Answer, lives: pd.DataFrame, asked: Asked) -> None:
    running = lives.age[~lives.failed]
    furthest = max(asked.age or 0, running.median() + asked.span if asked.span else 0)
    if furthest > lives.age.max():
        result.warn(
            f"The figures asked for reach beyond {three_figures(lives.age.max())} {asked.unit}, "
            "the oldest age seen. They are right only if the fit still holds there."
        )


def percent(share: float) -> str:
    """With enough decimals that a share just short of 1 does not read as 100%."""
    decimals = int(np.clip(1 - np.floor(np.log10(max(100 * (1 - share), 1e-4))), 1, 4))
    return f"{100 * share:.{decimals}f}%"
