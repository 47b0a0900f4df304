"""The page of a sweep."""

from collections import Counter
from itertools import islice
from pathlib import Path

from ..results.axes import label, varied_keys
from ..results.sweep import HEADLINE, TIMES_TO_CONVERGE, Point, Results
from . import measures, wording
from .convergence import findings, sections
from .page import Page, writing
from .sweep_effects import VERDICTS, Effect, effect_text, effects
from .sweep_plots import MOST_OWN_METRICS, curves, has_intervals, heat_map, mean_of, paired_differences, seeds_words

_MOST_ROWS = 400
_MOST_ERRORS = 10
_MOST_OWN_COLUMNS = 6
_MOST_DIFFERENCE_PLOTS = 4
_MOST_DIFFERENCE_COLUMNS = 4
_PSNR = "mean_psnr_db"
_IN_TABLES = (
    "mean_psnr_db",
    "outage_share",
    "saturated_share",
    "selection.optimality",
    "selection.participation",
    "selection.converged_share",
    "selection.contested_share",
    *TIMES_TO_CONVERGE,
    "primary.exposure",
)


def means_table(results: Results) -> tuple[list[str], list[list[str]]]:
    metrics = [metric for metric in results.headline if metric in _IN_TABLES] + results.own_metrics[:_MOST_OWN_COLUMNS]
    rows = [
        [*map(label, results.settings(point).values()), *(_mean_text(results, point, m) for m in metrics)]
        for point in list(results.runs)[:_MOST_ROWS]
    ]
    return [*varied_keys(results.axes), *(HEADLINE.get(metric, metric) for metric in metrics)], rows


def failures(results: Results) -> list[str]:
    failed = [row for row in results.rows() if row["error"]]
    keys = [*varied_keys(results.axes), "seed"]
    lines = [", ".join(f"{key}={row[key]}" for key in keys) + f": {row['error']}" for row in failed[:_MOST_ERRORS]]
    return [f"{len(failed)} runs have no result and are left out of the means.", *lines] if failed else []


def run_warnings(results: Results) -> list[str]:
    counts = Counter(
        text for runs in results.runs.values() for run in runs.values() for text in run.get("warnings", ())
    )
    return [f"Warning in {count} runs: {text}" for text, count in counts.most_common(_MOST_ERRORS)]


def _mean_text(results: Results, point: Point, metric: str) -> str:
    mean = mean_of(results, point, metric)
    if metric in TIMES_TO_CONVERGE:
        return measures.NOT_REACHED if results.not_reached(point, metric) else mean.scaled(1000).text(3, "ms")
    return mean.text(2 if metric.endswith("db") else 3)


def write_sweep_report(results: Results) -> None:
    manifest = results.manifest
    results.write_tables()
    with writing(results.folder, wording.title("sweep", manifest["scenario"], manifest.get("overrides", {}))) as page:
        varied = [["Varied", f"{axis}: {', '.join(map(label, values))}"] for axis, values in results.axes.items()]
        runs = f"{len(manifest['runs']):,}, with {seeds_words(results)} a point, by crvideo {manifest['crvideo']}"
        page.facts([*varied, ["Runs", runs]])
        for text in results.gaps() + failures(results) + run_warnings(results):
            page.warning(text)
        if manifest["study"] == findings.SLOT_STUDY and results.headline:
            sections.add_findings(page, findings.Study(results))
            page.text("The maps and means below cover whole runs, start-up included.")
        elif results.headline and len(results.runs) > 1:
            _add_findings(page, results)
        elif results.axes:
            _add_curves(page, results, results.headline + results.own_metrics)
        if len(results.axes) > 1 and results.headline:
            page.heading("Two keys at once")
        for metric in (_PSNR, "selection.optimality") if len(results.axes) > 1 else ():
            if metric in results.headline:
                page.plot(heat_map(results, metric), HEADLINE[metric])
        page.heading("Means with 95% intervals")
        page.table(*means_table(results))
        if len(results.runs) > _MOST_ROWS:
            page.text(f"These are the first {_MOST_ROWS} points. ", Path("means.csv"), " has them all.")


def _add_findings(page: Page, results: Results) -> None:
    found = effects(results)
    # Which differences are drawn depends on the results, so those of fewer runs must not stay behind.
    for ending in ("pdf", "svg", "csv"):
        for stale in results.folder.glob(f"plots/difference-[0-9]*.{ending}"):
            stale.unlink(missing_ok=True)
    moved, unsure, same, unpaired = ([one for one in found if one.verdict == verdict] for verdict in VERDICTS)
    page.heading("What changed")
    if not has_intervals(results):
        page.warning("With one seed, no difference can be told from chance. Add seeds with --seeds.")
    elif moved:
        page.text(
            "Runs on the same seed meet the same luck, so each is compared with its twin at a key's first value. These "
            "measures moved by more than chance would explain. For each key that moved one, this is the largest of the "
            "differences that passed that test, with its 95% interval. A larger but noisier one may have failed."
        )
        page.facts((measures.title(effect.metric), effect_text(results, effect)) for effect in moved)
    elif unsure:
        page.text("No measure moved by more than chance would explain. More seeds or longer runs may show more.")
    elif same:
        page.text("The varied keys changed none of the measures that could be compared, in any run.")
    for words, group in (
        ("Different, though chance could explain it", unsure),
        ("The same on each seed, whatever was varied", same if moved or unsure else []),
        ("Too few runs have these to compare them", unpaired),
    ):
        if group:
            page.text(f"{words}: {'; '.join(measures.title(effect.metric) for effect in group)}.")
    _add_differences(page, results, moved + [one for one in unsure if one.metric == _PSNR or not moved])
    # Quality and the primary users' safety are of interest even when nothing moved them.
    leading = dict.fromkeys([*(effect.metric for effect in moved), _PSNR, measures.EXPOSURE])
    page.heading("The measures that moved, and quality and exposure" if moved else "Quality and exposure")
    _add_curves(page, results, [metric for metric in leading if metric in results.metrics])
    page.heading("The other measures")
    with page.folded("Show their plots"):
        _add_curves(page, results, [effect.metric for effect in found if effect.metric not in leading])


def _add_curves(page: Page, results: Results, metrics: list[str]) -> None:
    for metric in metrics:
        known = any(results.mean(point, metric).size for point in results.runs)
        if known and metric not in results.own_metrics[MOST_OWN_METRICS:]:
            page.plot(curves(results, metric), measures.title(metric))


def _add_differences(page: Page, results: Results, found: list[Effect]) -> None:
    if not found:
        return
    page.heading("Paired differences on the same seeds")
    wanted = [(effect.metric, change.axis) for effect in found for change in effect.changes]
    for metric, axis in [
        pair for number, pair in enumerate(wanted) if number < _MOST_DIFFERENCE_PLOTS or pair[0] == _PSNR
    ]:
        heading = f"{measures.title(metric)}, by {wording.in_a_sentence(wording.axis_words(axis))}"
        page.plot(paired_differences(results, metric, axis), heading)
    metrics = [effect.metric for effect in found[:_MOST_DIFFERENCE_COLUMNS]]
    rows = [
        [
            *map(label, results.settings(point).values()),
            f"{axis} = {label(results.axes[axis][0])}",
            *(measures.difference_text(results.difference(point, baseline, metric), metric) for metric in metrics),
        ]
        for axis, point, baseline in islice(results.comparisons(), _MOST_ROWS)
    ]
    with page.folded("Show the differences as a table"):
        page.text(Path("differences.csv"), " has every difference, whether or not chance could explain it.")
        page.table([*varied_keys(results.axes), "Minus the run with", *map(measures.title, metrics)], rows)
