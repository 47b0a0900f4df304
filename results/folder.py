"""Claiming a run folder."""

import errno
import itertools
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..model.errors import BadInput

FORMAT = 1


def check_free(folder: Path) -> None:
    try:
        taken = folder.exists() and (not folder.is_dir() or any(folder.iterdir()))
    except OSError as error:
        raise unwritable(folder, error) from None
    if taken:
        raise BadInput(f"{folder} already exists and is not an empty folder; name another with --out")


def claim(folder: Path, scenario_toml: str) -> None:
    check_free(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Exclusive, so that of two runs given one folder at the same moment only one gets it.
        with (folder / "scenario.toml").open("x", encoding="utf-8") as file:
            file.write(scenario_toml)
    except OSError as error:
        raise unwritable(folder, error) from None


def fresh_folder(scenario: str) -> Path:
    """A new, empty folder under runs/, named for the scenario and the time."""
    stem = re.sub(r"[^\w.-]+", "-", Path(scenario).stem)[:60]
    name = f"{stem}-{time.strftime('%Y%m%d-%H%M%S')}"
    try:
        Path("runs").mkdir(exist_ok=True)
    except OSError as error:
        raise unwritable(Path("runs"), error) from None
    for attempt in itertools.count(1):
        folder = Path("runs", name if attempt == 1 else f"{name}-{attempt}")
        try:
            folder.mkdir()
            return folder
        except FileExistsError:
            continue
        except OSError as error:
            raise unwritable(folder, error) from None
    raise AssertionError


def unwritable(folder: Path, error: OSError) -> BadInput:
    return BadInput(f"{folder}: {error.strerror}; name a new folder that you can write to with --out")


def storage_problem(error: OSError, folder: Path) -> str:
    """`folder` is named if the error names no file."""
    full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    return f"{error.filename or folder}: {error.strerror or error}" + "; make room there, or use another disk" * full


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    """The system names no file when a write fails. This names the folder instead."""
    try:
        yield
    except OSError as error:
        if error.errno and not error.filename:
            raise OSError(error.errno, error.strerror, str(folder)) from None
        raise
