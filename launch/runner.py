"""One run, from a scenario to a run folder."""

import os
import shutil
import sys
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing, suppress
from functools import partial
from pathlib import Path
from typing import Any

from ..configs.loading import ScenarioSource, as_toml, load
from ..configs.python_objects import cell_module
from ..model.errors import RunFailed
from ..results.counting.recorder import Recorder
from ..results.detail import detail, fault_moments
from ..results.folder import FORMAT, check_free, claim, storage_problem, writing_to
from ..results.playback import Playback
from ..results.storage.finished import finished_gops
from ..results.storage.recovery import recovered_summary
from ..results.tables import write_json
from ..results.tracing.trace import Trace
from ..results.version import build
from .deployment import Deployment, RunOptions
from .fault_costs import FaultCosts
from .result import Result
from .run_warnings import notes_and_warnings, wall_clock_warnings
from .setup.algorithms import code_summary, code_warnings, unread_parameters
from .setup.preparation import Setup, prepare
from .setup.videos import encode_clips
from .slowdown import find_slowdown
from .supervision.scratch import Scratch
from .supervision.stalls import watching
from .supervision.stoppable import run_stoppably
from .supervision.whole_gops import WatchedRecorder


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
) -> Result:
    """Run a built-in scenario, a scenario file or a dict of the same shape; the options are `crvideo run`'s.

    Files, the report among them, are kept only if `out` is given. Raises BadInput before anything starts, or RunFailed.
    """
    options = RunOptions(processes, clock, slowdown, remote, listen, None if key is None else Path(key), trace)
    folder = None if out is None else Path(out)
    if folder:
        check_free(folder)
    with watching(_tell):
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
    with ExitStack() as stack:
        scratch = stack.enter_context(closing(Scratch())).path
        with writing_to(scratch):
            clips = encode_clips(setup.loaded, setup.contents, scratch)
        setup = setup.with_clips(clips)
        deployment, playback = Deployment(setup, options), Playback(clips, scratch)
        if socket := deployment.open_socket():
            stack.enter_context(closing(socket))
        folder = get_folder()
        claim(folder, as_toml(setup.loaded.scenario))
        stack.enter_context(writing_to(folder))
        for module in filter(None, map(cell_module, setup.code.algorithms if setup.code else ())):
            shutil.copy(module, folder)
        recorder = Recorder(setup.world, setup.protocol, setup.agents.settings, folder, playback.note)
        recorder.watcher = watcher
        if options.trace:
            faults = setup.loaded.scenario.fault
            recorder.trace = Trace(folder, setup.roster.names, setup.assembly.message_types, setup.world.timing, faults)
        recorder.keep_reasons(
            setup.roster.names, [*setup.faults.agents, *setup.absences, *deployment.kills_as_crashes()]
        )
        recorder.tally.freezers = [clip.frozen_psnr if clip else None for clip in clips]
        recorder.tally.replay.watch(fault_moments(setup.loaded.scenario))
        sink, costs = WatchedRecorder(recorder), FaultCosts(setup, recorder)
        try:
            with deployment.open(socket, tell):
                results = run_stoppably(partial(_emulate, setup, deployment, sink, tell), deployment.stop)
            playback.play(recorder.tally.receivers_by_video, folder, results)
            recovery = run_stoppably(partial(costs.measure, folder, deployment.stop), deployment.stop)
            return _write(folder, setup, deployment, recorder, results, None, recovery)
        except BaseException as error:
            reason = _reason(error, folder)
            # A full disk may take no summary. The folder opens all the same, from its tables.
            with suppress(OSError), closing(recorder):
                if sink.cut_off():
                    _write(folder, setup, deployment, recorder, recorder.finish(complete=False), reason)
                else:
                    known = {"crvideo": build(), "scenario": setup.loaded.layers.name, "error": reason}
                    write_json(folder / "summary.json", recovered_summary(folder) | known)
            held = [f"The run folder {folder} holds the {finished_gops(folder)} GOPs that finished."] if kept else []
            if isinstance(error, RunFailed | OSError):
                raise RunFailed("\n".join([reason, *held])) from None
            if held and isinstance(error, KeyboardInterrupt):
                tell(f"Stopped. {held[0]}")
            raise


def _emulate(
    setup: Setup, deployment: Deployment, sink: WatchedRecorder, tell: Callable[[str], None]
) -> dict[str, Any]:
    if isinstance(deployment.slowdown, str):
        deployment.slowdown = find_slowdown(setup.protocol.timers, deployment.plan, partial(deployment.run, trial=True))
        seconds = deployment.slowdown * setup.world.timing.gops * setup.world.timing.gop_seconds
        tell(f"Running at --slowdown {deployment.slowdown:g}, which takes {seconds:.0f} s.")
    deployment.run(deployment.plan(deployment.slowdown), sink)
    return sink.finish()


def _reason(error: BaseException, folder: Path) -> str:
    if isinstance(error, OSError):
        return storage_problem(error, folder)
    return str(error) if isinstance(error, Exception) else "interrupted"


def _write(
    folder: Path,
    setup: Setup,
    deployment: Deployment,
    recorder: Recorder,
    results: dict[str, Any],
    error: str | None,
    undigested: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    scenario, timing = setup.loaded.scenario, setup.protocol.timers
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
        "clock": "virtual" if deployment.slowdown is None else "wall",
        "agents": len(setup.roster.names),
        "processes": deployment.processes,
        "gops": recorder.tally.gops,
        "slots": slots,
        "run_seconds": recorder.seconds,
        **results,
        **(undigested or {}),
        **notes_and_warnings(setup, results, complete=error is None),
    }
    if setup.code:
        summary["user_code"] = code_summary(setup.code, deployment.code_uses)
        summary["warnings"] += code_warnings(setup.code, deployment.code_uses) + sorted(recorder.complaints)
        summary["warnings"] += unread_parameters(setup.loaded, recorder.parameters_read) if error is None else []
    if isinstance(deployment.slowdown, float):
        host = summary["host"] = {"slowdown": deployment.slowdown, **recorder.lateness.summary(timing, slots)}
        host["remote_clocks"] = deployment.hosts
        summary["warnings"] += wall_clock_warnings(setup, host)
    graph = setup.network.graph if setup.network else None
    found = detail(setup.loaded, setup.world, recorder, setup.roster.names, setup.faults.struck, graph)
    write_json(
        folder / "detail.json",
        {"format": FORMAT, **found, "planned_budget": setup.protocol.budget().keyed()},
        indent=None,
    )
    write_json(folder / "summary.json", summary)
    return summary
