"""What differs between stored runs, in their settings and in their results."""

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ...model.errors import BadInput
from ...results.axes import label
from ...results.storage.finished import is_run, stored_scenario
from ...results.sweep import HEADLINE, MANIFEST, TIMES_TO_CONVERGE
from .. import measures
from ..drawing.style import MOST_CURVES, shortened
from ..run.stored import StoredRun

Table = tuple[list[str], list[list[str]]]

_UNSET = "not set"
_LONGEST_SETTING = 120
_MORE_RESULTS = {
    "primary.limit": "Limit on exposure (share)",
    "primary.verdict": "Verdict on the limit",
    "messages.dropped": "Messages dropped",
    "messages.late": "Messages late",
}
_IN_BRIEF = ("mean_psnr_db", "outage_share", "primary.exposure")


class Comparison:
    """The first run is the baseline."""

    def __init__(self, folders: Sequence[Path]) -> None:
        _check(folders)
        self.names = _names(folders)
        self.runs = [StoredRun(folder) for folder in folders]
        self.results = [dict(_leaves(run.summary)) for run in self.runs]
        self.seeds = [run.summary["seed"] for run in self.runs]
        settings = [dict(_leaves(stored_scenario(folder))) for folder in folders]
        values = {key: [own.get(key) for own in settings] for own in settings for key in own}
        # Each key that differs, with each run's value. Where modules were looked for says nothing of the run.
        self.differing = {
            key: found
            for key, found in values.items()
            if key != "algorithm.folders" and any(value != found[0] for value in found)
        }

    def settings_table(self) -> Table:
        rows = [
            [key, *(_UNSET if value is None else shortened(label(value), _LONGEST_SETTING) for value in values)]
            for key, values in self.differing.items()
        ]
        return ["Setting", *self.names], rows

    def _cells(self, metric: str) -> list[str]:
        """Each run's value, with its difference from the first run's."""
        first, cells = self.results[0].get(metric), []
        for number, value in enumerate(_result(results, metric) for results in self.results):
            cells.append(value if isinstance(value, str) else measures.number(value, metric))
            if number and all(isinstance(one, int | float) for one in (first, value)) and value != first:
                cells[-1] += f" ({measures.number(value - first, metric, signed=True)})"  # type: ignore[operator]
        return cells

    def results_table(self) -> Table:
        videos = dict.fromkeys(name for run in self.runs for name in run.videos[:MOST_CURVES])
        own = dict.fromkeys(key for results in self.results for key in results if key.startswith("metrics."))
        titles = HEADLINE | _MORE_RESULTS | {f"videos.{name}.psnr_db": f"PSNR of {name} (dB)" for name in videos}
        return ["Result", *self.names], [
            [title, *self._cells(metric)]
            for metric, title in (titles | {metric: measures.title(metric) for metric in own}).items()
            if any(_result(results, metric) is not None for results in self.results)
        ]

    def brief_table(self) -> Table:
        """A row a run, so that it fits a terminal however many there are."""
        rows = zip(self.names, map(str, self.seeds), *map(self._cells, _IN_BRIEF))
        return ["Run", "Seed", "PSNR (dB)", "Outage", "Exposure"], list(map(list, rows))

    def csv_table(self) -> tuple[list[str], list[list[Any]]]:
        """A row a run: the settings that differ, and every result under its dotted name."""
        settings = {key: values for key, values in self.differing.items() if key not in self.results[0]}
        keys = dict.fromkeys(key for own in self.results for key, value in own.items() if not isinstance(value, list))
        rows = [
            [
                name,
                *(_cell(values[number]) for values in settings.values()),
                *(results.get(key) for key in keys if key not in settings),
            ]
            for number, (name, results) in enumerate(zip(self.names, self.results))
        ]
        return ["run", *settings, *(key for key in keys if key not in settings)], rows

    def cautions(self) -> Iterator[str]:
        """What a reader should know before drawing a conclusion."""
        summaries = [run.summary for run in self.runs]

        def differ(key: str) -> bool:
            return len({results.get(key) for results in self.results}) > 1

        if not self.differing.keys() - {"seed"}:
            if differ("seed"):
                yield "Only the seeds differ, so the differences show how far chance alone moves the results."
            else:
                yield "The settings are the same, and " + (
                    "the results are not." if differ("digest") else "so are the digests."
                )
        elif differ("seed"):
            yield (
                "The seeds differ, so the runs met different luck, and may have had different networks. A difference "
                "mixes that with the settings. Repeat them with one --seed, or use `crvideo sweep` for intervals."
            )
        else:
            yield (
                f"All runs have seed {self.seeds[0]}. A single seed proves little: on another, a difference may be "
                "larger, smaller or reversed. `crvideo sweep` repeats a comparison on several and gives intervals."
            )
        if differ("network"):
            yield "Multi-hop and multicast runs are mixed. Their exposure and utility are counted differently."
        if len({round(run.seconds, 9) for run in self.runs}) > 1:
            yield "The runs are of different lengths, so totals such as delivered bits cannot be compared."
        if len({frozenset(run.videos) for run in self.runs if run.videos}) > 1:
            yield "The runs do not have the same videos, so their means are over different content."
        if differ("crvideo"):
            yield f"Different builds of crvideo made them: {', '.join(one['crvideo'] for one in summaries)}."
        if differ("user_code.hash"):
            yield "The code of your own algorithms is not the same in all of them."
        for name, summary in zip(self.names, summaries):
            if not summary["complete"]:
                yield f"{name} stopped after {summary['gops']} GOPs: {summary['error']}"
            yield from (f"{name}: {warning}" for warning in summary["warnings"])


def _check(folders: Sequence[Path]) -> None:
    if not 2 <= len(folders) <= MOST_CURVES:
        raise BadInput(
            f"compare takes 2 to {MOST_CURVES} run folders and was given {len(folders)}; for more, use sweep"
        )
    for number, folder in enumerate(folders):
        if (folder / MANIFEST).is_file():
            raise BadInput(f"{folder} holds a sweep, whose own report compares its runs; name folders under its runs/")
        if not is_run(folder):
            raise BadInput(f"{folder} holds no summary.json; name a folder that `crvideo run` wrote")
        if any(folder.samefile(other) for other in folders[:number]):
            raise BadInput(f"{folder} is named twice; name each run once")


def _names(folders: Sequence[Path]) -> list[str]:
    """As much of the end of each path as tells them apart."""
    paths = [Path(os.path.abspath(folder)).parts for folder in folders]
    depths = range(1, 1 + max(map(len, paths)))
    depth = next((depth for depth in depths if len({parts[-depth:] for parts in paths}) == len(paths)), 1)
    # A folder's name may hold bytes that are no text.
    return [os.fsencode(Path(*parts[-depth:])).decode(errors="replace") for parts in paths]


def _leaves(tree: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each value under its dotted key. The tables of a list are numbered."""
    for key, value in tree.items():
        if isinstance(value, list) and all(isinstance(item, dict) for item in value):
            value = dict(enumerate(value))
        if isinstance(value, dict):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _result(results: Mapping[str, Any], metric: str) -> Any:
    """Tell a time to converge that was not reached from one that the run does not record, which stays None."""
    not_reached = metric in TIMES_TO_CONVERGE and metric in results and results[metric] is None
    return measures.NOT_REACHED if not_reached else results.get(metric)


def _cell(setting: Any) -> Any:
    return setting if setting is None or type(setting) in (int, float) else label(setting)
