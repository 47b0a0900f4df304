"""The algorithms, with no clock, socket or asyncio."""

from .channels.methods import Scheduler, schedule_channels
from .selection.base import Contest, Selector
from .selection.methods import select_paths
from .tiles.methods import Group, Partitioner, partition_tiles

__all__ = [
    "Contest",
    "Group",
    "Partitioner",
    "Scheduler",
    "Selector",
    "partition_tiles",
    "schedule_channels",
    "select_paths",
]
