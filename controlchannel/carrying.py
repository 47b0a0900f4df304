"""A radio's medium by itself, for checking it against other models."""

from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

from ..model.errors import BadInput
from .codec import MAX_MESSAGE_BYTES
from .medium.mac import Datagram
from .medium.radio_medium import contention_mac
from .medium.radios import ControlRadio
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


def _datagram(index: int, message: Any, stations: dict[Any, int]) -> Datagram:
    try:
        time, sender, receiver, payload = message
        ends = [None if name is None else stations.setdefault(name, len(stations)) for name in (sender, receiver)]
    except (TypeError, ValueError):
        raise BadInput(
            f"messages[{index}] is {message!r:.60}; give (time_ns, sender, receiver, payload_bytes)"
        ) from None
    if not isinstance(time, Real) or not 0 <= float(time) < NEVER // 2:
        raise BadInput(f"messages[{index}] has the time {time!r}; give nanoseconds from 0")
    if not isinstance(payload, Integral) or not 0 <= int(payload) <= MAX_MESSAGE_BYTES:
        raise BadInput(f"messages[{index}] has {payload!r} bytes; give a whole number from 0 to {MAX_MESSAGE_BYTES:,}")
    if ends[0] is None or ends[0] == ends[1]:
        raise BadInput(f"messages[{index}] needs a sender, and another station or None as its receiver")
    return Datagram(round(float(time)), ends[0], ends[1], int(payload), index)
