"""Run-length tokens for block updates, a byte each.

An update is 64 digits of -1, 0 or 1 for the block at some address. A token below 128 is a nonzero digit:
twice the zeros before it, plus one if it is negative. A token from 128 up closes the block and moves on by
1 to 128 addresses. Reading starts at address 0.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .blocks import AREA

Digits = NDArray[np.int8]
Indices = NDArray[np.int64]

_FIRST_MOVE = 128
_LONGEST_MOVE = 128


def write_updates(addresses: Indices, digits: Digits, start: int) -> tuple[bytes, Indices]:
    """Tokens for updates at rising addresses from `start` on, and how many tokens complete each update.

    The tokens leave the reader at the address after the last update.
    """
    nonzero = np.flatnonzero(digits != 0)
    update, position = np.divmod(nonzero, AREA)
    zeros_before = np.minimum(np.diff(nonzero, prepend=-1) - 1, position)

    # One gap leads to each update, and a last gap of one closes the last update.
    gaps = np.diff(addresses, prepend=start, append=addresses[-1] + 1)
    moves = -(-gaps // _LONGEST_MOVE)
    moves_so_far = np.cumsum(moves)
    digits_so_far = np.cumsum(np.bincount(update + 1))
    gap_ends = moves_so_far + digits_so_far

    tokens = np.full(gap_ends[-1], _FIRST_MOVE + _LONGEST_MOVE - 1, np.uint8)
    tokens[gap_ends[gaps > 0] - 1] = _FIRST_MOVE + (gaps[gaps > 0] - 1) % _LONGEST_MOVE
    tokens[np.arange(len(nonzero)) + moves_so_far[update]] = 2 * zeros_before + (digits.ravel()[nonzero] < 0)
    return tokens.tobytes(), (gap_ends - moves)[1:] + 1


def read_updates(data: bytes, addresses_per_plane: int) -> Iterator[tuple[int, Indices, Digits]]:
    """Each plane's number, blocks and digits. An update that is not yet closed is left out."""
    tokens = np.frombuffer(data, np.uint8)
    is_move = tokens >= _FIRST_MOVE
    moves = np.flatnonzero(is_move)
    if len(moves) == 0:
        return
    places = np.flatnonzero(~is_move[: moves[-1]])
    moves_before = places - np.arange(len(places))
    address_after = np.concatenate([[0], np.cumsum(tokens[moves].astype(np.int64) - _FIRST_MOVE + 1)])

    opens_update = np.diff(moves_before, prepend=-1) > 0
    update = np.cumsum(opens_update) - 1
    steps = tokens[places].astype(np.int64) // 2 + 1
    travelled = np.cumsum(steps)
    position = travelled - (travelled - steps)[opens_update][update] - 1

    planes, blocks = np.divmod(address_after[moves_before[opens_update]], addresses_per_plane)
    digits = np.zeros((len(blocks), AREA), np.int8)
    digits[update, position] = np.where(tokens[places] % 2, -1, 1)
    for plane in np.unique(planes):
        yield int(plane), blocks[planes == plane], digits[planes == plane]
