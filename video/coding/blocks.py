"""A GOP's luma as 8x8 blocks in sending order, and their DCT.

The transforms multiply whole numbers whose sums stay below 2**24. Single precision holds those exactly, so
the result does not depend on the processor or on the order in which BLAS adds.
"""

import numpy as np
from numpy.typing import NDArray

from ..frames import Samples

SIDE = 8
AREA = SIDE * SIDE

_SCALE = 4096
_GOLDEN_RATIO = (5**0.5 - 1) / 2
# BLAS starts threads for larger products, and they cost far more than they save on a busy host.
_BLOCKS_PER_PRODUCT = 32


def _zigzag_basis() -> NDArray[np.float32]:
    """A row of pixels for each coefficient, from low frequencies to high."""
    frequency, pixel = np.ogrid[:SIDE, :SIDE]
    cosines = np.cos(np.pi * frequency * (pixel + 0.5) / SIDE)
    cosines /= np.linalg.norm(cosines, axis=1, keepdims=True)
    order = np.argsort((frequency + pixel).ravel(), kind="stable")
    return np.rint(_SCALE * np.kron(cosines, cosines)[order]).astype(np.float32)


_BASIS = _zigzag_basis()
_BASIS_BY_PIXEL = np.ascontiguousarray(_BASIS.T)


def dct(pixels: NDArray[np.float32]) -> NDArray[np.float32]:
    return _product(pixels, _BASIS_BY_PIXEL)


def inverse_dct(coefficients: NDArray[np.int8]) -> NDArray[np.float32]:
    return _product(coefficients, _BASIS)


def _product(blocks: NDArray[np.float32] | NDArray[np.int8], basis: NDArray[np.float32]) -> NDArray[np.float32]:
    count = len(blocks)
    padded = np.zeros((count + -count % _BLOCKS_PER_PRODUCT, AREA), np.float32)
    padded[:count] = blocks
    product = (padded.reshape(-1, _BLOCKS_PER_PRODUCT, AREA) @ basis).reshape(-1, AREA)[:count]
    product /= _SCALE
    return product


class BlockLayout:
    """Scatters the blocks over space and time, so that a part of a bit-plane improves every frame evenly."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._frames, self._height, self._width = shape
        self._rows, self._columns = -(-self._height // SIDE), -(-self._width // SIDE)
        count = self._frames * self._rows * self._columns
        self._order = np.argsort(np.arange(count) * _GOLDEN_RATIO % 1, kind="stable")

    def split(self, luma: Samples) -> Samples:
        """A row for each block. Blocks that overhang the picture are filled with zeros."""
        padded = np.pad(luma, ((0, 0), (0, -self._height % SIDE), (0, -self._width % SIDE)))
        tiles = padded.reshape(self._frames, self._rows, SIDE, self._columns, SIDE).swapaxes(2, 3)
        return tiles.reshape(-1, AREA).take(self._order, axis=0)

    def merge(self, blocks: Samples) -> Samples:
        tiles = np.empty_like(blocks)
        tiles[self._order] = blocks
        padded = tiles.reshape(self._frames, self._rows, self._columns, SIDE, SIDE).swapaxes(2, 3)
        return padded.reshape(self._frames, self._rows * SIDE, -1)[:, : self._height, : self._width]
