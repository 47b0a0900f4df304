"""The roster for each kind of network."""

from ..model.world import MulticastWorld, MultihopWorld, World
from .multicast.roster import MulticastRoster
from .multihop.roster import MultihopRoster
from .roster import Roster


def roster_of(world: World) -> Roster:
    if isinstance(world, MultihopWorld):
        return MultihopRoster(world)
    assert isinstance(world, MulticastWorld)
    return MulticastRoster(world)
