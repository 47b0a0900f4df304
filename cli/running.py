"""`crvideo run`."""

import itertools
import json
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from pathlib import Path

from ..configs.loading import load
from ..launch.deployment import RunOptions
from ..launch.runner import execute
from ..launch.setup.preparation import prepare
from ..reports import overview
from ..results.folder import check_free, fresh_folder
from .arguments import overrides
from .terminal import progress_bar, show_table, tell


def run(
    scenario: str, settings: Sequence[str], seed: int | None, options: RunOptions, out: Path | None, as_json: bool
) -> None:
    if out:
        check_free(out)
    folder, finished = out, itertools.count(1)

    def get_folder() -> Path:
        nonlocal folder
        folder = folder or fresh_folder(scenario)
        return folder

    # A user's algorithm may print; standard output is for the results.
    with redirect_stdout(sys.stderr), progress_bar("GOPs") as update:
        setup = prepare(load(scenario, overrides(settings), seed))
        name, gops = Path(scenario).name, setup.world.timing.gops
        update(name, 0, gops)
        summary = execute(setup, options, get_folder, tell, lambda _: update(name, next(finished), gops))
    from ..reports.writing import report

    page = report(get_folder())
    if as_json:
        print(json.dumps(summary, indent=2))
    else:
        show_table(*overview.video_table(summary))
        if (classes := overview.class_table(summary))[1]:
            show_table(*classes)
        show_table(None, overview.findings(summary))
        print(f"Report: {page}")
    for warning in summary["warnings"]:
        tell(f"Warning: {warning}")
