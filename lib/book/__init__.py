"""How the book looks: one style for figures and tables. The statistics never import this."""

from ._charts import diagram, funnel, ttt_axes
from ._exercises import check, mistake
from ._figures import BLUE, GREEN, GREY, INK, ORANGE, OURS, PRINTED, RED, figure, lesson, show
from ._keys import answer_key
from ._prose import text_says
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
    "answer_key",
    "check",
    "diagram",
    "figure",
    "funnel",
    "lesson",
    "mistake",
    "show",
    "slider",
    "table",
    "text_says",
    "ttt_axes",
]
