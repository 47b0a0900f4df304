"""The world as plain data and functions."""

from .errors import BadInput, RunFailed
from .sensing.beliefs import fuse
from .sensing.energy_detector import false_alarm_rate

__all__ = ["BadInput", "RunFailed", "false_alarm_rate", "fuse"]
