"""Chooses between Python code and the versions of it that setup.py compiles, which give the same results.

The hub and the medium are compiled from their Python source. Each file in `solvers/channels/kernel/` instead repeats
the module of the same name in Cython, operation for operation, so change the two together.
"""

import os
import warnings
import zlib
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from .errors import BadInput

Reference = TypeVar("Reference", bound=Callable[..., Any])


class Part(NamedTuple):
    name: str
    module: str


# The compiled part that serves each package.
PARTS = {
    "crvideo.solvers.channels": Part("the channel scheduler", "_kernel"),
    "crvideo.controlchannel": Part("the hub", "_hub"),
    "crvideo.controlchannel.medium": Part("the medium in space", "_spatial_dcf"),
}


@cache
def load(package: str) -> tuple[Any, str]:
    """Return a package's compiled module, or None and the reason why it is not used."""
    part, choice = PARTS[package], os.environ.get("CRVIDEO_KERNEL", "")
    if choice not in ("", "compiled", "python"):
        raise BadInput(f"CRVIDEO_KERNEL is {choice!r}; set it to compiled or python, or unset it")
    if choice == "python":
        return None, "CRVIDEO_KERNEL asks for it"
    try:
        module = import_module(f"{package}.{part.module}")
    except ModuleNotFoundError:
        reason = f"{part.name} was not compiled"
    except ImportError as error:
        reason = f"{part.name} was compiled but does not load ({error})"
    else:
        if _is_up_to_date(module):
            return module, ""
        reason = f"{part.name} was compiled from other source"
        if not choice:
            warnings.warn(f"{reason}, so it is out of date and is not used; install crvideo again", stacklevel=1)
    if choice:
        raise BadInput(f"CRVIDEO_KERNEL is compiled, but {reason}; install crvideo again with a C compiler at hand")
    return None, reason


def _is_up_to_date(module: Any) -> bool:
    """Return whether the files that a module was compiled from still have the checksums that setup.py noted in it."""
    root, checksums = Path(__file__).parents[1], getattr(module, "SOURCE_CHECKSUMS", {})
    found = {file: zlib.crc32((root / file).read_bytes()) for file in checksums if (root / file).exists()}
    return bool(found) and found == checksums


@cache
def fastest(reference: Reference) -> Reference:
    """Return the compiled version of a function or class, or `reference` itself if that version is not in use."""
    module, _ = load(reference.__module__.rpartition(".")[0])
    return getattr(module, reference.__name__) if module else reference


def kernel_in_use() -> str:
    """Say whether the compiled parts are in use, and give the reason for each that is not."""
    reasons = [load(package)[1] for package in PARTS]
    if not any(reasons):
        return "compiled kernel"
    how_much = "Python" if all(reasons) else "partly compiled"
    return f"{how_much} kernel, as {' and '.join(dict.fromkeys(filter(None, reasons)))}"
