"""Delivering messages on a clock. It knows nothing of video or of primary users."""

from .carrying import carry

__all__ = ["carry"]
