"""The right answers to one student's questions, and the wrong ones that we can explain."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

Answer = float | str

# A slip must miss by this many tolerances, or luck in the data would give it the mark.
CLEAR = 3
_SCALES = {
    100: "That is in per cent. Give the share itself.",
    1000: "That is 1,000 times too large. Check the unit.",
    0.001: "That is 1,000 times too small. Check the unit.",
}


class Unsuitable(Exception):
    """These data would make an unfair assignment, so others must be drawn."""


@dataclass(frozen=True)
class Question:
    answer: Answer
    tolerance: float
    points: int
    slips: Mapping[str, Answer]
    choices: list[str] = field(default_factory=list)

    def accepts(self, given: Answer | None) -> bool:
        return given is not None and _near(given, self.answer, self.tolerance)

    def likely_slip(self, given: Answer, ruled_out: Collection[str] = ()) -> str:
        """What to say of a wrong answer."""
        share = self.tolerance / abs(self.answer) if isinstance(self.answer, float) else 0
        misses = {
            advice: abs(float(given) - float(wrong)) if self.tolerance else 0
            for advice, wrong in self.slips.items()
            if _near(given, wrong, share * abs(wrong) if isinstance(wrong, float) else 0)
            # Many slips lead to one wrong decision, so it alone is weak evidence of any.
            and (self.tolerance or advice not in ruled_out)
        }
        if misses:
            return min(misses, key=misses.__getitem__)
        if self.tolerance and isinstance(given, float):
            for scale, advice in _SCALES.items():
                if self.accepts(given / scale):
                    return advice
            if _near(given, self.answer, CLEAR * self.tolerance):
                return "That is close. Did you round too early?"
        return ""


@dataclass
class Key:
    """A case calls `number` or `decision` once for each question, in order."""

    questions: list[Question] = field(default_factory=list)

    def needs(self, condition: bool) -> None:
        if not condition:
            raise Unsuitable("Try another seed.")

    def number(
        self,
        answer: float,
        slips: Mapping[str, float],
        *,
        lesser: Mapping[str, float] | None = None,
        rel: float = 0.01,
        within: float | None = None,
    ) -> None:
        """Each slip is advice and the answer that calls for it. `lesser` ones may be near."""
        tolerance = float(within or rel * abs(answer))
        self.needs(all(abs(wrong - answer) > CLEAR * tolerance for wrong in slips.values()))
        known = {advice: float(wrong) for advice, wrong in {**slips, **(lesser or {})}.items()}
        self.questions.append(Question(float(answer), tolerance, 1, known))

    def decision(
        self, answer: Answer, slips: Mapping[str, Answer], *, choices: Sequence[str] = ()
    ) -> None:
        """The answer is one of `choices` or, without any, the number of a unit."""
        kind = str if choices else float
        known = {advice: kind(wrong) for advice, wrong in slips.items() if wrong != answer}
        self.questions.append(Question(kind(answer), 0, 2, known, list(choices)))


def slips_ruled_out(questions: list[Question], answers: list[Answer | None]) -> set[str]:
    """The slips that would have spoilt an answer which is right."""
    right = [q for q, given in zip(questions, answers, strict=True) if q.accepts(given)]
    return {advice for q in right for advice, wrong in q.slips.items() if not q.accepts(wrong)}


def _near(given: Answer, wanted: Answer, tolerance: float) -> bool:
    if isinstance(given, str) or isinstance(wanted, str):
        return given == wanted
    return abs(given - wanted) <= tolerance
