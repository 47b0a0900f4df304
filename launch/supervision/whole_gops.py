"""Knowing whether a run that ended early did so between two GOPs."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from ...controlchannel.records import Record
from ...results.counting.recorder import Recorder

Answer = TypeVar("Answer")


class WatchedRecorder:
    """An observer in front of the recorder, whose totals are wrong if it is stopped while it counts a GOP."""

    def __init__(self, recorder: Recorder) -> None:
        self._recorder = recorder
        self._counting = self._cut_off = False

    def begin(self) -> None:
        self._recorder.begin()

    def take(self, arrived: Iterable[Record], counts: Mapping[str, int] | None) -> None:
        self._count(self._recorder.take, arrived, counts)

    def advance(self, time: int) -> None:
        self._count(self._recorder.advance, time)

    def finish(self) -> dict[str, Any]:
        return self._count(self._recorder.finish, True)

    def cut_off(self) -> bool:
        """Keep a run that was left behind on its thread from the recorder. True if the totals can be trusted."""
        self._cut_off = True
        return not self._counting

    def _count(self, step: Callable[..., Answer], *arguments: Any) -> Answer:
        self._counting = True  # first, so that `cut_off` on another thread cannot miss it
        if self._cut_off:
            raise KeyboardInterrupt
        answer = step(*arguments)
        self._counting = False
        return answer
