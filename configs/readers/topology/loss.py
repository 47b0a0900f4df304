"""Packet loss from whichever measure of link quality a file gives."""

from ..values import counted, listed, parse_number, quoted
from .listing import Link, Listing


def _with_percent(*names: str) -> tuple[str, ...]:
    return tuple(name + suffix for name in names for suffix in ("", "percent", "pct"))


_LOSS = _with_percent(
    "loss",
    "lossrate",
    "lossratio",
    "lossprobability",
    "linkloss",
    "packetloss",
    "packetlossrate",
    "plr",
    "per",
)
_BATMAN = ("tq", "sourcetq", "targettq")
_DELIVERY = _with_percent(
    *_BATMAN,
    *("lq", "nlq", "quality", "linkquality", "neighborlinkquality"),
    *("pdr", "prr", "delivery", "deliveryratio", "reliability"),
)
_MEANINGS = {
    _LOSS: "taken as it stands",
    ("etx",): "as 1 - 1/ETX",
    _DELIVERY: "as 1 - the delivery ratio, in the worse direction where there are two",
}
_UNEXPLAINED = ("weight", "cost", "value", "metric", "snr", "rssi", "signal")
_NOT_MEASURED = ("", "nan", "na", "n/a", "null", "none")
_BATMAN_SCALE = 255


def link_losses(links: list[Link], listing: Listing) -> list[float | None]:
    """The loss of each link, or None where the file has no measure of it."""
    raw_quality = [parse_number(link.attributes[n]) or 0 for link in links for n in _BATMAN if n in link.attributes]
    # Up to 100, whole numbers could as well be percentages.
    is_raw = max(raw_quality, default=0) > 100 and all(value % 1 == 0 for value in raw_quality)
    if is_raw:
        listing.notes.append(f"TQ was taken to run from 0 to {_BATMAN_SCALE}, as in B.A.T.M.A.N.")
    used: dict[str, set[str]] = {}
    losses = [_link_loss(link, is_raw, used, listing) for link in links]
    for meaning, names in sorted(used.items()):
        listing.notes.append(f"Loss comes from {listed(sorted(names))}, {meaning}.")
    if missing := losses.count(None):
        listing.notes.append(f"The file gives no loss, link quality or ETX for {counted(missing, 'link')}.")
        present = {name for link, loss in zip(links, losses) if loss is None for name in link.attributes}
        hints = [name for name in present if name in _UNEXPLAINED or "loss" in name or "quality" in name]
        if ignored := sorted(set(hints).difference(_LOSS, _DELIVERY)):
            listing.notes.append(f"Ignored {listed(ignored)}; to use one, rename it `loss`, `quality` or `etx`.")
    return losses


def _link_loss(link: Link, is_raw: bool, used: dict[str, set[str]], listing: Listing) -> float | None:
    for names, meaning in _MEANINGS.items():
        given = [
            name
            for name, value in link.attributes.items()
            if name in names and str(value).strip().lower() not in _NOT_MEASURED
        ]
        if not given:
            continue
        used.setdefault(meaning, set()).update(given)
        if given == ["etx"]:
            return 1 - 1 / _transmissions(link, listing)
        shares = [_share(link, name, is_raw, listing) for name in given]
        return max(shares) if names is _LOSS else 1 - min(shares)
    return None


def _transmissions(link: Link, listing: Listing) -> float:
    text = str(link.attributes["etx"]).strip()
    count = float("inf") if text.lower() in ("inf", "infinite", "infinity") else parse_number(text)
    if count is None or count < 1:
        raise listing.error(_place(link), f"the ETX is {quoted(text)}; give a number of at least 1")
    return count


def _share(link: Link, name: str, is_raw: bool, listing: Listing) -> float:
    text = str(link.attributes[name]).strip()
    is_percent = text.endswith("%") or name.endswith(("percent", "pct"))
    scale = 100 if is_percent else _BATMAN_SCALE if is_raw and name in _BATMAN else 1
    number = parse_number(text.removesuffix("%"))
    if number is None or not 0 <= number <= scale:
        advice = ", or put % after percentages or in their column's name" if scale == 1 else ""
        raise listing.error(_place(link), f"{name} is {quoted(text)}; give a number from 0 to {scale}{advice}")
    return number / scale


def _place(link: Link) -> str:
    return f"{link.place} ({quoted(link.source)} to {quoted(link.target)})"
