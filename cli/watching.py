"""What a terminal shows while a run goes on."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

from rich.console import Console
from rich.live import Live
from rich.text import Text

from ..configs.units import show_time
from ..launch.setup.preparation import Setup
from ..live.steering import Steering
from ..model.timing import SECOND
from ..results.counting.lateness import TRUSTED_LATE_SHARE
from ..results.counting.recorder import Recorder
from .terminal import is_watched

_REFRESH_SECONDS = 0.25
_BAR_WIDTH = 24
_LABEL_WIDTH = 13
_ALARMING_LAG_SECONDS = 0.5
_ALARM = "bold red"


@contextmanager
def live_view(name: str, setup: Setup, steering: Steering | None) -> Iterator[Callable[[Recorder], None] | None]:
    """Gives the run's watcher, or None if nobody is looking. It draws only when it is called, between slots' work.

    A thread of its own would disturb the wall clock.
    """
    if not is_watched():
        yield None
        return
    status, drawn = Status(name, setup, steering), 0.0
    live = Live(status.text(None), console=Console(stderr=True), auto_refresh=False, transient=True)

    def watch(recorder: Recorder) -> None:
        nonlocal drawn
        if time.monotonic() - drawn > _REFRESH_SECONDS:
            live.update(status.text(recorder), refresh=True)
            drawn = time.monotonic()

    with live:
        live.refresh()
        yield watch


class Status:
    """The same lines throughout a run, each cut to the terminal's width."""

    def __init__(self, name: str, setup: Setup, steering: Steering | None = None) -> None:
        self._name, self._timing, self._faults = name, setup.protocol.timers, setup.loaded.scenario.fault
        self._steering = steering
        self._first: tuple[float, int] | None = None  # when it first saw the run, and at which slot
        self._judged = self._late = 0  # slots

    def text(self, recorder: Recorder | None) -> Text:
        if recorder is None:
            return _block([Text(f"{self._name} is starting.")])
        slot, tally = min(recorder.slot, self._timing.slots), recorder.tally
        lines = [self._progress(slot, tally.gops)]
        if tally.gops:
            so_far = tally.so_far()
            lines += [_quality(so_far), _latest(tally.latest), _negotiation(so_far), _exposure(so_far["primary"])]
        if self._steering:
            self._faults = [numbered.fault for numbered in self._steering.faults]
            lines.append(_pace(self._steering))
        if self._faults or self._steering:
            lines.append(self._active_faults(slot * self._timing.slot))
        if recorder.lateness.behind:
            lines.append(self._host(recorder, slot))
        return _block(lines)

    def _progress(self, slot: int, gops: int) -> Text:
        timing, now = self._timing, time.monotonic()
        began, first_slot = self._first = self._first or (now, slot)
        done = _BAR_WIDTH * slot // timing.slots
        words = f" {gops:,}/{timing.gops:,} GOPs, at {slot * timing.slot / SECOND:,.1f} s"
        if slot > first_slot:
            words += f", {timedelta(seconds=round((now - began) * (timing.slots - slot) / (slot - first_slot)))} left"
        name = Text(self._name, "bold")
        name.truncate(_LABEL_WIDTH - 1, overflow="ellipsis", pad=True)
        return Text.assemble(name, " ", ("#" * done, "green"), ("." * (_BAR_WIDTH - done), "dim"), words)

    def _active_faults(self, now: int) -> Text:
        active = [
            f"{fault.kind} ({', '.join(fault.target)})" + (f" until {show_time(fault.until)}" if fault.until else "")
            for fault in self._faults
            if fault.at <= now < (fault.until or now + 1)
        ]
        coming = min((fault.at for fault in self._faults if fault.at > now), default=None)
        calm = "none" if coming is None else f"none; the next starts at {show_time(coming)}"
        return _line("Faults", "; ".join(active) or calm, alarming=bool(active))

    def _host(self, recorder: Recorder, slot: int) -> Text:
        self._late += len(recorder.lateness.late_slots(self._timing, range(self._judged, slot)))
        self._judged = slot
        behind = (share := self._late / max(slot, 1)) > TRUSTED_LATE_SHARE
        verdict = "FALLING BEHIND; raise --slowdown" if behind else "keeping up"
        return _line("Host", f"late in {share:.1%} of slots: {verdict}", behind)


def _block(lines: list[Text]) -> Text:
    return Text("\n", no_wrap=True, overflow="ellipsis").join(lines)


def _line(label: str, words: str, alarming: bool = False) -> Text:
    return Text.assemble((label.ljust(_LABEL_WIDTH), "bold"), (words, _ALARM if alarming else ""))


def _pace(steering: Steering) -> Text:
    status = steering.status
    lag = f"{status.lag_s * 1000:,.0f} ms behind, at worst {status.worst_lag_s * 1000:,.0f} ms"
    return _line("Pace", f"slowdown {status.slowdown:g}, {lag}", status.lag_s > _ALARMING_LAG_SECONDS)


def _quality(so_far: dict[str, Any]) -> Text:
    if so_far["mean_psnr_db"] is None:
        return _line("Quality", "no video has been scored")
    return _line("Quality", f"mean PSNR {so_far['mean_psnr_db']:.2f} dB, outage {so_far['outage_share']:.1%}")


def _latest(latest: dict[str, tuple[float, float]]) -> Text:
    """Outages come first, so that they still show when there are more videos than fit."""
    videos = [
        Text(f"{name} outage" + f" for {outage:.0%}" * (outage < 1), _ALARM)
        if outage
        else Text(f"{name} {psnr:.1f} dB")
        for name, (psnr, outage) in sorted(latest.items(), key=lambda video: not video[1][1])
    ]
    return _line("Last GOP", "") + Text(", ").join(videos)


def _negotiation(so_far: dict[str, Any]) -> Text:
    if not (selection := so_far.get("selection")):
        return _line("Tiles", f"{so_far['primary']['collided_packet_share'] or 0:.1%} collided with a primary user")
    if selection["converged_share"] is None:
        return _line("Negotiation", "none has finished")
    optimality = "" if selection["optimality"] is None else f", optimality {selection['optimality']:.1%}"
    words = f"{selection['converged_share']:.1%} converged, median rounds {selection['rounds_median']:g}{optimality}"
    return _line("Negotiation", words)


def _exposure(primary: dict[str, Any]) -> Text:
    if primary["exposure"] is None:
        return _line("Exposure", "no primary user has been busy")
    verdict = {"kept": "kept", "broken": "BROKEN"}.get(primary["verdict"], "undetermined")
    words = f"{primary['exposure']:.3f} against a limit of {primary['limit']:.3g}: {verdict} so far"
    return _line("Exposure", words, primary["verdict"] == "broken")
