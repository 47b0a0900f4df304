"""Running a scenario again without its faults, to learn what they cost. Both runs meet the same primary users."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from threading import Event
from typing import Any

from ..agents import records
from ..controlchannel.codec import kind_of
from ..controlchannel.records import Record
from ..model.timing import Timing
from ..results.counting.recorder import Recorder
from ..results.counting.service import Notices, Service, Strike
from ..results.fault_costs import compared_gops, cost_of, write_costs
from .setup.preparation import Setup
from .workers.coordinator import run_in_process


class FaultCosts:
    """It has the recorder keep what it needs, so it must be made before the run."""

    def __init__(self, setup: Setup, recorder: Recorder) -> None:
        self._setup, self._receivers = setup, recorder.tally.receivers_by_video
        self._strikes = list(map(Strike.of, setup.loaded.scenario.fault, setup.faults.struck))
        self._service = Service(self._receivers)
        self._notices = Notices(self._strikes, setup.roster, setup.world.timing.gop_duration)
        if self._strikes:
            recorder.service, recorder.notices = self._service, self._notices

    def measure(self, folder: Path, stop: Event) -> dict[str, Any]:
        """After a complete run. Returns what to add to its summary."""
        setup, strikes = self._setup, self._strikes
        if not strikes:
            return {}
        scenario, timing, costs = setup.loaded.scenario, setup.world.timing, []
        # A user's own code may write files or take hours, so it is not run twice unasked.
        wanted = setup.code is None if scenario.report.fault_costs is None else scenario.report.fault_costs
        if wanted and (gops := compared_gops(timing, setup.protocol.lease_slots, strikes)):
            faultless = self._run_without_faults(gops, stop)
            costs = [
                cost_of(strike, timing, setup.protocol.lease_slots, self._service, faultless) for strike in strikes
            ]
        return {"recovery": write_costs(folder, scenario.fault, strikes, self._notices.times, costs)}

    def _run_without_faults(self, gops: int, stop: Event) -> Service:
        setup, timing = self._setup.with_world(lies=(), jams=()), self._setup.world.timing
        setup = setup.with_settings(recording=replace(setup.agents.settings.recording, bounds=False))
        plan = setup.run_plan(link_faults=(), agent_faults=(), traced=(0, 0), end=gops * timing.gop_duration)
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
