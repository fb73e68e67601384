"""Factors in blocks under a VAR: one sampler, and the two models that it serves."""

from .blocks import BlockFactors
from .spillovers import Spillovers

__all__ = ["BlockFactors", "Spillovers"]
