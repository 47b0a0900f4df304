"""On sweeps whose results are made up, so that what must be found is known."""

import json
import re

import numpy as np
import pytest

from crvideo.reports import sweep_plots
from crvideo.reports.drawing.style import styled
from crvideo.reports.sweep_effects import MOVED, SAME, UNSURE, effect_text, effects
from crvideo.results.sweep import Results
from crvideo.study import report

LIMITS = [0.1, 0.2, 0.4]


def stored(folder, seeds):
    """Seeds differ by several dB, and each step of the limit adds a steady tenth of one."""
    runs = []
    for step, limit in enumerate(LIMITS):
        for seed in range(seeds):
            summary = {
                **{"format": 1, "crvideo": "0.1.0", "complete": True, "digest": "d", "warnings": []},
                "mean_psnr_db": 30 + 5 * seed + step * (0.1 + 0.001 * seed),
                "utility": 7 + step * (-1) ** seed,
                "delivered_bits": 1000 * (seed == 0),
                "primary": {"exposure": limit / 2, "limit": limit},
            }
            runs.append([[step], seed, f"{step}-{seed}"])
            (folder / "runs" / runs[-1][2]).mkdir(parents=True)
            (folder / "runs" / runs[-1][2] / "summary.json").write_text(json.dumps(summary))
    manifest = {"format": 1, "crvideo": "0.1.0", "scenario": "small", "study": None, "seeds": seeds, "errors": {}}
    (folder / "sweep.json").write_text(
        json.dumps(manifest | {"axes": {"spectrum.collision_limit": LIMITS}, "runs": runs})
    )
    return Results(folder)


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
