"""The model of Table 2 in JAGS, through its command line."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from lib._checks import Floats

MODEL = """model {
  for (i in 1:length(x)) {
    rate[i] ~ dgamma(alpha, beta)
    x[i] ~ dpois(rate[i] * t[i])
  }
  alpha ~ dexp(2)
  beta ~ dgamma(0.0625, 0.0625)
}"""
# The rates are thinned so that writing them out costs little beside the sampling.
SCRIPT = """model in model.bug
data in data.R
compile
parameters in start.R
initialize
update 1000
monitor alpha
monitor beta
monitor rate, thin(50)
update {rounds}
coda *
"""
START = 'alpha <- 0.4\nbeta <- 12\n".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- 1\n'


def sample(x: Floats, t: Floats, rounds: int) -> dict[str, Floats]:
    """Draws of alpha, beta and each rate."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        data = "".join(f"{k} <- c({','.join(map(str, v))})\n" for k, v in {"x": x, "t": t}.items())
        files = {"model.bug": MODEL, "data.R": data, "start.R": START}
        for file, text in (files | {"script": SCRIPT.format(rounds=rounds)}).items():
            (folder / file).write_text(text)
        subprocess.run(["jags", "script"], cwd=folder, check=True, capture_output=True)
        draws = pd.read_csv(folder / "CODAchain1.txt", sep=r"\s+", header=None)[1].to_numpy()
        index = pd.read_csv(folder / "CODAindex.txt", sep=r"\s+", header=None)
    return {node: draws[first - 1 : last] for node, first, last in index.itertuples(index=False)}


def rounds_for_one_percent(x: Floats, t: Floats) -> int:
    """The length at which both means have a simulation error of 1%, by batch means of a pilot."""
    pilot = sample(x, t, 200_000)
    batches = [pilot[name].reshape(100, -1).mean(axis=1) for name in ("alpha", "beta")]
    error = max(means.std(ddof=1) / 10 / means.mean() for means in batches)
    return int(np.ceil(200_000 * (error / 0.01) ** 2))
