"""Columns that the settings leave unused, and that look as if they would change the answer."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from relbook.advice import Advice, Cure
from relbook.reading import ReadError, Sheet


@dataclass(frozen=True)
class Suspect:
    """A kind of column, known by a word in its name and by what it holds."""

    words: str
    holds: Callable[[Sheet, str], bool]
    looks_like: str
    setting: str
    # What to do, if it takes more than to give the setting this column's {name}.
    advice: str = ""

    def warning(self, name: str) -> Advice:
        cure = Cure(self.setting) if self.advice else Cure(self.setting, name)
        advice = self.advice.format(cure=cure, name=repr(name)) or f"set {cure}"
        text = f"Column {name!r} was not used, and looks like {self.looks_like}."
        return Advice(f"{text} If so, {advice}.", cure)


def are_counts(sheet: Sheet, name: str) -> bool:
    values = sheet.numbers(name).dropna()
    # A column called "number" may only number the rows.
    numbering = values.is_unique and (values.diff().dropna() == 1).all()
    return (
        bool((values % 1 == 0).all() and values.min() >= 0 and (values != 1).any())
        and not numbering
    )


def are_times(sheet: Sheet, name: str) -> bool:
    times = sheet.times(name).dropna()
    return len(times) > 0 and bool(times.dtype.kind == "M" or times.max() > 0)


def are_few_values(sheet: Sheet, name: str) -> bool:
    labels = sheet.labels(name).dropna()
    return 1 < labels.nunique() <= min(12, max(2, len(labels) / 2))


COUNT = Suspect(
    r"counts?|cnt|qty|quantity|n|num|number( of \w+)?|no of \w+|freq(uency)?|weights?|units|items"
    r"|pieces|pcs|amount|anzahl|failures|events",
    are_counts,
    "the number that each row stands for",
    "COUNT_COLUMN",
)
_BEGINS = r"entry|entered|enter|truncat\w*|trunc|tl|from|since|first|start\w*|begin\w*|began"
ENTRY = Suspect(_BEGINS, are_times, "when each item's records begin", "ENTRY_COLUMN")
WATCHED_FROM = replace(ENTRY, looks_like="when each unit's records begin", setting="WATCHED_FROM")
OTHER_END = Suspect(
    r"lower|upper|left|right|low|high|lo|hi|previous|prev|prior"
    r"|last (ok|good|sound|inspect\w*|seen)",
    are_times,
    "the other end of an interval between inspections",
    "LAST_SOUND_COLUMN",
    "set {cure} to the earlier end, and take the age from the later",
)
STATUS = Suspect(
    r"status|state|events?|fail\w*|censor\w*|cens|susp\w*|running|outcome|result|delta",
    are_few_values,
    "a status",
    "STATUS_COLUMN",
)
# For Part I, and for rates by age. Other records are tested for groups, in `_differences`.
GROUP = Suspect(
    r"temp\w*|celsius|kelvin|volt\w*|stress|load|material|group|type|kind|model|make|design"
    r"|batch|lot|plant|site|supplier|mode|cause|treatment",
    are_few_values,
    "a mark of different kinds of unit or conditions, which were pooled",
    "KEEP_ONLY",
    "take one at a time with {cure} = {{{name}: ...}}",
)


def needless(why: str, **settings: object) -> list[str]:
    """A message for each of these settings that is set, though it can play no part."""
    return [
        Advice(f"{name} was not used, as {why}.", Cure(name))
        for name, value in settings.items()
        if value
    ]


def mode_or_group(name: str) -> Advice:
    """The question to ask of a column of labels where every item failed."""
    mode, group = Cure("MODE_COLUMN", name), Cure("GROUP_COLUMN", name)
    return Advice(
        f"These rows have no survivors, so they cannot show what {name!r} is. Was it known before "
        f"each item failed, as a design or a test condition is? Then it needs {group}. Or is it "
        f"how the item failed? Then it needs {mode}. The wrong one gives wrong shapes and lives.",
        group,
        mode,
    )


def unused_names(sheet: Sheet, used: Iterable[object]) -> list[str]:
    taken = set()
    for setting in filter(None, used):
        with suppress(ReadError):  # A setting may hold a date or an age in place of a name.
            taken.add(sheet.find(str(setting)))
    return [name for name in sheet.columns if name not in taken]


def unused_columns(
    sheet: Sheet, used: Iterable[object], suspects: Iterable[Suspect]
) -> Iterator[str]:
    """A warning of each unused column's first likeness, which names it and its setting."""
    # Looking at a column must leave no notes about it.
    quiet, suspects = replace(sheet, notes=[], guesses=[]), list(suspects)
    for name in unused_names(sheet, used):
        words = re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z])", " ", name).lower()
        for suspect in suspects:
            with suppress(ReadError):
                if re.search(rf"\b(?:{suspect.words})\b", words) and suspect.holds(quiet, name):
                    yield suspect.warning(name)
                    break
