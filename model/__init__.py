"""The world as plain data and functions."""

from .errors import BadInput, RunFailed
from .sensing import fuse

__all__ = ["BadInput", "RunFailed", "fuse"]
