"""Which slot is best on each control radio? The sweeps of `slot-study --radios`."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ..configs.loading import load
from ..configs.schema import MULTICAST, Scenario
from ..configs.units import parse_time, show_time
from ..launch.setup.preparation import prepare
from ..model.errors import BadInput
from ..model.timing import SECOND
from ..reports.radio_study import layout
from ..reports.radio_study.layout import (
    BITRATE,
    DEADLINE,
    IDEAL,
    LEASED,
    MAC,
    MEAN_IDLE,
    PROTOCOL,
    RADIO,
    SELECTION,
    SESSIONS,
    SLOT,
    STEP_COST,
    Case,
)
from ..results.axes import Axes
from ..results.folder import FORMAT, check_free
from ..results.tables import write_json
from .convergence import StudyRequest
from .grid import checked_axes, plan_jobs
from .sweeps import Execution, fill

SEEDS, QUICK_SEEDS = 4, 2
_CASE_KEYS = (SLOT, RADIO, MAC, PROTOCOL, DEADLINE)
_AXES = (*_CASE_KEYS, MEAN_IDLE, SESSIONS, SELECTION, STEP_COST)
_SLOTS = ["5 ms", "10 ms", "20 ms", "40 ms", "100 ms", "200 ms"]
_QUICK_SLOTS = ["10 ms", "40 ms", "100 ms"]
_IDLE_FACTOR = 5
_STEP_COST_FACTOR = 50

Settings = dict[str, Any]


class Part(NamedTuple):
    name: str  # of its folder
    axes: Axes
    overrides: Settings


def has_real_radio(scenario: str) -> bool:
    try:
        return load(scenario, {}).scenario.control.radio != IDEAL
    except BadInput:
        return False  # --set may complete it; if not, the study says what is wrong


def run(request: StudyRequest, execution: Execution) -> None:
    scenario, vary, overrides, seeds, quick, folder, _ = request
    design = Design(scenario, vary, overrides, quick)
    parts = design.parts()
    if not (folder / layout.MARKER).exists():
        check_free(folder)
    seeds = (QUICK_SEEDS if quick else SEEDS) if seeds is None else seeds
    for part in parts[1:]:
        plan_jobs(scenario, part.axes, part.overrides, 1)  # a mistake here should not wait for the first part's runs
    described = False

    def progress(part: Path, done: int, total: int) -> None:
        nonlocal described
        # Only now has the folder been accepted, so a refused command leaves its description as it was.
        if not described:
            write_json(folder / layout.MARKER, design.description(parts))
            described = True
        if execution.progress:
            execution.progress(part, done, total)

    for part in parts:
        fill(scenario, part.axes, part.overrides, seeds, folder / part.name, replace(execution, progress=progress))


class Design:
    def __init__(
        self, scenario: str, vary: Mapping[str, Sequence[Any]], overrides: Mapping[str, Any], quick: bool
    ) -> None:
        if unknown := vary.keys() - set(_AXES):
            raise BadInput(f"--vary {min(unknown)}: this study varies {', '.join(_AXES)}; use sweep for other keys")
        if fixed := overrides.keys() & set(_CASE_KEYS):
            raise BadInput(f"--set {min(fixed)}: this study varies it; give its values with --vary")
        self._source, self._vary, self._quick = scenario, checked_axes(vary, {}), quick
        self._overrides = dict(overrides)
        self._scenario: Scenario = load(scenario, overrides).scenario
        if self._scenario.network == MULTICAST:
            raise BadInput(f"{scenario}: the slot study needs a multihop network; use sweep --vary {SLOT}=...")
        self._cases = self._cases_of(self._radios())
        self._slots = self._slot_lengths()
        self._headline = self._own_case()

    def parts(self) -> list[Part]:
        scenario = self._scenario
        drawn = {"gops": 2 if self._quick else 4, **self._overrides}
        # Scheduling costs ten times as much on some networks as on others, and one network pairs the runs closely.
        held = drawn if scenario.topology.seed is not None else {**drawn, "topology.seed": scenario.seed}
        fitting = {case: [slot for slot in self._slots if self._fits(case, slot, held)] for case in self._cases}
        points = [self._settings(case, slot) for case, slots in fitting.items() for slot in slots]
        if not points:
            raise BadInput(f"--vary {SLOT}: control traffic fits in none of these slots; give longer ones")
        parts = [_part(layout.SLOTS, points, held)]
        if own := [self._settings(self._headline, slot) for slot in fitting[self._headline]]:
            if idle_times := self._idle_times():
                points = [{**point, MEAN_IDLE: idle} for idle in idle_times for point in own]
                parts.append(_part(layout.ACTIVITY, points, held))
            if scenario.algorithm.least_chance and not self._quick:
                # Tunnels are less sure to last through a long slot, so this floor could be all that rules it out.
                parts.append(_part(layout.ANY_TUNNEL, own, {**held, "algorithm.least_chance": 0}))
            if held is not drawn and not self._quick:
                parts.append(_part(layout.NETWORKS, own, drawn))
        return [*parts, self._selection_part()]

    def description(self, parts: Sequence[Part]) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "scenario": self._source,
            "quick": self._quick,
            "parts": [part.name for part in parts],
            "cases": self._cases,
            "headline": self._headline,
            "slots": self._slots,
            "mean_idle": show_time(idle) if (idle := self._scenario.spectrum.mean_idle) else None,
        }

    def _radios(self) -> list[tuple[str, str]]:
        """Each with its MAC. The ideal radio is always there, as the yardstick."""
        own = self._scenario.control
        usual = ["802.11a"] if self._quick else ["802.11a", "802.11p", "802.15.4"]
        found = [(IDEAL, "csma")]
        for radio in self._vary.get(RADIO, dict.fromkeys([*usual, own.radio])):
            macs = ["tdma", "csma"] if radio == "802.11a" and not self._quick else ["tdma"]
            macs = self._vary.get(MAC, dict.fromkeys([*macs, own.mac] if radio == own.radio else macs))
            found += [(radio, mac) for mac in macs if radio != IDEAL]
        return found

    def _cases_of(self, radios: Sequence[tuple[str, str]]) -> list[Case]:
        cases = []
        for (radio, mac), protocol in itertools.product(radios, self._vary.get(PROTOCOL, [LEASED, "per-slot"])):
            # `auto` leaves five rounds, and 5% mostly none, which can be better. On the ideal radio rounds are
            # nearly free, so they may go on until they converge.
            deadlines = ["50%"] if radio == IDEAL else ["auto"] if self._quick else ["auto", "5%"]
            deadlines = ["5%"] if protocol == LEASED else self._vary.get(DEADLINE, deadlines)
            cases += [Case(radio, mac, protocol, deadline) for deadline in deadlines]
        return cases

    def _own_case(self) -> Case:
        """The case on a real radio that is most like the scenario."""
        control, protocol = self._scenario.control, self._scenario.algorithm.protocol
        own = control.radio, control.mac
        return max(
            [case for case in self._cases if case.radio != IDEAL] or self._cases,
            key=lambda case: (case.radio == control.radio, case[:2] == own, case.protocol == protocol),
        )

    def _slot_lengths(self) -> list[str]:
        gop = self._scenario.slot.gop
        usual = [slot for slot in (_QUICK_SLOTS if self._quick else _SLOTS) if gop % parse_time(slot) == 0]
        if not (slots := self._vary.get(SLOT, usual)):
            raise BadInput(f"none of the study's slots divides slot.gop; give some that do with --vary {SLOT}=...")
        lengths = {load(self._source, {**self._overrides, SLOT: slot}).scenario.slot.duration for slot in slots}
        return [show_time(length) for length in sorted(lengths)]

    def _idle_times(self) -> list[Any]:
        spectrum = self._scenario.spectrum
        if not spectrum.mean_idle or spectrum.trace or self._quick:
            return self._vary.get(MEAN_IDLE, [])
        usual = [show_time(spectrum.mean_idle // _IDLE_FACTOR), show_time(spectrum.mean_idle * _IDLE_FACTOR)]
        return self._vary.get(MEAN_IDLE, usual)

    def _settings(self, case: Case, slot: str) -> Settings:
        # A rate that suits the scenario's own radio may not exist on another.
        control = self._scenario.control
        bitrate = control.bitrate if case.radio == control.radio else 0
        return {**dict(zip(layout.CASE_KEYS, case)), BITRATE: f"{bitrate:.0f} b/s", SLOT: slot}

    def _fits(self, case: Case, slot: str, overrides: Settings) -> bool:
        """Whether the plan leaves time for data, even with no rounds. Short slots are the dearest to run."""
        budget = prepare(load(self._source, {**overrides, **self._settings(case, slot)})).protocol.budget()
        return SECOND * (sum(budget) - budget.rounds - budget.data) < parse_time(slot)

    def _selection_part(self) -> Part:
        scenario, quick = self._scenario, self._quick
        counts = self._vary.get(SESSIONS, [10] if quick else [3, 10, 20])
        methods = self._vary.get(SELECTION, ["accelerated"] if quick else ["paper", "accelerated"])
        methods = [layout.EXACT, *(method for method in methods if method != layout.EXACT)]
        cost = scenario.algorithm.step_cost
        dear = [] if quick else [show_time(_STEP_COST_FACTOR * cost or 1000)]
        usual_cost, *other_costs = self._vary.get(STEP_COST, [show_time(cost), *dear])
        radios = {(self._headline.radio, self._headline.mac), *([] if quick else [(IDEAL, "csma")])}
        # Each case with its first deadline, which allows rounds.
        cases = {case[:3]: case for case in reversed(self._cases) if case[:2] in radios}
        slot, points = show_time(scenario.slot.gop // 4), []
        for case in sorted(cases.values(), key=lambda case: (case.radio == IDEAL, case.protocol)):
            loads = [(count, usual_cost) for count in counts]
            if case.radio == self._headline.radio:
                loads += [(counts[-1], other) for other in other_costs]
            points += [
                {**self._settings(case, slot), SESSIONS: count, STEP_COST: step_cost, SELECTION: method}
                for (count, step_cost), method in itertools.product(loads, methods)
            ]
        # Selection does not see interference, and scheduling around it takes several times as long to emulate.
        without = {"algorithm.avoid_interference": False} | ({} if scenario.field else {"topology.interference": 0})
        placed = {"sessions.list": []} if scenario.sessions.list else {}
        kept = {key: value for key, value in self._overrides.items() if not key.startswith("sessions.list")}
        # Multipliers and each session's turn carry over from lease to lease, so one GOP would not show their effect.
        gops = 3 if quick else 9
        return _part(layout.SELECTIONS, points, {"gops": gops, **without, **kept, **placed})


def _part(name: str, points: Sequence[Settings], overrides: Settings) -> Part:
    """The points are no full grid, so their keys move together on one axis."""
    axes = {"+".join(points[0]): [list(point.values()) for point in points]}
    return Part(name, axes, {key: value for key, value in overrides.items() if key not in points[0]})
