import base64
import io
import re

import numpy as np
import pytest
from PIL import Image

from crvideo.reports.page import writing
from crvideo.reports.run.clips import add_clips
from crvideo.reports.run.stored import StoredRun
from crvideo.results import playback
from crvideo.results.storage.preview import preview

av = pytest.importorskip("av")


def write_noise(path, seconds):
    noise = np.random.default_rng(1)
    with av.open(str(path), "w") as movie:
        stream = movie.add_stream("libx264", 10, {"qp": "10", "preset": "ultrafast"})
        stream.width = stream.height = 64
        for _ in range(10 * seconds):
            movie.mux(stream.encode(av.VideoFrame.from_ndarray(noise.integers(0, 255, (64, 64, 3), np.uint8), "rgb24")))
        movie.mux(stream.encode(None))
    return path


def test_the_movie_plays_in_the_page_and_the_stills_are_labelled(emulate, tmp_path, browser, monkeypatch):
    labels, label = [], playback.still_labels
    monkeypatch.setattr(playback, "still_labels", lambda *given: labels.append(label(*given)) or labels[-1])
    done = emulate("small", {"gops": 4, "sessions": [{"clip": write_noise(tmp_path / "noise.mp4", 2)}]})
    measured = done.table("gops").measured_psnr_db
    assert labels == [
        (f"Original at {time} s", f"Received: {measured[gop]:.1f} dB in GOP {gop}")
        for gop, time in ((0, 0.5), (2, 1.5), (3, 2))
    ]
    with Image.open(done.folder / done["videos.noise.stills"]) as stills:
        assert np.asarray(stills)[:28].min() < 64 < np.asarray(stills)[:28].mean()  # dark text on a white band
    with writing(done.folder, "clips") as page:
        add_clips(page, StoredRun(done.folder))
    embedded = re.search('video/mp4;base64,([^"]*)', (done.folder / "report.html").read_text())[1]
    assert base64.b64decode(embedded) == (done.folder / done["videos.noise.movie"]).read_bytes()
    browser.open(done.folder / "report.html")
    playing = "(video => video.play().then(() => [video.videoWidth, video.duration]))(document.querySelector('video'))"
    assert browser.evaluate(playing) == [64, pytest.approx(2, abs=0.11)]
    assert browser.evaluate("[...document.links].map(link => link.text)")[:2] == [
        done[f"videos.noise.{file}"] for file in ("movie", "stills")
    ]
    assert (browser.complaints, len(browser.requests)) == ([], 1)


def test_a_large_movie_is_cut_to_fit(tmp_path):
    movie = write_noise(tmp_path / "long.mp4", 35)
    small = preview(movie, 35, 200_000)
    assert len(small.mp4) <= 200_000 < movie.stat().st_size
    assert (small.recoded, small.cut_at_s) == (True, 30)
    with av.open(io.BytesIO(small.mp4)) as copy:
        assert [frame.time for frame in copy.decode(video=0)] == pytest.approx(np.arange(300) / 10)
    movie.write_bytes(bytes(300_000))
    assert preview(movie, 35, 200_000) is None
