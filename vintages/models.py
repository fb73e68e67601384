"""Models, which fit your own frames and need no archive."""

from vintages_models.errors import ModelError
from vintages_models.factors import Factors
from vintages_models.long_run_growth import LongRunGrowth
from vintages_models.multilevel import BlockFactors, Spillovers
from vintages_models.related import RelatedSeries
from vintages_models.results import Fit

__all__ = [
    "BlockFactors",
    "Factors",
    "Fit",
    "LongRunGrowth",
    "ModelError",
    "RelatedSeries",
    "Spillovers",
]
