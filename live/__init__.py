"""Steering a run on the paced clock from outside."""

from .mailbox import end_fault, inject
from .steering import Steering

__all__ = ["Steering", "end_fault", "inject"]
