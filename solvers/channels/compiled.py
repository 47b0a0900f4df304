"""The loader's former place."""

from ...model.compiled import kernel_in_use

__all__ = ["kernel_in_use"]
