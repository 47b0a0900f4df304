"""`crvideo explain`, for either kind of network and for folders of any release."""

import shlex
from collections import Counter
from pathlib import Path

from ...model.errors import BadInput
from . import multicast, multihop
from .causes import counted
from .stored_gop import StoredGop, total

_FAULTS_SHOWN = 4


def explain(folder: Path, video: str | None = None, gop: int | None = None) -> list[str]:
    """The story's paragraphs."""
    try:
        stored = StoredGop(folder, video, gop)
        opening = f"GOP {stored.gop} of {stored.video}, from {stored.start:.9g} to {stored.end:.9g} s,"
        table, tell = (
            ("groups", multicast.tell) if stored.summary["network"] == "multicast" else ("sessions", multihop.tell)
        )
        if stored.has(table):
            return [*tell(stored, opening), *_circumstances(stored)]
        return [*_outline(stored, opening), *_circumstances(stored), _how_to_get(stored, table)]
    except KeyError as error:
        raise BadInput(f"{folder}: a file has been changed and lacks {error}; restore it or repeat the run") from None


def _circumstances(gop: StoredGop) -> list[str]:
    faults, sentences = gop.faults(), []
    named = [
        f"{one['kind']} ({one['target']}) from {one['at_s']:.9g} s"
        + (" on" if one["until_s"] is None else f" to {one['until_s']:.9g} s")
        for one in faults[:_FAULTS_SHOWN]
    ]
    if faults:
        more = f"; and {len(faults) - _FAULTS_SHOWN} more" if len(faults) > _FAULTS_SHOWN else ""
        sentences.append(f"Faults at the time: {'; '.join(named)}{more}.")
    if not gop.summary.get("host", {}).get("trustworthy", True):
        sentences.append(
            "The host fell behind the wall clock in this run, so it may be the real cause of any lateness."
        )
    return sentences


def _outline(gop: StoredGop, opening: str) -> list[str]:
    """What the tables of every release can tell."""
    quality, slots = gop.quality, gop.rows("slots")
    result = {0: "had no outage", 1: "was an outage"}.get(
        quality["outage"], f"was an outage for {quality['outage']:.0%} of its subscribers"
    )
    sentences = [
        f"{opening} {result}: {quality['delivered_bits']:,.0f} bits were delivered, for {quality['psnr_db']:.2f} dB.",
        f"In the whole network, {total(slots, 'busy') / len(slots):.3g} channels were busy in a mean slot, and "
        f"{total(slots, 'packets_arrived'):,.0f} of {counted(total(slots, 'packets'), 'packet')} arrived.",
    ]
    if "ending" in slots[0]:
        endings = Counter(slot["ending"] for slot in slots)
        sentences.append(
            f"Negotiation converged in {endings['closed'] + endings['stalled']} of "
            f"{counted(len(slots) - endings['leased'], 'attempt')}. Of all sessions' claims, "
            + "{:.0f} were granted, {:.0f} refused and {:.0f} unanswered.".format(
                *(total(slots, claim) for claim in ("granted", "refused", "unanswered"))
            )
        )
    return sentences


def _how_to_get(gop: StoredGop, table: str) -> str:
    scenario = shlex.quote(str(gop.folder / "scenario.toml"))
    differs = " It was on the wall clock, so the repeat will differ a little." * (gop.summary.get("clock") == "wall")
    return (
        f"The cause cannot be told without {table}.csv, which earlier releases did not write. Repeat the run, and "
        f"explain the new folder.{differs}\n    crvideo run {scenario}"
    )
