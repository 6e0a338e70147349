"""Gather the verdicts that the saved notebooks hold."""

import json
from html import escape
from pathlib import Path

import pandas as pd

from lib._html import Html
from lib._paths import current_book

from ._entry import METADATA_KEY, anchor, card, paragraphs


def collect(book: str | Path | None = None) -> pd.DataFrame:
    """List every checked item, in the order of its part's notebooks.

    Parameters
    ----------
    book : path, optional
        The book's folder. The default is the copy that holds the working directory, or failing
        that the installed one.

    Returns
    -------
    DataFrame
        ``study`` (the part's folder), ``item``, ``verdict``, ``notebook`` (a path from the book's
        folder), ``finding``, and ``overturns``: whether it changes a conclusion of the study.

    Examples
    --------
    >>> collect().query("item == 'Table 2: MLE'")[["study", "verdict"]].values.tolist()
    [['engines', 'reproduced']]
    """
    root = current_book() if book is None else Path(book)
    if not (root / "chapters").is_dir():
        raise ValueError(f"book must be a folder that holds chapters/, but is {root}.")
    rows = [
        {"study": file.parent.name, "notebook": file.relative_to(root).as_posix(), **record}
        for file in sorted(root.glob("chapters/*/*.ipynb"))
        for cell in json.loads(file.read_text(encoding="utf-8"))["cells"]
        for output in cell.get("outputs", [])
        if (record := output.get("metadata", {}).get(METADATA_KEY))
    ]
    return pd.DataFrame(
        rows, columns=["study", "item", "verdict", "notebook", "finding", "overturns"]
    )


def listing(rows: pd.DataFrame, *, with_study: bool = False) -> Html:
    """Show rows of `collect`, each linked to its check, in a notebook under ``chapters/``."""
    cards = [
        card(
            f"{escape(row.study)}: " * with_study
            + f'<a href="../../{escape(row.notebook)}#{anchor(row.item)}">{escape(row.item)}</a>',
            row.verdict,
            paragraphs(row.finding),
        )
        for row in rows.itertuples()
    ]
    lines = [f"{row.item}: {row.verdict}" for row in rows.itertuples()]
    return Html("\n".join(cards), "\n".join(lines))
