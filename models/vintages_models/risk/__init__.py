"""Tail risk: the quantile VAR, its benchmarks, and tests of quantile forecasts."""

from .model import TailRisk

__all__ = ["TailRisk"]
