"""Sensors whose true SNR is not the one that they assume."""

import itertools
import math

import numpy as np
import pytest

from crvideo.configs.loading import load
from crvideo.launch.setup.preparation import prepare
from crvideo.model import false_alarm_rate
from crvideo.model.sensing.energy_detector import EnergyDetector

SENSING = {"sensing.time": "1 ms", "sensing.miss": 0.1, "spectrum.collision_limit": 0.05}
MESH = {"extends": "small", "slot": {"duration": "20 ms", "gop": "200 ms"}, "spectrum": {"correlation": 0}}
CELL = {
    "network": "multicast",
    "multicast": {"groups": [{"users": [1] * 6}]},
    "sensing": {"interval": 1},
    "algorithm": {"partition": "equal"},
    "videos": {"bus": {"max_rate": "100 Mb/s"}},
}


@pytest.mark.parametrize(
    ("snr_db", "samples", "error", "margin"),
    [(3, 1, -3, 0), (0, 8, -2, 0), (-6, 60, 2, 0), (-10, 500, -3, 1), (-15, 6000, -1, 0), (-18, 20_000, -3, 0)],
)
def test_the_true_rates_agree_with_drawn_energies(snr_db, samples, error, margin):
    rng = np.random.default_rng(1)

    def energies(decibels):
        return rng.noncentral_chisquare(2 * samples, 2 * samples * 10 ** (decibels / 10), 400_000)

    threshold = np.quantile(energies(snr_db - margin), 0.1)
    true = EnergyDetector(samples / 6e6, 6e6, 0.1, error, margin).true_rates(snr_db)
    assert true.miss == pytest.approx(np.mean(energies(snr_db + error) < threshold), abs=0.004)
    assert true.false_alarm == pytest.approx(np.mean(energies(-math.inf) > threshold), abs=0.004)


def test_the_miss_rate_falls_as_the_signal_grows_even_at_extremes():
    for snr_db, samples, miss in itertools.product((-100, -15, 30, 100), (0.5, 6, 6000, 1e9), (0, 1e-6, 0.1, 1)):
        rates = [EnergyDetector(samples, 1, miss, error).true_rates(snr_db).miss for error in (-60, -3, 0, 3, 60)]
        assert rates[2] == miss
        assert all(1 >= weaker >= stronger - 1e-6 >= -1e-6 for weaker, stronger in itertools.pairwise(rates))


@pytest.mark.parametrize("scenario", [MESH, CELL])
@pytest.mark.parametrize("snr", [-15, [-18, -12]])
def test_agents_are_not_told_of_the_error(scenario, snr):
    right, wrong = (
        prepare(load(scenario, SENSING | {"sensing.snr": snr, "sensing.snr_error": error})) for error in (0, -3)
    )
    assert wrong.agents == right.agents
    for true, assumed in zip(wrong.world.sensor_detectors, right.world.sensor_detectors, strict=True):
        assert true.false_alarm == assumed.false_alarm and true.miss > 2 * assumed.miss


@pytest.mark.parametrize("scenario", [MESH, CELL])
def test_a_margin_that_matches_the_error_is_a_weaker_signal_that_is_known(emulate, scenario):
    guarded, known = (
        emulate(scenario, SENSING | {"gops": 2} | change)
        for change in ({"sensing.snr_error": -3, "sensing.margin": 3}, {"sensing.snr": -18})
    )
    assert guarded["digest"] == known["digest"]


@pytest.mark.parametrize(
    "settings",
    [
        {"sensing.snr": [-18, -12]},
        pytest.param({}, marks=pytest.mark.slow),
        pytest.param({"sensing.rule": "majority"}, marks=pytest.mark.slow),
        pytest.param({"spectrum.mean_idle": "300 ms"}, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_the_expected_exposure_is_the_true_one(emulate, settings):
    scenario = MESH | {"spectrum": {}} if "spectrum.mean_idle" in settings else MESH
    primary = emulate(scenario, SENSING | {"gops": 60, "sensing.snr_error": -3} | settings)["primary"]
    assert primary["exposure"] == pytest.approx(primary["expected_exposure"], abs=0.04)
    assert primary["verdict"] == "broken"


def test_a_lone_sensor_exposes_its_true_miss_rate():
    settings = SENSING | {"sensing.reporters": 1, "spectrum.collision_limit": 0.1, "sensing.snr_error": -3}
    setup = prepare(load(MESH, settings))
    # The normal approximation, for 6,000 samples at -18 dB and a threshold that was set for -15 dB.
    assert setup.protocol.expected_exposure(setup.world.sensed_band[0]) == pytest.approx(0.461, abs=0.003)
    assert setup.world.detectors[0].false_alarm == false_alarm_rate(-15, 1e-3, 6e6, 0.1)


def test_a_base_station_hits_more_than_it_may_unless_it_has_a_margin(emulate):
    settings = SENSING | {"gops": 12, "sensing.snr": -12, "sensing.snr_error": -4}
    verdicts = [emulate(CELL, settings | {"sensing.margin": margin})["primary.verdict"] for margin in (0, 4)]
    assert verdicts[0] == "broken" != verdicts[1]
