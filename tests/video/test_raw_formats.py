"""Raw YUV, scalable H.264 and transport streams that change."""

import re

import av
import numpy as np
import pytest

from crvideo.launch import run
from crvideo.model.errors import BadInput
from crvideo.video.clip_file import ClipFile, open_clip
from crvideo.video.raw_formats import RawFormat
from crvideo.video.store import check_clip


def frames_of(path, size=None):
    with open_clip(path, None, size) as clip:
        return list(clip.frames())


@pytest.mark.parametrize(
    ("name", "size", "shape", "fps", "bytes_a_pixel"),
    [
        ("clip_64x48_15fps.yuv", None, (48, 64), 15, 1.5),
        ("Pass_64x48_50.YUV", None, (48, 64), 50, 1.5),
        ("bus_qcif.yuv", None, (144, 176), 30, 1.5),
        ("BUS_CIF_15.yuv", None, (288, 352), 15, 1.5),
        ("akiyo.qcif", None, (144, 176), 30, 1.5),
        ("clip_64x48_444.yuv", None, (48, 64), 30, 3),
        ("clip_400x422_300.yuv", None, (422, 400), 30, 1.5),
        ("specific_cif.yuv", "64x48", (48, 64), 30, 1.5),
    ],
)
def test_raw_yuv_is_read_by_its_name_or_the_size_given(tmp_path, name, size, shape, fps, bytes_a_pixel):
    pixels = shape[0] * shape[1]
    samples = np.random.default_rng(1).integers(16, 235, (3, int(pixels * bytes_a_pixel)), np.uint8)
    (tmp_path / name).write_bytes(samples.tobytes())
    frames = frames_of(tmp_path / name, size)
    assert [frame.start * fps for frame in frames] == [0, 1, 2]
    assert np.array_equal(frames[2].picture.luma[0], samples[2, :pixels].reshape(shape))


@pytest.mark.parametrize("name", ["clip_64x48_10bit.yuv", "clip_64x48.yuv"])
def test_ten_bits_are_noticed(tmp_path, name):
    (tmp_path / name).write_bytes(np.full(64 * 72, 400, "<u2").tobytes())
    (frame,) = frames_of(tmp_path / name)
    assert frame.picture.luma.mean() == pytest.approx(100, abs=1)


@pytest.mark.parametrize(
    ("name", "size", "cause"),
    [
        ("specific.yuv", None, "does not say its size. Set sessions.size"),
        ("a_64x48.yuv", None, "1.09 frames of 64x48"),
        ("a.yuv", "large", "'large' is not a frame size"),
    ],
)
def test_a_size_that_is_missing_or_does_not_fit_is_refused(tmp_path, name, size, cause):
    (tmp_path / name).write_bytes(bytes(5000))
    with pytest.raises(BadInput, match=cause):
        check_clip(tmp_path / name, None, size)


def test_a_run_streams_raw_yuv(tmp_path):
    (tmp_path / "a.yuv").write_bytes(np.random.default_rng(1).integers(90, 140, 15 * 32 * 48, np.uint8).tobytes())
    video = run("small", {"gops": 1, "sessions": {"clip": tmp_path / "a.yuv", "size": "32x32"}}, processes=1).summary
    assert video["videos"]["a"]["measured_psnr_db"] == pytest.approx(video["videos"]["a"]["psnr_db"], abs=0.5)
    with pytest.raises(BadInput, match=r"sessions\.size: it has no effect"):
        run("small", {"sessions.size": "cif"})


def test_a_scalable_stream_gives_its_base_layer(make_clip):
    path = make_clip("clip.264", frames=12, codec="libx264")
    plain = frames_of(path)
    units = re.split(b"(?=\0\0\1)", path.read_bytes())
    higher_layers = b"\0\0\1\x74\x80\x11\x07\x55\x55" * 3
    path.write_bytes(b"".join(unit + higher_layers * (len(unit) > 3 and unit[3] & 31 in (1, 5)) for unit in units))
    assert "only its base layer" in check_clip(path)
    assert [frame.picture.checksum() for frame in frames_of(path)] == [frame.picture.checksum() for frame in plain]


@pytest.mark.parametrize(
    "later", [{"options": {"mpegts_start_pid": "400"}}, {"codec": "libx264"}], ids=["pid", "codec"]
)
def test_a_transport_stream_whose_video_is_replaced_is_refused(make_clip, later):
    path = make_clip("a.ts", codec="mpeg2video")
    assert "mpeg2video" in check_clip(path)
    path.write_bytes(path.read_bytes() + make_clip("b.ts", **{"codec": "mpeg2video"} | later).read_bytes())
    with pytest.raises(BadInput, match=r"a\.ts: its streams change \d\d% of the way in"):
        check_clip(path)


@pytest.mark.parametrize("at_the_end", [True, False])
def test_pyav_tripping_over_a_new_stream_gives_no_traceback(make_clip, at_the_end):
    """Whether PyAV 18 trips depends on memory that it never set, so here it is made to."""

    class Tripping:
        def __getattr__(self, name):
            return getattr(container, name)

        def demux(self):
            yield from (packet for packet in container.demux() if at_the_end or packet.size)
            raise IndexError("list index out of range")

    path = make_clip("a.ts", codec="mpeg2video")
    with av.open(str(path)) as container:
        frames = ClipFile(path, Tripping(), None, RawFormat()).frames()
        if at_the_end:
            assert len(list(frames)) == 18
        else:
            with pytest.raises(BadInput, match="its streams change part-way"):
                list(frames)
