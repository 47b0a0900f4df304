"""The radios that can carry the control channel, and how long their frames take. Times are nanoseconds."""

from dataclasses import dataclass
from functools import cached_property

from ...model.errors import BadInput

_US = 1000


@dataclass(frozen=True)
class Standard:
    rates: tuple[float, ...]  # in bit/s, the lowest first
    basic_rates: tuple[float, ...]  # those at which acknowledgements are sent
    preamble: int
    symbol: int
    service_bits: int  # what the physical layer adds to each frame
    header_bytes: int  # what the MAC adds to each payload
    most_payload: int  # a longer message is sent in fragments
    ack_bytes: int
    back_off_slot: int
    turnaround: int  # from receiving to sending: 802.11's SIFS
    carrier_sense: int  # how long it takes to notice a transmission
    most_attempts: int
    bandwidth: float  # in Hz


def _megabits(*rates: float) -> tuple[float, ...]:
    return tuple(rate * 1e6 for rate in rates)


def _ofdm(stretch: int, back_off_slot: int) -> Standard:
    """802.11a, or the same signal stretched in time over a narrower channel."""
    return Standard(
        rates=tuple(rate / stretch for rate in _megabits(6, 9, 12, 18, 24, 36, 48, 54)),
        basic_rates=tuple(rate / stretch for rate in _megabits(6, 12, 24)),
        preamble=20 * _US * stretch,
        symbol=4 * _US * stretch,
        service_bits=22,
        header_bytes=36,  # MAC 24, LLC 8 and the checksum 4
        most_payload=2296,
        ack_bytes=14,
        back_off_slot=back_off_slot,
        turnaround=16 * _US * stretch,
        carrier_sense=4 * _US * stretch,
        most_attempts=7,
        bandwidth=20e6 / stretch,
    )


LOW_RATE = "802.15.4"
STANDARDS = {
    "802.11a": _ofdm(1, 9 * _US),
    "802.11p": _ofdm(2, 13 * _US),
    LOW_RATE: Standard(
        rates=(250e3,),
        basic_rates=(250e3,),
        preamble=192 * _US,
        symbol=16 * _US,
        service_bits=0,
        header_bytes=11,  # with short addresses
        most_payload=116,
        ack_bytes=5,
        back_off_slot=320 * _US,
        turnaround=192 * _US,
        carrier_sense=128 * _US,
        most_attempts=4,
        bandwidth=2e6,
    ),
}
# 802.15.4 backs off before every frame, by up to 2 ** exponent - 1 slots.
FIRST_EXPONENT = 3


@dataclass(frozen=True)
class ControlRadio:
    name: str
    bitrate: float
    mac: str = "csma"

    @staticmethod
    def checked(name: str, bitrate: float | None, mac: str = "csma") -> "ControlRadio":
        """With no `bitrate`, the radio's lowest."""
        if name not in STANDARDS:
            raise BadInput(f"{name!r} is not a radio; use {', '.join(STANDARDS)}")
        rates = STANDARDS[name].rates
        if bitrate and bitrate not in rates:
            listed = ", ".join(f"{rate / 1e6:g}" for rate in rates)
            raise BadInput(f"{name} has no rate of {bitrate / 1e6:g} Mb/s; use {listed} Mb/s, or 0 for the lowest")
        return ControlRadio(name, bitrate or rates[0], mac)

    @cached_property
    def standard(self) -> Standard:
        return STANDARDS[self.name]

    @cached_property
    def difs(self) -> int:
        return self.standard.turnaround + 2 * self.standard.back_off_slot

    @cached_property
    def eifs(self) -> int:
        """The wait after a frame that could not be read, which leaves time for that frame's acknowledgement."""
        standard = self.standard
        return standard.turnaround + self._airtime(standard.ack_bytes, standard.rates[0]) + self.difs

    @cached_property
    def ack_bitrate(self) -> float:
        return max(rate for rate in self.standard.basic_rates if rate <= self.bitrate)

    @cached_property
    def ack_airtime(self) -> int:
        return self._airtime(self.standard.ack_bytes, self.ack_bitrate)

    def _airtime(self, frame_bytes: int, bitrate: float) -> int:
        standard = self.standard
        symbol_bits = round(bitrate * standard.symbol / 1e9)
        return standard.preamble + standard.symbol * -(-(standard.service_bits + 8 * frame_bytes) // symbol_bits)

    def fragments(self, payload: int) -> list[int]:
        """The airtime of each frame of a message."""
        most, header = self.standard.most_payload, self.standard.header_bytes
        sizes = [min(most, payload - start) for start in range(0, max(payload, 1), most)]
        return [self._airtime(header + size, self.bitrate) for size in sizes]

    def turn(self, payload: int, acknowledged: bool = False) -> int:
        """How long a message holds a channel that nobody else wants, at most."""
        standard = self.standard
        if self.mac == "tdma":
            overhead = standard.turnaround
        else:
            overhead = self.difs
            if self.name == LOW_RATE:
                back_off = (2**FIRST_EXPONENT - 1) * standard.back_off_slot
                overhead = back_off + standard.carrier_sense + standard.turnaround
            if acknowledged:
                overhead += standard.turnaround + self.ack_airtime
        return sum(overhead + airtime for airtime in self.fragments(payload))
