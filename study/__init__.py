"""Studies made of many runs."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..reports.writing import report
    from .conformance import check_algorithm
    from .loading import load
    from .sweeping.merging import merge
    from .sweeps import sweep

__all__ = ["check_algorithm", "load", "merge", "report", "sweep"]

_HOMES = {
    "check_algorithm": ".conformance",
    "load": ".loading",
    "merge": ".sweeping.merging",
    "report": "..reports.writing",
    "sweep": ".sweeps",
}


def __getattr__(name: str) -> Any:
    # A sweep's workers import this package too, and have no use for matplotlib.
    if name in _HOMES:
        return getattr(import_module(_HOMES[name], __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
