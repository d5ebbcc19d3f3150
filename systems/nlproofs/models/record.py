"""Moved to `systems.training.record`."""

from ...training.record import read_record

__all__ = ["read_record"]
