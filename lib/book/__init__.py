"""How the book looks: one style for figures and tables. The statistics never import this."""

from ._charts import funnel, ttt_axes
from ._diagrams import diagram
from ._figures import BLUE, GREEN, GREY, INK, ORANGE, OURS, PRINTED, RED, figure, show
from ._slider import slider
from ._tables import table

__all__ = [
    "BLUE",
    "GREEN",
    "GREY",
    "INK",
    "ORANGE",
    "OURS",
    "PRINTED",
    "RED",
    "diagram",
    "figure",
    "funnel",
    "show",
    "slider",
    "table",
    "ttt_axes",
]
