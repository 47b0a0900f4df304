"""`crvideo run`."""

import json
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path

from ..configs.loading import load
from ..launch.deployment import RunOptions
from ..launch.runner import execute
from ..launch.setup.preparation import prepare
from ..live.steering import Steering
from ..model.timing import SECOND
from ..reports import overview
from ..results.folder import check_free, fresh_folder
from .arguments import overrides
from .terminal import show_table, tell
from .watching import live_view


def run(
    scenario: str, settings: Sequence[str], seed: int | None, options: RunOptions, out: Path | None, as_json: bool
) -> None:
    if out:
        check_free(out)
    folder = out
    if options.clock == "paced":
        options = replace(options, steering=Steering())

    def get_folder() -> Path:
        nonlocal folder
        if folder is None:
            folder = fresh_folder(scenario)
            if options.steering:
                tell(f"Steer this run with: crvideo inject {folder} KIND TARGET")
        return folder

    # A user's algorithm may print; standard output is for the results.
    with redirect_stdout(sys.stderr):
        setup = prepare(load(scenario, overrides(settings), seed))
        with live_view(Path(scenario).name, setup, options.steering) as watcher:
            summary = execute(setup, options, get_folder, tell, watcher)
    from ..reports.writing import report

    page = report(get_folder())
    if as_json:
        print(json.dumps(summary, indent=2))
    else:
        show_table(*overview.video_table(summary))
        if (classes := overview.class_table(summary))[1]:
            show_table(*classes)
        show_table(None, overview.findings(summary, summary["slots"] * setup.world.timing.slot / SECOND))
        print(f"Report: {page}")
    for note in summary["notes"]:
        tell(f"Note: {note}")
    for warning in summary["warnings"]:
        tell(f"Warning: {warning}")
