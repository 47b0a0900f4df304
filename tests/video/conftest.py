from fractions import Fraction

import av
import numpy as np
import pytest


def drifting_texture(index, width, height):
    """An RGB frame with smooth shapes that move and fine grain that does not."""
    rows, columns = np.mgrid[:height, :width]
    waves = 70 * np.sin((columns + 2 * index) / 5) * np.cos((rows + index) / 7)
    grain = np.random.default_rng(1).normal(0, 12, (height, width))
    return np.clip((128 + waves + grain)[..., None] + [20, 0, -20], 0, 255).astype(np.uint8)


@pytest.fixture
def make_clip(tmp_path):
    """Write a small clip. `stamps` are frame times in milliseconds, and `draw` makes each RGB frame."""

    def make(
        name="clip.mkv",
        frames=18,
        size=(64, 48),
        fps=30,
        codec="ffv1",
        pixels="yuv420p",
        stamps=None,
        draw=drifting_texture,
        options=None,
        rotation=0,
    ):
        path = tmp_path / name
        with av.open(str(path), "w", options=options) as container:
            stream = container.add_stream(codec, Fraction(fps))
            stream.width, stream.height = size
            stream.pix_fmt = pixels
            if rotation:
                stream.set_display_rotation(rotation)
            if stamps:
                stream.codec_context.time_base = Fraction(1, 1000)
            for index, stamp in enumerate(stamps or range(frames)):
                frame = av.VideoFrame.from_ndarray(draw(index, *size), "rgb24")
                frame = frame.reformat(format=pixels, dst_colorspace="ITU601")
                frame.pts = stamp
                container.mux(stream.encode(frame))
            container.mux(stream.encode(None))
        return path

    return make
