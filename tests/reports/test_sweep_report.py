"""On sweeps whose results are made up, so that what must be found is known."""

import itertools
import json
import re

import numpy as np
import pytest
from scipy.stats import ttest_1samp

from crvideo.reports import sweep_plots
from crvideo.reports.drawing.style import styled
from crvideo.reports.sweep_effects import MOVED, SAME, UNPAIRED, UNSURE, effect_text, effects
from crvideo.reports.sweep_report import means_table
from crvideo.results.sweep import Results
from crvideo.study import report

LIMITS = [0.1, 0.2, 0.4]


def write_sweep(folder, axes, seeds, results_of):
    """`results_of` is given the place of each axis's value, and then the seed."""
    runs = []
    for *point, seed in itertools.product(*(range(len(values)) for values in axes.values()), range(seeds)):
        summary = {"format": 1, "crvideo": "0.1.0", "complete": True, "digest": "d", "warnings": [], "primary": {}}
        runs.append([point, seed, str(len(runs))])
        (run := folder / "runs" / runs[-1][2]).mkdir(parents=True)
        (run / "summary.json").write_text(json.dumps(summary | results_of(*point, seed)))
    manifest = {"format": 1, "crvideo": "0.1.0", "scenario": "small", "study": None, "seeds": seeds, "errors": {}}
    (folder / "sweep.json").write_text(json.dumps(manifest | {"axes": axes, "runs": runs}))
    return Results(folder)


def stored(folder, seeds):
    """Seeds differ by several dB, and each step of the limit adds a steady tenth of one."""

    def results_of(step, seed):
        return {
            "mean_psnr_db": 30 + 5 * seed + step * (0.1 + 0.001 * seed),
            "utility": 7 + step * (-1) ** seed,
            "delivered_bits": 1000 * (seed == 0),
            "primary": {"exposure": LIMITS[step] / 2, "limit": LIMITS[step]},
        }

    return write_sweep(folder, {"spectrum.collision_limit": LIMITS}, seeds, results_of)


def test_pairing_finds_a_small_steady_effect_and_the_page_leads_with_it(tmp_path):
    results = stored(tmp_path, 4)
    found = effects(results)
    assert [(effect.metric, effect.verdict) for effect in found] == [
        ("mean_psnr_db", MOVED),
        ("primary.exposure", MOVED),
        ("utility", UNSURE),
        ("delivered_bits", SAME),
    ]
    assert effect_text(results, found[0]) == "+0.20 [+0.20, +0.21] when spectrum.collision_limit goes from 0.1 to 0.4."
    (tmp_path / "plots").mkdir()
    (stale := tmp_path / "plots" / "difference-1-utility.pdf").touch()
    shown, _, folded = report(tmp_path).read_text().partition("The other measures")
    assert re.findall(r"plots/([\w-]+)\.pdf", shown) == [
        *("difference-1-mean_psnr_db", "difference-1-primary-exposure", "mean_psnr_db", "primary-exposure")
    ]
    assert re.findall(r"plots/([\w-]+)\.pdf", folded) == ["utility", "delivered_bits"]
    assert not stale.exists()
    assert "chance could explain it: Utility (sum of ln PSNR).</p>" in shown
    assert "<td>0.4</td><td>spectrum.collision_limit = 0.1</td><td>+0.20 [+0.20, +0.21]</td>" in shown


def test_only_differences_that_passed_are_quoted_and_every_key_with_one_is(tmp_path):
    noisy, tiny, clear = [1, 2, 3, 4], [0.010, 0.011, 0.010, 0.011], [0.50, 0.51, 0.50, 0.51]
    gains = {"a": [[0] * 4, noisy], "b": [[0] * 4, tiny], "c": [[0] * 4, clear, noisy]}

    def results_of(a, b, c, seed):
        return {"mean_psnr_db": 30 + gains["a"][a][seed] + gains["b"][b][seed] + gains["c"][c][seed]}

    results = write_sweep(tmp_path, {"a": [0, 1], "b": [0, 1], "c": [0, 1, 2]}, 4, results_of)
    threshold = 0.05 / len(list(results.comparisons()))
    assert ttest_1samp(tiny, 0).pvalue < threshold < ttest_1samp(noisy, 0).pvalue < 0.05
    [effect] = effects(results)
    quoted = re.findall(r"(\S+) \[.*\] when (\w) goes from 0 to (\d)", effect_text(results, effect))
    assert [(float(size), *rest) for size, *rest in quoted] == [
        (0.01, "b", "1"),
        (pytest.approx(0.505, abs=0.006), "c", "1"),
    ]


def test_a_time_to_converge_is_not_averaged_over_only_the_runs_that_reached_it(tmp_path):
    def results_of(step, seed):
        median = None if (step, seed) == (2, 0) else 0.001 * (1 + step)
        selection = {"contested_share": 0.5 * (seed == 0), "time_median_s": median, "time_p95_s": None}
        return {"saturated_share": 1.0, "selection": selection}

    results = write_sweep(tmp_path, {"control.loss": [0, 0.1, 0.2]}, 3, results_of)
    _, saturated, contested, median, p95 = zip(*means_table(results)[1])
    assert median == ("1.000 [1.000, 1.000] ms", "2.000 [2.000, 2.000] ms", "not reached")
    assert (saturated[0], contested[0], set(p95)) == ("1.000 [1.000, 1.000]", "0.167 [0.000, 0.884]", {"not reached"})
    assert [row["selection.time_median_s"] for row in results.mean_rows()] == [0.001, 0.002, None]
    with styled():
        plots = [sweep_plots.curves(results, f"selection.time_{name}_s") for name in ("median", "p95")]
    assert all(plot.figure.axes[0].get_xlim()[1] > 0.2 and "left out" in plot.caption for plot in plots)
    moved, *_, unpaired = effects(results)
    assert effect_text(results, moved) == "+1 ms [+1 ms, +1 ms] when control.loss goes from 0 to 0.1."
    assert (unpaired.metric, unpaired.verdict) == ("selection.time_p95_s", UNPAIRED)


def test_one_seed_proves_nothing(tmp_path):
    assert MOVED not in {effect.verdict for effect in effects(stored(tmp_path, 1))}


def test_plots_have_worded_axes_the_limit_and_no_interval_below_zero(tmp_path):
    results = stored(tmp_path, 4)
    with styled():
        bits, exposure = (sweep_plots.curves(results, metric) for metric in ("delivered_bits", "primary.exposure"))
    assert results.mean((0,), "delivered_bits").low < 0
    assert {row[bits.columns.index("low")] for row in bits.rows} == {0}
    [bars] = bits.figure.axes[0].collections
    assert np.array(bars.get_segments())[:, :, 1].ravel() == pytest.approx([0, 1045.6] * 3, abs=0.1)
    [axes] = exposure.figure.axes
    assert axes.get_xlabel() == "Limit on primary users' exposure"
    assert [list(line.get_ydata()) for line in axes.lines if line.get_linestyle() == "--"] == [LIMITS]
