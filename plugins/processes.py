"""Saying how a child process ended."""

import signal


def how_it_ended(status: int) -> str:
    if status >= 0:
        return f"exited with status {status}"
    return "was killed by " + next((known.name for known in signal.Signals if known == -status), f"signal {-status}")
