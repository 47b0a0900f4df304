"""The story of a multicast group's GOP."""

from ...results.session_cells import names_in
from . import causes
from .causes import clause, counted
from .stored_gop import Row, StoredGop

OTHER_GROUPS = "other groups' base layers"
OUT_OF_RANGE = "poor reception"


def tell(gop: StoredGop, opening: str) -> list[str]:
    [row], psnrs = gop.rows("groups"), [subscriber["psnr_db"] for subscriber in gop.rows("subscribers")]
    viewers, outages = counted(row["subscribers"], "subscriber"), row["outages"]
    result = f"was an outage for {outages:.0f} of its {viewers}" if outages else f"reached all of its {viewers}"
    spread = f", from {min(psnrs):.2f} to {max(psnrs):.2f} dB" if max(psnrs) - min(psnrs) > 0.005 else ""
    sent, hit = row["base_sent"] + row["enhancement_sent"], row["base_hit"] + row["enhancement_hit"]
    tiles = (
        f"The station sent {row['base_sent']:,.0f} base and {row['enhancement_sent']:,.0f} enhancement tiles, of which "
        f"{hit:,.0f} collided with primary users."
    )
    story = [
        f"{opening} {result}, who saw {gop.quality['psnr_db']:.2f} dB on average{spread}.",
        f"Its base layer fills {counted(row['base_tiles'], 'tile')}. {tiles if sent else 'The station sent none.'}",
    ]
    if not outages:
        return [
            *story,
            f"Of the cell's {counted(row['tiles_possible'], 'tile')}, {row['tiles_idle']:,.0f} were idle while the "
            f"station ran. Sensing let it use {row['tiles_accessed']:,.0f} of those, and all groups' base layers took "
            f"{row['base_clear']:,.0f}.",
        ]
    return story + _why(gop, row)


def _why(gop: StoredGop, row: Row) -> list[str]:
    """Subscribers that missed tiles for reasons of their own are told apart from those for whom too few were sent."""
    down, out_of_range, jammed = (row[f"outages_{why}"] for why in ("down", "out_of_range", "jammed"))
    others = row["base_clear"] - row["base_sent"] + row["base_hit"]
    if row["tiles_accessed"] - others < row["base_tiles"]:
        return _too_few_tiles(gop, row)
    stoppage = gop.stoppage([name for name in gop.detail.get("agents", ()) if name.startswith("subscriber:")])
    own = [
        (down, f"{stoppage}, which stopped {counted(down, 'subscriber')}."),
        (out_of_range, f"{OUT_OF_RANGE}: for a time, {counted(out_of_range, 'subscriber')} could decode nothing."),
        (jammed, f"{causes.INTERFERENCE}: {counted(jammed, 'subscriber')} lost tiles to a jammer."),
    ]
    parts = [(count, [f"The main cause was {text}"]) for count, text in own if count]
    if rest := row["outages"] - down - out_of_range - jammed:
        parts.append((rest, _too_few_tiles(gop, row)))
    parts.sort(key=lambda part: -part[0])
    lesser = [sentence.replace("The main cause", "A lesser cause", 1) for _, some in parts[1:] for sentence in some]
    return parts[0][1] + lesser


def _too_few_tiles(gop: StoredGop, row: Row) -> list[str]:
    possible, served, idle, accessed = (row[f"tiles_{stage}"] for stage in ("possible", "served", "idle", "accessed"))
    if possible < row["base_tiles"]:
        return [f"The main cause was too little spectrum: the whole cell has only {counted(possible, 'tile')} a GOP."]
    down, clear = names_in(row["down"]), row["base_sent"] - row["base_hit"]
    stoppage, others = gop.stoppage(down), row["base_clear"] - clear
    uninformed = stoppage if down or gop.under("kill") else causes.CONTROL
    distinct = row["most_received_bits"] / row["base_bits"] * row["base_tiles"]
    heard = max(clear - row["base_jammed"], distinct)
    unused, repeats = max(accessed - others - clear, 0), round(heard - distinct)
    stages = [
        (stoppage, served),
        (causes.PRIMARY_USERS, idle),
        # A jammer that no subscriber hears costs only the tiles that it keeps the station from using.
        (causes.INTERFERENCE, max(row["tiles_unjammed"], 0 if row["outages_jammed"] else accessed)),
        (causes.CAUTION, accessed),
        (OTHER_GROUPS, accessed - others),
        (uninformed, clear),
        (causes.INTERFERENCE, heard),
        (uninformed, distinct),
    ]
    evidence = {
        stoppage: [f"the cell was without {' and '.join(down)} for a time" if down else ""],
        causes.PRIMARY_USERS: [f"they left {idle:,.0f} of {counted(served, 'tile')} idle"],
        causes.CAUTION: [f"to protect primary users, the station used {accessed:,.0f} of {idle:,.0f} idle tiles"],
        OTHER_GROUPS: [f"they took {others:,.0f} of the {counted(accessed, 'tile')} that the station could use"],
        causes.INTERFERENCE: [clause(idle - row["tiles_unjammed"], "idle tile", "a jammer occupied {}")],
        causes.CONTROL: [],
    }
    evidence[uninformed] += [
        clause(unused, "tile", "{} went by while the station waited for the video, its subscribers or their answers"),
        clause(repeats, "tile", "{} repeated what had already arrived"),
    ]
    return causes.blame(causes.ranked(possible, stages, row["base_tiles"]), evidence, outage=True)
