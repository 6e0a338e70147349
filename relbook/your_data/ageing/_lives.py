"""The library's curve, fit and test of ageing, for a table of lives."""

from functools import partial
from typing import Any

import pandas as pd

from lib import ageing, lifetimes

from .._answer import Answer
from .._life import fit_families

RISES, FALLS, NO_SIGN = "rises", "falls", "no clear sign"


def counts(lives: pd.DataFrame) -> pd.Series:
    return lives.get("count", pd.Series(1, lives.index))


def is_inspected(lives: pd.DataFrame) -> bool:
    return "last_sound" in lives and bool(lives.last_sound.notna().any())


def fit_options(lives: pd.DataFrame) -> dict[str, Any]:
    unused = ["age"] if is_inspected(lives) else ["age", "last_sound"]
    return {name: lives[name] for name in lives.columns.difference(unused)}


def curve_of(lives: pd.DataFrame, result: Answer | None = None) -> pd.DataFrame:
    """The survival curve. Any doubt about it goes among the checks of `result`."""
    with (result or Answer()).noting_warnings():
        return lifetimes.survival_curve(lives.age, **fit_options(lives))


def weibull_fit(lives: pd.DataFrame) -> lifetimes.LifeFit | None:
    fit = fit_families(lives.age, ["weibull"], **fit_options(lives)).get("weibull")
    return fit if fit and not fit.boundary else None


def trend(lives: pd.DataFrame, t0: float, since: str = "") -> tuple[str, ageing.AgeingTest]:
    """Which way the risk goes after `t0`, and the two-sided test.

    A ValueError says why there is no test: too few failures `since`, or too few inspections.
    """
    later = lives[lives.failed & (lives.age > t0)]
    n_failures, n_ages = counts(later).sum(), later.age.nunique()
    if n_failures < 5 or n_ages < 3:
        raise ValueError(
            f"the test needs at least 5 failures at 3 different ages, and {since} the file has "
            f"{n_failures} at {n_ages}."
        )
    test = partial(ageing.ageing_test, lives.age, t0, **fit_options(lives))
    either_way = test(alternative="two-sided")
    if either_way.pvalue >= 0.05:
        return NO_SIGN, either_way
    return RISES if test().pvalue < 0.5 else FALLS, either_way
