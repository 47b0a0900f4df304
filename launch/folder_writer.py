"""Writing a run's folder: its tables as the run goes on, and its summary at the end."""

from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from ..results.counting.recorder import Recorder
from ..results.detail import detail, fault_moments
from ..results.folder import FORMAT
from ..results.storage.recovery import recovered_summary
from ..results.tables import write_json
from ..results.tracing.trace import Trace
from ..results.version import build
from .deployment import Deployment
from .fault_costs import FaultCosts
from .run_warnings import notes_and_warnings, wall_clock_warnings
from .setup.algorithms import code_summary, code_warnings, unread_parameters
from .setup.preparation import Setup
from .supervision.whole_gops import WatchedRecorder


class FolderWriter:
    """`sink` is the observer to give to the run. `on_gop` is as for a `Recorder`."""

    def __init__(
        self, setup: Setup, deployment: Deployment, folder: Path, on_gop: Callable[[dict[int, int]], None], trace: bool
    ) -> None:
        self.setup, self.folder, self._deployment = setup, folder, deployment
        self.undigested: dict[str, Any] = {}  # parts of the summary that are left out of its digest
        self.recorder = recorder = Recorder(setup.world, setup.protocol, setup.agents.settings, folder, on_gop)
        if trace:
            faults = setup.loaded.scenario.fault
            recorder.trace = Trace(folder, setup.roster.names, setup.assembly.message_types, setup.world.timing, faults)
        recorder.keep_reasons(
            setup.roster.names, [*setup.faults.agents, *setup.absences, *deployment.kills_as_crashes()]
        )
        recorder.tally.replay.watch(fault_moments(setup.loaded.scenario))
        self.sink = WatchedRecorder(recorder)
        self._costs = FaultCosts(setup, recorder, steered=deployment.clock == "paced")

    def set_faults(self, setup: Setup, since: int) -> None:
        """Go on with a set-up whose faults differ from the time `since` on, which is yet to be counted."""
        self.setup, recorder = setup, self.recorder
        recorder.set_faults(setup.world, [*setup.faults.agents, *setup.absences], since)
        if recorder.trace:
            recorder.trace.set_faults(setup.loaded.scenario.fault)
        recorder.tally.replay.watch(fault_moments(setup.loaded.scenario))
        self._costs.set_faults(setup)

    def measure_costs(self) -> None:
        self.undigested |= self._costs.measure(self.folder, self._deployment.stop)

    def write_unfinished(self, reason: str) -> None:
        # A full disk may take no summary. The folder opens all the same, from its tables.
        with suppress(OSError), closing(self.recorder):
            if self.sink.cut_off():
                self.write(self.recorder.finish(complete=False), reason)
            else:
                known = {"crvideo": build(), "scenario": self.setup.loaded.layers.name, "error": reason}
                write_json(self.folder / "summary.json", recovered_summary(self.folder) | known)

    def write(self, results: Mapping[str, Any], error: str | None = None) -> dict[str, Any]:
        """Write detail.json and summary.json, and return the summary."""
        setup, summary = self.setup, self._summary(results, error)
        graph = setup.network.graph if setup.network else None
        found = detail(setup.loaded, setup.world, self.recorder, setup.roster.names, setup.faults.struck, graph)
        found = {"format": FORMAT, **found, "planned_budget": setup.protocol.budget().keyed()}
        write_json(self.folder / "detail.json", found, indent=None)
        write_json(self.folder / "summary.json", summary)
        return summary

    def _summary(self, results: Mapping[str, Any], error: str | None) -> dict[str, Any]:
        setup, deployment, recorder = self.setup, self._deployment, self.recorder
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
            "clock": deployment.clock,
            "agents": len(setup.roster.names),
            "processes": deployment.processes,
            "gops": recorder.tally.gops,
            "slots": slots,
            "run_seconds": recorder.seconds,
            **results,
            **self.undigested,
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
        return summary
