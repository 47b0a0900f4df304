import math
from fractions import Fraction

import av
import numpy as np
import pytest

from crvideo.model.errors import RunFailed
from crvideo.video import playback
from crvideo.video.coding.base_layer import decode_base
from crvideo.video.coding.enhancement import decode_enhancement
from crvideo.video.frames import Frames
from crvideo.video.psnr import psnr
from crvideo.video.store import encode_clip
from crvideo.video.windows import read_gops

EVERYTHING = 10**9


@pytest.fixture
def watch(tmp_path):
    return lambda clip, received: list(playback.play(clip, received, tmp_path / "é.mp4", tmp_path / "é.png"))


def base_bits(clip, index):
    return 8 * len(clip.layers(index)[0])


def decoded(path):
    with av.open(str(path)) as container:
        return list(container.decode(video=0))


def ffmpeg_psnr(originals, shown):
    """The filter's Y-PSNR over all the frames, from the squared error that it reports for each."""
    graph = av.filter.Graph()
    inputs = [graph.add_buffer(template=originals[0], time_base=Fraction(1, 30)) for _ in range(2)]
    comparison, sink = graph.add("psnr"), graph.add("buffersink")
    for pad, source in enumerate(inputs):
        source.link_to(comparison, 0, pad)
    comparison.link_to(sink)
    graph.configure()
    for source, frames in zip(inputs, (originals, shown)):
        for index, frame in enumerate(frames):
            frame.pts, frame.time_base = index, Fraction(1, 30)
            source.push(frame)
        source.push(None)
    errors = [float(sink.pull().metadata["lavfi.psnr.mse.y"]) for _ in originals]
    return 10 * math.log10(255**2 / np.mean(errors))


def assert_curves_predict(clip, watch):
    shares = np.sort(np.random.default_rng(0).random(8))
    spans = [(base_bits(clip, index), curve.rates[-1] * 0.2) for index, curve in enumerate(clip.curves)]
    received = [[low, *(int(low + share * (high - low)) for share in shares)] for low, high in spans]
    for curve, bits, measured in zip(clip.curves, received, watch(clip, received), strict=True):
        assert measured == pytest.approx([curve.psnr(count / 0.2) for count in bits], abs=0.1)
        assert measured == sorted(measured)
        assert measured[-1] > measured[0] + 5


@pytest.mark.parametrize("size", [(96, 64), (75, 51)])
def test_the_curves_predict_what_is_decoded(make_clip, tmp_path, watch, size):
    assert_curves_predict(encode_clip(make_clip(size=size), 0.2, 3, tmp_path), watch)


@pytest.mark.parametrize("name", ["bus_cif.264", "foreman_cif.mp4", "mother_daughter_cif.mp4"])
def test_the_curves_of_real_clips_predict_what_is_decoded(real_data, tmp_path, watch, name):
    assert_curves_predict(encode_clip(real_data / "video" / name, 0.2, 2, tmp_path, fps=30), watch)


def test_measured_psnr_agrees_with_ffmpeg(make_clip, tmp_path, watch):
    path = make_clip(frames=6)
    clip = encode_clip(path, 0.2, 1, tmp_path)
    base, enhancement = clip.layers(0)
    [[measured]] = watch(clip, [[8 * (len(base) + 1500) + 7]])
    shown = decode_enhancement(decode_base(base, (64, 48)), enhancement[:1500])
    assert measured == pytest.approx(ffmpeg_psnr(decoded(path), list(shown.to_av())), abs=1e-4)
    assert measured == pytest.approx(ffmpeg_psnr(decoded(path), decoded(tmp_path / "é.mp4")), abs=0.2)


def test_each_receiver_freezes_its_own_last_frame(make_clip, tmp_path, watch):
    path = make_clip()
    clip = encode_clip(path, 0.2, 3, tmp_path)
    originals = [gop.frames for gop in read_gops(path, Fraction(1, 5), None)]
    received = [[0, base_bits(clip, 0), EVERYTHING], [base_bits(clip, 1) - 1] * 3, [0, 0, 0]]
    measured = watch(clip, received)
    base, enhancement = clip.layers(0)
    coarse = decode_base(base, (64, 48))
    on_screen = [coarse.grey(), coarse.last(), decode_enhancement(coarse, enhancement).last()]
    for index in (1, 2):
        assert measured[index] == [psnr(originals[index], frame.frozen(6)) for frame in on_screen]
    assert measured[0][0] == clip.curves[0].outage_psnr
    assert measured[1][1] == clip.curves[1].outage_psnr


def test_a_short_clip_loops_and_its_end_precedes_its_start(make_clip, tmp_path, watch):
    clip = encode_clip(make_clip(frames=12), 0.2, 5, tmp_path)
    first, second = clip.curves
    received = [[EVERYTHING], [base_bits(clip, 1)], [0], [EVERYTHING], [EVERYTHING]]
    expected = [first.psnrs[-1], second.psnrs[0], first.outage_psnr, second.psnrs[-1], first.psnrs[-1]]
    assert [measured for [measured] in watch(clip, received)] == expected


def test_receivers_with_the_same_bytes_share_one_decoding(make_clip, tmp_path, watch, monkeypatch):
    clip = encode_clip(make_clip(), 0.2, 1, tmp_path)
    cuts = []
    monkeypatch.setattr(playback, "decode_enhancement", lambda base, prefix: cuts.append(len(prefix)) or base)
    watch(clip, [[base_bits(clip, 0) + extra for extra in range(24)]])
    assert cuts == [0, 1, 2]


def test_the_movie_and_stills_show_what_the_first_receiver_saw(make_clip, tmp_path, watch):
    path = make_clip(frames=20, fps=25, size=(63, 47))
    watch(encode_clip(path, 0.2, 4, tmp_path), [[0, EVERYTHING], [EVERYTHING, 0], [0, 0], [EVERYTHING, 0]])
    movie = decoded(tmp_path / "é.mp4")
    assert [frame.time for frame in movie] == pytest.approx([index / 25 for index in range(20)])
    assert (movie[0].width, movie[0].height, movie[0].format.name) == (64, 48, "yuv420p")
    assert np.all(Frames.from_av(movie[4]).luma == 128)
    assert psnr(Frames.from_av(movie[9]), Frames.from_av(movie[14])) > 45

    sheet = decoded(tmp_path / "é.png")[0].to_ndarray().astype(int)
    rows = [np.hsplit(row, 2) for row in np.vsplit(sheet, 3)]
    assert rows[0][0][4:-4, 4:-4].std() > 20
    assert rows[0][1][4:-4, 4:-4].std() < 2
    assert np.abs(rows[2][0] - rows[2][1]).mean() < 3


def test_a_clip_replaced_during_the_run_is_noticed(make_clip, tmp_path, watch):
    clip = encode_clip(make_clip(), 0.2, 1, tmp_path)
    make_clip(size=(32, 32))
    with pytest.raises(RunFailed, match="changed during the run"):
        watch(clip, [[EVERYTHING]])
