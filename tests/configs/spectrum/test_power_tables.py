import pytest

from crvideo.configs.spectrum.reading import read_spectrum
from crvideo.model.errors import BadInput

LEVELS = ["-101.5,-60.5,-99.5", "-100.5,-100.5,-70.5", "-101.5,-99.5,-100.5", "-55.5,-100.5,-100.5"]
BUSY = [[0, 1, 0], [0, 0, 1], [0, 0, 0], [1, 0, 0]]


def read(path, **settings):
    return read_spectrum(path, **{"busy_value": None, "threshold": None, "band": None, "channels": 3} | settings)


def table(header, row):
    return header + "".join(row.format(n=n, levels=levels) + "\n" for n, levels in enumerate(LEVELS))


@pytest.mark.parametrize(
    ("header", "row", "step"),
    [
        ("time_s,470.0,478.0,486.0\n", "0.{n},{levels}", 0.1),
        ("", "{levels}", None),
        ("", "{n},{levels}", None),
        ("470e6,478e6,486e6\n", "{levels}", None),
        (",0,1,2\n", "{n},{levels}", None),
        ("11,12,13\n", "{levels}", None),
        ("date,time,ch1,ch2,ch3\n", "2020-01-01,10:00:0{n},{levels}", 1),
        ("timestamp,temperature,2412 MHz,2437 MHz,2462 MHz\n", "2020-01-01T10:0{n}:00,21.5,{levels}", 60),
    ],
)
def test_each_column_of_levels_is_a_channel(write, header, row, step):
    found = read(write(table(header, row)))
    assert (found.busy.tolist(), found.step) == (BUSY, step)


def test_it_reads_the_same_however_it_is_saved(write_as_people_do):
    path = write_as_people_do(table("time_s,470.0,478.0,486.0\n", "0.{n},{levels}"))
    assert read(path).busy.tolist() == BUSY
    assert read(path, threshold=-58).busy.sum() == 1


def test_a_band_or_many_frequencies_are_cut_into_channels(write):
    path = write(table("time_s,470.0,478.0,486.0\n", "0.{n},{levels}"))
    assert read(path, band=(474e6, 490e6), channels=2).busy.tolist() == [row[1:] for row in BUSY]
    wide = [",".join(cell for cell in row.split(",") for _ in range(30)) for row in LEVELS]
    assert read(write("\n".join([",".join(str(400 + n) for n in range(90)), *wide]))).busy.tolist() == BUSY


def test_a_lost_reading_keeps_the_last_level(write):
    assert read(write("a,b,c\n-60,-100,-100\nnan,,-100\n-100,-100,-100\n")).busy[1].tolist() == [1, 0, 0]


@pytest.mark.parametrize(
    ("text", "settings", "cause"),
    [
        ("a,b,c\n0.2,0.5,0.1\n0.3,0.1,0.9\n0.1,0.4,0.3\n", {}, "set spectrum.threshold"),
        ("time,freq_mhz,dbm\n0,470,-90\n0,478,-60\n1,470,-91\n1,478,-92\n", {"channels": 1}, "down 'freq_mhz'"),
        (table("a,b,c\n", "{levels}"), {"channels": 4}, "has 3 channel columns"),
        (table("a,b,c\n", "{levels}"), {"busy_value": 1}, "busy_value does not apply"),
        (table("a,b,c\n", "{levels}"), {"band": (1e6, 2e6)}, "band does not apply"),
        (table("a,b,c\n", "{levels}") + "-90,loud,-90\n", {}, "line 6: 'loud' is not a level"),
        (table("a,b,c\n-90,loud,-90\n", "{levels}"), {}, "line 2: 'loud' is not a level"),
        (table("time_s,a,b,c\n", "{n} s,{levels}"), {}, "line 2: '0 s' is not an index or time"),
    ],
    ids=["fractions", "long", "narrow", "polarity", "band", "word", "first row", "unit"],
)
def test_doubts_are_named(write, text, settings, cause):
    with pytest.raises(BadInput, match=cause):
        read(write(text), **settings)
