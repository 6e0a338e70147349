"""Which words go on which slide: by rule, or as a cell's metadata says (see docs/writing.md)."""

import re
from collections.abc import Iterator
from dataclasses import replace

from nbformat import NotebookNode

from .passages import Passage

MOST_WORDS = 50


def choose(cells: list[NotebookNode], lesson: list[Passage], name: str) -> list[Passage]:
    lesson, slides = [passage for passage in lesson if not passage.solution], []
    end = next((p.cell for p in lesson if p.heading.startswith("Exercise")), len(cells))
    taught = [p for p in lesson if p.cell < end or p.heading == "What we learned"]
    for place, cell in enumerate(cells):
        own = [passage for passage in taught if passage.cell == place]
        nearest = sorted(lesson, key=lambda passage: abs(passage.cell - place))
        choices = cell.metadata.get("slides")
        try:
            chosen = list(_by_rule(own) if choices is None else _as_quoted(choices, own, nearest))
        except ValueError as problem:
            print(f'{name}, cell {place + 1}: "slides" {problem}, so the rules chose instead.')
            chosen = list(_by_rule(own))
        slides += [replace(slide, cell=place) for slide in chosen]
    if not any(slide.heading.startswith("Exercise") for slide in slides):
        slides += list(_questions(lesson))[:1]
    return sorted(slides, key=lambda slide: slide.cell)


def _as_quoted(choices: object, own: list[Passage], nearest: list[Passage]) -> Iterator[Passage]:
    """Each choice is a slide, such as "The chance that | It is also", quoting two sentences."""
    if not isinstance(choices, list) or not all(isinstance(choice, str) for choice in choices):
        raise ValueError("is not a list of phrases")
    figures = [passage for passage in own if passage.figure]
    for choice in choices:
        sources, lines = zip(*(_quote(words, nearest) for words in choice.split("|")), strict=True)
        source = figures.pop(0) if figures else min(sources, key=nearest.index)
        caption = [source.text] if source.figure and source not in sources else []
        yield replace(source, text="\n\n".join([*caption, *lines]))
    yield from figures


def _quote(phrase: str, lesson: list[Passage]) -> tuple[Passage, str]:
    for passage in lesson:
        for sentence in _sentences(passage.text):
            if (start := sentence.find(phrase.strip())) >= 0:
                return passage, sentence[start].upper() + sentence[start + 1 :]
    raise ValueError(f'quotes "{phrase.strip()}", which is not in the lesson')


def _by_rule(own: list[Passage]) -> Iterator[Passage]:
    """Each figure, each paragraph with an equation, the opening question and the closing list."""
    for passage in own:
        if passage.figure:
            yield passage
        elif passage.heading == "What we learned" and re.match("[-*] ", passage.text):
            yield from _spread(passage, re.split(r"\n(?=[-*] )", passage.text))
        elif "$$" in passage.text or (passage.cell == 0 and "?" in passage.text):
            lines = [line for line in _sentences(passage.text) if "$$" in line or "`" not in line]
            yield from _spread(passage, lines or [passage.text])


def _spread(passage: Passage, lines: list[str]) -> Iterator[Passage]:
    text = lines[0]
    for line in lines[1:]:
        if count_words(f"{text} {line}") > MOST_WORDS:
            yield replace(passage, text=text)
            text = ""
        text += f"\n\n{line}"
    yield replace(passage, text=text)


def _questions(lesson: list[Passage]) -> Iterator[Passage]:
    """The short exercises that still ask something once their mentions of code are gone."""
    for passage in lesson:
        text = "\n\n".join(line for line in _sentences(passage.text) if "`" not in line)
        is_exercise = passage.heading.startswith("Exercise") and "<details" not in passage.text
        if is_exercise and "?" in text and count_words(text) <= MOST_WORDS:
            yield replace(passage, text=text)


def _sentences(text: str) -> list[str]:
    found: list[str] = []
    for piece in re.sub(r'([.?!][)*"]*)\s+(?=[-A-Z$(*\[`"])', "\\1\0", text).split("\0"):
        is_open = found and any(found[-1].count(mark) % 2 for mark in ("$$", "$", "**", "`"))
        found.append(f"{found.pop()} {piece}" if is_open else piece)
    return [sentence for sentence in found if sentence]


def count_words(text: str) -> int:
    return len(re.sub(r"(?s)\$\$.*?\$\$|\$.*?\$", "formula", text).split())
