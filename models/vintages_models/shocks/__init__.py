"""Responses to shocks: by local projections, and by Max Share in a VAR."""

from .max_share import MaxShare
from .projections import LocalProjections

__all__ = ["LocalProjections", "MaxShare"]
