"""Life distributions and survival curves, from records with counts, right censoring, left
truncation (late entry) and interval censoring (inspections)."""

from ._curve import survival_curve
from ._families import FAMILIES
from ._fit import LifeFit, fit_life
from ._goodness import GoodnessOfFit, goodness_of_fit, misfit_pvalue, probability_points
from ._groups import GroupComparison, compare_groups
from ._weibayes import weibayes_limit

__all__ = [
    "FAMILIES",
    "GoodnessOfFit",
    "GroupComparison",
    "LifeFit",
    "compare_groups",
    "fit_life",
    "goodness_of_fit",
    "misfit_pvalue",
    "probability_points",
    "survival_curve",
    "weibayes_limit",
]
