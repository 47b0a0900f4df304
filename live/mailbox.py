"""Steering a run from another process, through a private folder inside its run folder.

A request is a file, which the run renames when it takes it and replaces with an answer. Only the run's user can enter
the folder. Unlike a socket, this works with any length of path and on any system, and leaves no address to go stale.
"""

import json
import os
import secrets
import shutil
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Event, Thread
from typing import Any

from ..configs.schema import Fault
from ..model.errors import BadInput, RunFailed
from ..results.tables import write_json
from .steering import NumberedFault, Steering

MAILBOX = ".steering"
_ASKED, _TAKEN, _ANSWERED = ".asked", ".taken", ".answered"
_POLL_SECONDS = 0.02
_SILENCE_SECONDS = 3.0  # a run that shows no sign of life for this long is taken for dead
_MOMENT_SECONDS = 1.5


def inject(
    folder: str | os.PathLike[str],
    kind: str,
    target: Any,
    duration: str | None = None,
    settings: Mapping[str, Any] | None = None,
) -> NumberedFault:
    """Start a fault in the paced run that is writing to `folder`. The rest is as for `Steering.inject`."""
    return _request(Path(folder), {"kind": kind, "target": target, "duration": duration, "settings": settings})


def end_fault(folder: str | os.PathLike[str], number: int) -> NumberedFault:
    """End a fault of the paced run that is writing to `folder`."""
    return _request(Path(folder), {"number": number})


def _request(folder: Path, arguments: Mapping[str, Any]) -> NumberedFault:
    request = _find_mailbox(folder) / f"{time.time_ns()}-{secrets.token_hex(4)}{_ASKED}"
    try:
        write_json(request, arguments)
    except PermissionError:
        raise BadInput(f"{folder}: only the user who started this run can steer it") from None
    except FileNotFoundError:
        raise _ended(folder) from None
    except (TypeError, ValueError) as error:
        raise BadInput(f"inject: {error}; give text, finite numbers and lists, as in a scenario") from None
    try:
        answer = _await_answer(folder, request)
    finally:
        with suppress(OSError):
            request.unlink()  # so that a run which was only held up does not act on it later
    if "refusal" in answer:
        raise BadInput(answer["refusal"])
    return NumberedFault(answer["number"], Fault.model_validate(answer["fault"]), answer["agents"], answer["warnings"])


def _find_mailbox(folder: Path) -> Path:
    mailbox = folder / MAILBOX
    if _comes_true(lambda: mailbox.is_dir() or (folder / "summary.json").exists()):
        return mailbox
    raise BadInput(f"{folder}: no paced run is going on there; name the --out of a `crvideo run --clock paced`")


def _await_answer(folder: Path, request: Path) -> dict[str, Any]:
    answer, heard, last_touch = request.with_suffix(_ANSWERED), time.monotonic(), None
    while not answer.exists():
        if not request.parent.exists():
            raise _ended(folder)
        with suppress(FileNotFoundError):
            if (touch := request.with_suffix(_TAKEN).stat().st_mtime_ns) != last_touch:
                heard, last_touch = time.monotonic(), touch
        if time.monotonic() - heard > _SILENCE_SECONDS:
            if last_touch is None:
                raise BadInput(f"{folder}: its run does not answer, so it was killed or is stopped; nothing was done")
            raise RunFailed(f"{folder}: its run fell silent; scenario.toml shows whether it took the request")
        time.sleep(_POLL_SECONDS / 2)
    found = json.loads(answer.read_text(encoding="utf-8"))
    answer.unlink(missing_ok=True)
    return found


def _ended(folder: Path) -> BadInput:
    return BadInput(f"{folder}: the run has ended; to repeat it with a fault, add a [[fault]] to its scenario.toml")


@contextmanager
def open_mailbox(folder: Path, steering: Steering) -> Iterator[None]:
    """Pass the requests that reach a run folder on to `steering`, which must have ended before this is left."""
    mailbox, closing = folder / MAILBOX, Event()
    mailbox.mkdir(mode=0o700)
    thread = Thread(target=_serve, args=(mailbox, steering, closing), name="crvideo mailbox", daemon=True)
    thread.start()
    try:
        yield
    finally:
        closing.set()
        thread.join()
        _comes_true(lambda: not any(mailbox.glob(f"*{_ANSWERED}")))
        shutil.rmtree(mailbox, ignore_errors=True)


def _comes_true(holds: Callable[[], bool]) -> bool:
    """Give the other side a moment to make something true, and return whether it is."""
    give_up = time.monotonic() + _MOMENT_SECONDS
    while not (held := holds()) and time.monotonic() < give_up:
        time.sleep(_POLL_SECONDS)
    return held


def _serve(mailbox: Path, steering: Steering, closing: Event) -> None:
    pending: dict[Path, Future[None]] = {}
    with ThreadPoolExecutor(1) as answering:
        while not closing.wait(_POLL_SECONDS):
            # A request may be withdrawn at any moment, and no trouble with these files is worth the run.
            with suppress(OSError):
                for name in sorted(name for name in os.listdir(mailbox) if name.endswith(_ASKED)):
                    taken = (mailbox / name).rename((mailbox / name).with_suffix(_TAKEN))
                    pending[taken] = answering.submit(_answer, taken, steering)
                pending = {taken: work for taken, work in pending.items() if not work.done()}
                for taken in pending:
                    os.utime(taken)


def _answer(request: Path, steering: Steering) -> None:
    try:
        with request.open(encoding="utf-8") as file:
            # Whoever may write to the run folder could have put another mailbox in the place of ours.
            if sys.platform != "win32" and os.fstat(file.fileno()).st_uid != os.geteuid():
                raise BadInput("only the user who started this run can steer it")
            arguments = json.load(file)
        found = (steering.end_fault if "number" in arguments else steering.inject)(**arguments)
        answer = found._asdict() | {"fault": found.fault.model_dump(exclude_none=True)}
    except (BadInput, TypeError, ValueError) as error:
        answer = {"refusal": str(error)}
    write_json(request.with_suffix(_ANSWERED), answer)
    request.unlink()
