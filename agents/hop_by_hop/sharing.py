"""How a source shares channels with senders that are too far away to talk to, but near enough to interfere."""

from collections.abc import Collection, Sequence
from itertools import pairwise
from random import Random
from typing import NamedTuple

from .messages import Path

# A path with n tunnels tries for one more with this chance over n squared. Rivals then seldom grab the same quiet
# channel in the same slot, and the poorest grow first.
_GROWTH_CHANCE = 0.5
# That a path without any tunnel takes channels that others use, which drives them to look for others.
_INTRUSION_CHANCE = 0.3


class HopChannels(NamedTuple):
    """The channels that primary users leave to one hop, from the most to the least desirable. Each holds the former."""

    silent: Sequence[int]  # nobody else is heard there, at either end
    quiet: Sequence[int]  # others are no louder than the noise
    bearable: Sequence[int]  # the link works there, but its sender might disturb others
    free: Sequence[int]


class ChannelSharing:
    """Keeps each link on its channels for as long as they work, so that others' scans can find and avoid them.

    A path adds or replaces channels only where it is quiet, unless it would otherwise have no tunnel at all.
    """

    def __init__(self, reuse_distance: int, random: Random) -> None:
        self._reuse_distance, self._random = reuse_distance, random
        self._held: dict[tuple[int, int], list[int]] = {}  # by link

    def choose(self, path: Path, hops: Sequence[HopChannels]) -> list[list[int]]:
        """Return the same number of channels for each hop of a path."""
        links = list(pairwise(path))
        held = [self._held.get(link, []) for link in links]
        kept = [[channel for channel in own if self._keeps(channel, hop)] for own, hop in zip(held, hops)]
        before = max(min(map(len, held)), 1)
        tunnels = before + (self._random.random() < _GROWTH_CHANCE / before**2)
        attempts = (self._fill(kept, hops, count, self._tiers(count, before)) for count in range(tunnels, 0, -1))
        chosen = next(filter(None, attempts), [[] for _ in links])
        self._held |= dict(zip(links, chosen))
        return chosen

    def _keeps(self, channel: int, hop: HopChannels) -> bool:
        """Leave a jammed channel, but not always: with few to go to, two that jam each other would move in step."""
        if channel in hop.bearable or channel not in hop.free:
            return channel in hop.bearable
        return bool(hop.quiet) and self._random.random() < 1 / (1 + len(hop.quiet))

    def keep_only(self, paths: Collection[Path]) -> None:
        links = {link for path in paths for link in pairwise(path)}
        self._held = {link: channels for link, channels in self._held.items() if link in links}

    def _tiers(self, count: int, before: int) -> int:
        """Return how many of the lists in `HopChannels` a path may draw on, to have `count` tunnels."""
        if count > 1:
            return 1 if count > before else 2
        return 4 if self._random.random() < _INTRUSION_CHANCE else 3

    def _fill(
        self, kept: Sequence[list[int]], hops: Sequence[HopChannels], count: int, tiers: int
    ) -> list[list[int]] | None:
        chosen: list[list[int]] = [[] for _ in hops]

        def unused(hop: int, channels: Sequence[int]) -> list[int]:
            near = chosen[max(hop - self._reuse_distance + 1, 0) : hop + self._reuse_distance]
            return [channel for channel in channels if not any(channel in others for others in near)]

        for hop, own in enumerate(kept):
            chosen[hop] = unused(hop, own)[:count]
        for hop in sorted(range(len(hops)), key=lambda hop: len(hops[hop].quiet)):
            for channels in hops[hop][:tiers]:
                if missing := count - len(chosen[hop]):
                    spare = unused(hop, channels)
                    chosen[hop] += self._random.sample(spare, min(missing, len(spare)))
            if len(chosen[hop]) < count:
                return None
        return chosen
