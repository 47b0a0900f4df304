"""The bits that each video gained in each slot, and when each fault was first noticed."""

from array import array
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...agents import records
from ...agents.roster import Roster
from ...configs.schema import Fault
from ...controlchannel.plan import NEVER


class Strike(NamedTuple):
    """A fault, by when and whom it strikes."""

    start: int
    end: int
    agents: frozenset[int]
    symptom: str | None  # what they could be suspected of
    cuts_off: bool  # they stop hearing others

    @staticmethod
    def of(fault: Fault, agents: Iterable[int]) -> "Strike":
        # A jammed data channel just looks busy.
        hidden = fault.kind == "jam" and "control" not in (fault.channels or ())
        symptom = "lying" if fault.kind == "lie" else None if hidden else "silent"
        return Strike(fault.at, fault.until or NEVER, frozenset(agents), symptom, fault.kind in ("partition", "jam"))


class Service:
    """`gained[video][slot]` counts bits in order, over all of the video's receivers."""

    def __init__(self, receivers_by_video: Sequence[Sequence[int]]) -> None:
        self.gained = [array("q") for _ in receivers_by_video]
        self._video_of = {receiver: video for video, own in enumerate(receivers_by_video) for receiver in own}

    def add_gop(self, slots: Iterable[Iterable[records.Received]]) -> None:
        had: dict[int, int] = {}
        for received in slots:
            for gained in self.gained:
                gained.append(0)
            for receiver, in_order, _ in received:
                if (more := in_order - had.get(receiver, 0)) > 0:
                    self.gained[self._video_of[receiver]][-1] += more
                    had[receiver] = in_order


class Notices:
    """`times` has the moment at which any agent first suspected each fault."""

    def __init__(self, strikes: Sequence[Strike], roster: Roster, grace: int) -> None:
        self.times: dict[int, int] = {}
        self._strikes, self._roster, self._grace = strikes, roster, grace

    def add(self, suspicion: records.Suspicion) -> None:
        suspects = {self._roster.all(suspicion.role)[number] for number in suspicion.suspects}
        for number, strike in enumerate(self._strikes):
            latest = self.times.get(number, strike.end + self._grace)
            if strike.start <= suspicion.time < latest and _points_to(strike, suspicion, suspects):
                self.times[number] = suspicion.time


def _points_to(strike: Strike, suspicion: records.Suspicion, suspects: set[int]) -> bool:
    # Whoever is cut off finds everyone else silent.
    cut_off = strike.cuts_off and suspicion.agent in strike.agents
    return suspicion.of == strike.symptom and (cut_off or not strike.agents.isdisjoint(suspects))
