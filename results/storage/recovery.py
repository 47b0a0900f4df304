"""A run's summary and detail. For a run that could write neither, they are rebuilt from its tables."""

import math
from pathlib import Path
from typing import Any

from ...configs.units import parse_time
from ...model.errors import BadInput
from ...model.timing import SECOND
from ..folder import FORMAT
from ..stored import read_json, read_rows
from ..tables import share
from .finished import receivers_by_video, stored_scenario

_NO_SUMMARY = "it left no summary.json, so it was killed, met a full disk or is still going"
_LESS = "only the video's results could be recovered from the tables. Run scenario.toml again for the rest."


def read_summary(folder: Path) -> dict[str, Any]:
    """One that has `recovered` holds the video's results, and no `primary`, `selection` or `messages`."""
    return read_json(folder / "summary.json") if (folder / "summary.json").exists() else recovered_summary(folder)


def read_detail(folder: Path) -> dict[str, Any]:
    """Only `slot_s`, `gop_s` and `faults` if the summary is a recovered one."""
    if not read_summary(folder).get("recovered"):
        return read_json(folder / "detail.json")
    scenario = stored_scenario(folder)
    faults = [
        {
            "kind": fault["kind"],
            "target": ", ".join(fault.get("target", ())),
            "at_s": _seconds(fault.get("at", 0)),
            "until_s": _seconds(fault["until"]) if "until" in fault else None,
        }
        for fault in scenario["fault"]
    ]
    slot = scenario["slot"]
    return {"format": FORMAT, "slot_s": _seconds(slot["duration"]), "gop_s": _seconds(slot["gop"]), "faults": faults}


def recovered_summary(folder: Path) -> dict[str, Any]:
    try:
        return _summary(folder, stored_scenario(folder))
    except (KeyError, TypeError) as error:
        raise BadInput(f"{folder}: a file has been changed ({error!r}); restore it or repeat the run") from None


def _summary(folder: Path, scenario: dict[str, Any]) -> dict[str, Any]:
    sizes, rows = receivers_by_video(scenario), read_rows(folder / "gops.csv")
    gops, slot = len(rows) // len(sizes), scenario["slot"]
    videos, scored = {}, []
    for number, size in enumerate(sizes if gops else ()):
        every_row = rows[number :: len(sizes)]
        own = [row for row in every_row if row["psnr_db"] is not None]  # a GOP without video has no quality
        scored += [(row, size) for row in own]
        videos[every_row[0]["video"]] = {
            "psnr_db": share(math.fsum(row["psnr_db"] for row in own), len(own)),
            "rate_bps": share(sum(row["delivered_bits"] for row in own), len(own) * size * _seconds(slot["gop"])),
            "delivered_bits": sum(int(row["delivered_bits"]) for row in every_row),
            "outage_share": share(math.fsum(row["outage"] for row in own), len(own)),
            "receivers": size,
        }

    def mean(column: str) -> float | None:
        return share(math.fsum(row[column] * size for row, size in scored), sum(size for _, size in scored))

    viewings = read_rows(folder / "subscribers.csv") if "multicast" in scenario and gops else rows
    utility = math.fsum(math.log(max(row["psnr_db"] or 1.0, 1.0)) for row in viewings)
    return {
        "format": FORMAT,
        "crvideo": "unknown",
        "scenario": folder.resolve().name,
        "network": scenario["network"],
        "seed": scenario["seed"],
        "complete": False,
        "recovered": True,
        "error": _NO_SUMMARY,
        "digest": None,
        "gops": gops,
        "slots": gops * (parse_time(slot["gop"]) // parse_time(slot["duration"])),
        "mean_psnr_db": mean("psnr_db"),
        "utility": share(utility, gops) if len(viewings) == gops * sum(sizes) else None,
        "delivered_bits": sum(video["delivered_bits"] for video in videos.values()),
        "outage_share": mean("outage"),
        "videos": videos,
        "notes": [],
        "warnings": [_LESS],
    }


def _seconds(time: Any) -> float:
    return parse_time(time) / SECOND
