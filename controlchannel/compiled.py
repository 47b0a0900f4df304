"""Chooses between Python classes and the versions that setup.py compiles from the same code, with the same results."""

import os
import warnings
import zlib
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TypeVar

from ..model.errors import BadInput

Reference = TypeVar("Reference", bound=type)

# For each class, the files that setup.py joins for it, in order. The last is the class's own.
_JOINED_FILES = {
    "Hub": ("accounts.py", "timers.py", "port.py", "hub.py"),
    "SpatialDcf": ("medium/station.py", "medium/error_curves.py", "medium/spatial_dcf.py"),
}


def compiled(reference: Reference) -> Reference | None:
    """Return a class's compiled version, or None if that was not built from the code as it now stands."""
    package, _, name = reference.__module__.rpartition(".")
    try:
        module = import_module(f"{package}._{name}")
    except ImportError:
        return None
    code = b"".join((Path(__file__).parent / file).read_bytes() for file in _JOINED_FILES[reference.__name__])
    if zlib.crc32(code) != module.SOURCE_CHECKSUM:
        warnings.warn(f"the compiled {name} is out of date and is not used; install crvideo again", stacklevel=1)
        return None
    return getattr(module, reference.__name__)


@cache
def fastest(reference: Reference) -> Reference:
    """Return a class's compiled version, or the class itself if there is none or CRVIDEO_KERNEL is `python`."""
    wanted = os.environ.get("CRVIDEO_KERNEL")
    found = None if wanted == "python" else compiled(reference)
    if wanted == "compiled" and not found:
        raise BadInput(f"CRVIDEO_KERNEL is compiled, but {reference.__name__} is not; install with a C compiler")
    return found or reference
