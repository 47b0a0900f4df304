import numpy as np
import pytest

from crvideo.video.profile import profile_clip
from crvideo.video.store import encode_clip


def test_the_profile_is_the_mean_of_the_gops_and_a_line_through_its_base(make_clip, tmp_path):
    path = make_clip()
    profile, curves = profile_clip(path), encode_clip(path, 0.2, 3, tmp_path).curves

    def mean_psnr(enhancement):
        return np.mean([curve.psnr(curve.rates[0] + enhancement) for curve in curves])

    base_rate = np.mean([curve.rates[0] for curve in curves])
    assert profile.gops == 3
    assert profile.curve.psnrs == pytest.approx([mean_psnr(rate - base_rate) for rate in profile.curve.rates])
    assert profile.curve.outage_psnr == pytest.approx((curves[1].outage_psnr + curves[2].outage_psnr) / 2)
    assert profile.fitted_up_to == pytest.approx(profile.curve.rates[-1] - base_rate)
    assert profile.q0 + profile.slope * base_rate == pytest.approx(mean_psnr(0))

    rates = np.linspace(0, profile.fitted_up_to, 41)
    gains = np.array([mean_psnr(rate) - mean_psnr(0) for rate in rates])
    [slope], [unexplained], *_ = np.linalg.lstsq(rates[:, None], gains, rcond=None)
    assert profile.slope == pytest.approx(slope)
    assert profile.r_squared == pytest.approx(1 - unexplained / (len(gains) * gains.var()))


def test_a_clip_with_nothing_to_enhance_has_a_flat_line(make_clip):
    profile = profile_clip(make_clip(draw=lambda _, width, height: np.zeros((height, width, 3), np.uint8)))
    assert (profile.slope, profile.fitted_up_to, len(profile.curve.rates)) == (0, 0, 1)


def test_the_start_of_foreman(real_data):
    profile = profile_clip(real_data / "video" / "foreman_cif.mp4", gops=10)
    assert profile.curve.rates[0] == pytest.approx(207_000, rel=0.03)
    assert profile.curve.rates[-1] - profile.curve.rates[0] == pytest.approx(4e6)
    assert profile.curve.psnrs[0] == pytest.approx(33.2, abs=0.1)
    assert profile.slope == pytest.approx(3.53e-6, rel=0.03)
    assert profile.fitted_up_to == 2e6
