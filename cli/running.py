"""`crvideo run`."""

import itertools
import json
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from pathlib import Path

from ..configs.loading import load
from ..launch.folder import check_free, fresh_folder
from ..launch.preparation import prepare
from ..launch.runner import perform
from ..launch.staging import Staging
from ..study import overview
from .arguments import overrides
from .terminal import progress_bar, show_table, tell


def run(
    scenario: str, settings: Sequence[str], seed: int | None, staging: Staging, out: Path | None, as_json: bool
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
        summary = perform(setup, staging, get_folder, tell, lambda: update(name, next(finished), gops))
    from ..study.reports import report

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
