"""One run, from a scenario to a run folder."""

import os
import shutil
import sys
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any

from ..configs.loading import ScenarioSource, as_toml, load
from ..configs.python_objects import cell_module
from ..live.datagrams.sockets import open_ends
from ..live.steering import Steering, taken_for_a_run
from ..model.errors import RunFailed
from ..results.counting.recorder import Recorder
from ..results.folder import check_free, claim, storage_problem, writing_to
from ..results.playback import Playback
from ..results.storage.finished import finished_gops
from .deployment import Deployment, RunOptions
from .folder_writer import FolderWriter
from .paced import PacedRun, for_the_page
from .result import Result
from .setup.preparation import Setup, prepare
from .setup.videos import encode_clips
from .slowdown import find_slowdown
from .supervision.scratch import Scratch
from .supervision.stalls import watching
from .supervision.stoppable import run_stoppably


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
    trace: bool = False,
    serve: bool = False,
    steering: Steering | None = None,
    any_address: bool = False,
) -> Result:
    """Run a built-in scenario, a scenario file or a dict of the same shape; the options are `crvideo run`'s.

    Other threads can steer a run on the paced clock through `steering`.
    Files, the report among them, are kept only if `out` is given. Raises BadInput before anything starts, or RunFailed.
    """
    key = None if key is None else Path(key)
    options = RunOptions(processes, clock, slowdown, remote, listen, key, trace, serve, steering, any_address)
    folder = None if out is None else Path(out)
    with watching(_tell), taken_for_a_run(steering):
        if folder:
            check_free(folder)
        setup = prepare(load(scenario, overrides, seed))
        if folder is None:
            scratch = Scratch()
            return Result(execute(setup, options, lambda: scratch.path, kept=False), None).kept_in(scratch)
        summary = execute(setup, options, lambda: folder)
    # Here, since a run without a folder has no use for matplotlib.
    from ..reports.writing import report

    report(folder)
    return Result(summary, folder)


def _tell(text: str) -> None:
    print(text, file=sys.stderr)


def execute(
    setup: Setup,
    options: RunOptions,
    get_folder: Callable[[], Path],
    tell: Callable[[str], None] = _tell,
    watcher: Callable[[Recorder], None] | None = None,
    kept: bool = True,
) -> dict[str, Any]:
    """A run without its report. Returns the summary.

    `get_folder` is called only once nothing more can be refused, so bad input leaves no folder behind. If
    the folder is not `kept`, an error does not point to it.
    """
    Deployment(setup, options)  # refuses bad options before the slow work of coding clips
    setup = for_the_page(setup) if options.serve else setup
    with ExitStack() as stack:
        scratch = stack.enter_context(closing(Scratch())).path
        with writing_to(scratch):
            clips = encode_clips(setup.loaded, setup.contents, scratch)
        setup = setup.with_clips(clips)
        deployment, playback = Deployment(setup, options), Playback(clips, scratch)
        if socket := deployment.open_socket():
            stack.enter_context(closing(socket))
        datagram_ends = open_ends(setup.loaded, stack)
        folder = get_folder()
        claim(folder, as_toml(setup.loaded.scenario))
        stack.enter_context(writing_to(folder))
        for module in filter(None, map(cell_module, setup.code.algorithms if setup.code else ())):
            shutil.copy(module, folder)
        writer = FolderWriter(setup, deployment, folder, playback.note, options.trace)
        writer.recorder.watcher = watcher
        writer.recorder.tally.freezers = [clip.frozen_psnr if clip else None for clip in clips]
        try:
            with ExitStack() as running:
                paced = None
                if options.clock == "paced":
                    paced = PacedRun(writer, options.steering or Steering(), options.slowdown, deployment.stop, tell)
                    running.enter_context(paced.open(options.serve, datagram_ends))
                running.enter_context(deployment.open(socket, tell))
                results = run_stoppably(partial(_emulate, deployment, writer, paced, tell), deployment.stop)
            playback.play(writer.recorder.tally.receivers_by_video, folder, results)
            run_stoppably(writer.measure_costs, deployment.stop)
            return writer.write(results)
        except BaseException as error:
            reason = _reason(error, folder)
            writer.write_unfinished(reason)
            held = [f"The run folder {folder} holds the {finished_gops(folder)} GOPs that finished."] if kept else []
            if isinstance(error, RunFailed | OSError):
                raise RunFailed("\n".join([reason, *held])) from None
            if held and isinstance(error, KeyboardInterrupt):
                tell(f"Stopped. {held[0]}")
            raise


def _emulate(
    deployment: Deployment, writer: FolderWriter, paced: PacedRun | None, tell: Callable[[str], None]
) -> dict[str, Any]:
    setup = writer.setup
    if isinstance(deployment.slowdown, str):
        deployment.slowdown = find_slowdown(setup.protocol.timers, deployment.plan, partial(deployment.run, trial=True))
        seconds = deployment.slowdown * setup.world.timing.gops * setup.world.timing.gop_seconds
        tell(f"Running at --slowdown {deployment.slowdown:g}, which takes {seconds:.0f} s.")
    plan = deployment.plan(deployment.slowdown)
    if paced:
        deployment.run(plan, paced, drive=paced.drive)
    else:
        deployment.run(plan, writer.sink)
    return writer.sink.finish()


def _reason(error: BaseException, folder: Path) -> str:
    if isinstance(error, OSError):
        return storage_problem(error, folder)
    return str(error) if isinstance(error, Exception) else "interrupted"
