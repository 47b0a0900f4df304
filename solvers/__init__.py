"""The algorithms, with no clock, socket or asyncio."""

from .channels.methods import Scheduler, schedule_channels
from .context import Feedback
from .fusion.rules import FusionRule
from .selection.base import Contest, Selector
from .selection.methods import select_paths
from .tiles.methods import Group, Partitioner, partition_tiles

__all__ = [
    "Contest",
    "Feedback",
    "FusionRule",
    "Group",
    "Partitioner",
    "Scheduler",
    "Selector",
    "partition_tiles",
    "schedule_channels",
    "select_paths",
]
