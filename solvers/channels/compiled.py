"""Chooses between the compiled scheduling kernel and the Python code that it mirrors.

Each file in `kernel/` repeats the module of the same name in Cython, operation for operation, so that both give the
same results to the last bit. Change the two together.
"""

import os
import warnings
import zlib
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TypeVar

from ...model.errors import BadInput

_Reference = TypeVar("_Reference")


def _source_checksum() -> int:
    """Compute the checksum of the kernel's source, as setup.py does when it builds the kernel."""
    sources = sorted(Path(__file__).with_name("kernel").glob("[!.]*.p[xy][ix]"))
    return zlib.crc32(b"".join(source.read_bytes() for source in sources))


def _load() -> tuple[ModuleType | None, str]:
    """Return the compiled kernel, or None and the reason why it is not used."""
    choice = os.environ.get("CRVIDEO_KERNEL", "")
    if choice not in ("", "compiled", "python"):
        raise BadInput(f"CRVIDEO_KERNEL is {choice!r}; set it to compiled or python, or unset it")
    if choice == "python":
        return None, "CRVIDEO_KERNEL asks for it"
    try:
        kernel = import_module("._kernel", __package__)
    except ModuleNotFoundError:
        reason = "the compiled kernel was not built"
    except ImportError as error:
        reason = f"the compiled kernel does not load ({error})"
    else:
        if _source_checksum() == kernel.SOURCE_CHECKSUM:
            return kernel, ""
        reason = "the compiled kernel was built from other source"
        if not choice:
            warnings.warn(f"crvideo schedules in Python, as {reason}; install crvideo again", stacklevel=1)
    if choice:
        raise BadInput(f"CRVIDEO_KERNEL is compiled, but {reason}; install crvideo again with a C compiler at hand")
    return None, reason


KERNEL, _WHY_PYTHON = _load()


def preferred(reference: _Reference) -> _Reference:
    """Return the kernel's version of a Python function or class, or `reference` itself if no kernel is in use."""
    return getattr(KERNEL, reference.__name__) if KERNEL else reference  # pyright: ignore[reportAttributeAccessIssue]


def kernel_in_use() -> str:
    """Say whether channels are scheduled by the compiled kernel or in Python, and in that case why."""
    return "compiled kernel" if KERNEL else f"Python kernel, as {_WHY_PYTHON}"
