"""What one 802.11 station in space knows: the power around it, the frame that it is receiving, and its back-off."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from math import exp, inf

from ...model.randomness import RandomStream
from ..plan import NEVER
from .error_curves import ErrorCurve
from .mac import Datagram
from .radios import ControlRadio

_FIRST_WINDOW, _LAST_WINDOW = 16, 1024
_DRAWS_IN_BATCH = 16


class Footprint:
    """Where one station's signal reaches during one step of motion."""

    def __init__(self, step: int, stations: list[Station], powers: Sequence[float], in_range: list[int]) -> None:
        self.step = step
        self.stations = stations  # the sender is the last, as its own signal keeps its medium busy
        self.powers = powers  # at each of those
        self.in_range = in_range  # the indices of the others at which it is strong enough to be received


class Transmission:
    """A frame on the air."""

    def __init__(
        self,
        datagram: Datagram | None,
        receiver: int | None,
        start: int,
        end: int,
        footprint: Footprint,
        curve: ErrorCurve,
    ) -> None:
        self.datagram = datagram  # None for an acknowledgement
        self.receiver = receiver  # None for a broadcast
        self.start, self.end = start, end
        self.footprint, self.curve = footprint, curve
        self.listeners: list[Station] = []  # those that have locked on to it


class Station:
    """One node's radio.

    A busy medium is only noted when it begins. The slots that were counted before it, and the time that it took, are
    worked out when it ends, so a station with nothing to send needs no events.
    """

    # With this many attributes and no slots, Python would keep them in a dictionary, which is much slower.
    __slots__ = (
        "_batches", "_counts_from", "_difs", "_errors", "_errors_until", "_idle_from", "_noise", "_slot", "_slots",
        "_stream", "_time_busy", "_uniforms", "ack_due", "ack_for", "airtime", "busy_from", "contending",
        "deaf_until", "eifs_until", "failure", "footprint", "fragment_arrived", "harmless_power", "holders",
        "nav_until", "number", "power", "queue", "receiving", "sending", "signal", "still_busy_at", "timer",
    )  # fmt: skip

    def __init__(self, number: int, radio: ControlRadio, noise: float, stream: RandomStream) -> None:
        self.number = number
        self._stream = stream
        self._uniforms: list[float] = []  # drawn and not yet used
        self._batches = 0
        self._slot, self._difs = radio.standard.back_off_slot, radio.difs
        self._noise = noise

        # Carrier sense
        self.power = 0.0  # of all signals on the air here
        self.busy_from = NEVER  # when it notices the power that is there now, or NEVER while that is too weak
        self.still_busy_at = -1  # an instant at which the medium is busy, though all signals may end then
        self.nav_until = 0
        self.eifs_until = 0
        self._idle_from = 0  # the end of the last busy time, NAV included
        self._time_busy = 0  # up to then

        # Receiving
        self.receiving: Transmission | None = None
        self.deaf_until = 0  # it misses frames that start earlier, as it was sending or receiving
        self.harmless_power = inf  # a total above this causes errors in the frame that it is receiving
        self.signal = 0.0  # the power of that frame
        self._errors = 0.0  # expected in that frame so far
        self._errors_until = 0

        # Sending
        self.queue: deque[Datagram] = deque()
        self.contending = False  # it has a frame, and waits only for its turn
        self.timer = NEVER  # when it next looks whether that turn has come
        self.footprint: Footprint | None = None
        self.sending: Transmission | None = None
        self.ack_due = NEVER  # when it stops waiting for an acknowledgement
        self.ack_for = 0  # the station that it acknowledges next
        self.holders: list[int] | None = None  # who has all earlier fragments of its broadcast, after the first
        self.fragment_arrived = False  # the receiver has its present fragment, so a repeat is a duplicate
        self.failure = ""  # why its last attempt will have failed, if no acknowledgement comes
        self.airtime = 0
        self._slots = 0  # of back-off, left at _counts_from
        self._counts_from = 0

    def _draw(self) -> float:
        """Draw from this station's own sequence, which no other station's draws can shift."""
        if not self._uniforms:
            self._batches += 1
            self._uniforms = self._stream.uniforms(_DRAWS_IN_BATCH, self.number, self._batches)
        return self._uniforms.pop()

    def begin_contending(self, now: int) -> None:
        """Take a frame into an empty queue. It waits only DIFS, unless the medium is busy or a back-off is running."""
        self.contending = True
        counted = max(min(now, self.busy_from) - self._counts_from, 0) // self._slot
        if counted < self._slots:
            return
        if self.busy_from < now or now < self._idle_from or now == self.still_busy_at:
            self.back_off(now, 0)
        else:
            self._slots, self._counts_from = 0, max(self._counts_from, now + self._difs)

    def back_off(self, now: int, failures: int) -> None:
        """Draw a back-off from a window that has doubled for each failure in a row."""
        self._slots = int(self._draw() * min(_FIRST_WINDOW << failures, _LAST_WINDOW))
        self._counts_from = max(self._counts_from, now + self._difs)

    def turn(self) -> int:
        """Return the time at which the back-off ends if the medium stays idle."""
        return self._counts_from + self._slots * self._slot

    def medium_cleared(self, now: int) -> None:
        """End a busy time, and resume the back-off after DIFS, or after the NAV or EIFS if one is running."""
        busy_from, self.busy_from = self.busy_from, NEVER
        if now <= busy_from:  # it was over before the station noticed it
            return
        if self._slots and busy_from > self._counts_from:
            counted = (busy_from - self._counts_from) // self._slot
            self._slots = self._slots - counted if counted < self._slots else 0
        # This runs a dozen times for each frame, and calls to max() would double its cost.
        idle_from = now if now > self.nav_until else self.nav_until
        self._time_busy += idle_from - (busy_from if busy_from > self._idle_from else self._idle_from)
        self._idle_from = idle_from
        resume = idle_from + self._difs
        self._counts_from = resume if resume > self.eifs_until else self.eifs_until

    def time_busy(self, now: int) -> int:
        """Return how long the medium has been busy here up to `now`, which must not lie before the last event."""
        if self.busy_from < now:
            return self._time_busy + now - max(self.busy_from, self._idle_from)
        return self._time_busy - max(self._idle_from - now, 0)

    def lock_on(self, frame: Transmission, signal: float, payload_from: int) -> None:
        """Begin to receive a frame that arrives with the power `signal`."""
        self.receiving, self.deaf_until = frame, frame.end
        self.signal, self._errors, self._errors_until = signal, 0.0, payload_from
        self.harmless_power = signal + signal / frame.curve.safe_sinr - self._noise

    def count_errors(self, now: int, power: float) -> None:
        """Close a stretch of the frame being received, throughout which the total power was `power`."""
        if now > self._errors_until:
            if power > self.harmless_power and self.receiving is not None:
                sinr = self.signal / (power - self.signal + self._noise)
                self._errors += self.receiving.curve.errors(sinr, now - self._errors_until)
            self._errors_until = now

    def finish_receiving(self, now: int) -> bool:
        """End the frame being received, and return whether it could be read."""
        if self.power > self.harmless_power:
            self.count_errors(now, self.power)
        self.receiving, self.harmless_power = None, inf
        return self._errors == 0 or self._draw() < exp(-self._errors)

    def begin_sending(self, frame: Transmission) -> None:
        """Put a frame on the air. An acknowledgement is sent even if that cuts a reception short."""
        if self.receiving is not None:
            self.receiving.listeners.remove(self)
            self.receiving, self.harmless_power = None, inf
        self.sending, self.deaf_until = frame, frame.end
        self.busy_from = min(self.busy_from, frame.start)
        self.airtime += frame.end - frame.start
