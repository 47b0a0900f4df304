"""Dealing a sweep's runs out to the jobs of an array."""

import hashlib
import json
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from ...model.errors import BadInput
from ...results.axes import Axes
from ..grid import MOST_RUNS, Job, without_folders


class Shard(NamedTuple):
    number: int  # from 1
    of: int

    @staticmethod
    def parse(given: "str | Sequence[int]") -> "Shard":
        text = "/".join(map(str, given)) if isinstance(given, tuple | list) else str(given)
        found = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", text)
        if not found:
            raise BadInput(f"--shard: {text!r:.60} is not allowed; write the second of eight as 2/8")
        number, of = map(int, found.groups())
        if not 1 <= of <= MOST_RUNS:
            raise BadInput(f"--shard: {text} is not allowed; a sweep has 1 to {MOST_RUNS:,} shards")
        if not 1 <= number <= of:
            raise BadInput(f"--shard: {text} is not allowed; shards count from 1, so give 1/{of} to {of}/{of}")
        return Shard(number, of)

    def holds(self, point: int, offset: int, points: int) -> bool:
        """Dealt seed by seed, so that adding seeds moves no run. Each seed starts a point later, to share dear ones."""
        return (offset * points + (point + offset) % points) % self.of == self.number - 1

    def record(self, axes: Axes, seeds: int, first_runs: Sequence[Job]) -> dict[str, Any]:
        """For sweep.json: what all shards of one sweep have in common. `first_runs` has one for each point."""
        scenario = hashlib.sha256()
        for job in first_runs:
            # Shards may run in different folders, so a file counts by what it holds.
            text = without_folders(job.toml)
            for name in job.files:
                text = text.replace(json.dumps(name, ensure_ascii=False), '""')
            scenario.update(text.encode() + job.inputs)
        grid = hashlib.sha256(json.dumps([axes, seeds]).encode())
        return {
            "of": self.of,
            "held": [self.number],
            "grid": grid.hexdigest()[:16],
            "scenario": scenario.hexdigest()[:16],
        }
