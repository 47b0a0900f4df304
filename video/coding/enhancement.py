"""The enhancement layer: signed bit-planes of the DCT of the luma error, which can be cut at any byte.

Each plane halves the threshold, and corrects by one step every coefficient still wrong by that much. The
decoder applies a block's update only when it has all of it, and the encoder sends an update only if the
block's pixels, rounded and clipped, get closer to the original. So no further byte can lower the PSNR, and
the encoder knows the exact error at every cut without decoding.
"""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..frames import Frames, Samples
from .blocks import BlockLayout, dct, inverse_dct
from .tokens import Digits, Indices, read_updates, write_updates

# No coefficient of an 8-bit error reaches twice the first of these.
_THRESHOLDS = (1024, 512, 256, 128, 64, 32, 16, 8, 4, 2, 1)
# Errors lie between one threshold and two, more often near the first.
_STEP_PER_THRESHOLD = 1.375
# Few enough to stay in the processor's cache.
_BLOCKS_AT_ONCE = 2048
_BARE_DEFLATE = -15


@dataclass(frozen=True, eq=False)
class Enhancement:
    """The coded layer. Once `token_counts[i]` tokens are read, the GOP's squared error is `errors[i]`."""

    stream: bytes
    token_counts: Indices
    errors: Indices

    def errors_at(self, cuts: Sequence[int]) -> list[int]:
        """The squared error left by each of these rising byte counts."""
        inflater = zlib.decompressobj(_BARE_DEFLATE)
        tokens = [len(inflater.decompress(self.stream[start:end])) for start, end in zip([0, *cuts], cuts)]
        return self.errors[np.searchsorted(self.token_counts, np.cumsum(tokens), "right") - 1].tolist()


def encode_enhancement(original: Frames, base: Frames, max_bytes: int) -> Enhancement:
    refiner = _Refiner(original, base)
    # Tokens seldom repeat as strings, so looking for matches only costs time and bits.
    deflater = zlib.compressobj(wbits=_BARE_DEFLATE, strategy=zlib.Z_HUFFMAN_ONLY)
    stream = bytearray()
    token_counts, changes = [np.array([0])], [np.array([refiner.errors.sum()])]
    next_address = 0
    for plane in range(len(_THRESHOLDS)):
        for addresses, digits, gains in refiner.refine(plane):
            tokens, completed_by = write_updates(addresses, digits, next_address)
            next_address = int(addresses[-1]) + 1
            token_counts.append(token_counts[-1][-1] + completed_by)
            changes.append(-gains)
            stream += deflater.compress(tokens)
            if len(stream) >= max_bytes:
                break
        if len(stream) >= max_bytes:
            break
        stream += deflater.flush(zlib.Z_BLOCK)  # Each plane has its own statistics, so its own code table.
    if next_address > 0:
        stream += deflater.flush()
    return Enhancement(bytes(stream[:max_bytes]), np.concatenate(token_counts), np.concatenate(changes).cumsum())


def decode_enhancement(base: Frames, prefix: bytes) -> Frames:
    """The base layer improved by the first bytes of its enhancement layer."""
    layout = BlockLayout(base.luma.shape)
    picture = layout.split(base.luma)
    tokens = zlib.decompressobj(_BARE_DEFLATE).decompress(prefix)
    for plane, blocks, digits in read_updates(tokens, len(picture)):
        for batch in _batches(len(blocks)):
            picture[blocks[batch]] = _updated(picture[blocks[batch]], digits[batch], plane)
    return Frames(layout.merge(picture), base.chroma)


class _Refiner:
    """The picture that a decoder would hold, and each block's squared error."""

    def __init__(self, original: Frames, base: Frames) -> None:
        layout = BlockLayout(original.luma.shape)
        self._original = layout.split(original.luma)
        self._picture = layout.split(base.luma)
        self._visible = layout.split(np.broadcast_to(np.uint8(1), original.luma.shape))
        self.errors = np.concatenate(
            [_energy(self._residual(batch, self._picture[batch])) for batch in _batches(len(self._picture))]
        )

    def refine(self, plane: int) -> Iterator[tuple[Indices, Digits, Indices]]:
        """Apply a plane, yielding batches of its updates: addresses, digits and falls in squared error."""
        threshold = _THRESHOLDS[plane]
        # The DCT preserves energy, so other blocks have no coefficient this large.
        candidates = np.flatnonzero(self.errors >= threshold**2)
        for batch in _batches(len(candidates)):
            blocks = candidates[batch]
            coefficients = dct(self._residual(blocks, self._picture[blocks]))
            digits = (coefficients >= threshold).view(np.int8) - (coefficients <= -threshold).view(np.int8)
            changed = digits.any(axis=1)
            blocks, digits = blocks[changed], digits[changed]
            pixels = _updated(self._picture[blocks], digits, plane)
            gains = self.errors[blocks] - _energy(self._residual(blocks, pixels))
            better = gains > 0
            if better.any():
                blocks, gains = blocks[better], gains[better]
                self._picture[blocks] = pixels[better]
                self.errors[blocks] -= gains
                yield plane * len(self._picture) + blocks, digits[better], gains

    def _residual(self, blocks: Indices | slice, pixels: Samples) -> NDArray[np.float32]:
        return (self._original[blocks].astype(np.float32) - pixels) * self._visible[blocks]


def _updated(pixels: Samples, digits: Digits, plane: int) -> Samples:
    correction = np.rint(inverse_dct(digits) * (_STEP_PER_THRESHOLD * _THRESHOLDS[plane]))
    return np.clip(correction + pixels, 0, 255).astype(np.uint8)


def _energy(residual: NDArray[np.float32]) -> Indices:
    return np.einsum("ij,ij->i", residual, residual).astype(np.int64)


def _batches(count: int) -> Iterator[slice]:
    return (slice(start, start + _BLOCKS_AT_ONCE) for start in range(0, count, _BLOCKS_AT_ONCE))
