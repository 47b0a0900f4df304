"""PyAV, which is optional: without it the package still imports, and its first use says what to install."""

from typing import TYPE_CHECKING, NoReturn

from ..model.errors import BadInput

__all__ = ["av"]


class _NotInstalled:
    def __getattr__(self, name: str) -> NoReturn:
        raise BadInput(
            "Real clips need PyAV, which is not installed. "
            'Install the video extra: run pip install ".[video]" in a clone of crvideo.'
        )


if TYPE_CHECKING:
    import av
    import av.error
    import av.format
    import av.stream
    import av.video.reformatter
else:
    try:
        import av
    except ImportError:
        av = _NotInstalled()
