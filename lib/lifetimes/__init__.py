"""Life distributions fitted to failure times, some of which may be right-censored."""

from ._families import FAMILIES
from ._fit import LifeFit, fit_life
from ._goodness import GoodnessOfFit, goodness_of_fit, probability_points

__all__ = [
    "FAMILIES",
    "GoodnessOfFit",
    "LifeFit",
    "fit_life",
    "goodness_of_fit",
    "probability_points",
]
