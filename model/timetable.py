"""When each session streams."""

from bisect import bisect_left
from collections.abc import Sequence

from .quality import Video
from .timing import Timing


class Timetable:
    """`slots` holds each session's slots. A session is absent in all others."""

    def __init__(self, videos: Sequence[Video], timing: Timing) -> None:
        length = timing.slots_per_gop
        self.slots = [range(video.gops.start * length, video.gops.stop * length) for video in videos]

    def is_present(self, session: int, slot: int) -> bool:
        return slot in self.slots[session]

    def present(self, slot: int) -> list[int]:
        return self.throughout(slot, slot)

    def throughout(self, first_slot: int, last_slot: int) -> list[int]:
        """List the sessions that are present in all of these slots."""
        return [session for session, own in enumerate(self.slots) if own.start <= first_slot and last_slot < own.stop]

    def turn(self, session: int, slot: int, shift: int) -> tuple[int, int]:
        """Return a session's place among those present in a slot, moved on by `shift`, and how many they are."""
        present = self.present(slot)
        count = max(len(present), 1)
        return (bisect_left(present, session) + shift) % count, count
