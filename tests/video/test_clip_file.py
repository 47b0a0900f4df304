import select
import socket
import subprocess
import sys
import wave

import av
import numpy as np
import pytest

from crvideo.model.errors import BadInput
from crvideo.video.clip_file import open_clip
from crvideo.video.store import check_clip


def first_picture(path):
    with open_clip(path, None) as clip:
        return next(clip.frames()).picture


def test_the_description_says_what_was_read(make_clip):
    assert check_clip(make_clip("vidéo 映像 100%d.mkv", size=(33, 17), pixels="yuv444p")) == (
        "vidéo 映像 100%d.mkv: 33x17 ffv1, yuv444p converted to yuv420p, nominally 30 fps, played by its timestamps"
    )


def test_the_rate_of_a_raw_stream_is_called_an_assumption(make_clip):
    stated = make_clip("clip.264", codec="libx264", fps=15)
    assert "15 fps assumed from its header" in check_clip(stated)
    assert check_clip(stated, fps=24).endswith("24 fps as set by fps")
    unstated = make_clip("clip.mjpeg", codec="mjpeg", pixels="yuvj420p")
    assert "25 fps assumed (a raw stream reports 25 fps whatever it is; fps overrides" in check_clip(unstated)


@pytest.mark.parametrize(
    ("codec", "pixels"),
    [("ffv1", "yuv444p10le"), ("ffv1", "gray"), ("ffv1", "bgra"), ("ljpeg", "yuvj420p"), ("png", "rgb24")],
)
def test_every_pixel_format_gives_the_same_luma(make_clip, codec, pixels):
    expected = first_picture(make_clip("plain.mkv", frames=1)).luma
    converted = first_picture(make_clip("clip.avi", frames=1, codec=codec, pixels=pixels)).luma
    assert np.abs(converted.astype(int) - expected).max() <= 2


def test_a_phone_clip_is_turned_upright(make_clip):
    plain = first_picture(make_clip("plain.mov", frames=1, codec="png", pixels="rgb24"))
    turned = first_picture(make_clip("turned.mov", frames=1, codec="png", pixels="rgb24", rotation=90))
    assert np.array_equal(turned.luma[0], np.rot90(plain.luma[0]))


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("empty.mp4", b"", "is empty"),
        ("junk.mp4", b"junk" * 100, "cannot be read as video"),
        ("notes.txt", b"some words\n" * 500, "holds no video"),
        ("bus.yuv", bytes(1000), "raw YUV does not say its size"),
        ("huge.y4m", b"YUV4MPEG2 W12000 H12000 F30:1 C420\nFRAME\n", "12000x12000 is over the limit"),
        ("bare.y4m", b"YUV4MPEG2 W64 H48 F30:1 C420\n", "holds no frame"),
    ],
    ids=["empty", "junk", "text", "yuv", "huge", "frameless"],
)
def test_an_unusable_file_is_named_with_the_cause(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(BadInput, match=f"{name}: .*{cause}"):
        check_clip(tmp_path / name)


def test_only_regular_files_are_opened(tmp_path):
    with pytest.raises(BadInput, match="not a regular file"):
        check_clip(tmp_path)
    with pytest.raises(BadInput, match="no such file"):
        check_clip(tmp_path / "absent.mp4")


def test_sound_alone_is_refused(tmp_path):
    with wave.open(str(tmp_path / "sound.wav"), "wb") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(8000))
    with pytest.raises(BadInput, match="audio but no video"):
        check_clip(tmp_path / "sound.wav")


@pytest.mark.parametrize(
    ("name", "options"),
    [("a.mp4", None), ("a.mp4", {"movflags": "faststart"}), ("a.mkv", None), ("a.avi", None)],
)
def test_a_truncated_file_is_refused(make_clip, name, options):
    path = make_clip(name, frames=40, fps=10, codec="mpeg4", options=options)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(BadInput, match="cut short"):
        check_clip(path)


def test_an_mp4_cut_between_two_frames_is_refused(make_clip):
    path = make_clip("a.mp4", frames=40, fps=10, codec="mpeg4", options={"movflags": "faststart"})
    with av.open(str(path)) as container:
        boundary = [packet.pos for packet in container.demux()][20]
    path.write_bytes(path.read_bytes()[:boundary])
    with pytest.raises(BadInput, match="cut short"):
        check_clip(path)


def test_a_playlist_reaches_neither_the_network_nor_other_files(tmp_path, make_clip):
    make_clip("part.ts", codec="mpeg2video")
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/part.ts"
        playlists = {
            "remote.m3u8": f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{url}\n#EXT-X-ENDLIST\n",
            "local.ffconcat": "ffconcat version 1.0\nfile part.ts\n",
        }
        for name, text in playlists.items():
            (tmp_path / name).write_text(text)
            with pytest.raises(BadInput, match="playlist"):
                check_clip(tmp_path / name)
        assert select.select([server], [], [], 0)[0] == []


@pytest.mark.parametrize("fps", [0, -30, float("nan"), 1e9])
def test_an_impossible_rate_is_refused(make_clip, fps):
    with pytest.raises(BadInput, match="Give a frame rate"):
        check_clip(make_clip(frames=1), fps)


def test_without_pyav_the_modules_import_and_a_call_says_what_to_install(make_clip):
    script = """
import pathlib, sys
sys.modules["av"] = None
from crvideo.model.errors import BadInput
from crvideo.video import playback
from crvideo.video import profile
from crvideo.video import store
try:
    store.check_clip(pathlib.Path(sys.argv[1]))
except BadInput as error:
    print(error)
"""
    result = subprocess.run([sys.executable, "-c", script, make_clip()], capture_output=True, text=True)
    assert 'pip install ".[video]"' in result.stdout
