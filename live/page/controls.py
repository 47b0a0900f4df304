"""What the page's controls do to a run, and what they show of it."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from ...model.errors import BadInput
from ...model.timing import SECOND
from ...reports.run.scene import Scene
from ...results.detail import fault_detail
from ..run import LiveRun
from ..steering import NumberedFault

_MILLISECOND = SECOND // 1000
_MOST_FAULTS_SHOWN = 50


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class _Clock(_Strict):
    do: Literal["pause", "resume", "step"]


class _Setting(_Strict):
    do: Literal["slowdown", "loss", "delay"]  # a delay is in milliseconds
    value: float = Field(ge=0, le=1e6)


class _Agent(_Strict):
    do: Literal["crash", "restart"]
    agent: int = Field(ge=0)  # by its number in the picture


_COMMAND: TypeAdapter[_Clock | _Setting | _Agent] = TypeAdapter(
    Annotated[_Clock | _Setting | _Agent, Field(discriminator="do")]
)


class Controls:
    """Commands wait for the run, so they must be given one at a time, on a thread that may wait."""

    def __init__(self, run: LiveRun, scene: Scene) -> None:
        self._steering, self._scene, self._world = run.steering, scene, run.world
        self._agents, self._names = list(scene.agents), run.roster.names
        self._first_injected = len(run.loaded.scenario.fault)
        self._ended: set[int] = set()  # from the page
        self._slider_faults: dict[str, int] = {}  # for `loss` and `delay`, the number of the newest fault

    def obey(self, text: str) -> Sequence[str]:
        """Carry out a command that is written in JSON, and return any warnings. Raises BadInput if it is refused."""
        try:
            command = _COMMAND.validate_json(text)
        except ValidationError:
            raise BadInput("the run does not know this command; load the page again") from None
        match command:
            case _Clock():
                getattr(self._steering, command.do)()
            case _Setting(do="slowdown"):
                self._steering.set_slowdown(command.value)
            case _Setting():
                return self._impair(command.do, command.value)
            case _Agent() if command.agent >= len(self._agents):
                raise BadInput("the run has no such agent; load the page again")
            case _Agent(do="crash"):
                return self._crash(self._agents[command.agent])
            case _Agent():
                self._restart(self._agents[command.agent])
        return ()

    def _impair(self, kind: str, value: float) -> Sequence[str]:
        """Put a new fault in the place of a slider's last one. The new one comes first, since it may be refused."""
        earlier, warnings = self._slider_fault(kind), ()
        if value:
            added = self._steering.inject(kind, "all", settings={kind: value if kind == "loss" else f"{value:f} ms"})
            self._slider_faults[kind], warnings = added.number, added.warnings
        if earlier:
            self._end(earlier)
        return warnings

    def _crash(self, agent: int) -> Sequence[str]:
        return () if self._crashes_of(agent) else self._steering.inject("crash", self._names[agent]).warnings

    def _restart(self, agent: int) -> None:
        """End the crashes that hold an agent down. Other agents that they struck start again too."""
        for crash in self._crashes_of(agent):
            self._end(crash)

    def _end(self, fault: NumberedFault) -> None:
        self._steering.end_fault(fault.number)
        self._ended.add(fault.number)

    def _in_force(self) -> list[NumberedFault]:
        """Return the faults of the newest slot. What was done by hand shows at once, even if the run is paused."""
        end = self._steering.status.time
        return [
            one
            for one in self._steering.faults
            if (one.fault.at < end or one.number >= self._first_injected)
            and (one.fault.until or end) > end - self._world.timing.slot
            and one.number not in self._ended
        ]

    def _crashes_of(self, agent: int) -> list[NumberedFault]:
        return [one for one in self._in_force() if one.fault.kind == "crash" and agent in one.agents]

    def _slider_fault(self, kind: str) -> NumberedFault | None:
        return next((one for one in self._in_force() if one.number == self._slider_faults.get(kind)), None)

    def view(self) -> dict[str, Any]:
        status, faults, channels = self._steering.status, self._in_force(), self._world.spectrum.channels
        loss, delay = self._slider_fault("loss"), self._slider_fault("delay")
        crashed = {agent for one in faults if one.fault.kind == "crash" for agent in one.agents}
        return {
            "paused": status.paused,
            "slowdown": status.slowdown,
            "lagSeconds": round(status.lag_s, 3),
            "loss": loss.fault.loss if loss else 0,
            "delay": (delay.fault.delay or 0) / _MILLISECOND if delay else 0,
            "crashed": self._scene.numbers(sorted(crashed)),
            "faults": [
                self._scene.fault(fault_detail(one.fault, one.agents), channels) for one in faults[-_MOST_FAULTS_SHOWN:]
            ],
        }
