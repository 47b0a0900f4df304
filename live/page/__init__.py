"""The page that shows a paced run in a browser, and steers it."""

from contextlib import AbstractContextManager
from importlib.util import find_spec

from ...model.errors import BadInput
from ..run import LiveRun


def require() -> None:
    """Raise BadInput if the library that serves the page is not installed."""
    if not find_spec("aiohttp"):
        raise BadInput('--serve needs aiohttp; install the live extra: pip install ".[live]" in a clone of crvideo')


def serving(run: LiveRun) -> AbstractContextManager[None]:
    """Serve a run's page on a free port of the loopback address while the block lasts, and tell the user where."""
    from .thread import serving_from_a_thread  # which needs the extra

    return serving_from_a_thread(run)
