"""Running one scenario."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .runner import Result, run

__all__ = ["Result", "run"]


def __getattr__(name: str) -> Any:
    # Workers import this package too, and must not pay for pydantic, networkx and scipy.
    if name in __all__:
        from . import runner

        return getattr(runner, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
