import pytest

from crvideo.configs.curves.reading import read_curve_points
from crvideo.model.errors import BadInput

POINTS = ((379_500, 1_001_000), (29.5, 32.25))


def points(path):
    curve = read_curve_points(path)
    return curve.rates, curve.psnrs


def jsvm_log(layers, summary):
    """Two frames of each (dependency, quality, PSNR, bits) layer."""
    lines = [
        f"AU {frame}: P  T0 L{dependency} Q{quality}   QP 30   Y {psnr + frame}  U 40.0  V 41.0  {bits} bit"
        for frame in range(2)
        for dependency, quality, psnr, bits in layers
    ]
    return "\n".join(["JSVM 9.19.15 Encoder", *lines, *(["SUMMARY:", *summary] if summary else []), ""])


@pytest.mark.parametrize(
    "text",
    [
        "Rate (Mb/s),PSNR (dB)\n0.3795,29.5\n1.001,32.25\n",
        "BITRATE_BPS,PSNR\n1001000,32.25\n379500,29.5\n",
        "rateKbps,psnr\n379.5,29.5\n1 001,32.25\n",
        "rate,psnr\n379.5 kb/s,29.5 dB\n1.001Mbit/s,32.25 dB\n",
        "379.5 kb/s,29.5\n1001 kb/s,32.25\n",
        "rate,psnr\n[kb/s],[dB]\n379.5,29.5\n1001,32.25\n",
        "QP,Frame rate,kbps,U-PSNR,Y-PSNR,YUV-PSNR\n38,30,379.5,40,29.5,31\n30,30,1001,41,32.25,34\n",
        "rate_mbit_s;psnr\n0,3795;29,5\n1,001;32,25\n",
        "# rate_kbps psnr\n379.5 29.5\n1001 32.25\n",
    ],
)
def test_the_unit_comes_from_the_header_or_the_cells(write, text):
    assert points(write(text)) == POINTS


def test_a_table_reads_the_same_however_it_is_saved(write_as_people_do):
    assert points(write_as_people_do("Débit [kbit/s],PSNR\n379.5,29.5\n1001,32.25\n")) == POINTS


def test_jsvm_layers_are_summed(write):
    text = jsvm_log([(0, 0, 30, 4000), (0, 1, 34, 6000)], ["352x288 @ 12.5 90.0", "352x288 @ 25.0 250.1"])
    assert points(write(text)) == ((100_000, 250_000), (30.5, 34.5))


def test_smaller_jsvm_pictures_only_add_to_the_base(write):
    layers = [(0, 0, 38, 2000), (1, 0, 30, 2000), (1, 1, 34, 6000)]
    text = jsvm_log(layers, ["176x144 @ 25.0 50.0", "352x288 @ 25.0 250.0"])
    assert points(write(text)) == ((100_000, 250_000), (30.5, 34.5))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("rate,psnr\n100,30\n200,31\n", "line 2: the rate '100' has no unit.*rate_kbps"),
        ("100,30\n200,31\n", "header that gives the unit"),
        ("rate (kB/s),psnr\n100,30\n200,31\n", "could mean bytes"),
        ("rate_kbps,psnr\n1 Mb/s,30\n2 Mb/s,31\n", "not the header's"),
        ("rate (x100 kb/s),psnr\n1,30\n2,31\n", "scales its unit"),
        ("rate_bps,psnr\n100,30\n200,31\n", "check the unit"),
        ("rate_kbps,psnr\n100,31\n200,30\n", "line 3: PSNR falls"),
        ("rate_kbps,psnr\n100,30\n100,31\n", "line 3: 100 kb/s repeats line 2"),
        ("rate_kbps,psnr\n100,30\n200,inf\n", "line 3: the PSNR 'inf'"),
        ("rate_kbps,psnr\nnan,30\n200,31\n", "line 2: the rate 'nan'"),
        ("rate_kbps,psnr\n100,0.91\n200,0.95\n", "outside 5 to 100 dB"),
        ("rate_kbps,psnr\n100,30\n", "has 1 point"),
        ("rate_kbps;psnr\n1.100;30,5\n2.200;31,5\n", "thousands or decimals"),
        ('rate_kbps,psnr\n"1,100",30\n"2,200",31\n', "thousands or decimals"),
        ("rate_kbps,psnr_bus,psnr_foreman\n100,30,31\n", "could each be the PSNR"),
        ("clip,rate_kbps,psnr\nbus,100,30\nforeman,200,31\n", "each curve its own file"),
        (jsvm_log([(0, 0, 30, 4000)], []), "without its SUMMARY"),
        (jsvm_log([(0, 0, 30, 4000)], ["352x288 @ 25.0 250.0"]), "add up to 100 kb/s"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_curves_are_refused_with_the_cause(write, text, cause):
    with pytest.raises(BadInput, match=cause):
        read_curve_points(write(text))


def test_the_real_jsvm_log(real_data):
    rates, psnrs = points(real_data / "traces/jsvm_soccer_encoder_log.txt")
    assert [round(rate / 1000) for rate in rates] == [697, 952, 1464, 2817]
    assert [round(psnr, 2) for psnr in psnrs] == [28.25, 32.87, 34.46, 36.36]


@pytest.mark.parametrize(
    ("psnrs", "kept"), [((30, 34, 36, 35.5), (30, 34, 36)), ((30, 34, 33, 37), (30, 34, 37))], ids=["top", "middle"]
)
def test_a_jsvm_layer_that_dips_is_left_out(write, psnrs, kept):
    frames = "".join(f" 0: I T0 L0 Q{q} QP 30 Y {psnr} U 40 V 40 10000 bit\n" for q, psnr in enumerate(psnrs))
    found = read_curve_points(write(f"JSVM 9.19 Encoder\n{frames}SUMMARY:\n 176x144 @ 30.0 1200.0\n"))
    assert found.psnrs == kept
    assert found.rates[-1] == 300e3 * (psnrs.index(kept[-1]) + 1)
    assert "Left out layer L0 Q" in str(found.notes)
