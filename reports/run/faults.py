"""A run's faults in words, with what each cost."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..page import Page
from .stored import StoredRun

_COSTS = ("Noticed after", "Service back after", "Bits lost")


def kind_words(fault: Mapping[str, Any]) -> str:
    if fault.get("says"):
        return f"lie (says {fault['says']})"
    if fault["kind"] == "jam" and "channels" in fault:
        return f"jam ({'channels ' + ', '.join(fault['channels']) if fault['channels'] else 'all data channels'})"
    return fault["kind"]


def jammed_channels(fault: Mapping[str, Any], channels: int) -> list[int]:
    named = fault.get("channels") or map(str, range(channels))
    return [int(name) for name in named if name != "control"] if fault["kind"] == "jam" else []


def _time(seconds: float) -> str:
    return f"{seconds:g} s" if seconds >= 1 else f"{1e3 * seconds:.3g} ms"


class _Cost(NamedTuple):
    """A row of faults.csv. Older run folders have no noise floor."""

    noticed_s: float | None
    restored_s: float | None
    lost_bits: float | None
    overlaps: str
    noise_bits: float | None = None

    def cells(self) -> list[str]:
        noticed = "never" if self.noticed_s is None else _time(self.noticed_s)
        if self.lost_bits is None:
            return [noticed, "not measured", "not measured"]
        unbroken = "no interruption beyond chance" if self.noise_bits else "not interrupted"
        back = "not in this run" if self.restored_s is None else _time(self.restored_s) if self.restored_s else unbroken
        lost = f"{self.lost_bits:,.0f}"
        if self.noise_bits:
            lost = f"{lost} ± {self.noise_bits:,.0f}" if self.lost_bits else f"within chance (± {self.noise_bits:,.0f})"
        return [noticed, back, lost + "*" * bool(self.overlaps)]


def add_faults(page: Page, run: StoredRun) -> None:
    if not run.faults:
        return
    columns = [name for name in _Cost._fields if name not in _Cost._field_defaults or name in run.columns("faults")]
    costs = [_Cost(*row) for row in run.rows("faults", *columns)] if run.columns("faults") else []
    rows = []
    for number, fault in enumerate(run.detail["faults"]):
        if fault["at_s"] < run.seconds:
            start, end = fault["at_s"], fault["until_s"]
            rows.append([kind_words(fault), fault["target"], f"{start:g}–{end:g} s" if end else f"from {start:g} s"])
            rows[-1] += costs[number].cells() if number < len(costs) else []
    page.heading("Faults")
    page.table(("Fault", "Target", "When", *(_COSTS if costs else ())), rows)
    if costs:
        text = (
            "Times count from the fault's start. A fault is noticed when any agent first suspects those that it struck."
        )
        if any(cost.lost_bits is not None for cost in costs):
            text += " Service and bits are judged against the same run without faults, so a lucky fault can gain bits."
        if any(cost.noise_bits for cost in costs):
            text += " The figure after ± is how far the control channel's own luck can move the bits with no fault."
        page.text(text + " *Faults this close together share their lost bits." * any(cost.overlaps for cost in costs))
