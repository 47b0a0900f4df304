"""What the protocols that hold paths for a lease have in common."""

from functools import cached_property
from typing import Any

from ...model.timing import SECOND
from ..protocol import Protocol
from ..settings import KnownMesh, MultihopSettings
from .leases import Leases


class LeaseKeeping(Protocol):
    """Tells the launcher and the results which negotiation decides which slots."""

    _network: KnownMesh
    _settings: MultihopSettings  # pyright: ignore[reportIncompatibleVariableOverride]

    @cached_property
    def leases(self) -> Leases:
        return Leases.of(self._network.timing, self._settings.lease, self._settings.lease_deadline)

    @property
    def lease_slots(self) -> int:
        return self.leases.slots

    def decided_in(self, slot: int) -> int:
        return self.leases.holding(slot)

    def negotiation_start(self, slot: int) -> int:
        return self.leases.before(self.leases.holding(slot))

    def details(self) -> dict[str, Any]:
        leases = self.leases
        deadline = round(leases.deadline_share * leases.slots * self.timers.slot)
        return {"leases": {"first_slots": leases.first_slots, "deadline_s": deadline / SECOND}}
