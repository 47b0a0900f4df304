"""The base layer: each GOP is a complete H.264 stream of one I frame and then P frames."""

from fractions import Fraction

from ..frames import Frames
from ..pyav import av

BASE_QP = 38

_START_CODE = b"\x00\x00\x01"
_UNIT_TYPE_MASK = 0x1F
_SEI = 6
# One thread and no processor-specific shortcuts, so that the same frames always give the same bytes.
_X264_OPTIONS = {
    "preset": "medium",
    "tune": "psnr",
    "x264-params": f"qp={BASE_QP}:bframes=0:keyint=infinite:scenecut=0:threads=1:cpu-independent=1",
}


def encode_base(frames: Frames) -> bytes:
    encoder = av.CodecContext.create("libx264", "w")
    encoder.width, encoder.height = frames.even_size
    encoder.pix_fmt = "yuv420p"
    encoder.time_base = Fraction(1, 30)  # Required, though a constant QP takes no notice of time.
    encoder.options = dict(_X264_OPTIONS)
    packets = []
    for index, frame in enumerate(frames.to_av()):
        frame.pts = index
        packets += encoder.encode(frame)
    packets += encoder.encode(None)
    return _without_sei(b"".join(map(bytes, packets)))


def decode_base(stream: bytes, size: tuple[int, int]) -> Frames:
    decoder = av.CodecContext.create("h264", "r")
    decoder.thread_count = 1
    packets = [*decoder.parse(stream), *decoder.parse(None), None]
    frames = Frames.join([Frames.from_av(frame) for packet in packets for frame in decoder.decode(packet)])
    width, height = size
    return Frames(frames.luma[:, :height, :width], frames.chroma)


def _without_sei(stream: bytes) -> bytes:
    """x264 lists its settings in some 600 bytes of SEI, which would add 24 kb/s to GOPs of 0.2 s."""
    units = stream.split(_START_CODE)[1:]
    return b"".join(_START_CODE + unit for unit in units if unit[0] & _UNIT_TYPE_MASK != _SEI)
