"""The loader's former place."""

from ..model.compiled import fastest

__all__ = ["compiled", "fastest"]


def compiled(reference: type) -> type | None:
    return None if fastest(reference) is reference else fastest(reference)
