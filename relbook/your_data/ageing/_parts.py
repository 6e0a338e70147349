"""An answer with a row for each mode of failure, or for each group of items."""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import integrate, optimize, stats

from lib import lifetimes
from relbook.advice import Advice

from .._answer import CANNOT_TELL, Answer
from .._differences import deviance_test
from .._suspects import mode_or_group
from .._wording import counted, p_value, three_figures
from ._draw import draw_weibull
from ._everyday import Asked, describe_ahead, failures_ahead, percent, with_limits
from ._lives import FALLS, NO_SIGN, RISES, counts, fit_options, is_inspected, trend, weibull_fit

_RISK = {
    RISES: "the risk rises with age",
    FALLS: "the risk falls with age",
    NO_SIGN: "there is no clear sign that the risk changes with age",
    CANNOT_TELL: "there are too few failures to judge ageing",
}
_MOST_DESCRIBED = 4


def by_mode(result: Answer, lives: pd.DataFrame, modes: pd.Series, t0: float, asked: Asked) -> None:
    """Each mode is fitted with the failures of the others as survivors."""
    if is_inspected(lives):
        result.doubt("An item found failed by another mode counts as sound to midway since before.")
    names = counts(lives).groupby(modes).sum().sort_values(ascending=False, kind="stable").index
    parts = {name: _of_mode(lives, modes.reindex(lives.index) == name) for name in names}
    fits = _tabulate(result, parts, "mode", t0, asked)
    risks = result.table.risk
    result.verdict = risks.iloc[0] if risks.nunique() == 1 else "depends on the mode"
    # A mode too rare for a shape still takes its toll of the whole.
    laws = [fits[name].distribution if name in fits else _constant(parts[name]) for name in parts]
    result.sentence = " ".join(
        [
            _describe_parts(result, fits, asked.unit),
            "Each mode's life is as if it acted alone.",
            _describe_whole(result, laws, lives, asked),
            "The modes are taken to be independent, which the records cannot test.",
        ]
    )
    if len(fits) < len(parts):
        result.warn("In the life of the whole, a mode with no fit was given a constant risk.")


def by_group(
    result: Answer, lives: pd.DataFrame, groups: pd.Series, t0: float, asked: Asked
) -> None:
    parts = {str(name): rows for name, rows in lives.groupby(groups)}
    fits = _tabulate(result, parts, "group", t0, asked)
    if lives.failed.all():
        ask = mode_or_group(str(groups.name))
        result.doubt(Advice(f"Column {groups.name!r} was taken for groups. {ask}", *ask.cures))
    between = f"the {len(parts)} groups of {groups.name!r}"
    try:
        with result.noting_warnings():
            comparison = lifetimes.compare_groups(lives.age, groups, **fit_options(lives))
    except ValueError:
        why = "it holds only one group." if len(parts) < 2 else "too few have failed."
        result.cannot_tell(f"{groups.name!r} gives no comparison, as {why}")
    else:
        pvalue, test = comparison.pvalue, f"{comparison.method} test"
        if comparison.rough and pvalue < 0.05 <= (cautious := deviance_test(lives)(groups)):
            result.warn(
                f"The {test} gives {p_value(pvalue)}, but raises many false alarms with groups so "
                "small. The answer goes by a more cautious test, which can miss a real difference."
            )
            pvalue, test = cautious, "deviance test"
        result.give(pvalue=pvalue)
        result.verdict = "groups differ" if pvalue < 0.05 else "no clear difference"
        found = "Life differs" if pvalue < 0.05 else "There is no clear difference in life"
        result.sentence = f"{found} between {between} ({test}, {p_value(pvalue)})."
        result.check(
            not comparison.rough and result.table.failures.min() >= 5,
            "Every group is large enough for the test.",
            "A group has few failures, so the p-value is rough.",
        )
    shapes = pd.DataFrame([fit.parameters.iloc[0] for fit in fits.values()])
    if len(fits) > 1 and shapes.lower.max() > shapes.upper.min():
        result.warn("The groups' shapes differ, so which is better may depend on the age.")
    result.sentence += f" {_describe_parts(result, fits, asked.unit)}"
    for name, fit in fits.items():
        figures = {}
        if asked.age is not None:
            figures["surviving"] = fit.reliability(asked.age).iloc[0]
        if asked.span is not None:
            figures["ahead"] = failures_ahead(fit, parts[name], asked.span)
        for figure, values in figures.items():
            result.table.loc[name, [figure, f"{figure} lower", f"{figure} upper"]] = list(values)
    if fits and (asked.age or asked.span):
        result.sentence += " The table has the figures that you asked for, with 95% limits."


def _of_mode(lives: pd.DataFrame, is_mode: pd.Series) -> pd.DataFrame:
    rows = lives.assign(failed=is_mode)
    if "last_sound" in lives:
        midway = ((lives.last_sound + lives.age) / 2).fillna(lives.age)
        rows = rows.assign(
            age=midway.mask(is_mode, lives.age), last_sound=lives.last_sound.where(is_mode)
        )
    return rows


def _constant(lives: pd.DataFrame) -> Any:
    time_watched = counts(lives) @ (lives.age - lives.get("entry", 0))
    return stats.expon(scale=time_watched / (counts(lives) @ lives.failed))


def _tabulate(
    result: Answer, parts: dict[str, pd.DataFrame], kind: str, t0: float, asked: Asked
) -> dict[str, lifetimes.LifeFit]:
    """Give the answer its table and plot, and return the Weibull fits that could be made."""
    rows, fits = {}, {}
    for name, lives in parts.items():
        rows[name] = {"failures": counts(lives) @ lives.failed, "risk": CANNOT_TELL}
        with suppress(ValueError), Answer().noting_warnings():
            rows[name]["risk"], _ = trend(lives, t0)
        if fit := weibull_fit(lives):
            fits[name] = fit
            rows[name] |= fit.parameters.estimate.to_dict() | {"b10": fit.distribution.ppf(0.1)}
            if (pvalue := lifetimes.misfit_pvalue(fit)) is None:
                result.doubt(f"The Weibull's fit to {name!r} was not tested. Judge it by the plot.")
            elif pvalue <= 0.01:
                result.warn(f"A Weibull fits {name!r} poorly, so its figures are a rough guide.")
            else:
                fitted = f"A Weibull fits {name!r}"
                result.check(pvalue > 0.05, f"{fitted}.", f"{fitted} poorly ({p_value(pvalue)}).")
    columns = ["failures", "shape", "scale", "b10", "risk"]
    result.table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name=kind), columns)
    if fits:
        drawn = {name: (fit, parts[name]) for name, fit in fits.items()}
        result.figures.append(partial(draw_weibull, drawn, asked.unit))
    return fits


def _describe_parts(result: Answer, fits: dict[str, lifetimes.LifeFit], unit: str) -> str:
    table = result.table
    names = table.index.to_series().map(repr).groupby(table.risk).agg(" and ".join)
    risks = "; ".join(f"for {names[risk]}, {_RISK[risk]}" for risk in _RISK if risk in names)
    words = [f"F{risks[1:]}."]
    for name in table.b10.dropna().nsmallest(_MOST_DESCRIBED).index:
        fit = fits[name]
        shape, risk = fit.parameters.iloc[0], table.risk[name]
        words.append(
            f"{name!r} has {counted(table.failures[name], 'failure')}, a Weibull shape of "
            f"{with_limits(shape)} and a B10 life in {unit} of "
            f"{with_limits(fit.quantiles(0.1).iloc[0])}."
        )
        by_shape = RISES if shape.lower > 1 else FALLS if shape.upper < 1 else NO_SIGN
        if risk not in (by_shape, CANNOT_TELL):
            words.append(
                f"Its shape's limits {'include' if by_shape == NO_SIGN else 'leave out'} 1, a "
                "constant risk, but they assume a Weibull at all ages. The test of ageing is a "
                "separate one, and as the two disagree, the evidence is weak."
            )
    if len(fits) > _MOST_DESCRIBED:
        words.append("Those have the shortest B10 lives, and the table has the rest.")
    if unfitted := [repr(name) for name in table.index if name not in fits]:
        words.append(f"There are too few failures for a fit to {' or '.join(unfitted)}.")
    return " ".join(words)


def _describe_whole(result: Answer, laws: list[Any], lives: pd.DataFrame, asked: Asked) -> str:
    """An item survives only if it survives every mode."""

    def log_survival(ages: Any) -> Any:
        return sum(law.logsf(ages) for law in laws)

    # Almost no item fails before the first of these ages, or outlives the last.
    first, last = (np.log(min(law.isf(share) for law in laws)) for share in (1 - 1e-6, 1e-12))
    b10 = np.exp(optimize.brentq(lambda x: log_survival(np.exp(x)) - np.log(0.9), first, last))
    ages = np.exp(np.linspace(first, last, 4001))
    mean = ages[0] + integrate.simpson(np.exp(log_survival(ages)) * ages, x=np.log(ages))
    result.give(b10=b10, mean_life=mean)
    figures = [
        f"a tenth fail by {three_figures(b10)} {asked.unit}",
        f"the mean life is {three_figures(mean)}",
    ]
    if log_survival(lives.age.max()) > np.log(0.5):
        figures[1] += " (far beyond the records)"
    if asked.age is not None:
        result.give(surviving=(share := np.exp(log_survival(asked.age))))
        figures.append(f"{percent(share)} survive to {asked.age:,g}")
    if asked.span is not None:
        running = lives[~lives.failed]
        chances = -np.expm1(log_survival(running.age + asked.span) - log_survival(running.age))
        result.give(failures_ahead=(expected := counts(running) @ chances))
        figures.append(describe_ahead(lives, expected, asked))
    listed = f"{', '.join(figures[:-1])} and {figures[-1]}"
    return f"With all modes acting, {listed} (estimates, with no limits)."
