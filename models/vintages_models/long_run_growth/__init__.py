"""The long-run growth model of Antolin-Diaz, Drechsel and Petrella (2016)."""

from .model import LongRunGrowth

__all__ = ["LongRunGrowth"]
