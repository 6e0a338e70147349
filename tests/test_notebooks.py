"""The rules of docs/writing.md, checked on the saved notebooks."""

import re
from itertools import groupby
from pathlib import Path

import nbformat
import pytest

from lib._solutions import SOLUTION_LABELS, is_solution

ROOT = Path(__file__).parent.parent
NOTEBOOKS = sorted(ROOT.glob("chapters/*/*.ipynb"))
LESSONS = [
    path for path in NOTEBOOKS if path.parent.name != "appendix" and "your-data" not in path.stem
]
every_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def cells(path, kind=None):
    return [cell for cell in nbformat.read(path, 4).cells if kind in (None, cell.cell_type)]


@every_notebook
def test_it_was_run_from_the_top_without_warnings(path):
    code = cells(path, "code")
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    for output in (output for cell in code for output in cell.outputs):
        assert output.output_type != "error"
        assert output.get("name") != "stderr"
        assert "np.float64" not in output.get("text", output.get("data", {}).get("text/plain", ""))


@every_notebook
def test_it_is_in_the_contents(path):
    assert path.relative_to(ROOT).with_suffix("").as_posix() in (ROOT / "_toc.yml").read_text()


@every_notebook
def test_it_has_no_markup_that_jupyterlab_shows_raw(path):
    for cell in cells(path, "markdown"):
        assert not re.search(r"\{[\w:-]+\}`|```\{|^:::|^\(.+\)=$", cell.source, re.MULTILINE)


@every_notebook
def test_every_figure_has_a_caption_and_alt_text(path):
    for cell in cells(path, "code"):
        for position, output in enumerate(cell.outputs):
            if "image/png" in output.get("data", {}):
                assert output.metadata["image/png"]["alt"]
                assert "figure-caption" in cell.outputs[position + 1].data["text/html"]


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_it_has_three_to_five_exercises_each_with_an_executed_solution(path):
    runs = [list(run) for _, run in groupby(cells(path), is_solution)]
    solutions = runs[1::2]
    assert 3 <= len(solutions) <= 5
    for number, (before, solution) in enumerate(zip(runs[::2], solutions, strict=False), 1):
        assert f"**{number}.**" in before[-1].source
        assert all(cell.source.startswith(SOLUTION_LABELS[cell.cell_type]) for cell in solution)
        assert any(cell.get("outputs") for cell in solution)
        assert all(cell.metadata.jupyter.source_hidden for cell in solution)
    assert runs[-1][0].source.startswith("## What we learned")
