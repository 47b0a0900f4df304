"""`crvideo inject`."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from ..configs.layers import parse_value
from ..configs.units import show_time
from ..live import mailbox
from ..model.errors import BadInput
from .arguments import overrides
from .terminal import tell


def inject(folder: Path, kind: str, target: str, duration: str | None, settings: Sequence[str]) -> None:
    if kind != "end":
        targets = parse_value(target) if target.startswith("[") else target
        number, fault, _, warnings = mailbox.inject(folder, kind, targets, duration, overrides(settings))
    elif target.isdecimal() and len(target) < 10 and duration is None and not settings:
        number, fault, _, warnings = mailbox.end_fault(folder, int(target))
    else:
        raise BadInput("inject: `end` takes a fault's number and nothing else, like: crvideo inject DIR end 0")
    text = f"Fault {number}, {fault.kind} of {', '.join(fault.target)}, lasts from {show_time(fault.at)}"
    if fault.until:
        print(f"{text} until {show_time(fault.until)}.")
    else:
        print(f"{text}. End it with: crvideo inject {shlex.quote(str(folder))} end {number}")
    for warning in warnings:
        tell(f"Warning: {warning}")
