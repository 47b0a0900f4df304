"""Notices when an MPEG transport stream replaces its video part-way, which PyAV passes over in silence."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

_PACKET = 188
# Blu-ray puts a time stamp before each packet, and some receivers leave error correction after it.
_STRIDES = (188, 192, 204)
_SYNC, _PROGRAM_MAP = 0x47, 2
_VIDEO_TYPES = {0x01, 0x02, 0x10, 0x1B, 0x24, 0x33, 0x42, 0xEA}
_PACKETS_A_READ = 50_000


def video_changes_at(path: Path, pid: int, limit: int) -> int | None:
    """The byte, within the first `limit`, from which another video stream or codec takes the place of this one."""
    first_listed: dict[tuple[int, int], int] = {}
    own, own_until = None, 0
    for offset, streams in _program_maps(path, limit):
        for stream in streams:
            first_listed.setdefault(stream, offset)
            own = own or (stream if stream[0] == pid else None)
        own_until = offset if own in streams else own_until
    return min((offset for offset in first_listed.values() if own and offset > own_until), default=None)


def _program_maps(path: Path, limit: int) -> Iterator[tuple[int, list[tuple[int, int]]]]:
    """Each program map's place in the file, with the PID and type of its video streams."""
    known: dict[bytes, list[tuple[int, int]]] = {}
    with path.open("rb") as file:
        head = file.read(6 * max(_STRIDES))
        layouts = ((start, stride) for stride in _STRIDES for start in range(stride))
        layout = next(((at, stride) for at, stride in layouts if set(head[at::stride][:5]) == {_SYNC}), None)
        if layout is None:
            return
        offset, stride = layout
        file.seek(offset)
        while offset < limit and (data := file.read(stride * _PACKETS_A_READ)):
            packets = np.frombuffer(data, np.uint8, len(data) // stride * stride).reshape(-1, stride)
            for index in np.flatnonzero((packets[:, 0] == _SYNC) & (packets[:, 1] & 0xC0 == 0x40)).tolist():
                packet = data[index * stride : index * stride + _PACKET]
                payload = packet[5 + packet[4] :] if packet[3] & 0x20 else packet[4:]
                if payload and (section := payload[1 + payload[0] :])[:1] == bytes([_PROGRAM_MAP]):
                    if section not in known:
                        known[section] = _video_streams(section)
                    yield offset + index * stride, known[section]
            offset += len(data)


def _video_streams(section: bytes) -> list[tuple[int, int]]:
    """None are listed for a section that is damaged or goes on in another packet."""
    end = 3 + (int.from_bytes(section[1:3]) & 0xFFF)
    if end > len(section) or _checksum(section[:end]):
        return []
    streams, at = [], 12 + (int.from_bytes(section[10:12]) & 0xFFF)
    while at + 5 <= end - 4:
        if section[at] in _VIDEO_TYPES:
            streams.append((int.from_bytes(section[at + 1 : at + 3]) & 0x1FFF, section[at]))
        at += 5 + (int.from_bytes(section[at + 3 : at + 5]) & 0xFFF)
    return streams


def _checksum(data: bytes) -> int:
    """MPEG-2's CRC-32, which is 0 over a whole section."""
    remainder = 0xFFFFFFFF
    for byte in data:
        remainder ^= byte << 24
        for _ in range(8):
            remainder = (remainder << 1 ^ 0x104C11DB7) if remainder >> 31 else remainder << 1
    return remainder
