"""How `degradation.forecast`, fitted to the earlier readings of real paths, foresaw the later.

Run ``python -m benchmarks.real_forecasts [FILE[:UNIT,TIME,VALUE] ...]``. It scores the CSV files
named, whose columns are by default unit, time and value, or else the cracks that the book ships.
With ``simulated`` in place of the files, it scores fleets that follow ten known curves.
It prints the tables of docs/forecasts.md.
"""

import sys
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lib import datasets, degradation
from lib._checks import Floats
from lib.degradation._backtest import choose

from . import markdown

COLUMNS = ["unit", "time", "value"]
# Each set is fitted up to these quantiles of its distinct times.
CUTS = [0.3, 0.5, 0.7]
LEVEL = 0.95
# A forecast is bad if over this share of later readings are beyond its cautious end,
BEYOND = 0.1
# or if its estimate of the wear still to come is out by this share, and two standard errors more.
FAR_OUT = 0.5
# Wear over a life of 1. Most are outside every shape that a forecast tries.
CURVES: dict[str, Callable[[Floats], Floats]] = {
    "straight": lambda t: t,
    "root": np.sqrt,
    "square": np.square,
    "exponential": lambda t: np.expm1(2 * t) / 6.4,
    "knee": lambda t: (t + 3 * np.maximum(t - 0.45, 0)) / 2.65,
    "runaway": lambda t: ((1 - 0.9 * t) ** -0.5 - 1) / 2.16,
    "bathtub": lambda t: (np.sqrt(t) + t**5) / 2,
    "logistic": lambda t: 1 / (1 + np.exp(5 - 10 * t)),
    "plateau": lambda t: 1 - np.exp(-3 * t),
    "running in": lambda t: (1 - np.exp(-8 * t) + t) / 2,
}


def read(argument: str) -> tuple[str, pd.DataFrame]:
    path, _, columns = argument.partition(":")
    table = pd.read_csv(path)[columns.split(",") if columns else COLUMNS]
    return Path(path).stem, table.set_axis(COLUMNS, axis=1).dropna()


def simulated() -> Iterator[tuple[str, pd.DataFrame]]:
    """Three fleets for each curve, and twelve for the straight line. Each unit is read 20 times."""
    rng = np.random.default_rng(3)
    for name, curve in CURVES.items():
        for n, noise in [(10, 0.01), (10, 0.03), (4, 0.03)] * (4 if name == "straight" else 1):
            unit, time = np.repeat(np.arange(n), 20), np.tile(np.arange(1, 21) / 20, n)
            path = rng.normal(1, 0.03, n)[unit] + rng.lognormal(0, 0.2, n)[unit] * curve(time)
            yield name, pd.DataFrame({"unit": unit, "time": time, "value": rng.normal(path, noise)})


def scores(readings: pd.DataFrame, cut: float) -> Iterator[dict[str, Any]]:
    """A row for each model. Width and score are in multiples of the mean wear still to come."""
    readings = readings.sort_values("time")
    paths = readings.groupby("unit")["value"]
    way = np.sign((paths.last() - paths.first()).mean())
    known = readings["time"] <= np.quantile(readings["time"].unique(), cut)
    earlier = readings[known]
    later = readings[~known & readings["unit"].isin(earlier["unit"])]
    if earlier["time"].nunique() < 2 or later.empty:
        return
    robust = degradation.forecast(
        earlier["unit"],
        earlier["time"],
        earlier["value"],
        # Predicted readings depend on the threshold's sign alone.
        threshold=way * (way * readings["value"]).max(),
        model="robust",
        direction="rising" if way > 0 else "falling",
    )
    assert isinstance(robust, degradation.RobustForecast)
    models = {"robust": robust, **robust.shapes}
    models["auto"] = models[choose({m: f.backtest for m, f in robust.shapes.items()}, LEVEL)]
    last = earlier.groupby("unit").last().loc[later["unit"]].set_axis(later.index)
    change = later[["time", "value"]] - last
    wear, to_come = way * later["value"].to_numpy(), change["value"].abs().mean()
    # Second differences leave the noise, with six times its variance.
    noise = paths.diff().groupby(readings["unit"]).diff().std() / np.sqrt(6)
    allowed = FAR_OUT * abs(change["value"].mean()) + 2 * noise / np.sqrt(later["unit"].nunique())
    for model, forecast in models.items():
        band = forecast.predict(later["unit"], later["time"])
        hopeful, estimate, cautious = np.sort(way * band.to_numpy()).T
        missed_by = np.maximum(wear - cautious, 0) + np.maximum(hopeful - wear, 0)
        width, test = (cautious - hopeful).mean(), forecast.backtest
        yield {
            "model": model,
            "worse": (wear > cautious).mean(),
            "better": (wear < hopeful).mean(),
            "width": width / to_come,
            # The interval score of Gneiting and Raftery (2007), which is proper.
            "score": (width + 2 / (1 - LEVEL) * missed_by.mean()) / to_come,
            "far out": abs((estimate - wear).mean()) > allowed,
            "warned": not test.passed or bool(test.caution(change["time"].max())),
        }


def by_set(table: pd.DataFrame) -> None:
    markdown.head("Set", "Beyond: robust", "auto", "Width: robust", "auto", "Score: robust", "auto")
    for name, rows in table.groupby("set", sort=False):
        pair = [rows[rows["model"] == model] for model in ("robust", "auto")]
        sizes = (f"{one[what].median():.1f}" for what in ("width", "score") for one in pair)
        markdown.row(str(name), *(f"{one['worse'].mean():.1%}" for one in pair), *sizes)


def by_model(table: pd.DataFrame) -> None:
    markdown.head("Model", "Cuts", "Beyond", "Other end", "Width", "Score", "Unbounded")
    for model, rows in table.groupby("model"):
        markdown.row(
            str(model),
            str(len(rows)),
            *(f"{rows[end].mean():.1%}" for end in ("worse", "better")),
            *(f"{rows[what].median():.1f}" for what in ("width", "score")),
            str(np.isinf(rows["width"]).sum()),
        )


def by_warning(table: pd.DataFrame) -> None:
    """How many cuts of each kind were warned of. A failed or missing back-test is a warning."""
    markdown.head("Warned of", "Bad", "Good", "Beyond the cautious end", "Not beyond")
    robust, auto = (table[table["model"] == model] for model in ("robust", "auto"))
    for name, rows in [*robust.groupby("set", sort=False), ("All", robust), ("All, auto", auto)]:
        beyond = rows["worse"] > BEYOND
        bad = beyond | rows["far out"]
        kinds = bad, ~bad, beyond, ~beyond
        markdown.row(str(name), *(f"{rows['warned'][k].sum()} of {k.sum()}" for k in kinds))


def main(*files: str) -> None:
    warnings.simplefilter("ignore", degradation.BacktestWarning)  # The tables report them.
    cracks = datasets.load("public/Fatigue")[["Path", "cycles", "relLength"]]
    sets = list(simulated() if files == ("simulated",) else map(read, files))
    table = pd.DataFrame(
        {"set": name, **row}
        for name, readings in sets or [("Fatigue", cracks.set_axis(COLUMNS, axis=1))]
        for cut in CUTS
        for row in scores(readings, cut)
    )
    for show in (by_set, by_model, by_warning):
        show(table)
        print()


if __name__ == "__main__":
    main(*sys.argv[1:])
