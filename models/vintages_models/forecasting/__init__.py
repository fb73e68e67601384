"""Direct forecasts and recession probabilities from a large panel."""

from .direct import DirectForecasts
from .recessions import Recessions

__all__ = ["DirectForecasts", "Recessions"]
