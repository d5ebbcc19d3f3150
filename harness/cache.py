"""Moved to `models.cache`."""

from .models.cache import OutputCache

__all__ = ["OutputCache"]
