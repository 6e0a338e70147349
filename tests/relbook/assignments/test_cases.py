"""Every variant is solved again here from its data file alone, without `lib` where SciPy can."""

import io
import os
from collections import Counter
from contextlib import chdir, redirect_stdout
from functools import cache

import nbformat
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from relbook.assignments.key import slips_ruled_out
from relbook.assignments.variant import CASES, draw, role
from relbook.command import _PARTS

pytestmark = pytest.mark.slow
SEEDS = range(int(os.environ.get("RELBOOK_SEEDS", 20)))


@cache
def variants(part):
    return [draw(part, seed) for seed in SEEDS]


def records(variant):
    (contents,) = variant.files.values()
    return pd.read_csv(io.BytesIO(contents))


def censored(times, failed):
    return stats.CensoredData.right_censored(times, ~failed)


def weibull(times, failed):
    """The censored likelihood's own equation for the shape, and the scale that follows."""
    ages = np.asarray(times) / np.max(times)

    def score(shape):
        weighted = np.sum(ages**shape * np.log(ages)) / np.sum(ages**shape)
        return 1 / shape + np.log(ages[failed]).mean() - weighted

    shape = optimize.brentq(score, 0.05, 50)
    scale = (np.sum(ages**shape) / np.sum(failed)) ** (1 / shape) * np.max(times)
    return shape, stats.weibull_min(shape, scale=scale)


def basics(seals):
    failed = seals.status == "failed"
    shape, life = weibull(seals.hours, failed)
    by_3000 = stats.ecdf(censored(seals.hours, failed)).cdf.evaluate(3000)
    return {1: by_3000, 2: shape, 3: life.ppf(0.1)}


def engines(depots):
    x, t = depots.breakdowns.to_numpy(), depots.km.to_numpy() / 1e5

    def loss(logs):
        alpha, beta = np.exp(logs)
        return -stats.nbinom.logpmf(x, alpha, beta / (beta + t)).sum()

    alpha, beta = np.exp(optimize.minimize(loss, [1, 1], method="Nelder-Mead").x)
    means, top = (alpha + x) / (beta + t), np.argmax(x / t)
    worst = np.argmax(means)
    lower = stats.gamma.ppf(0.025, alpha + x[worst]) / (beta + t[worst])
    weight = t[top] / (beta + t[top])
    return {1: x.sum() / t.sum(), 2: weight, 3: means[top], 4: lower, 5: depots.depot[worst]}


def ageing(inverters):
    failed = inverters.status == "failed"
    beyond = (inverters.hours - 1000).clip(lower=0)
    clock = np.array([np.minimum(beyond, age).sum() for age in beyond[failed & (beyond > 0)]])
    scaled = clock[clock < beyond.sum()] / beyond.sum()
    pvalue = stats.irwinhall.sf(scaled.sum(), len(scaled))
    now, then = stats.ecdf(censored(inverters.hours, failed)).sf.evaluate([10_000, 20_000])
    decision = "price" if pvalue < 0.05 else "decline"
    return {1: beyond.sum(), 2: beyond.sum() / len(clock), 3: then / now, 4: pvalue, 5: decision}


def leaks(log):
    ages, ends = log.age[log.event == "repair"], log.age[log.event == "last seen"]

    def score(shape):
        weighted = np.sum(ends**shape * np.log(ends)) / np.sum(ends**shape)
        return 1 / shape + np.log(ages).mean() - weighted

    shape = optimize.brentq(score, 0.1, 10)
    level = len(ages) / np.sum(ends**shape)
    # The present worth of every planned age, added up step by step.
    grid = np.arange(0, 30, 0.002)
    cost = np.cumsum(1500 * np.gradient(level * grid**shape) / 1.1**grid) + 12_000 / 1.1**grid
    best = grid[cost.argmin()]
    by_8 = sum(1 / np.sum(ends >= age) for age in ages[ages <= 8])
    mtbf = 1 / (level * shape * 10 ** (shape - 1))
    return {1: by_8, 2: shape, 3: mtbf, 4: best, 5: "replace" if best < 10 else "keep"}


def tubes(readings):
    lines = [stats.linregress(own.month, own.wall) for _, own in readings.groupby("elbow")]
    crossings = [(4 - line.intercept) / line.slope for line in lines]
    early, last = readings[readings.month < 72], readings[readings.month == 72]
    past = stats.linregress(early.month, early.wall)
    error, left = past.intercept + 72 * past.slope - last.wall.mean(), min(crossings) - 72
    decision = "replace" if left < 24 else "inspect" if error > 0.1 else "run"
    return {1: -12 * lines[0].slope, 2: crossings[0], 3: left, 4: error, 5: decision}


def gearboxes(rows):
    rows = rows.loc[rows.index.repeat(rows["count"])]
    shape, seal = weibull(rows.hours, rows.status == "seal")
    _, bearing = weibull(rows.hours, rows.status == "bearing")
    shares = {"seal": seal.cdf(1e4), "bearing": bearing.cdf(1e4)}
    whole = 1 - seal.sf(1e4) * bearing.sf(1e4)
    cure = max(shares, key=shares.get)
    return {1: shape, 2: bearing.ppf(0.1), 3: whole, 4: min(shares.values()), 5: cure}


SOLVERS = dict(zip(_PARTS, [basics, engines, ageing, leaks, tubes, gearboxes], strict=True))


def test_the_command_offers_every_case():
    assert {file.stem for file in CASES.glob("*.ipynb")} == set(_PARTS)


@pytest.mark.parametrize("part", _PARTS)
def test_a_case_runs_as_it_is_saved(part, tmp_path):
    names = {}
    with chdir(tmp_path):
        for cell in nbformat.read(CASES / f"{part}.ipynb", 4).cells:
            if cell.cell_type == "code":
                exec(cell.source, names)
    assert len(names["key"].questions) == 5


@pytest.mark.parametrize("part", _PARTS)
def test_an_independent_solution_earns_the_marks_at_three_figures(part):
    for variant in variants(part):
        for number, answer in SOLVERS[part](records(variant)).items():
            typed = answer if isinstance(answer, str) else float(f"{answer:.3g}")
            assert variant.questions[number - 1].accepts(typed), (number, answer)


@pytest.mark.parametrize("part", _PARTS)
def test_the_worked_solution_needs_only_the_students_folder(part, tmp_path):
    variant, names = variants(part)[0], {}
    for name, contents in variant.files.items():
        (tmp_path / name).write_bytes(contents)
    for cell in variant.case.cells:
        if cell.cell_type == "code" and role(cell) in ("", "solution"):
            with chdir(tmp_path), redirect_stdout(io.StringIO()) as printed:
                exec(cell.source, names)
            assert printed.getvalue() == variant.printed[cell.id]


@pytest.mark.parametrize("part", _PARTS)
def test_the_data_and_the_decision_differ_by_student(part):
    assert len({tuple(variant.files.values()) for variant in variants(part)}) == len(SEEDS)
    decisions = Counter(variant.questions[-1].answer for variant in variants(part))
    assert decisions.keys() >= set(variants(part)[0].questions[-1].choices)
    assert max(decisions.values()) <= 0.8 * len(SEEDS)


@pytest.mark.parametrize("part", _PARTS)
def test_the_usual_mistake_loses_the_mark_and_is_named(part):
    for variant in variants(part):
        for question in variant.questions[:-1]:
            assert not question.accepts(next(iter(question.slips.values())))
            for wrong in question.slips.values():
                assert question.slips[question.likely_slip(wrong)] == wrong


def test_a_wrong_decision_is_not_blamed_on_a_slip_that_right_numbers_rule_out():
    variant = next(v for v in variants("ageing") if "price" in v.questions[-1].slips.values())
    *numbers, decision = variant.questions
    ruled_out = slips_ruled_out(numbers, [question.answer for question in numbers])
    assert decision.likely_slip("price")
    assert not decision.likely_slip("price", ruled_out)


@pytest.mark.parametrize("part", _PARTS)
def test_a_students_files_are_labelled_and_give_nothing_away(part):
    first, second = variants(part)[:2]
    notebook = first.notebook("ada", "RB0")
    nbformat.validate(notebook)
    # The text is the same for everyone, so it cannot hold anything of one student's answers.
    assert notebook == second.notebook("ada", "RB0")
    text = "\n".join(cell.source for cell in notebook.cells)
    secret_cells = [cell.source for cell in first.case.cells if role(cell)]
    assert not any(source in text for source in secret_cells + first.rubric)
    assert "simulated" in notebook.cells[0].source
    assert all(name.startswith("simulated-") and name in text for name in first.files)
    assert sum(q.points for q in first.questions) + len(first.rubric) == 10
