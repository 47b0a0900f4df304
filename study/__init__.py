"""Studies made of many runs."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..reports.writing import report
    from .sweeps import sweep

__all__ = ["report", "sweep"]


def __getattr__(name: str) -> Any:
    # A sweep's workers import this package too, and have no use for matplotlib.
    if name == "report":
        from ..reports.writing import report

        return report
    if name == "sweep":
        from .sweeps import sweep

        return sweep
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
