"""802.11's distributed coordination function in space, where each station senses, receives and backs off by itself.

Stations can therefore be hidden from each other, a strong frame can survive a weak one, and distant stations send at
the same time. There is no RTS/CTS, and signals take no time to travel. Times are nanoseconds.

Where there is a compiler, this file, station.py and error_curves.py are also compiled, with the C types in
spatial_dcf.pxd. Declare each new attribute there. `controlchannel/compiled.py` picks the version to use.
"""

from collections.abc import Callable
from heapq import heappop, heappush
from math import log
from typing import Any

from ...model.errors import BadInput
from ...model.randomness import RandomStream
from ..plan import NEVER
from .error_curves import ErrorCurve
from .mac import COLLIDED, DOWN, OVERFLOWED, Datagram
from .radios import LOW_RATE, STANDARDS, ControlRadio
from .receptions import OUT_OF_RANGE, Outcome, Reception
from .signals import LOCK_SINR_DB, SENSITIVITY_DBM, STRONGEST_DBM, Propagation, noise_dbm, power_of, powers_of
from .station import Footprint, Station, Transmission

_SENSITIVITY, _OWN_SIGNAL, _LOCK_SINR = power_of(SENSITIVITY_DBM), power_of(STRONGEST_DBM), 10 ** (LOCK_SINR_DB / 10)

# The kinds of event, in the order in which they are taken at one instant.
_FRAME_ENDS, _SIGNAL_ENDS, _ACK_OVERDUE, _OFFER, _ACK_STARTS, _TURN, _PREAMBLE_HEARD = range(7)


class SpatialDcf:
    """The medium of stations 0 to `count - 1`, which moves from event to event.

    `step` may be called once every datagram from before `next_time()` and at it has been offered. A station that is
    down neither receives nor acknowledges, and drops its queue when its turn comes.
    """

    def __init__(
        self,
        radio: ControlRadio,
        propagation: Propagation,
        count: int,
        seed: int,
        is_down: Callable[[int, int], bool] | None = None,
    ) -> None:
        if radio.name == LOW_RATE or radio.mac != "csma":
            usable = " or ".join(name for name in STANDARDS if name != LOW_RATE)
            raise BadInput(f"{radio.name} under {radio.mac} has no model with a limited range; use {usable} under csma")
        self._radio, self._propagation, self._is_down = radio, propagation, is_down
        standard = radio.standard
        self._sifs, self._preamble, self._sense_delay = standard.turnaround, standard.preamble, standard.carrier_sense
        self._ack_timeout = standard.turnaround + standard.back_off_slot + standard.preamble
        self._data_curve = ErrorCurve(standard, radio.bitrate)
        self._ack_curve = ErrorCurve(standard, radio.ack_bitrate)
        self._noise = power_of(noise_dbm(standard.bandwidth))
        stream = RandomStream(seed, "station")
        self._stations = [Station(number, radio, self._noise, stream) for number in range(count)]
        self._fragments: dict[int, list[int]] = {}  # the airtimes for each size of payload, the first one last
        # Each is (time, kind, station). An offer also has its place among all offers, and its datagram.
        self._events: list[tuple[Any, ...]] = []
        self._fates: list[Reception | Outcome] = []
        self._offered = self._now = self._frames_sent = 0

    def offer(self, datagram: Datagram) -> None:
        """Hand a datagram to its sender at its time, or now if that has passed. Each station sends in order."""
        if datagram.time < self._now:
            datagram.time = self._now
        self._offered += 1
        heappush(self._events, (datagram.time, _OFFER, datagram.sender, self._offered, datagram))

    def next_time(self) -> int:
        """Return the time of the next event, or NEVER if all is quiet."""
        return self._events[0][0] if self._events else NEVER

    def step(self, until: int = 0) -> list[Reception | Outcome]:
        """Take the next event, and go on through those up to `until` for as long as none has decided a fate.

        The fates all lie at the time of the last event taken, so an answer to one can be offered for that very time.
        """
        events = self._events
        while events:
            event = heappop(events)
            self._now, kind, station = event[0], event[1], self._stations[event[2]]
            if kind == _TURN:
                self._take_turn(station)
            elif kind == _PREAMBLE_HEARD:
                self._lock_receivers(station)
            elif kind == _FRAME_ENDS:
                self._end_frame(station)
            elif kind == _SIGNAL_ENDS:
                self._end_signal(station)
            elif kind == _OFFER:
                self._accept(station, event[4])
            elif kind == _ACK_STARTS:
                self._acknowledge(station)
            else:
                self._miss_ack(station)
            if self._fates or not events or events[0][0] > until:
                break
        fates, self._fates = self._fates, []
        return fates

    def now(self) -> int:
        """Return the time of the last event taken."""
        return self._now

    def frames_sent(self) -> int:
        """Return how many frames all stations have begun to send, with repeats but without acknowledgements."""
        return self._frames_sent

    def airtime(self, station: int) -> int:
        """Return the length of all frames that a station has begun to send, with its repeats and acknowledgements."""
        return self._station(station).airtime

    def time_busy(self, station: int, until: int = 0) -> int:
        """Return how long a station has been sending, sensing a signal or under its NAV.

        This counts up to the last event, or to `until` if that is later. It must not be later than `next_time()`.
        """
        return self._station(station).time_busy(max(until, self._now))

    def _station(self, number: int) -> Station:
        return self._stations[number]

    # Getting a turn

    def _accept(self, station: Station, datagram: Datagram) -> None:
        if datagram.payload not in self._fragments:
            self._fragments[datagram.payload] = self._radio.fragments(datagram.payload)[::-1]
        datagram.airtimes = self._fragments[datagram.payload].copy()
        station.queue.append(datagram)
        if len(station.queue) == 1:
            station.begin_contending(self._now)
            self._set_timer(station)

    def _set_timer(self, station: Station) -> None:
        """Make sure that a station wakes by its turn. One that wakes too early sets its timer again."""
        turn = station.turn()
        if turn < station.timer and turn <= station.busy_from:
            station.timer = turn
            heappush(self._events, (turn, _TURN, station.number))

    def _take_turn(self, station: Station) -> None:
        now = self._now
        if station.timer != now:
            return
        station.timer = NEVER
        if station.busy_from < now:
            return
        if station.turn() > now:
            self._set_timer(station)
            return
        station.contending = False
        while station.queue:
            datagram = station.queue[0]
            if self._down(station):
                self._finish(station, DOWN)
            elif datagram.expires < now:
                self._finish(station, station.failure if datagram.attempts else OVERFLOWED)
            else:
                self._frames_sent += 1
                self._send(station, datagram, datagram.receiver, datagram.airtimes[-1], self._data_curve)
                return

    def _down(self, station: Station) -> bool:
        return self._is_down is not None and self._is_down(station.number, self._now)

    # A frame on the air

    def _footprint(self, sender: Station) -> Footprint:
        step = self._propagation.step_at(self._now)
        if sender.footprint is None or sender.footprint.step != step:
            nodes, dbm = self._propagation.heard_by(sender.number, step)
            everyone, powers = self._stations, powers_of(dbm)
            stations = [everyone[node] for node in nodes]
            in_range = [index for index, power in enumerate(powers) if power >= _SENSITIVITY]
            stations.append(sender)
            powers.append(_OWN_SIGNAL)
            sender.footprint = Footprint(step, stations, powers, in_range)
        return sender.footprint

    def _send(
        self, sender: Station, datagram: Datagram | None, receiver: int | None, airtime: int, curve: ErrorCurve
    ) -> None:
        now, footprint = self._now, self._footprint(sender)
        noticed = now + self._sense_delay
        for index, station in enumerate(footprint.stations):
            before = station.power
            station.power = after = before + footprint.powers[index]
            if after >= _SENSITIVITY:
                if before < _SENSITIVITY:
                    station.busy_from = noticed
                elif after > station.harmless_power:
                    station.count_errors(now, before)
        sender.begin_sending(Transmission(datagram, receiver, now, now + airtime, footprint, curve))
        heappush(self._events, (noticed, _PREAMBLE_HEARD, sender.number))
        heappush(self._events, (now + airtime, _FRAME_ENDS, sender.number))

    def _lock_receivers(self, sender: Station) -> None:
        """Let each free station in range lock on to a frame that stands out from everything else on the air there."""
        frame = sender.sending
        assert frame is not None
        start, footprint, noise = frame.start, frame.footprint, self._noise
        payload_from = start + self._preamble
        for index in footprint.in_range:
            station, signal = footprint.stations[index], footprint.powers[index]
            if station.deaf_until <= start and signal >= _LOCK_SINR * (station.power - signal + noise):
                station.lock_on(frame, signal, payload_from)
                frame.listeners.append(station)

    def _end_frame(self, sender: Station) -> None:
        frame = sender.sending
        assert frame is not None
        heappush(self._events, (self._now, _SIGNAL_ENDS, sender.number))
        readers = self._readers(frame)
        if frame.datagram is None:
            self._end_ack(frame, readers)
        elif frame.receiver is None:
            self._end_broadcast(sender, frame.datagram, readers)
        else:
            self._end_unicast(sender, self._station(frame.receiver), frame, readers)

    def _end_signal(self, sender: Station) -> None:
        """Take a frame's power off the air, once every reception that ends at this instant has been decided."""
        assert sender.sending is not None
        now, footprint, sender.sending = self._now, sender.sending.footprint, None
        for index, station in enumerate(footprint.stations):
            before = station.power
            station.power = after = before - footprint.powers[index]
            if before >= _SENSITIVITY:
                if after < _SENSITIVITY:
                    station.medium_cleared(now)
                    if station.contending:
                        self._set_timer(station)
                elif before > station.harmless_power:
                    station.count_errors(now, before)

    def _readers(self, frame: Transmission) -> list[int]:
        """Return the stations that could read a frame that has just ended. Those that tried and failed wait EIFS."""
        now, is_down, readers = self._now, self._is_down, []
        for station in frame.listeners:
            if not station.finish_receiving(now):
                station.eifs_until = now + self._radio.eifs
            elif is_down is None or not is_down(station.number, now):
                station.eifs_until = 0
                readers.append(station.number)
                # Weaker frames come from further away, so even those that end now outlast this one by a moment.
                if station.power - station.signal >= _SENSITIVITY:
                    station.still_busy_at = now
        return readers

    # What follows a frame

    def _end_broadcast(self, sender: Station, datagram: Datagram, readers: list[int]) -> None:
        if sender.holders is not None:
            holders = set(sender.holders)
            readers = [reader for reader in readers if reader in holders]
        datagram.airtimes.pop()
        if datagram.airtimes:
            sender.holders = readers
        else:
            if readers:
                self._fates.append(Reception(datagram.tag, self._now, sender.number, readers))
            sender.fragment_arrived = bool(readers)
            self._finish(sender, "")
        self._back_off(sender, 0)

    def _end_unicast(self, sender: Station, receiver: Station, frame: Transmission, readers: list[int]) -> None:
        now, datagram = self._now, sender.queue[0]
        for reader in readers:
            if reader != receiver.number:
                self._station(reader).nav_until = now + self._sifs + self._radio.ack_airtime
        if receiver.number in readers:
            if len(datagram.airtimes) == 1 and not sender.fragment_arrived:
                self._fates.append(Reception(datagram.tag, now, sender.number, [receiver.number]))
            sender.fragment_arrived, sender.failure = True, COLLIDED
            receiver.ack_for = sender.number
            heappush(self._events, (now + self._sifs, _ACK_STARTS, receiver.number))
        else:
            sender.failure = DOWN if self._down(receiver) else self._why_unread(frame, receiver)
        self._await_ack(sender, now + self._ack_timeout)

    def _why_unread(self, frame: Transmission, receiver: Station) -> str:
        """Blame the distance if noise alone would spoil most such frames, and otherwise a collision."""
        for index in frame.footprint.in_range:
            if frame.footprint.stations[index] is receiver:
                payload_time = frame.end - frame.start - self._preamble
                errors = frame.curve.errors(frame.footprint.powers[index] / self._noise, payload_time)
                return COLLIDED if errors < log(2) else OUT_OF_RANGE
        return OUT_OF_RANGE

    def _await_ack(self, sender: Station, until: int) -> None:
        sender.ack_due = until
        heappush(self._events, (until, _ACK_OVERDUE, sender.number))

    def _acknowledge(self, station: Station) -> None:
        sender = self._station(station.ack_for)
        if self._down(station):
            sender.failure = DOWN
            return
        self._send(station, None, sender.number, self._radio.ack_airtime, self._ack_curve)
        assert station.sending is not None
        sender.failure = self._why_unread(station.sending, sender)

    def _end_ack(self, frame: Transmission, readers: list[int]) -> None:
        if frame.receiver is None or frame.receiver not in readers:
            return
        sender = self._station(frame.receiver)
        datagram, sender.ack_due = sender.queue[0], NEVER
        datagram.airtimes.pop()
        if datagram.airtimes:
            datagram.attempts, sender.fragment_arrived = 0, False
        else:
            self._finish(sender, "")
        self._back_off(sender, 0)

    def _miss_ack(self, sender: Station) -> None:
        now, frame = self._now, sender.receiving
        if sender.ack_due != now:
            return
        if frame is not None and frame.start + self._preamble <= now:
            self._await_ack(sender, frame.end)  # only its end tells whether this is the acknowledgement
            return
        datagram, sender.ack_due = sender.queue[0], NEVER
        datagram.attempts += 1
        if datagram.attempts < self._radio.standard.most_attempts:
            self._back_off(sender, datagram.attempts)
        else:
            self._finish(sender, DOWN if self._down(sender) else sender.failure)
            self._back_off(sender, 0)

    def _back_off(self, sender: Station, failures: int) -> None:
        sender.back_off(self._now, failures)
        if sender.queue:
            sender.contending = True
            self._set_timer(sender)

    def _finish(self, sender: Station, lost: str) -> None:
        datagram = sender.queue.popleft()
        received = sender.fragment_arrived and len(datagram.airtimes) <= 1
        self._fates.append(Outcome(datagram.tag, self._now, sender.number, lost, received))
        sender.holders, sender.fragment_arrived = None, False
