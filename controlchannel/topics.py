"""Topics, which say who receives a message and how a radio sends it.

A topic is one letter for the way of sending, followed by its subscribers' numbers. So any process can route a topic
that it has never seen, and a protocol need not declare its topics.
"""

from collections.abc import Callable, Iterable
from sys import intern
from typing import TypeVar

BROADCAST, UNICAST, POLL, TONE, DIRECT, NEARBY, LINK = "BUPTDNL"
# Nodes that move, and frames that only some of their subscribers get, keep making new topics.
MOST_TOPICS_KEPT = 32_768

Entry = TypeVar("Entry")


def broadcast_to(agents: Iterable[int]) -> str:
    """Return the topic for one transmission that only these agents read."""
    return _topic(BROADCAST, agents)


def unicast_to(agent: int) -> str:
    """Return the topic for one agent. A contended radio repeats such a frame until it is acknowledged."""
    return _topic(UNICAST, [agent])


def nearby(agents: Iterable[int]) -> str:
    """Return the topic for one transmission to these agents on neighbouring nodes, which nobody forwards."""
    return _topic(NEARBY, agents)


def link_to(agents: Iterable[int]) -> str:
    """Return the topic for an acknowledged frame to the agents of one neighbouring node, which nobody forwards.

    With no agents, the frame is for a node that is out of range, so a radio repeats it in vain.
    """
    return _topic(LINK, agents)


def poll_of(agents: Iterable[int]) -> str:
    """Return the topic for a broadcast that, under TDMA, also gives these agents turns in which to answer."""
    return _topic(POLL, agents)


def tone_to(agents: Iterable[int]) -> str:
    """Return the topic for a one-bit signal in a TDMA mini-slot of its own."""
    return _topic(TONE, agents)


def direct_to(agents: Iterable[int]) -> str:
    """Return a topic that bypasses the medium and its impairments, and is not counted as control traffic."""
    return _topic(DIRECT, agents)


def _topic(way: str, agents: Iterable[int]) -> str:
    return intern(way + ",".join(map(str, agents)))  # so that looking one up compares no text


def subscribers(topic: str) -> tuple[int, ...]:
    return tuple(map(int, topic[1:].split(","))) if topic[1:] else ()


class ByTopic(dict[str, Entry]):
    """A table whose entry for a topic is worked out when that topic is first used."""

    def __init__(self, work_out: Callable[[str], Entry]) -> None:
        self._work_out = work_out

    def __missing__(self, topic: str) -> Entry:
        if len(self) >= MOST_TOPICS_KEPT:
            self.clear()
        entry = self[topic] = self._work_out(topic)
        return entry
