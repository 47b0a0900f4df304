"""Running a scenario again without its faults, to learn what they cost. All runs meet the same primary users."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from threading import Event
from typing import Any

from ..agents import records
from ..controlchannel.codec import kind_of
from ..controlchannel.records import Record
from ..model.timing import Timing
from ..model.world import MulticastWorld
from ..results.counting.recorder import Recorder
from ..results.counting.service import Notices, Service, Strike
from ..results.fault_costs import compared_gops, cost_of, write_costs
from .setup.preparation import Setup
from .workers.coordinator import run_in_process

_MOST_RUNS_WITHOUT_FAULTS = 4


class FaultCosts:
    """It has the recorder keep what it needs, so it must be made before the run. A `steered` run may gain faults."""

    def __init__(self, setup: Setup, recorder: Recorder, steered: bool = False) -> None:
        self._receivers = recorder.tally.receivers_by_video
        self._strikes: list[Strike] = []
        self.set_faults(setup)
        self._service = Service(self._receivers)
        self._notices = Notices(self._strikes, setup.roster, setup.world.timing.gop_duration)
        if self._strikes or steered:
            recorder.service, recorder.notices = self._service, self._notices

    def set_faults(self, setup: Setup) -> None:
        self._setup = setup
        # In place, since the notices read the same list.
        self._strikes[:] = map(Strike.of, setup.loaded.scenario.fault, setup.faults.struck)

    def measure(self, folder: Path, stop: Event) -> dict[str, Any]:
        """After a complete run. Returns what to add to its summary."""
        setup, strikes = self._setup, self._strikes
        if not strikes:
            return {}
        scenario, timing, costs = setup.loaded.scenario, setup.world.timing, []
        # A user's own code may write files or take hours, so it is not run again unasked.
        wanted = setup.code is None if scenario.report.fault_costs is None else scenario.report.fault_costs
        lease_slots, repeatable = setup.protocol.lease_slots, not any(video.datagrams for video in setup.world.videos)
        if wanted and repeatable and (gops := compared_gops(timing, lease_slots, strikes)):
            faultless = self._runs_without_faults(gops, stop)
            delivery_slots = timing.slots_per_gop if isinstance(setup.world, MulticastWorld) else 1
            costs = [
                cost_of(strike, setup.world, lease_slots, delivery_slots, self._service, faultless)
                for strike in strikes
            ]
        return {"recovery": write_costs(folder, scenario.fault, strikes, self._notices.times, costs)}

    def _runs_without_faults(self, gops: int, stop: Event) -> list[Service]:
        """Give the control channel the run's own seed and then others, unless its seed turns out to change nothing."""
        runs: list[Service] = []
        for offset in range(_MOST_RUNS_WITHOUT_FAULTS):
            runs.append(self._run_without_faults(gops, self._setup.world.seed + offset, stop))
            if offset == 1 and runs[0].gained == runs[1].gained:
                break
        return runs

    def _run_without_faults(self, gops: int, control_seed: int, stop: Event) -> Service:
        setup, timing = self._setup.with_world(lies=(), jams=()), self._setup.world.timing
        setup = setup.with_settings(recording=replace(setup.agents.settings.recording, bounds=False))
        end = gops * timing.gop_duration
        plan = setup.run_plan(seed=control_seed, link_faults=(), agent_faults=(), traced=(0, 0), end=end)
        service = Service(self._receivers)
        run_in_process(plan, _Receipts(timing, service), stop)
        return service


class _Receipts:
    """An observer that keeps nothing but what receivers got, and that only a GOP at a time."""

    def __init__(self, timing: Timing, service: Service) -> None:
        self._timing, self._service = timing, service
        self._received: dict[int, list[records.Received]] = {}
        self._gops = 0

    def begin(self) -> None:
        """Nothing is timed."""

    def take(self, arrived: Iterable[Record], counts: Mapping[str, int] | None) -> None:
        for record in arrived:
            if record.kind == kind_of(records.Received):
                self._received.setdefault(record.slot, []).append(records.Received(*record.body))

    def advance(self, time: int) -> None:
        length = self._timing.slots_per_gop
        while time >= (self._gops + 1) * self._timing.gop_duration:
            self._service.add_gop(self._received.pop(self._gops * length + slot, ()) for slot in range(length))
            self._gops += 1
