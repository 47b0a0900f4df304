"""Work that many sources of one process would repeat.

Sources that have heard the same things compute the same things, which with hundreds of sessions is nearly all of a
run's time. Only functions of the inputs are shared, so no source learns anything by it.
"""

from collections.abc import Callable
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from .base import Contest

Answer = TypeVar("Answer")

_latest: WeakKeyDictionary[Contest, dict[str, tuple[Any, Any]]] = WeakKeyDictionary()


def worked_once(contest: Contest, task: str, inputs: Any, work: Callable[[], Answer]) -> Answer:
    """Return `work()`, or the task's last answer if that was for equal inputs, which must not change afterwards."""
    if (latest := _latest.get(contest)) is None:
        latest = _latest[contest] = {}
    if task not in latest or latest[task][0] != inputs:
        latest[task] = inputs, work()
    return latest[task][1]
