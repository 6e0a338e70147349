"""Whether the risk of failure changes with age, and how long the items last."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from lib import ageing, lifetimes
from lib._checks import at_least_zero, between, one_of

from .._answer import CANNOT_TELL, Answer, checked
from .._life import best_fit, check_fit, draw_life, family_name, fit_families
from .._records import Records
from .._remember import remembered
from .._suspects import needless
from .._time import unit_name
from .._wording import counted, limits, p_value, three_figures
from ._draw import draw_curve, draw_ttt, draw_weibull
from ._everyday import Asked, check_reach, describe_asked, describe_mean, describe_unfitted
from ._few import add_what_is_known
from ._lives import FALLS, NO_SIGN, RISES, counts, curve_of, fit_options, is_inspected, trend
from ._parts import by_group, by_mode
from ._turn import BATHTUB, HUMP, find_turn, fitted_peak

_SAMPLE = 20_000
# A family this far behind the best in the sample's log likelihood will not catch up.
_RULED_OUT = 30
_POOLED = "Taken all together, which may mislead"


@dataclass(repr=False)
class LifeAnswer(Answer):
    """An answer, with the life distribution that it quotes and any turn in the hazard.

    Attributes
    ----------
    family : str or None
        None if no life distribution is quoted.
    turns_at : float or None
        About the age of the hazard's peak, or of the bathtub's lowest point.
    """

    family: str | None = None
    turns_at: float | None = None


@remembered
def answer(
    records: Records,
    *,
    t0: float = 0,
    time_unit: str | None = None,
    family: str | None = None,
    survive_to: float | None = None,
    look_ahead: float | None = None,
    shape: float | None = None,
) -> LifeAnswer:
    """Without `family`, the life distribution is the one that fits best.

    The verdict is on the hazard: "rises", "falls", "rises then falls", "bathtub" or "no clear
    sign". The numbers are the test's ``pvalue``, unless the hazard turns; the Weibull's ``shape``
    and ``scale``; ``b10``, by the quoted family or else by the records alone; and ``mean_life``.
    `survive_to` adds the share ``surviving`` to that age, and `look_ahead` the ``failures_ahead``
    among the survivors in that span. With too few failures, a Weibull `shape` gives ``b10_lower``.

    With modes, the verdict may be "depends on the mode", and the numbers are for all modes acting.
    With groups, it is "groups differ" or "no clear difference", and ``pvalue`` compares them.
    """
    result, t0 = LifeAnswer(**vars(Answer.about(records))), checked(at_least_zero, t0, "T0")
    if family is not None:
        checked(one_of, family, "FAMILY", list(lifetimes.FAMILIES))
    stated = {"SURVIVE_TO": survive_to, "LOOK_AHEAD": look_ahead, "SHAPE": shape}
    age, span, shape = (
        None if value is None else checked(between, value, name, 0, np.inf)
        for name, value in stated.items()
    )
    asked = Asked(age, span, unit_name(result.unit_of(records, time_unit, "days")))
    lives = records.table
    if lives.empty:
        result.cannot_tell("the file has no lives that can be used.")
        return result
    groups, modes = getattr(records, "groups", None), getattr(records, "modes", None)
    why = "each mode or group gets its own Weibull fit"
    unused = needless(why, FAMILY=family not in (None, "weibull"), SHAPE=shape)
    if groups is not None:
        by_group(result, lives, groups, t0, asked)
    elif modes is not None and len(modes):
        by_mode(result, lives, modes, t0, asked)
    else:
        _as_one(result, replace(records, table=_tallied(lives)), t0, family, asked)
        if too_few := result.verdict == CANNOT_TELL:
            add_what_is_known(result, lives, shape, asked)
        unused = [] if too_few else needless("the records can fix the shape", SHAPE=shape)
    for text in unused:
        result.warn(text)
    check_reach(result, lives, asked)
    result.restated = _say_back(lives, asked.unit)
    return result


def _say_back(lives: pd.DataFrame, unit: str) -> str:
    """The records in the user's terms, so that a wrong column or unit shows at once."""

    def ages(values: pd.Series) -> str:
        ends = dict.fromkeys(map(three_figures, [values.min(), values.max()]))
        return f"{' to '.join(ends)} {unit}"

    n_items, n_failures = counts(lives).sum(), counts(lives) @ lives.failed
    words = [f"The records hold {counted(n_items, 'item')}."]
    if n_failures:
        failed = "had failed when inspected" if is_inspected(lives) else "failed"
        words.append(f"{n_failures:,} {failed}, aged {ages(lives.age[lives.failed])}.")
    if running := n_items - n_failures:
        words.append(f"{running:,} had not failed, aged {ages(lives.age[~lives.failed])}.")
    if np.any(lives.get("entry", 0)):
        words.append(f"Their records begin at ages of {ages(lives.entry)}.")
    return " ".join(words)


def _as_one(
    result: LifeAnswer, records: Records, t0: float, family: str | None, asked: Asked
) -> None:
    """The answer for one population, with any modes pooled."""
    lives, unit = records.table, asked.unit
    since = f"after age {t0:,g} {unit}" if t0 else "from new"
    if "entry" in lives and (first := lives.entry.min()) > t0:
        since = f"after age {three_figures(first)} {unit}"
    with result.noting_warnings():
        try:
            direction, test = trend(lives, t0, since)
        except ValueError as refusal:
            result.cannot_tell(str(refusal))
            return
    turn = find_turn(lives, test.t0)
    fits = fit_families(
        lives.age, {"weibull", family} if family else _contenders(lives), **fit_options(lives)
    )
    fit = fits.get(family) if family else best_fit(fits.values()) if fits else None
    if (weibull := fits.get("weibull")) and weibull.boundary:
        weibull = None
    peak = fitted_peak(fit, lives, test.t0) if fit else None
    n_failures = counts(lives) @ (lives.failed & (lives.age > t0))
    evidence = f"{n_failures:,} failures among {counts(lives).sum():,} items"
    if turn:
        result.verdict, result.turns_at = turn.shape, turn.age
    else:
        result.verdict = direction
        result.give(pvalue=test.pvalue)  # It is for a change in one direction.
        evidence += f", {p_value(test.pvalue)}"

    _check_test(result, test, lives)
    swings = not is_inspected(lives) and _draw_ttt(result, lives, t0, n_failures)
    follows = turn is None or (turn.shape == HUMP and peak is not None)
    life = _describe_life(result, records, fit, weibull, family, follows, unit)
    if not result.family:
        peak = None
    elif turn and not family:
        # A lognormal that fits places its peak better than two straight lines do.
        result.turns_at = peak
    _check_shape(result, lives, swings, peak, unit)
    if fit and result.family and not peak and not turn:
        _check_direction(result, fit, lives, test.t0)

    hazard = _describe_hazard(result, since, peak, unit)
    if named := {c.value for c in result.cures if c.setting in ("MODE_COLUMN", "GROUP_COLUMN")}:
        picked = named <= set(records.sheet.filtered_by)
        given = "If the rows kept are a true group" if picked else _POOLED
        hazard = f"{given}, {hazard[0].lower()}{hazard[1:]}"
    result.sentence = f"{hazard} ({evidence}). {life}"
    if peak and not turn:
        result.sentence += (
            f" The lognormal's own risk rises until about {_roughly(peak)} {unit} and then falls, "
            "but the records do not confirm that turn."
        )
    if weibull:
        result.figures.append(partial(draw_weibull, {"": (weibull, lives)}, unit))
    if fit and result.family:
        words = [
            describe_mean(result, fit, lives, unit),
            *describe_asked(result, fit, lives, asked),
        ]
        if weibull and weibull is not fit and not family:  # The gap shows what the family decides.
            words += describe_asked(Answer(), weibull, lives, asked)
    else:
        words = describe_unfitted(result, lives, asked)
    result.sentence = " ".join([result.sentence, *words])


def _tallied(lives: pd.DataFrame) -> pd.DataFrame:
    """A very large fleet's like rows as one row with a count, which is quicker to work on."""
    if len(lives) < 10 * _SAMPLE:
        return lives
    if lives.age.head(_SAMPLE).nunique() > 0.99 * _SAMPLE:  # Few are alike, but order helps too.
        return lives.sort_values("age", ignore_index=True)
    alike = [lives[name] for name in lives if name != "count"]
    return counts(lives).groupby(alike, dropna=False).sum().rename("count").reset_index()


def _contenders(lives: pd.DataFrame) -> list[str]:
    """The Weibull, and each family that a sample of a very large fleet does not rule out."""
    if len(lives) < 10 * _SAMPLE:
        return list(lifetimes.FAMILIES)
    sample = lives.sample(_SAMPLE, replace=True, weights=lives.get("count"), random_state=0)
    sample = sample.drop(columns="count", errors="ignore")
    fits = fit_families(sample.age, lifetimes.FAMILIES, **fit_options(sample))
    bar = best_fit(fits.values()).log_likelihood - _RULED_OUT if fits else 0
    beaten = {name for name, fit in fits.items() if fit.log_likelihood < bar} - {"weibull"}
    return [name for name in lifetimes.FAMILIES if name not in beaten]


def _describe_hazard(result: LifeAnswer, since: str, peak: float | None, unit: str) -> str:
    if result.turns_at is not None:
        age = f"{_roughly(result.turns_at)} {unit}"
        if result.verdict == BATHTUB:
            return (
                f"The risk of failure follows a bathtub: {since}, it falls until roughly {age}, "
                "and then rises"
            )
        return f"The risk of failure rises and then falls: {since}, it peaks at roughly {age}"
    if result.verdict == NO_SIGN:
        return f"There is no clear sign that the risk of failure changes with age {since}"
    if peak:
        return (
            f"The risk of failure {result.verdict} on the whole {since}, but may not at every age"
        )
    change = "age" if result.verdict == RISES else "improve with age"
    return f"These items {change}: {since}, the risk of failure {result.verdict}"


def _check_test(result: Answer, test: ageing.AgeingTest, lives: pd.DataFrame) -> None:
    result.check(
        test.n_failures >= 20,
        f"The test has {test.n_failures:,} failures to work with.",
        f"With {test.n_failures} failures, only strong ageing would show.",
    )
    result.check(
        not lives.failed.all(),
        f"{counts(lives) @ ~lives.failed:,} items are still running, and their time is counted.",
        "Every item has failed. If survivors were left out of the file, it will seem to show "
        "ageing.",
    )
    if is_inspected(lives):
        return
    result.check(
        not test.grouped,
        "The ages are recorded finely enough.",
        "The ages are coarsely rounded, so the p-value is approximate.",
    )


def _draw_ttt(result: Answer, lives: pd.DataFrame, t0: float, n_failures: int) -> bool:
    """Add the TTT plot, and say whether it swings far to both sides of its diagonal."""
    points = ageing.ttt_points(lives.age, t0, **fit_options(lives))
    result.figures.append(partial(draw_ttt, points))
    bow = points.time_on_test - points.failures
    return bool(min(bow.max(), -bow.min()) >= stats.kstwobign.isf(0.5) / np.sqrt(n_failures))


def _check_shape(
    result: LifeAnswer, lives: pd.DataFrame, swings: bool, peak: float | None, unit: str
) -> None:
    if result.turns_at is not None:
        result.doubt(
            f"The risk turns at roughly {_roughly(result.turns_at)} {unit}, so no one trend holds "
            "at all ages. That age can be out by a factor of two or more."
        )
    elif peak:
        result.doubt("The fitted risk rises and then falls, so one trend may mislead.")
    elif not is_inspected(lives):
        result.check(
            not swings,
            "The TTT plot does not swing far to both sides of its diagonal.",
            "The TTT plot swings to both sides of its diagonal. No single turn is clear, but one "
            "trend may mislead.",
        )


def _check_direction(
    result: LifeAnswer, fit: lifetimes.LifeFit, lives: pd.DataFrame, t0: float
) -> None:
    """Say so if the quoted family's hazard does not go the way that the test found."""
    ages = lives.age[lives.failed & (lives.age > t0)].agg(["min", "max"])
    early, late = fit.distribution.logpdf(ages) - fit.distribution.logsf(ages)
    fitted = NO_SIGN if fit.family == "exponential" else RISES if late > early else FALLS
    if result.verdict not in (NO_SIGN, fitted):
        result.warn(
            f"The test finds that the risk {result.verdict}, but the {family_name(fit)} fitted to "
            "all ages does not show that. Take its figures as a rough guide."
        )


def _describe_life(
    result: LifeAnswer,
    records: Records,
    fit: lifetimes.LifeFit | None,
    weibull: lifetimes.LifeFit | None,
    family: str | None,
    follows_turn: bool,
    unit: str,
) -> str:
    """Check, tabulate and draw the life distribution, and put it into words."""
    lives = records.table
    if "entry" in lives:  # Late entry can leave ages at which few were watched.
        curve_of(lives, result)
    if fit is None or fit.boundary:
        result.warn(f"These records cannot fix the {family or 'life'} distribution's parameters.")
        return _describe_curve(result, lives, unit)
    result.figures.append(
        partial(draw_life, fit, lives.age, lives.failed, unit)
        if records.is_plain
        else partial(draw_curve, fit, lives, unit)
    )
    oldest = lives.age.max()
    if not follows_turn:
        result.warn(
            f"The {family_name(fit)} distribution cannot follow this turn in the risk. Do not "
            "carry it beyond the ages seen."
        )
    fits_well = follows_turn and check_fit(
        result, fit, lives.age, is_plain=records.is_plain, chosen=bool(family), failed=lives.failed
    )
    if not fits_well and not family:
        words = f"No family fits. {_describe_curve(result, lives, unit)}"
        # A poor fit can still sum up the ages seen, but says nothing of those beyond.
        if weibull and weibull.distribution.cdf(oldest) >= 0.1:
            words += (
                f" {_describe_weibull(result, weibull, oldest, unit)} That is only a rough guide."
            )
        return words

    result.family = fit.family
    result.table = (
        fit.quantiles([0.01, 0.1, 0.5]).rename(index="{:.0%}".format).rename_axis("failed")
    )
    tenth = result.table.loc["10%"]
    life = f"a tenth fail by {three_figures(tenth.estimate)} {unit} (95% interval {limits(*tenth)})"
    if (share := fit.distribution.cdf(oldest)) < 0.1:
        life = f"{100 * share:.2g}% fail by {three_figures(oldest)} {unit}, the oldest age seen"
    if share >= 0.1 or fit is weibull:  # The Weibull's is quoted even beyond the ages seen.
        result.give(b10=tenth.estimate)
    if "entry" in lives and fit.distribution.cdf(lives.entry.min()) > 0.1:
        result.warn("No item was watched as young as the B10 life, so that is an extrapolation.")
    which = "chosen" if family else "best-fitting"
    words = f"By the {which} life distribution, the {family_name(fit)}, {life}."
    if weibull:
        words += " " + _describe_weibull(result, weibull, oldest, unit)
        if result.turns_at is not None:
            words += " A Weibull's risk cannot turn, so that is only a rough guide."
    return words


def _describe_curve(result: Answer, lives: pd.DataFrame, unit: str) -> str:
    """What the records say with no family at all."""
    shares = (1 - curve_of(lives).survival).rename("share failed")
    result.table = shares[shares.diff().ne(0) & (shares > 0)].to_frame()
    words = "By the records alone, "
    if (first := np.min(lives.get("entry", 0))) > 0:
        words += f"of the items that reach {three_figures(first)} {unit}, "
    if (past := shares.index[shares >= 0.1 - 1e-12]).size:
        if first == 0:
            result.give(b10=past[0])
        return f"{words}a tenth have failed by {three_figures(past[0])} {unit}."
    return (
        f"{words}{100 * shares.iloc[-1]:.2g}% fail by {three_figures(lives.age.max())} {unit}, the "
        "oldest age seen, and there is no B10 life to give."
    )


def _describe_weibull(result: Answer, fit: lifetimes.LifeFit, oldest: float, unit: str) -> str:
    shape, scale = fit.parameters.estimate
    result.give(shape=shape, scale=scale)
    b10, low, high = fit.quantiles(0.1).iloc[0]
    beyond = ", which is an extrapolation" if b10 > oldest else ""
    return (
        f"The Weibull fit has shape {_four_figures(shape)}, scale {_four_figures(scale)} and a B10 "
        f"life of {_four_figures(b10)} {unit} ({limits(b10, low, high)}){beyond}."
    )


def _four_figures(value: float) -> str:
    return f"{value:,.0f}" if 1000 <= value < 1e6 else f"{value:.4g}"


def _roughly(age: float) -> str:
    return three_figures(float(f"{age:.2g}"))
