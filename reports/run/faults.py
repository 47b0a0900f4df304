"""A run's faults in words, with what each cost."""

from typing import Any

from ..page import Page
from .stored import StoredRun

_COSTS = ("Noticed after", "Service back after", "Bits lost")


def kind_words(fault: dict[str, Any]) -> str:
    if fault.get("says"):
        return f"lie (says {fault['says']})"
    if fault["kind"] == "jam" and "channels" in fault:
        return f"jam ({'channels ' + ', '.join(fault['channels']) if fault['channels'] else 'all data channels'})"
    return fault["kind"]


def jammed_channels(fault: dict[str, Any], channels: int) -> list[int]:
    named = fault.get("channels") or map(str, range(channels))
    return [int(name) for name in named if name != "control"] if fault["kind"] == "jam" else []


def _time(seconds: float) -> str:
    return f"{seconds:g} s" if seconds >= 1 else f"{1e3 * seconds:.3g} ms"


def _cost_cells(noticed: float | None, restored: float | None, lost_bits: float | None, overlaps: str) -> list[str]:
    first = "never" if noticed is None else _time(noticed)
    if lost_bits is None:
        return [first, "not measured", "not measured"]
    back = "not in this run" if restored is None else _time(restored) if restored else "not interrupted"
    return [first, back, f"{lost_bits:,.0f}" + "*" * bool(overlaps)]


def add_faults(page: Page, run: StoredRun) -> None:
    if not run.faults:
        return
    columns = ("noticed_s", "restored_s", "lost_bits", "overlaps")
    costs = list(run.rows("faults", *columns)) if run.columns("faults") else []
    rows = []
    for number, fault in enumerate(run.detail["faults"]):
        if fault["at_s"] < run.seconds:
            start, end = fault["at_s"], fault["until_s"]
            rows.append([kind_words(fault), fault["target"], f"{start:g}–{end:g} s" if end else f"from {start:g} s"])
            rows[-1] += _cost_cells(*costs[number]) if number < len(costs) else []
    page.heading("Faults")
    page.table(("Fault", "Target", "When", *(_COSTS if costs else ())), rows)
    if costs:
        text = (
            "Times count from the fault's start. A fault is noticed when any agent first suspects those that it struck."
        )
        if any(lost is not None for _, _, lost, _ in costs):
            text += " Service and bits are judged against the same run without faults, so a lucky fault can gain bits."
        page.text(text + " *Faults this close together share their lost bits." * any(cost[-1] for cost in costs))
