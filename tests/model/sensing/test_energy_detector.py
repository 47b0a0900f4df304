import numpy as np
import pytest

from crvideo.model import BadInput, false_alarm_rate


@pytest.mark.parametrize(("snr_db", "samples", "miss"), [(3, 1, 0.2), (0, 8, 0.1), (-6, 60, 0.3), (-10, 500, 0.1)])
def test_it_agrees_with_simulated_samples(snr_db, samples, miss):
    rng = np.random.default_rng(1)
    trials = min(100_000, 3_000_000 // samples)
    noise = rng.standard_normal((trials, 2 * samples), np.float32).view(np.complex64) / 2**0.5
    signal = 10 ** (snr_db / 20) * np.exp(2j * np.pi * rng.random(samples))
    idle, busy = (np.sum(np.abs(received) ** 2, axis=1) for received in (noise, noise + signal))
    found = np.mean(idle > np.quantile(busy, miss))
    # The threshold is a sample too, which brings the standard error to about 0.85 over the root of the trials.
    assert false_alarm_rate(snr_db, samples / 6e6, 6e6, miss) == pytest.approx(found, abs=3 / trials**0.5)


@pytest.mark.parametrize(("snr_db", "best_ms", "false_alarm"), [(-15, 2.57, 0.0046), (-20, 14.16, 0.0525)])
def test_the_sensing_throughput_trade_off_peaks_where_it_should(snr_db, best_ms, false_alarm):
    best = max(
        np.arange(1.7, 20, 0.01), key=lambda ms: (1 - ms / 100) * (1 - false_alarm_rate(snr_db, ms / 1e3, 6e6, 0.1))
    )
    assert (best, false_alarm_rate(snr_db, best / 1e3, 6e6, 0.1)) == pytest.approx((best_ms, false_alarm), rel=0.01)


def test_it_falls_smoothly_from_the_exact_form_to_the_approximation():
    rates = np.array([false_alarm_rate(-15, samples, 1, 0.1) for samples in range(1000, 12_000, 50)])
    assert (np.diff(rates) < 0).all()
    assert np.abs(np.diff(rates, 2)).max() < 5e-4


def test_extremes_and_bad_arguments():
    assert [false_alarm_rate(-10, 1e-3, 6e6, miss) for miss in (0, 1)] == [1, 0]
    assert (false_alarm_rate(-10, 0, 6e6, 0.1), false_alarm_rate(100, 1e-6, 6e6, 0.1)) == (0.9, 0)
    with pytest.raises(BadInput, match="miss is 2"):
        false_alarm_rate(-10, 1e-3, 6e6, 2)
