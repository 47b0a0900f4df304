"""One run, from a scenario to a run folder."""

import os
import sys
import tempfile
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from ..configs.loading import ScenarioSource, as_toml, load
from ..controlchannel.codec import MAX_MESSAGE_BYTES
from ..model.errors import RunFailed
from .detail import detail
from .folder import FORMAT, check_free, claim
from .lateness import find_slowdown
from .preparation import WARNING, Setup, prepare
from .recorder import Recorder
from .setup_videos import encode_clips, videos_of
from .staging import Stage, Staging
from .tables import write_json
from .version import build
from .viewing import Viewing


@dataclass(frozen=True)
class Result:
    summary: dict[str, Any]
    folder: Path | None


def run(
    scenario: ScenarioSource = "multihop",
    overrides: Mapping[str, Any] | None = None,
    seed: int | None = None,
    processes: int | str | None = None,
    *,
    clock: str = "virtual",
    slowdown: float | str | None = None,
    out: str | os.PathLike[str] | None = None,
    remote: int = 0,
    listen: str | None = None,
    key: str | os.PathLike[str] | None = None,
) -> Result:
    """Run a built-in scenario, a scenario file or a dict of the same shape; the options are `crvideo run`'s.

    Files are kept only if `out` is given. Raises BadInput before anything starts, or RunFailed.
    """
    staging = Staging(processes, clock, slowdown, remote, listen, None if key is None else Path(key))
    folder = None if out is None else Path(out)
    if folder:
        check_free(folder)
    setup = prepare(load(scenario, overrides, seed))
    summary = perform(setup, staging, lambda: folder, partial(print, file=sys.stderr), lambda: None)
    return Result(summary, folder)


def perform(
    setup: Setup,
    staging: Staging,
    get_folder: Callable[[], Path | None],
    tell: Callable[[str], None],
    on_gop: Callable[[], None],
) -> dict[str, Any]:
    """`get_folder` is called only once nothing more can be refused, so bad input leaves no folder behind."""
    Stage(setup, staging)  # refuses a bad staging before the slow work of coding clips
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="crvideo-")))
        clips = encode_clips(setup.loaded, setup.contents, scratch)
        if any(clips):
            setup = setup.with_world(videos=videos_of(setup.contents, clips))
        stage, viewing = Stage(setup, staging), Viewing(clips, scratch)
        if board := stage.switchboard():
            stack.enter_context(closing(board))
        folder = get_folder() or scratch / "run"
        claim(folder, as_toml(setup.loaded.scenario))

        def after_gop(delivered: dict[int, int]) -> None:
            viewing.note(delivered)
            on_gop()

        recorder = Recorder(setup.world, folder, after_gop)
        recorder.tally.freezers = [clip.frozen_psnr if clip else None for clip in clips]
        try:
            with stage.open(board, tell):
                if isinstance(stage.slowdown, str):
                    stage.slowdown = find_slowdown(stage.show, partial(stage.conduct, rehearsal=True))
                    seconds = stage.slowdown * setup.world.timing.gops * setup.world.timing.gop_seconds
                    tell(f"Running at --slowdown {stage.slowdown:g}, which takes {seconds:.0f} s.")
                stage.conduct(stage.show(stage.slowdown), recorder)
                results = recorder.finish(complete=True)
            viewing.play(recorder.tally.audiences, folder, results)
        except BaseException as error:
            reason = str(error) if isinstance(error, Exception) else "interrupted"
            _write(folder, setup, stage, recorder, recorder.finish(complete=False), reason)
            if isinstance(error, RunFailed) and not folder.is_relative_to(scratch):
                raise RunFailed(
                    f"{error}\nThe run folder {folder} holds the {recorder.tally.gops} GOPs that finished."
                ) from None
            raise
        return _write(folder, setup, stage, recorder, results, None)


def _write(
    folder: Path, setup: Setup, stage: Stage, recorder: Recorder, results: dict[str, Any], error: str | None
) -> dict[str, Any]:
    scenario, timing = setup.loaded.scenario, setup.world.timing
    slots = recorder.tally.gops * timing.slots_per_gop
    summary: dict[str, Any] = {
        "format": FORMAT,
        "crvideo": build(),
        "scenario": setup.loaded.layers.name,
        "network": scenario.network,
        "seed": scenario.seed,
        "complete": error is None,
        "error": error,
        "digest": None if error is not None else recorder.digest(results),
        "clock": "virtual" if stage.slowdown is None else "wall",
        "agents": len(setup.names),
        "processes": stage.processes,
        "gops": recorder.tally.gops,
        "slots": slots,
        "run_seconds": recorder.seconds,
        **results,
        "notes": [note for note in setup.notes if not note.startswith(WARNING)],
        "warnings": [note.removeprefix(WARNING) for note in setup.notes if note.startswith(WARNING)],
    }
    if not results["primary"]["protected"]:
        summary["warnings"].append("primary users were exposed beyond the limit, by more than sampling error.")
    if results["messages"]["oversized"]:
        summary["warnings"].append(f"messages over {MAX_MESSAGE_BYTES:,} bytes were dropped; announce less in a round.")
    if isinstance(stage.slowdown, float):
        host = summary["host"] = {"slowdown": stage.slowdown, **recorder.lateness.summary(timing, slots)}
        host["remote_clocks"] = stage.hosts
        if not host["trustworthy"]:
            summary["warnings"].append(
                f"the host, not the model, decided these results: it fell behind in {host['late_share']:.0%} of "
                "slots. Raise --slowdown or use the virtual clock."
            )
    write_json(folder / "detail.json", {"format": FORMAT, **detail(setup, recorder)}, indent=None)
    write_json(folder / "summary.json", summary)
    return summary
