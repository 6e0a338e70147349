"""The pages of an assignment. Whatever a student or a teacher typed is escaped."""

import re
from html import escape
from urllib.parse import quote

from markdown_it import MarkdownIt

from .folder import StudentKey
from .gradebook import Row
from .handed_in import Work
from .key import Answer, Question, slips_ruled_out
from .variant import Variant, role

_STYLE = """
body { font: 1rem/1.5 system-ui, sans-serif; color: #262626; background: white; max-width: 46rem;
  margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.5em; line-height: 1.25 }
h2 { font-size: 1.15em; margin: 1.5em 0 .3em }
p { margin: .4em 0 }
pre { padding: .6em; overflow-x: auto; font-size: .85em; background: #f4f4f4 }
pre.printed { background: none; border-left: 4px solid #0173b2 }
blockquote { white-space: pre-wrap; margin: .6em 0; padding-left: 1em; border-left: 4px solid #ccc }
"""


def solution(student: str, variant: Variant) -> str:
    body = []
    for cell in variant.case.cells[1:]:
        if cell.cell_type == "markdown":
            lead = "<p>One point for each:</p>" if role(cell) == "rubric" else ""
            body.append(lead + _markdown(cell.source))
        elif role(cell) in ("", "solution"):
            body.append(f"<pre>{escape(cell.source)}</pre>")
            if printed := variant.printed[cell.id]:
                body.append(f'<pre class="printed">{escape(printed)}</pre>')
    story = _markdown(variant.case.cells[0].source.partition("\n")[2])
    answers = "; ".join(_shown(question.answer) for question in variant.questions)
    top = f"<p>Worked for the data of <b>{escape(student)}</b>. The answers: {answers}.</p>"
    return _page(variant.title, [top, story, *body])


def feedback(key: StudentKey, work: Work | None, row: Row) -> str:
    body = [f"<p>Feedback for <b>{escape(key.student)}</b>.</p>"]
    if comment := row.get("comment") or row.get("Comment"):
        body.append(f"<p>Your teacher writes:</p>{_quoted(comment)}")
    if work is None:
        absent = "<p>No notebook of yours could be marked. Please speak to your teacher.</p>"
        return _page(key.title, [*body, absent])
    ruled_out = slips_ruled_out(key.questions, work.answers)
    for number, (question, given) in enumerate(zip(key.questions, work.answers, strict=True), 1):
        body.append(_heading(f"Question {number}", row.get(f"q{number}"), question.points))
        body.append(_judgement(question, given, ruled_out))
    written = len(key.questions) + 1
    body.append(_heading(f"Question {written}", row.get(f"q{written}"), len(key.rubric)))
    body.append(_quoted(work.note or "(No note was found.)"))
    body.append(f"<p>A point is given for each of these:</p>{_list(key.rubric)}")
    most = sum(question.points for question in key.questions) + len(key.rubric)
    total = "Total" if row.get(f"q{written}") else "Total so far"
    return _page(key.title, [*body, _heading(total, row.get("total"), most)])


def written_answers(
    keys: dict[str, StudentKey], works: dict[str, Work], problems: list[str]
) -> str:
    """The teacher's page: what needs attention, and each note beside that student's figures."""
    first = next(iter(keys.values()))
    column = f"q{len(first.questions) + 1}"
    body = [f"<h2>Needs your attention</h2>{_list(problems)}"] if problems else []
    body.append(_markdown(first.written_question))
    body.append(f"<p>Give a point for each, and enter the sum under {column} in marks.csv.</p>")
    body.append(_list(first.rubric))
    for student, work in sorted(works.items()):
        right = "; ".join(_shown(question.answer) for question in keys[student].questions)
        given = "; ".join(map(_shown, work.answers))
        link = f'<a href="teacher/solutions/{quote(student)}.html">worked solution</a>'
        body.append(f"<h2>{escape(student)}</h2><p>Their answers: {given}</p>")
        body.append(f"<p>Right answers: {right} ({link})</p>")
        body.append(_quoted(work.note or "(No note was found.)"))
    return _page(first.title, body)


def _judgement(question: Question, given: Answer | None, ruled_out: set[str]) -> str:
    right = f"For your data the answer is {_shown(question.answer)}."
    if given is None:
        return f"<p>No answer was saved. Run every cell, and then save. {right}</p>"
    if question.accepts(given):
        return f"<p>You gave {_shown(given)}, which is right.</p>"
    slip = question.likely_slip(given, ruled_out)
    cause = f"<b>Likely slip:</b> {escape(slip)}" if slip else "It matches none of the usual slips."
    return f"<p>You gave {_shown(given)}. {right}</p><p>{cause}</p>"


def _heading(name: str, mark: str | None, most: int) -> str:
    return f"<h2>{name}: {f'{escape(mark)} of {most}' if mark else 'not yet marked'}</h2>"


def _shown(answer: Answer | None) -> str:
    if isinstance(answer, float):
        return f"{answer:,.0f}" if 1e3 <= abs(answer) < 1e12 else f"{answer:.4g}"
    return escape(answer or "none")


def _quoted(text: str) -> str:
    return f"<blockquote>{escape(text)}</blockquote>"


def _list(items: list[str]) -> str:
    return f"<ul>{''.join(f'<li>{escape(item)}</li>' for item in items)}</ul>"


def _markdown(text: str) -> str:
    """The cases' mathematics is a symbol or two, which reads well enough without MathJax."""

    def symbols(formula: re.Match[str]) -> str:
        plain = formula[1].replace("{,}", ",").replace("_0", "₀").replace("^2", "²")
        return f"*{plain}*"

    return MarkdownIt().render(re.sub(r"\$(.+?)\$", symbols, text))


def _page(title: str, body: list[str]) -> str:
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(title)}</title>
<style>{_STYLE}</style>
</head>
<body>
<h1>{escape(title)}</h1>
{chr(10).join(body)}
</body>
</html>
"""
