"""Where a multi-hop session's capacity went in a GOP, stage by stage, from its rows of sessions.csv."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...results.session_cells import names_in, tunnels_in
from .causes import CAUTION, CHOICES, CONTEST, CONTROL, INTERFERENCE, LINK_LOSS, PRIMARY_USERS, VERDICT, Stage
from .stored_gop import Row

_CAUSES_OF_LOSS = {"lost_primary_user": PRIMARY_USERS, "lost_link": LINK_LOSS}


class Setting(NamedTuple):
    data_end: float  # seconds into a slot
    deadline: float
    tunnel_bits: float  # what a tunnel carries if it is open for all of that time
    stoppage: str  # what to call the fault that stopped an agent
    killed: bool  # a process was killed, and sessions.csv cannot see how long the new one took to start


def loss_columns(row: Row) -> list[str]:
    """Those of packets that a tuned path lost, in the order in which causes are counted."""
    return [column for column in row if column.startswith("lost_") and column != "lost_relay"]


def cause_of_loss(column: str) -> str:
    """Whatever else destroys a packet is somebody's signal."""
    return _CAUSES_OF_LOSS.get(column, INTERFERENCE)


def stages(rows: Sequence[Row], setting: Setting) -> list[Stage]:
    """In tunnels that are open for a whole slot."""
    by_slot = []
    for row in rows:
        left, own = row["tunnels_possible"], []
        for cause, at_most, share in _limits(row, setting):
            own.append((cause, left := min(left, at_most) * share))
        by_slot.append(own)
    return [(stage[0][0], sum(left for _, left in stage)) for stage in zip(*by_slot)]


def _limits(row: Row, setting: Setting) -> Iterator[tuple[str, float, float]]:
    """Each stage's cause, the most tunnels that it leaves, and the share of them that it lets through."""
    unsent, any_number, tunnels = row["unsent"], row["tunnels_possible"], len(tunnels_in(row["channels"]))
    down = {name.partition(":")[0] for name in names_in(row["down"])}
    lateness = max(row["verdicts_s"] - setting.deadline, 0) / setting.data_end
    out_of_time = unsent in ("too_late", "claim_unanswered")
    untuned, silent = row["lost_relay"] > 0, unsent == "source_silent"

    def ended(cause: str, condition: bool) -> tuple[str, float, float]:
        return cause, any_number, 0 if condition else 1

    def held_to(cause: str, most: float, condition: bool = True) -> tuple[str, float, float]:
        return cause, most if condition else any_number, 1

    yield ended(setting.stoppage, unsent in ("source_down", "lease_missed") or (silent and setting.killed))
    yield ended(CONTROL, silent)
    yield held_to(PRIMARY_USERS, row["tunnels_idle"])
    yield held_to(setting.stoppage, row["tunnels_allowed"], not row["informed"] and "head" in down)
    yield held_to(VERDICT, row["tunnels_allowed"], not row["informed"])
    yield held_to(INTERFERENCE, max(row["tunnels_unjammed"], row["tunnels_allowed"]))
    yield held_to(CAUTION, row["tunnels_allowed"])
    yield ended(CONTEST, unsent in ("contest_lost", "claim_refused"))
    yield ended(setting.stoppage, unsent == "relay_down" or (untuned and "node" in down))
    yield ended(VERDICT, out_of_time and lateness > 0.5)
    yield ended(CONTROL, out_of_time or untuned or unsent == "no_lease")
    yield held_to(INTERFERENCE, tunnels, bool(row["avoiding"]))
    yield held_to(CHOICES, tunnels)
    in_time = min(row["data_s"] / setting.data_end, 1)
    if_punctual = min(in_time + lateness, 1)
    # A tunnel on a busy channel was never among those allowed, so only a loss beyond that counts again.
    packets, columns = row["packets"] - row["lost_relay"], loss_columns(row)
    clear = packets - row["lost_primary_user"]
    yield held_to(PRIMARY_USERS, tunnels * clear / packets if packets else tunnels)
    yield CONTROL, any_number, if_punctual
    yield VERDICT, any_number, in_time / if_punctual if if_punctual else 0
    for column in columns:
        if column != "lost_primary_user":
            yield cause_of_loss(column), any_number, 1 - row[column] / clear if clear else 1
            clear -= row[column]
