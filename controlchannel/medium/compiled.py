"""Chooses between `SpatialDcf` and the version that setup.py compiles from the same code, with the same results."""

import os
import warnings
import zlib
from functools import cache
from importlib import import_module
from pathlib import Path

from ...model.errors import BadInput
from .spatial_dcf import SpatialDcf

_COMPILED_FILES = ("station.py", "error_curves.py", "spatial_dcf.py")  # in the order in which setup.py joins them


def compiled_spatial_dcf() -> type[SpatialDcf] | None:
    """Return the compiled class, or None if it was not built from the code as it now stands."""
    try:
        module = import_module("._spatial_dcf", __package__)
    except ImportError:
        return None
    code = b"".join(Path(__file__).with_name(name).read_bytes() for name in _COMPILED_FILES)
    if zlib.crc32(code) != module.SOURCE_CHECKSUM:
        warnings.warn("the compiled 802.11 medium is out of date and is not used; install crvideo again", stacklevel=1)
        return None
    return module.SpatialDcf


@cache
def fastest_spatial_dcf() -> type[SpatialDcf]:
    """Return the compiled class if there is one and CRVIDEO_KERNEL does not ask for Python, or else `SpatialDcf`."""
    choice = os.environ.get("CRVIDEO_KERNEL")
    compiled = None if choice == "python" else compiled_spatial_dcf()
    if choice == "compiled" and not compiled:
        raise BadInput("CRVIDEO_KERNEL is compiled, but the 802.11 medium is not; install crvideo with a C compiler")
    return compiled or SpatialDcf
