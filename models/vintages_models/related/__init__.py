"""Müller and Watson's model for related time series, and its benchmark."""

from .model import RelatedSeries

__all__ = ["RelatedSeries"]
