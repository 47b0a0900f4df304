"""The algorithms, with no clock, socket or asyncio."""

from .channel_scheduling import Scheduler, schedule_channels
from .partition import Group, Partitioner, partition_tiles
from .selection import select_paths
from .selection_base import Contest, Selector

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
