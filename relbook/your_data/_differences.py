"""Whether life, the rate of failures or wear differs across a column that the settings leave out.

The evidence is one score for each item, system or unit: its rows are not independent.
"""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd
from scipy import special, stats

from lib import lifetimes
from lib._checks import Floats
from relbook.advice import Advice, Cure

from ._records import Records
from ._suspects import mode_or_group, unused_names

_MOST_VALUES = 20
# Shared among the columns tried. It is under the 5% promised, as the tests are approximate.
_LEVEL = 0.03


def of_lives(
    records: Records,
    used: Iterable[object],
    ended: pd.Series | None = None,
    chosen: pd.Series | None = None,
    *,
    has_modes: bool = False,
) -> None:
    """Warn if life differs. `ended` is when each life ended, and `chosen` is GROUP_COLUMN."""
    rows = records.table
    outcomes = [np.log(rows.age)] + ([] if ended is None else [ended[rows.index]])
    columns = _groupings(records, used, rows.index.to_series(), outcomes, rows.failed)
    if chosen is not None:  # A column that the chosen groups settle adds nothing to them.
        columns = {name: x for name, x in columns.items() if x.groupby(chosen).nunique().max() > 1}
    if not columns or not rows.failed.any():
        return
    deviance_pvalue = deviance_test(rows)
    options = rows.filter(["failed", "count", "entry", "last_sound"])

    def pvalue(groups: pd.Series) -> float:
        if (cautious := deviance_pvalue(groups)) > _LEVEL:
            return cautious
        kept = groups.index
        try:
            test = lifetimes.compare_groups(rows.age[kept], groups, **options.loc[kept])
        except ValueError:  # Too few failures were found at inspections to fit each group.
            return cautious
        return max(cautious, test.pvalue)

    setting = "GROUP_COLUMN" if chosen is None and not has_modes else "KEEP_ONLY"
    _warn(records, columns, pvalue, "Life", "the package lifelines or reliability", setting)


def deviance_test(rows: pd.DataFrame) -> Callable[[pd.Series], float]:
    """A p-value for any grouping of these lives, from each group's failures, seen and due.

    The log-rank test overrates one early failure in a small group. The deviance does not.
    """
    count = rows.get("count", pd.Series(1, rows.index))
    seen, entry = count * rows.failed, rows.get("entry", 0 * rows.age)
    due = _failures_due(rows.age, seen, entry, rows.age, count)

    def pvalue(groups: pd.Series) -> float:
        sums = pd.DataFrame({"seen": seen, "due": due}).groupby(groups).sum().query("due > 0")
        if len(sums) < 2 or not sums.seen.any():
            return 1.0
        deviance = 2 * special.kl_div(sums.seen, sums.due * sums.seen.sum() / sums.due.sum()).sum()
        return float(stats.chi2.sf(deviance, len(sums) - 1))

    return pvalue


def of_rates(records: Records, used: Iterable[object]) -> None:
    """Warn if systems have more or fewer failures than are due at the ages they were watched."""
    rows = records.table
    rows = rows.assign(unit=rows.get("system", rows.unit).factorize()[0])
    seen = rows.groupby("unit")["count"].sum()
    columns = _groupings(records, used, rows.unit, [np.log1p(seen)], seen > 0)
    if not columns or not seen.any():
        return
    spans, events = rows.drop_duplicates(["unit", "start", "end"]), rows[rows.event]
    dues = _failures_due(events.age, events["count"], spans.start, spans.end, 1 + 0 * spans.end)
    due = dues.groupby(spans.unit).sum()
    # If systems differ among themselves, one that was long watched says little more than another.
    unlike = max(0, ((seen - due) ** 2 - due).sum() / (due**2).sum())
    scores, weights = (seen / due)[due > 0], due / (1 + unlike * due)
    package = "the R package reda"
    _warn(records, columns, lambda g: _compare(scores, weights, g), "The failure rate", package)


def of_wear(records: Records, used: Iterable[object]) -> None:
    """Warn if units go faster or slower along the curve of wear that they share."""
    rows = records.table.assign(unit=records.table.unit.factorize()[0])
    last = rows.sort_values("time", kind="stable").groupby("unit").value.last()
    columns = _groupings(records, used, rows.unit, [last])
    if not columns or not rows.time.any():
        return
    units, age = rows.unit.to_numpy(), rows.time.to_numpy(float) / rows.time.max()
    terms = pd.DataFrame(np.column_stack([rows.value, np.sqrt(age), age, age**2]))
    changes = (terms - terms.groupby(units).transform("mean")).to_numpy()
    curve = changes[:, 1:] @ np.linalg.lstsq(changes[:, 1:], changes[:, 0], rcond=None)[0]
    sums = pd.DataFrame({"own": curve * changes[:, 0], "shared": curve**2}).groupby(units).sum()
    # Rounding keeps units that wear exactly alike from being ranked by the arithmetic's error.
    speeds = (sums.own / sums.shared)[sums.shared > 1e-12 * sums.shared.max()].round(9)
    ranks, weights = speeds.rank(), pd.Series(1.0, speeds.index)
    package = "MixedLM in statsmodels"
    _warn(records, columns, lambda g: _compare(ranks, weights, g), "Wear", package)


def _groupings(
    records: Records,
    used: Iterable[object],
    units: pd.Series,
    outcomes: list[pd.Series],
    failed: pd.Series | None = None,
) -> dict[str, pd.Series]:
    """Each unit's value in each column that could mark groups. Units with a blank are left out."""
    found = {}
    for name in unused_names(records.sheet, used):
        cells = records.sheet.cells[name]
        if cells.head(1000).nunique() > _MOST_VALUES + 1:
            continue
        cells = cells.mask(cells == "").loc[units.index]
        codes = pd.Series(cells.factorize()[0], units.to_numpy())[cells.notna().to_numpy()]
        by_unit = codes.groupby(level=0).agg(["min", "max", "size"])
        # What changes from row to row describes an event or a reading. A few may be slips.
        if (by_unit["min"] != by_unit["max"]).sum() > 0.02 * (by_unit["size"] > 1).sum():
            continue
        groups = by_unit["min"].rename("group")
        if not 1 < groups.nunique() <= _MOST_VALUES:
            continue
        banded = any(_are_bands(groups, outcome) for outcome in outcomes)
        if banded or (failed is not None and _restate(groups, failed)):
            records.sheet.notes.append(
                f"Column {name!r} seems to follow from the outcome, so was not tested. If it marks "
                "true groups, they differ greatly, and should not be pooled."
            )
        else:
            found[name] = groups
    return found


def _restate(groups: pd.Series, failed: pd.Series) -> bool:
    """Whether a unit's group tells whether it failed, but for a few slips."""
    tally = failed.groupby(groups).agg(["sum", "size"])
    slips = np.minimum(tally["sum"], tally["size"] - tally["sum"]).sum()
    return bool(slips < 0.05 * min(failed.sum(), (~failed).sum()))


def _are_bands(groups: pd.Series, outcome: pd.Series) -> bool:
    """Whether the groups cut the outcome into bands. True groups overlap, or lie well apart."""
    bands = outcome.groupby(groups).agg(["min", "max"]).sort_values("min")
    if not (bands["min"] > bands["max"].shift()).iloc[1:].all():
        return False
    gaps = bands["min"] - bands["max"].shift()
    steps = outcome.loc[groups.index].nunique() - len(bands)
    # Two true groups often just fail to overlap, and with few units look no different from bands.
    widest = 4 if len(bands) > 2 else 2 if len(groups) >= 40 else 0
    return bool(steps == 0 or gaps.median() * steps <= widest * (bands["max"] - bands["min"]).sum())


def _failures_due(
    ages: pd.Series, failures: pd.Series, starts: pd.Series, ends: pd.Series, count: pd.Series
) -> pd.Series:
    """The failures due in each span of watching if all units are alike, by Nelson and Aalen."""
    at_age = failures[failures > 0].groupby(ages).sum()
    first, last = (np.searchsorted(at_age.index, edge, side="right") for edge in (starts, ends))
    size = len(at_age) + 1
    watched: Floats = np.cumsum(np.bincount(first, count, size) - np.bincount(last, count, size))
    total = np.append(0, np.cumsum(at_age.to_numpy() / watched[:-1].clip(min=1)))
    return count * (total[last] - total[first])


def _compare(scores: pd.Series, weights: pd.Series, groups: pd.Series) -> float:
    """The p-value of Cochran's Q for the groups' weighted means.

    A mean's variance is the greater of what all units and what its own units suggest, so that one
    odd unit cannot speak for its group.
    """
    rows = pd.DataFrame({"score": scores, "weight": weights, "group": groups}).dropna()
    rows = rows[rows.duplicated("group", keep=False)]
    if rows.group.nunique() < 2 or rows.score.nunique() < 2:
        return 1.0
    score, weight, group = rows.score, rows.weight, rows.group
    spread = (weight * (score - np.average(score, weights=weight)) ** 2).sum() / (len(rows) - 1)
    total, size = weight.groupby(group).sum(), group.value_counts()
    means = (weight * score).groupby(group).sum() / total
    own = ((weight * (score - group.map(means))) ** 2).groupby(group).sum() * size / (size - 1)
    precision = total**2 / np.maximum(own, spread * total)
    q = (precision * (means - np.average(means, weights=precision)) ** 2).sum()
    return float(stats.chi2.sf(q, len(means) - 1))


def _warn(
    records: Records,
    columns: dict[str, pd.Series],
    pvalue: Callable[[pd.Series], float],
    what: str,
    package: str,
    setting: str = "KEEP_ONLY",
) -> None:
    """Name the columns that pass Holm's test, which allows for the number tried."""
    pvalues = pd.Series({name: pvalue(groups) for name, groups in columns.items()}).sort_values()
    names = list(pvalues.index[(pvalues * np.arange(len(pvalues), 0, -1)).cummax() <= _LEVEL])
    if not names:
        return
    name, sheet = names[0], records.sheet
    commonest = sheet.labels(name).mode()[0]
    if setting == "KEEP_ONLY":
        cure = Cure(setting, {name: commonest})
        advice = Advice(f"Take one group at a time, as with {cure}.", cure)
    elif records.table.failed.all():
        advice = mode_or_group(name)
    else:
        cure = Cure(setting, name)
        advice = Advice(f"To compare the groups, set {cure}.", cure)
    more = ""
    model = f"a regression or an accelerated-test model, which this book lacks: try {package}."
    if len(names) > 1:
        more = f" To weigh several columns together, the file needs {model}"
    elif commonest.lstrip("-")[:1].isdigit():
        more = f" If {name!r} is a stress, such as heat or load, the file needs {model}"
    across = f"column{'s' * (len(names) > 1)} {' and '.join(map(repr, names))}"
    text = f"{what} differs across {across}, so an answer that pools the groups may mislead."
    records.warn(f"{text} {advice}{more}", *advice.cures)
