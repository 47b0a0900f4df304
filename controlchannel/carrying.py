"""A radio's medium by itself, for checking it against other models."""

import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

from ..model.compiled import fastest
from ..model.errors import BadInput
from ..model.randomness import RandomStream
from .codec import MAX_MESSAGE_BYTES
from .medium.log_distance import LogDistance
from .medium.mac import Datagram
from .medium.radio_medium import contention_mac
from .medium.radios import ControlRadio
from .medium.receptions import Reception
from .medium.spatial_dcf import SpatialDcf
from .plan import NEVER


def carry(
    messages: Iterable[tuple[int, Any, Any, int]], radio: str = "802.11a", bitrate: float | None = None, seed: int = 1
) -> list[int | None]:
    """When each message's last bit arrives under CSMA, in nanoseconds, or None if it never does.

    A message is (time in nanoseconds, sender, receiver or None to broadcast, payload bytes). Stations may have any
    hashable names. With no `bitrate`, in bit/s, the radio uses its lowest.
    """
    if bitrate is not None and not isinstance(bitrate, Real):
        raise BadInput(f"bitrate is {bitrate!r}; give a number of bits a second, like 6e6")
    mac = contention_mac(ControlRadio.checked(radio, bitrate), seed)
    stations: dict[Any, int] = {}
    arrivals: list[int | None] = []
    for index, message in enumerate(messages):
        mac.offer(_datagram(index, message, stations))
        arrivals.append(None)
    while mac.next_time() < NEVER:
        for index, time, lost in mac.step():
            arrivals[index] = None if lost else time
    return arrivals


def carry_in_field(
    positions: Iterable[tuple[float, float]],
    messages: Iterable[tuple[int, int, int | None, int]],
    seed: int,
    jitter: int | None = None,
    stop: int | None = None,
) -> list[dict[int, int]]:
    """For each message, map the nodes that received it to the time at which they first did, in nanoseconds.

    The nodes stand at `positions`, in metres, and are numbered from 0. They use 802.11a at 6 Mb/s, with ns-3's default
    power and path loss. A message is (time in nanoseconds, sender, receiver or None to broadcast, payload bytes). With
    a `jitter`, broadcasts are flooded: each node repeats one once, within that many nanoseconds of first hearing it.
    The medium runs until it is quiet, or until the time `stop`.
    """
    points = [_point(index, position) for index, position in enumerate(_listed("positions", positions))]
    datagrams = [_datagram_in_field(*numbered, len(points)) for numbered in enumerate(_listed("messages", messages))]
    if not isinstance(seed, Integral):
        raise BadInput(f"seed is {seed!r:.60}; give a whole number")
    for name, time in ("jitter", jitter), ("stop", stop):
        if time is not None and not _is_time(time):
            raise BadInput(f"{name} is {time!r:.60}; give nanoseconds from 0, or None")
    mac = fastest(SpatialDcf)(ControlRadio.checked("802.11a", None), LogDistance(points), len(points), seed)
    for datagram in datagrams:
        mac.offer(datagram)
    uniform = RandomStream(seed, "jitter").generator().random
    arrivals: list[dict[int, int]] = [{} for _ in datagrams]
    until = NEVER - 1 if stop is None else int(stop)
    while mac.next_time() <= until:
        for fate in mac.step(until):
            if isinstance(fate, Reception):
                index, time, _, receivers = fate
                original, arrived = datagrams[index], arrivals[index]
                for node in receivers:
                    if node not in arrived and node != original.sender:
                        arrived[node] = time
                        if jitter is not None and original.receiver is None:
                            mac.offer(Datagram(time + int(uniform() * jitter), node, None, original.payload, index))
    return arrivals


def _listed(name: str, items: Any) -> list[Any]:
    if not isinstance(items, Iterable):
        raise BadInput(f"{name} is {items!r:.60}; give a list")
    return list(items)


def _point(index: int, position: Any) -> tuple[float, float]:
    try:
        x, y = position
        if math.isfinite(x) and math.isfinite(y):
            return float(x), float(y)
    except (TypeError, ValueError, OverflowError):
        pass
    raise BadInput(f"positions[{index}] is {position!r:.60}; give (x, y) in metres")


def _is_time(time: Any) -> bool:
    return isinstance(time, Real) and not time < 0 and time < NEVER // 2


def _datagram_in_field(index: int, message: Any, count: int) -> Datagram:
    numbers: dict[Any, int] = {}
    datagram = _datagram(index, message, numbers)
    for node in numbers:
        if not isinstance(node, Integral) or not 0 <= int(node) < count:
            raise BadInput(f"messages[{index}] names the node {node!r:.60}; give an index into the {count} positions")
    datagram.sender, *receivers = map(int, numbers)
    datagram.receiver = receivers[0] if receivers else None
    return datagram


def _datagram(index: int, message: Any, stations: dict[Any, int]) -> Datagram:
    try:
        time, sender, receiver, payload = message
        ends = [None if name is None else stations.setdefault(name, len(stations)) for name in (sender, receiver)]
    except (TypeError, ValueError):
        raise BadInput(
            f"messages[{index}] is {message!r:.60}; give (time_ns, sender, receiver, payload_bytes)"
        ) from None
    if not _is_time(time):
        raise BadInput(f"messages[{index}] has the time {time!r}; give nanoseconds from 0")
    if not isinstance(payload, Integral) or not 0 <= int(payload) <= MAX_MESSAGE_BYTES:
        raise BadInput(f"messages[{index}] has {payload!r} bytes; give a whole number from 0 to {MAX_MESSAGE_BYTES:,}")
    if ends[0] is None or ends[0] == ends[1]:
        raise BadInput(f"messages[{index}] needs a sender, and another station or None as its receiver")
    return Datagram(round(float(time)), ends[0], ends[1], int(payload), index)
