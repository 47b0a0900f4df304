"""The figures that draw on more than one sweep, or on more than a sweep's means."""

import math
from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure

from ...reports.drawing.style import Plot, legend, line_style
from ...reports.sweep_plots import draw_series, set_x_axis
from ...results.intervals import estimate
from .ablation import Comparison
from .experiments import FOREMAN, PARTITIONS
from .multicast_claims import tagged_traces
from .ranges import CODING, PARTITION, Settings
from .runs import Runs
from .switches import LOADS, PAPER, VARIANTS


def tagged_users(tagged: Runs) -> Plot:
    figure = Figure((9, 3.2))
    rows, handles = [], {}
    for group, axes in enumerate(figure.subplots(1, 3, sharey=True)):
        for number, scheme in enumerate(PARTITIONS):
            gops = list(zip(*tagged_traces(tagged, {PARTITION: scheme}, group)))
            means = [estimate(row["psnr_db"] for row in gop) for gop in gops]
            [handles[scheme]] = axes.plot([mean.mean for mean in means], **line_style(number) | {"marker": ""})
            rows += [(group + 1, scheme, gop[0]["gop"], gop[0]["scheme"], *mean) for gop, mean in zip(gops, means)]
        axes.set(xlabel="GOP", title=f"Group {group + 1}", ylabel="" if group else "PSNR (dB)")
    legend(figure, list(handles.values()), list(handles))
    caption = "One user in each group whose best scheme goes 3, 5, 4, 6, 5, 3; means over seeds."
    return Plot(
        "tagged", caption, figure, ("group", "partition", "gop", "scheme", "psnr_db", "low", "high", "seeds"), rows
    )


def codings(mesh: Runs, name: str, points: Sequence[Settings]) -> Plot:
    """FGS and MGS on the seeds that both have. The first key of `points` runs along x."""
    videos = {"foreman": "FGS", "foreman-mgs": "MGS"}
    points = [at for at in points if all(mesh.has(at | {CODING: video}) for video in videos)]
    psnrs = {video: [mesh.values(at | {CODING: video}, FOREMAN) for at in points] for video in videos}
    seeds = sorted(set.intersection(*(set(psnr) for curve in psnrs.values() for psnr in curve)))
    figure, along = Figure((7, 3.5)), next(iter(points[0]))
    axes = figure.subplots()
    places = set_x_axis(axes, along, [at[along] for at in points])
    rows, handles = [], []
    for number, (video, curve) in enumerate(psnrs.items()):
        means = [estimate(psnr[seed] for seed in seeds) for psnr in curve]
        handles.append(draw_series(axes, places, means, line_style(number)))
        rows += [(*at.values(), video, FOREMAN, *mean) for at, mean in zip(points, means)]
    axes.set_ylabel("Foreman's PSNR (dB)")
    axes.grid(axis="y", color="0.92")
    legend(figure, handles, list(videos.values()))
    columns = (*points[0], CODING, "metric", "mean", "low", "high", "seeds")
    return Plot(name, f"Means of {len(seeds)} seeds with 95% intervals.", figure, columns, rows)


def ablation(compared: Sequence[Comparison]) -> Plot:
    against_paper = [row for row in compared if row.baseline == PAPER and row.variant != PAPER]
    variants = [name for name in VARIANTS if name != PAPER]
    titles: Mapping[str, str] = {"bits_ratio": "Bits delivered", "hit_ratio": "Primary users' busy time that was hit"}
    figure, handles, rows = Figure((9, 4.6)), {}, []
    for axes, (measure, title) in zip(figure.subplots(1, 2, sharey=True), titles.items()):
        axes.axvline(1, color="0.6", linewidth=0.8)
        for row in against_paper:
            ratio, number = row.figures()[measure], LOADS.index(row.utilization)
            rows.append((row.utilization, row.variant, measure, *ratio))
            mean, low, high = (math.nan if value is None else value for value in ratio[:3])
            place, style = variants.index(row.variant) + 0.22 * (number - 1), line_style(number) | {"linestyle": ""}
            bar = [[max(mean - low, 0)], [max(high - mean, 0)]]
            handles[row.utilization] = axes.errorbar(mean, place, xerr=bar, capsize=2, elinewidth=0.8, **style)
        axes.set(title=title, xlabel="Times that of paper-multihop")
        axes.set_yticks(range(len(variants)), variants)
        axes.set_ylim(len(variants) - 0.5, -0.5)
    legend(figure, list(handles.values()), [f"utilisation {load}" for load in handles])
    columns = ("utilization", "variant", "measure", "ratio", "low", "high", "seeds")
    return Plot("ablation", "Ratios of means on the same seeds, with 95% intervals.", figure, columns, rows)
