import numpy as np
import pytest

from crvideo.configs.spectrum.reading import read_spectrum
from crvideo.model.errors import BadInput

BITS = [[0, 1], [1, 1], [0, 0]]
# Two hops of two bins, each row ending with rtl_power's repeated value.
CAPTURE = """\
2024-05-01, 23:59:58, 100000000, 102000000, 1000000.00, 8, -90.25, -90.50, -90.50
2024-05-01, 23:59:58, 102000000, 104000000, 1000000.00, 8, -50.25, -90.50, -90.50
2024-05-02, 00:00:00, 100000000, 102000000, 1000000.00, 8, -90.25, -50.50, -50.50
2024-05-02, 00:00:00, 102000000, 104000000, 1000000.00, 8, -50.25, -50.50, -50.50
2024-05-02, 00:00:02, 100000000, 102000000, 1000000.00, 8, -90.25, -90.50, -90.50
2024-05-02, 00:00:02, 102000000, 104000000, 1000000.00, 8, -90.25, -90.50, -90.50
"""


def read(path, channels=2, busy_value=None, threshold=None, band=None):
    return read_spectrum(path, busy_value=busy_value, threshold=threshold, band=band, channels=channels)


def one_hop(*sweeps, stamps=None):
    stamps = stamps or [f"12:00:{second:02}" for second in range(len(sweeps))]
    return "".join(
        f"2024-05-01, {stamp}, 0.0, {len(levels)}e6, 1e6, 1, {', '.join(map(str, levels))}\n"
        for stamp, levels in zip(stamps, sweeps)
    )


def said(occupancy):
    return " ".join(occupancy.notes)


@pytest.mark.parametrize(
    ("text", "step"),
    [
        ("0,1\n1,1\n0,0\n", None),
        ("0,0,1\n1,1,1\n2,0,0\n", None),
        (",0,1\n0,0,1\n1,1,1\n2,0,0\n", None),
        ("slot,0,1\n0,0,1\n1,1,1\n2,0,0\n", None),
        ("1,6,11\n0,1,0\n1,1,0\n0,0,0\n", None),
        ("Version,1\nZeit,A,B,Note\n5,0,1,x\n6,1,1\n7,0,0,y\n", None),
        ("a,b\nFALSE,TRUE\ntrue,true\nFalse,False\n", None),
        ("# time_s a b\n0.0e+00 0.0e+00 1.0e+00\n0.5 1.0 1.0\n1.0 0.0 0.0\n", 0.5),
        ("a,b,Time (ms)\n0,1,0\n1,1,20\n0,0,40\n", 0.02),
        ("date,time,a,b\n1/2/24,11:59:55 PM,0,1\n2/2/24,12:00:00 AM,1,1\n2/2/24,12:00:05 AM,0,0\n", 5),
    ],
)
def test_index_and_time_columns_are_not_channels(write, text, step):
    occupancy = read(write(text))
    assert (occupancy.busy.dtype, occupancy.busy.tolist(), occupancy.step) == (bool, BITS, step)


def test_a_table_reads_the_same_however_it_is_saved(write_as_people_do):
    occupancy = read(write_as_people_do("time_s,Süd,Nord\n0.0,0,1\n0.5,1,1\n1.0,0,0\n"))
    assert (occupancy.busy.tolist(), occupancy.step) == (BITS, 0.5)


def test_polarity_is_a_setting_and_its_default_is_noted(write):
    path = write("1,0,0\n0,0,0\n0,0,0\n0,0,0\n")
    assert "Assumed that 1 means busy, which makes the channels busy 12.5%" in said(read(path))
    assert "first 2 of the table's 3 channels" in said(read(path))
    assert read(path, busy_value=0).busy.mean() == 0.875


def test_a_capture_reads_the_same_however_it_is_saved(write_as_people_do):
    occupancy = read(write_as_people_do(CAPTURE), threshold=-70)
    assert (occupancy.busy.tolist(), occupancy.step) == (BITS, 2)


def test_a_band_picks_bins_without_the_repeated_value(write):
    occupancy = read(write(CAPTURE), threshold=-70, band=(101e6, 103e6))
    assert occupancy.busy.tolist() == BITS
    assert read(write(CAPTURE), 4, threshold=-70).busy[0].tolist() == [0, 0, 1, 0]


@pytest.mark.parametrize(("threshold", "busy"), [(-34.8, [1, 1]), (-34.7, [0, 0])])
def test_power_is_averaged_linearly_and_a_straddling_bin_is_shared(write, threshold, busy):
    # A third of each channel lies in the loud bin: -30 dB - 4.77 dB.
    assert read(write(one_hop([-200, -30, -200])), threshold=threshold).busy.tolist() == [busy]


def test_sweeps_end_where_a_frequency_repeats(write):
    rows = [
        (0, 0, -90),
        (0, 2, -50),
        (1, 1, -90),
        (1, 3, -50),
        (1, 0, -50),
        (2, 2, -90),
        (2, 1, -50),
        (2, 3, -90),
    ]
    text = "".join(f"2024-05-01, 12:00:00.{t}, {f}e6, {f + 1}e6, 1e6, 20, {level}\n" for t, f, level in rows)
    occupancy = read(write(text), threshold=-70)
    assert (occupancy.busy.tolist(), occupancy.step) == ([[0, 1], [1, 0]], 0.1)


def test_a_capture_cut_anywhere_in_its_last_sweep_loses_only_that_sweep(write):
    for length in range(CAPTURE.index("2024-05-02, 00:00:02"), len(CAPTURE) - len(".50\n") + 1):
        assert read(write(CAPTURE[:length]), threshold=-70).busy.tolist() == BITS[:2]


def test_a_capture_that_starts_within_a_sweep_is_realigned(write):
    hops = [(sweep, hop) for sweep in range(3) for hop in range(4)][2:]
    text = "".join(f"2024-05-01, 12:00:0{t}, {f}e6, {f + 1}e6, 1e6, 1, {-50 - 40 * (t % 2)}\n" for t, f in hops)
    assert read(write(text), threshold=-70).busy.tolist() == [[0, 0], [1, 1]]


def test_no_power_counts_as_zero_and_lost_readings_are_left_out(write):
    text = one_hop([-50, "-inf", -50, "nan"], ["-1.#J", "-1.#INF00", "-nan(ind)", "-nan"], [-90] * 4)
    occupancy = read(write(text), threshold=-52)
    assert occupancy.busy.tolist() == [[0, 1], [0, 1], [0, 0]]
    assert "3 levels of minus infinity" in said(occupancy)
    assert "3 lost readings" in said(occupancy)


def test_the_step_survives_coarse_stamps_and_pauses(write):
    stamps = [f"12:00:{sweep // 4:02}" for sweep in range(41)] + ["13:00:00"]
    assert read(write(one_hop(*[[-90, -90]] * 42, stamps=stamps))).step == 0.25


def test_an_assumed_threshold_separates_signal_from_fluctuating_noise(write):
    generator = np.random.default_rng(1)
    truth = generator.random((60, 8)) < 0.6
    levels = (-95 + 10 * np.log10(generator.gamma(4, 0.25, truth.shape)) + 30 * truth).round(2)
    occupancy = read(write(one_hop(*levels)), 8)
    assert (occupancy.busy == truth).mean() > 0.99
    assert "spectrum.threshold is not set, so -90" in said(occupancy)


@pytest.mark.parametrize(
    ("text", "settings", "cause"),
    [
        ("0,1\n", {"threshold": -70}, "spectrum.threshold does not apply"),
        ("0,1\n", {"band": (1e6, 2e6)}, "spectrum.band does not apply"),
        ("0,1\n", {"channels": 3}, "2 channel columns but spectrum.channels is 3"),
        ("a,b\n0,1\n1,2\n", {}, "line 3: column 2 holds '2'"),
        ("a,b\n0,n/a\n1,0\n", {}, "line 2: column 2 holds 'n/a'"),
        ("0,1\n1\n0,1\n", {}, "line 2: 1 cell in a table of 2"),
        ("slot,a,b\n1,0,1\n2,0,0\nTotal,0,1\n", {}, "line 4: 'Total' is not an index"),
        ("slot,a,b\n3,0,1\n2,0,0\n1,0,1\n", {}, "runs backwards"),
        ("ch0,0,1,1\nch1,1,1,0\n", {}, "lists its channels down column 1"),
        ("slot,channel,busy\n0,0,1\n0,1,1\n", {}, "lists its channels down column 2"),
        ("a,b\nlow,high\n", {}, "no rows of 0 and 1"),
        (CAPTURE, {"busy_value": 1}, "spectrum.busy_value does not apply"),
        (CAPTURE, {"band": (90e6, 102e6)}, "covers 100-104 MHz, but spectrum.band is 90-102 MHz"),
        (CAPTURE.replace("-50.25", "loud", 1), {}, "line 2: 'loud' is not a level"),
        (CAPTURE.replace("-50.50, -50.50", "-50.50", 1), {}, "line 3: 2 levels where earlier rows"),
        (CAPTURE.replace(".", ","), {}, "line 1: 7 levels where the frequencies and step imply 2"),
        (CAPTURE.replace("102000000, 104", "202000000, 204"), {}, "too few readings in 100-152 MHz"),
        (CAPTURE + CAPTURE.replace(" 10", " 20"), {}, "give one capture of one range"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_files_and_settings_are_refused_with_the_cause(write, text, settings, cause):
    with pytest.raises(BadInput, match=cause):
        read(write(text), **settings)


@pytest.mark.parametrize(
    ("name", "rows", "step"),
    [
        ("usc_real_data_trace.csv", 5200, None),
        ("rtl_power_890-900MHz.csv", 30, 2),
        ("rtl_power_80-1000MHz.csv", 7, 36.6667),
        ("hackrf_sweep_0-6GHz.csv", 1, None),
    ],
)
def test_real_traces(real_data, name, rows, step):
    occupancy = read(real_data / "spectrum" / name, 16)
    assert (occupancy.busy.shape, occupancy.step) == ((rows, 16), step)
    assert 0 < occupancy.busy.mean() < 0.6


def test_a_real_capture_agrees_with_a_direct_average(real_data):
    path = real_data / "spectrum/rtl_power_890-900MHz.csv"
    levels = np.loadtxt(path, delimiter=",", usecols=range(6, 22)).reshape(30, 16, 8)
    expected = 10 * np.log10((10 ** (levels / 10)).mean(axis=2)) > -24.5
    assert np.array_equal(read(path, 16, threshold=-24.5).busy, expected)
