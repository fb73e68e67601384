"""Principal-component factors of a large panel, and how many there are."""

from .model import Factors

__all__ = ["Factors"]
