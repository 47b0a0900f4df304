"""Reads the study's description, and the runs of each of its parts."""

from pathlib import Path

from ...configs.units import parse_time
from ...results.stored import read_json
from ...results.sweep import MANIFEST, Results
from ..steady_state import Trial, read_trial
from .layout import CASE_KEYS, MARKER, SELECTIONS, SLOT, Case


def case_of(trial: Trial) -> Case:
    return Case(*(trial.settings[key] for key in CASE_KEYS))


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
        self._trials = {
            name: [read_trial(results, point) for point in results.runs] for name, results in self.sweeps.items()
        }
        # An earlier command may have left other slots in the folder. A part of its own compares selection methods.
        tried = [
            trial.settings[SLOT] for name, trials in self._trials.items() if name != SELECTIONS for trial in trials
        ]
        self.slots: list[str] = sorted({*described["slots"], *tried}, key=parse_time)

    def trials(self, part: str) -> list[Trial]:
        return self._trials.get(part, [])
