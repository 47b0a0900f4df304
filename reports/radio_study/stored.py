"""The study's runs, with what viewers got once the network had started."""

import math
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from ...configs.units import parse_time
from ...results.axes import settings_at
from ...results.intervals import Estimate, estimate, paired
from ...results.stored import read_json, read_rows
from ...results.sweep import MANIFEST, Results
from ..measures import possible
from .layout import CASE_KEYS, MARKER, SELECTIONS, SLOT, Case

PSNR, BITS, OUTAGE = "viewers.psnr_db", "viewers.bits_per_gop", "viewers.outage_share"
_GOP_COLUMNS = {PSNR: "psnr_db", BITS: "delivered_bits", OUTAGE: "outage"}


class Trial(NamedTuple):
    """The finished runs of one setting."""

    settings: dict[str, Any]
    runs: dict[int, dict[str, Any]]  # by seed

    @property
    def case(self) -> Case:
        return Case(*(self.settings[key] for key in CASE_KEYS))

    def by_seed(self, metric: str) -> dict[int, float | None]:
        return {seed: run.get(metric) for seed, run in self.runs.items()}

    def mean(self, metric: str) -> Estimate:
        return possible(estimate(self.by_seed(metric).values()), metric)

    def minus(self, other: "Trial", metric: str) -> Estimate:
        return paired(self.by_seed(metric), other.by_seed(metric))

    def percent_of(self, other: "Trial", metric: str) -> Estimate:
        theirs = other.by_seed(metric)
        shares = (100 * run[metric] / whole for seed, run in self.runs.items() if (whole := theirs.get(seed)))
        return estimate(shares).within(0, math.inf)


class Study:
    def __init__(self, folder: Path) -> None:
        described = read_json(folder / MARKER)
        self.folder = folder
        self.scenario: str = described["scenario"]
        self.quick: bool = described["quick"]
        self.cases = [Case(*case) for case in described["cases"]]
        self.headline = Case(*described["headline"])
        self.mean_idle: str | None = described["mean_idle"]
        self.sweeps = {
            name: Results(folder / name) for name in described["parts"] if (folder / name / MANIFEST).is_file()
        }
        self.unstarted = [name for name in described["parts"] if name not in self.sweeps]
        self._trials = {name: _trials(results) for name, results in self.sweeps.items()}
        # An earlier command may have left other slots in the folder. A part of its own compares selection methods.
        tried = [
            trial.settings[SLOT] for name, trials in self._trials.items() if name != SELECTIONS for trial in trials
        ]
        self.slots: list[str] = sorted({*described["slots"], *tried}, key=parse_time)

    def trials(self, part: str) -> list[Trial]:
        return self._trials.get(part, [])


def _trials(results: Results) -> list[Trial]:
    return [
        Trial(
            settings_at(results.axes, point),
            {
                seed: run | _viewed(results.folder / "runs" / run["run"])
                for seed, run in runs.items()
                if not run["error"]
            },
        )
        for point, runs in results.runs.items()
    ]


def _viewed(folder: Path) -> dict[str, float]:
    """The first GOP waits for the first lease, for longer with longer slots. A short run would overstate that."""
    rows = read_rows(folder / "gops.csv")
    rows = [row for row in rows if row["gop"]] or rows
    found = {metric: fmean(row[column] for row in rows) for metric, column in _GOP_COLUMNS.items()}
    return found | {"gops": 1 + max(row["gop"] for row in rows)}
