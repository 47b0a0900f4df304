"""Temporary folders, named so that whoever outlives this process can tell which were its own."""

import os
import shutil
import tempfile
import weakref
from pathlib import Path

_PREFIX = f"crvideo-{os.urandom(4).hex()}-"


class Scratch:
    """A temporary folder that lasts until it is closed, or as long as whatever holds this."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix=_PREFIX))
        self.close = weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)


def remove_leftovers() -> None:
    """Of the process that this one was forked from."""
    for folder in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
        shutil.rmtree(folder, ignore_errors=True)
