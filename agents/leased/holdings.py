"""The paths that a source holds for this lease and the next, and replacing one that a dead node has broken."""

from collections.abc import Sequence
from typing import NamedTuple

from ..claims.claimant import Claimant
from ..radio import Radio
from ..routing.candidates import Candidates
from .leases import Leases

# Suspect a path when the chance of so many lost slots in a row falls below this.
_SUSPICIOUS_CHANCE = 1e-3
_LEAST_FAILURE_CHANCE = 0.03  # of any one slot, since a choice can be lost too


class _Held(NamedTuple):
    path: int
    nodes: Sequence[int]


class Standing(NamedTuple):
    nodes: Sequence[int] = ()  # that were asked for
    outcome: str = ""


class Holdings:
    def __init__(self, claimant: Claimant, candidates: Candidates, leases: Leases, radio: Radio) -> None:
        self._claimant, self._candidates, self._leases, self._radio = claimant, candidates, leases, radio
        self._held: dict[int, _Held] = {}  # by lease
        self._claimed: dict[int, Standing] = {}  # by lease, after its negotiation
        self._to_repair: set[int] = set()  # the leases that lack a path through no rival's doing, or may have lost it
        self._tried: tuple[object, ...] = ()  # the candidates at the last repair
        self._chance_of_silence = 1.0  # of the slots since the last receipt, if the path is whole

    def path(self, slot: int) -> int | None:
        held = self._held.get(self._leases.holding(slot))
        return held.path if held else None

    def standing(self, slot: int, path: int | None) -> Standing:
        """Return the nodes that the source claimed for a slot's lease, and how that claim went."""
        if path is not None:
            return Standing(self._candidates.nodes[path], "granted")
        claimed = self._claimed.get(self._leases.holding(slot), Standing())
        # A path that was granted has broken since.
        return claimed._replace(outcome="unanswered") if claimed.outcome == "granted" else claimed

    async def claim(self, lease: int, path: int | None, end: int, last_retry: int) -> str:
        """Claim the path that a negotiation gave, and return how that went."""
        candidates = self._candidates
        nodes = candidates.nodes[path] if path is not None and path < len(candidates.sets) else ()
        outcome = "none"
        if path is not None and candidates.is_open(path):
            outcome = await self._take(lease, path, end, last_retry)
        wished = range(len(candidates.sets)) if path is None else [path]
        if outcome != "granted" and not any(map(candidates.is_open, wished)):
            self._mark_for_repair(lease)
        current = self._leases.holding(self._radio.slot())
        self._claimed = {first: one for first, one in self._claimed.items() if first >= current}
        self._claimed[lease] = Standing(nodes, outcome)
        return outcome

    async def _take(self, lease: int, path: int, end: int, last_retry: int) -> str:
        held = _Held(path, self._candidates.nodes[path])
        outcome = await self._claimant.claim(lease, path, (), end, last_retry)
        if outcome == "granted":
            self._held[lease] = held
        elif outcome == "refused":
            self._held.pop(lease, None)
        self.review()
        return outcome

    def seek_free_path(self, lease: int) -> None:
        """Have `repair` look for nodes that nobody holds, unless the source has a path for this lease."""
        if lease not in self._held:
            self._mark_for_repair(lease)

    def _mark_for_repair(self, lease: int) -> None:
        self._to_repair.add(lease)
        self._tried = ()

    def note_outcome(self, slot: int, delivered: bool, failure_chance: float) -> None:
        """Note whether a slot delivered. A silent path is claimed again, which shows whether its nodes are there."""
        self._chance_of_silence *= max(failure_chance, _LEAST_FAILURE_CHANCE)
        if delivered:
            self._chance_of_silence = 1.0
        elif self._chance_of_silence < _SUSPICIOUS_CHANCE:
            self._chance_of_silence = 1.0
            self._mark_for_repair(self._leases.holding(slot))

    def review(self) -> None:
        """Let go of the leases that are over, and of paths that have closed."""
        current, candidates = self._leases.holding(self._radio.slot()), self._candidates
        for lease, held in list(self._held.items()):
            if lease < current:
                del self._held[lease]
            elif not candidates.is_open(held.path) or candidates.nodes[held.path] != held.nodes:
                self._claimant.release(lease, self._held.pop(lease).nodes)
                self._mark_for_repair(lease)
        self._to_repair = {lease for lease in self._to_repair if lease >= current}

    def _situation(self) -> tuple[object, ...]:
        return self._candidates.closed, self._candidates.detours

    def need_repair(self) -> bool:
        return bool(self._to_repair) and self._tried != self._situation()

    async def repair(self, worth: Sequence[float], end: int) -> None:
        """Try the open paths once each, the most valuable first. It takes only nodes that nobody has been granted."""
        for lease in sorted(self._to_repair):
            held = self._held.get(lease)
            by_worth = sorted(range(len(worth)), key=worth.__getitem__, reverse=True)
            for path in dict.fromkeys([held.path, *by_worth] if held else by_worth):
                if lease in self._to_repair and self._candidates.is_open(path):
                    nodes = self._candidates.nodes[path]
                    self._claimed.setdefault(lease, Standing(nodes, await self._take(lease, path, end, last_retry=0)))
                    if lease in self._held:
                        self._to_repair.discard(lease)
        self._tried = self._situation()
