"""The story of a multi-hop session's GOP."""

from collections import Counter
from collections.abc import Sequence

from ...configs.units import parse_rate, parse_time
from ...model.timing import SECOND, Timing
from ...results.session_cells import names_in, paths_in, tunnels_in
from ...results.storage.finished import stored_scenario
from . import causes, datagrams
from .capacity import Setting, cause_of_loss, loss_columns, stages
from .causes import clause, counted
from .stored_gop import Row, StoredGop, total

_NAMES_SHOWN = 3


def tell(gop: StoredGop, opening: str) -> list[str]:
    every_row, quality = gop.rows("sessions"), gop.quality
    if gop.carries_datagrams():
        return [*datagrams.tell(gop, opening), _sending(every_row), *_limits_on_datagrams(gop, every_row)]
    if every_row[0]["unsent"] == "absent":
        return [f"{opening} lay outside the session's start and stop, so nothing was sent and it was no outage."]
    rows = [row for row in every_row if row["unsent"] != "finished"] or every_row
    base, delivered, outage = rows[0]["base_bits"], quality["delivered_bits"], bool(quality["outage"])
    if outage:
        some = f"only {delivered:,.0f}" if delivered else "none"
        result = f"was an outage: {some} of the base layer's {base:,.0f} bits arrived, so the viewer saw"
    else:
        result = f"got its base layer of {base:,.0f} bits and {delivered - base:,.0f} bits more, so the viewer saw"
    story = [f"{opening} {result} {quality['psnr_db']:.2f} dB.", _sending(every_row)]
    if len(rows) < len(every_row) and not outage:
        return [*story, f"The whole stream had arrived after {counted(len(rows), 'slot')}, so nothing limited it."]
    down = list(dict.fromkeys(name for row in rows for name in names_in(row["down"])))
    setting = _setting(gop, down)
    possible, tunnel_bits = total(rows, "tunnels_possible"), setting.tunnel_bits
    if outage and possible * tunnel_bits < base:
        return [
            *story,
            "The main cause was too little spectrum: even with every channel idle and nothing lost, its paths could "
            f"have carried only {possible * tunnel_bits:,.0f} bits.",
        ]
    found, evidence = stages(rows, setting), _evidence(rows, setting, down)
    if gop.under("lie"):
        evidence[causes.CAUTION].append("some sensors were lying")
    carried, kept = total(rows, "carried_bits"), quality["received_bits"]
    stopped = bool(down) or setting.killed
    # A run from before the key existed repeated at once.
    waits = stored_scenario(gop.folder).get("algorithm", {}).get("repair") == "next-slot"
    if not waits:
        kept = delivered
    if outage and carried > kept:
        # Bits come twice after a lost acknowledgement. Otherwise only a stopped agent, or the host, can waste them.
        cause = setting.stoppage if stopped else causes.REPEATS if waits else causes.CONTROL
        found.append((cause, found[-1][1] * kept / carried))
        evidence[cause].append(f"{carried - kept:,.0f} bits came twice or were not kept")
    if kept > delivered:
        found.append((causes.REPEATS, found[-1][1] * delivered / kept))
        evidence[causes.REPEATS].append(f"{kept - delivered:,.0f} bits lay behind a gap that was not filled in time")
    return story + causes.blame(causes.ranked(possible, found, base / tunnel_bits), evidence, outage)


def _limits_on_datagrams(gop: StoredGop, every_row: Sequence[Row]) -> list[str]:
    """Say where the capacity went in the slots in which datagrams waited."""
    if not (rows := [row for row in every_row if row["unsent"] not in ("queue_empty", "absent")]):
        return []
    down = list(dict.fromkeys(name for row in rows for name in names_in(row["down"])))
    setting = _setting(gop, down)
    found = causes.ranked(total(rows, "tunnels_possible"), stages(rows, setting), base_layer=len(rows))
    return causes.blame(found, _evidence(rows, setting, down), outage=False)


def _setting(gop: StoredGop, down: Sequence[str]) -> Setting:
    scenario = stored_scenario(gop.folder)
    try:
        slot, rate = parse_time(scenario["slot"]["duration"]), parse_rate(scenario["spectrum"]["rate"])
    except ValueError:
        raise gop.changed("scenario.toml") from None
    data_end = Timing(slot, slots_per_gop=1, gops=1).data_end / SECOND
    # A run that was killed has not stored its deadline, so no verdict that came counts as late.
    deadline = gop.detail.get("deadline_s", data_end)
    return Setting(data_end, deadline, rate * data_end, gop.stoppage(down), gop.under("kill"))


def _sending(rows: Sequence[Row]) -> str:
    paths, slots = Counter(row["path"] for row in rows if not row["unsent"]), counted(len(rows), "slot")
    if not paths:
        return f"Its source sent in none of the {slots}."
    [(path, _)] = paths.most_common(1)
    usual = " and ".join(map(" > ".join, paths_in(path))) + " at once" * (len(paths_in(path)) > 1)
    choices = "paths" if all(len(paths_in(cell)) == 1 for cell in paths) else "sets of paths"
    along = f"along {usual}" if len(paths) == 1 else f"along {len(paths)} {choices}, most often {usual}"
    arrived = f"{total(rows, 'arrived'):,.0f} of its {counted(total(rows, 'packets'), 'packet')} arrived"
    return f"Its source sent in {paths.total()} of the {slots}, {along}, and {arrived}."


def _evidence(rows: Sequence[Row], setting: Setting, down: Sequence[str]) -> dict[str, list[str]]:
    unsent = Counter(row["unsent"] for row in rows)
    heard = [row for row in rows if row["informed"]]
    sent = [row for row in rows if not row["unsent"]]
    unheard = [row for row in rows if not row["informed"] and row["unsent"] not in ("source_down", "source_silent")]
    late = [row["verdicts_s"] for row in heard if row["verdicts_s"] > setting.deadline]
    short = [row for row in rows if 0 < len(tunnels_in(row["channels"])) < row["tunnels_allowed"]]

    def slots(count: int, text: str) -> str:
        return clause(count, "slot", text)

    def mean(some: Sequence[Row], column: str) -> str:
        return f"{total(some, column) / max(len(some), 1):.2g}"

    names = ["its source" if name.startswith("source:") else name for name in down]
    stopped = ", ".join(names[:_NAMES_SHOWN]) + (" and others" if len(down) > _NAMES_SHOWN else "")
    delay = 1e3 * (setting.data_end - total(sent, "data_s") / max(len(sent), 1))
    evidence = {
        causes.PRIMARY_USERS: [
            f"the channels that they left idle had room for {mean(rows, 'tunnels_idle')} of "
            f"{mean(rows, 'tunnels_possible')} tunnels in a mean slot"
        ],
        causes.CAUTION: [
            f"to protect primary users, it was allowed {mean(heard, 'tunnels_allowed')} of the "
            f"{mean(heard, 'tunnels_idle')} tunnels on idle channels in a mean slot"
        ],
        causes.CONTEST: [
            slots(unsent["contest_lost"], "negotiation gave the nodes that it needed to other sessions in {}"),
            slots(unsent["claim_refused"], "a node that served another session refused its claim in {}"),
        ],
        causes.VERDICT: [
            slots(len(unheard), "it did not hear in time which channels were free in {}"),
            slots(len(late), f"it heard after the deadline in {{}}, up to {1e3 * max(late, default=0):.3g} ms in"),
        ],
        setting.stoppage: [
            slots(sum(bool(row["down"]) for row in rows), "for all or part of {}") + f" it was without {stopped}"
            if down
            else "",
            slots(unsent["source_silent"] * setting.killed, "its source's process was gone in {}"),
            slots(unsent["lease_missed"], "its source had missed the negotiation of the lease for {}"),
            slots(unsent["relay_down"], "it could not get a path in {}"),
        ],
        causes.CONTROL: [
            slots(unsent["claim_unanswered"], "its claim went unanswered in {}"),
            slots(unsent["no_lease"], "no lease had been settled yet in {}"),
            slots(unsent["too_late"], "it was ready too late to send in {}"),
            slots(unsent["source_silent"] * (not setting.killed), "it was still busy with an earlier slot in {}"),
            clause(sum(row["lost_relay"] for row in rows if not row["down"]), "packet", "{} met an untuned relay"),
            f"data began {delay:.3g} ms into a mean slot" if sent else "",
        ],
        causes.CHOICES: [
            slots(unsent["no_path_chosen"], "it had asked for no path in {}"),
            slots(unsent["no_tunnel"], "it found no tunnel worth sending through in {}"),
            slots(sum(not row["avoiding"] for row in short), "it used fewer tunnels than might have fitted in {}"),
        ],
        causes.INTERFERENCE: [
            slots(sum(row["tunnels_unjammed"] < row["tunnels_idle"] for row in rows), "a jammer took channels in {}"),
            slots(
                unsent["channels_taken"] + sum(bool(row["avoiding"]) for row in short),
                "it left channels to a neighbouring session in {}",
            ),
        ],
        causes.LINK_LOSS: [],
        causes.REPEATS: [],
    }
    for column in loss_columns(rows[0]):
        evidence[cause_of_loss(column)].append(clause(total(rows, column), "packet", _loss_text(column)))
    return evidence


def _loss_text(column: str) -> str:
    return {
        "lost_primary_user": "{} collided with them",
        "lost_interference": "other transmissions of the network destroyed {}",
        "lost_link": "its links lost {}",
    }.get(column, "{} met the jammer")
