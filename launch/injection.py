"""Faults that are started and ended while a run goes on, and stored so that the run can be repeated."""

import re
import tomllib
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..configs.loading import as_toml, load
from ..configs.units import parse_time, show_time
from ..live.steering import NumberedFault
from ..model.errors import BadInput
from ..results.folder import storage_problem
from ..results.tables import replacing
from .setup.preparation import Setup
from .setup.world import WARNING
from .workers.plan import Amendment
from .workers.stepping import Stepper

_STOPS_OR_SKEWS = ("crash", "pause", "skew")


class Injector:
    """Changes a run's faults between two slots.

    `on_change` is given the set-up that has the new faults, and the time at which they begin to differ.
    """

    stepper: Stepper

    def __init__(self, setup: Setup, folder: Path, on_change: Callable[[Setup, int], None]) -> None:
        self.setup, self.now = setup, 0
        self._folder, self._on_change = folder, on_change

    @property
    def faults(self) -> Sequence[NumberedFault]:
        setup = self.setup
        return [NumberedFault(n, *one) for n, one in enumerate(zip(setup.loaded.scenario.fault, setup.faults.struck))]

    def start(self, keys: Mapping[str, Any], duration: Any) -> NumberedFault:
        number, length = len(self.faults), _length(duration)

        def starting(at: int) -> Setup:
            until = {} if length is None else {"until": show_time(at + length)}
            return self._with_fault(number, {**keys, "at": show_time(at), **until})

        if keys["kind"] == "kill":
            raise BadInput("inject: kind: kill needs the wall clock; use crash")
        setup = starting(self.now)
        if (at := self._earliest_change(setup, number)) > self.now:
            setup = starting(at)
        return self._adopt(setup, number, at)

    def end(self, number: int) -> NumberedFault:
        faults, now = self.setup.loaded.scenario.fault, self.now
        unended = [index for index, fault in enumerate(faults) if fault.until is None or fault.until > now]
        if type(number) is not int or number not in unended:
            choices = f"give one of {', '.join(map(str, unended))}" if unended else "none is left to end"
            raise BadInput(f"inject: fault {number!r:.60} has ended or does not exist; {choices}")
        fault, until = faults[number], self._earliest_change(self.setup, number)
        if fault.at > until:
            raise BadInput(f"inject: fault {number} starts only at {show_time(fault.at)}; end it after that")
        # A scenario has no way to write a fault of no length.
        until = max(until, fault.at + 1)
        keys = fault.model_dump(exclude_none=True) | {"until": show_time(min(until, fault.until or until))}
        return self._adopt(self._with_fault(number, keys), number, until)

    def _with_fault(self, number: int, keys: Mapping[str, Any]) -> Setup:
        """Put a fault in the place of one, or after the last. It is checked just as the stored scenario will be."""
        tree = tomllib.loads(as_toml(self.setup.loaded.scenario))
        tree["fault"][number : number + 1] = [keys]
        try:
            return self.setup.with_faults(load(tree).scenario.fault)
        except BadInput as refusal:
            raise BadInput(re.sub(rf"(?m)^.*?: fault\.{number}\.", "inject: ", str(refusal))) from None

    def _earliest_change(self, setup: Setup, number: int) -> int:
        """Return the time from which nothing that has been settled depends on whether a fault is in force."""
        timing = setup.world.timing
        time = self.now or timing.slot  # agents act at time 0 as soon as they are made
        if setup.loaded.scenario.fault[number].kind in _STOPS_OR_SKEWS:
            time = max(time, self.stepper.decided_until(setup.faults.struck[number]))
        if time >= timing.slots * timing.slot:
            raise BadInput("inject: the run will have ended before that could take effect")
        return time

    def _adopt(self, setup: Setup, number: int, since: int) -> NumberedFault:
        # The file comes first, so that no fault ever strikes without being stored.
        try:
            with replacing(self._folder / "scenario.toml") as draft:
                draft.write_text(as_toml(setup.loaded.scenario), encoding="utf-8")
        except OSError as error:
            raise BadInput(f"inject: {storage_problem(error, self._folder)}") from None
        new_notes = [note for note in setup.faults.notes if note not in self.setup.faults.notes]
        self.setup = setup
        self.stepper.amend(Amendment.of(setup.run_plan()))
        self._on_change(setup, since)
        return self.faults[number]._replace(warnings=[note.removeprefix(WARNING) for note in new_notes])


def _length(duration: Any) -> int | None:
    try:
        length = None if duration is None else parse_time(duration)
    except ValueError as error:
        raise BadInput(f"inject: --for: {error}") from None
    if length == 0:
        raise BadInput("inject: --for: a fault needs some length; give more than 0, or leave it out")
    return length
