"""Delivering messages on a clock. It knows nothing of video or of primary users."""

from .carrying import carry, carry_in_field

__all__ = ["carry", "carry_in_field"]
