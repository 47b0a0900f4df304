import tracemalloc

import numpy as np
import pytest

from crvideo.video.psnr import MAX_PSNR
from crvideo.video.store import encode_clip


def test_only_the_gops_that_a_run_needs_are_coded(make_clip, tmp_path):
    path = make_clip(frames=18)
    assert len(encode_clip(path, 0.2, 2, tmp_path).curves) == 2
    assert len(encode_clip(path, 0.2, 50, tmp_path).curves) == 3


def test_rates_count_the_bits_of_the_layers(make_clip, tmp_path):
    clip = encode_clip(make_clip(), 0.15, 4, tmp_path)
    for index, curve in enumerate(clip.curves):
        base, enhancement = clip.layers(index)
        assert curve.rates[0] * 0.15 == pytest.approx(8 * len(base), abs=1e-6)
        assert curve.rates[-1] * 0.15 == pytest.approx(8 * len(base + enhancement), abs=1e-6)
        assert np.all(np.diff(curve.rates) > 0)
        assert np.all(np.diff([curve.outage_psnr, *curve.psnrs]) >= 0)


def test_the_base_layer_is_parameter_sets_an_idr_frame_and_p_frames(make_clip, tmp_path):
    base, _ = encode_clip(make_clip(), 0.2, 2, tmp_path).layers(1)
    assert [unit[0] & 0x1F for unit in base.split(b"\0\0\1")[1:]] == [7, 8, 5, 1, 1, 1, 1, 1]


def test_coding_repeats_exactly_and_clips_can_share_a_folder(make_clip, tmp_path):
    path = make_clip()
    first, again = (encode_clip(path, 0.2, 2, tmp_path) for _ in range(2))
    other = encode_clip(make_clip("other.mkv", size=(32, 32)), 0.2, 2, tmp_path)
    assert first.curves == again.curves
    assert first.layers(1) == again.layers(1) != other.layers(1)


def test_a_blank_clip_has_one_point_at_the_cap(make_clip, tmp_path):
    path = make_clip(draw=lambda _, width, height: np.full((height, width, 3), 130, np.uint8))
    curve = encode_clip(path, 0.2, 2, tmp_path).curves[1]
    assert (curve.psnrs, curve.outage_psnr) == ((MAX_PSNR,), MAX_PSNR)


def test_memory_does_not_grow_with_the_clip(make_clip, tmp_path):
    path = make_clip(frames=120, size=(96, 96))

    def peak(gops):
        tracemalloc.start()
        try:
            encode_clip(path, 0.2, gops, tmp_path)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(20) < 1.2 * peak(3)
