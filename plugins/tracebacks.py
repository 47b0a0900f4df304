"""Showing users where their own code failed, without crvideo's frames in front of it."""

import os
import traceback
from collections.abc import Sequence

_ROOT = os.path.dirname(os.path.dirname(__file__))
_OURS = tuple(
    os.path.join(_ROOT, folder, "") for folder in ("agents", "controlchannel", "launch", "plugins", "solvers", "study")
)


def is_ours(frame: traceback.FrameSummary) -> bool:
    return frame.filename.startswith(_OURS)


def users_traceback(error: BaseException, frames: Sequence[traceback.FrameSummary]) -> str:
    """Format an error from the first frame outside crvideo on, or whole if there is no such frame."""
    first = next((at for at, frame in enumerate(frames) if not is_ours(frame)), 0)
    lines = traceback.format_list(frames[first:]) + traceback.format_exception_only(error)
    return "Traceback (most recent call last):\n" + "".join(lines).rstrip()
