"""Gather the verdicts that the saved notebooks hold."""

import json
from html import escape
from pathlib import Path

import pandas as pd

from lib._html import Html
from lib._paths import current_book

from ._entry import METADATA_KEY, anchor, card, label, paragraphs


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
        folder), ``finding``, ``overturns`` (whether it changes a conclusion of the study) and
        ``suspect_copy`` (whether the difference may be a slip of our text copy).

    Examples
    --------
    >>> collect().query("item == 'Table 2: MLE'")[["study", "verdict"]].values.tolist()
    [['engines', 'reproduced']]
    """
    root = current_book() if book is None else Path(book)
    if not (root / "chapters").is_dir():
        raise ValueError(f"book must be a folder that holds chapters/, but is {root}.")
    rows = [
        {"study": file.parent.name, "notebook": file.relative_to(root).as_posix()}
        | {"suspect_copy": False}  # Verdicts that older copies saved have no such mark.
        | record
        for file in sorted(root.glob("chapters/*/*.ipynb"))
        for cell in json.loads(file.read_text(encoding="utf-8"))["cells"]
        for output in cell.get("outputs", [])
        if (record := output.get("metadata", {}).get(METADATA_KEY))
    ]
    columns = ["study", "item", "verdict", "notebook", "finding", "overturns", "suspect_copy"]
    return pd.DataFrame(rows, columns=columns).astype({"overturns": bool, "suspect_copy": bool})


def listing(rows: pd.DataFrame, *, with_study: bool = False) -> Html:
    """Show rows of `collect`, each linked to its check, in a notebook under ``chapters/``."""
    marks = rows.get("suspect_copy", [False] * len(rows))
    labelled = rows.assign(verdict=list(map(label, rows.verdict, marks)))
    cards = [
        card(
            f"{escape(row.study)}: " * with_study
            + f'<a href="../../{escape(row.notebook)}#{anchor(row.item)}">{escape(row.item)}</a>',
            row.verdict,
            paragraphs(row.finding),
        )
        for row in labelled.itertuples()
    ]
    lines = [f"{row.item}: {row.verdict}" for row in labelled.itertuples()]
    return Html("\n".join(cards) or "<p>None in the lessons of this copy.</p>", "\n".join(lines))
