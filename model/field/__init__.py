"""Nodes on a plane: where they are, how they move, and how strongly they hear each other.

Lengths are metres, times are integer nanoseconds, powers are dBm, and nodes are numbered from 0. Importing this
package does not load numpy, so a worker pays for that only once it asks a field about a signal.
"""

from .field import Field
from .motion import FixedPositions, RandomWaypoint
from .propagation import Propagation, Shadowing
from .traces import Trace, Track
from .transmitters import Transmitter

# The dataclasses that a codec must know in order to send a field to a worker.
FIELD_CLASSES = (Field, Propagation, Shadowing, FixedPositions, RandomWaypoint, Trace, Track, Transmitter)
