"""The book's data files. ``data/README.md`` gives the source, units and licence of each."""

from pathlib import Path

import pandas as pd

from lib._paths import bundled_book, current_book


def path(name: str) -> Path:
    """The CSV file of a data set, such as ``"engines/table2"``."""
    for book in (current_book(), bundled_book()):
        if (file := book / "data" / f"{name}.csv").is_file():
            return file
    folder = bundled_book() / "data"
    known = sorted(f.relative_to(folder).with_suffix("").as_posix() for f in folder.rglob("*.csv"))
    raise ValueError(f"There is no data set {name!r}. The book has: {', '.join(known)}.")


def load(name: str) -> pd.DataFrame:
    """Read a data set, with its first column as the index.

    Examples
    --------
    >>> load("engines/table2").loc[28].to_dict()
    {'hours': 7328, 'shutdowns': 5}
    """
    return pd.read_csv(path(name), index_col=0)


def printed(name: str) -> pd.DataFrame:
    """Read a study's printed results as text, which keeps the precision they were printed to.

    Examples
    --------
    >>> printed("engines/printed_hyperparameters").loc["var beta", "hb"]
    '41.140'
    """
    return pd.read_csv(path(name), dtype=str).iloc[:, 1:].set_axis(load(name).index)
