"""Packet loss from whichever measure of link quality a file gives."""

import math
from typing import NamedTuple

from ..readers.values import counted, listed, parse_number, quoted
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
    *("meanpdr", "avgpdr", "pdrmean", "pdravg", "meanprr", "avgprr", "packetdeliveryratio", "packetreceptionratio"),
)
_MEANINGS = {
    _LOSS: "taken as it stands",
    ("etx",): "as 1 - 1/ETX",
    _DELIVERY: "as 1 - the delivery ratio, in the worse direction where there are two",
}
MEASURE_NAMES = dict.fromkeys(_LOSS, "loss") | dict.fromkeys(_DELIVERY, "delivery") | {"etx": "etx"}
_UNEXPLAINED = ("weight", "cost", "value", "metric", "snr", "rssi", "meanrssi", "signal", "gain", "distance")
_NOT_MEASURED = ("", "nan", "na", "n/a", "null", "none")
_BATMAN_SCALE = 255
_OLSR_SCALE = 1024
_OLSR_BROKEN = 2**22
# OLSR's etx_ffeth gives a cable this cost, which is below any true ETX.
_CABLE_COST = 0.1


class _Scales(NamedTuple):
    tq: int
    etx: int


def link_losses(links: list[Link], listing: Listing) -> list[float | None]:
    """The loss of each link, or None where the file has no measure of it."""
    raw_quality = [parse_number(link.attributes[n]) or 0 for link in links for n in _BATMAN if n in link.attributes]
    # Up to 100, whole numbers could as well be percentages.
    is_raw = max(raw_quality, default=0) > 100 and all(value % 1 == 0 for value in raw_quality)
    if is_raw:
        listing.notes.append(f"TQ was taken to run from 0 to {_BATMAN_SCALE}, as in B.A.T.M.A.N.")
    costs = [cost for link in links if (cost := parse_number(link.attributes.get("etx"))) is not None]
    # No network needs a hundred tries on its best link.
    is_scaled = min(costs, default=0) >= 100 and all(cost % 1 == 0 for cost in costs)
    if is_scaled:
        listing.notes.append(f"Costs were taken as ETX times {_OLSR_SCALE}, as olsrd gives them, and scaled down.")
    scales = _Scales(_BATMAN_SCALE if is_raw else 1, _OLSR_SCALE if is_scaled else 1)
    used: dict[str, set[str]] = {}
    losses = [_link_loss(link, scales, used, listing) for link in links]
    for meaning, names in sorted(used.items()):
        listing.notes.append(f"Loss comes from {listed(sorted(names))}, {meaning}.")
    if missing := losses.count(None):
        listing.notes.append(f"The file gives no loss, link quality or ETX for {counted(missing, 'link')}.")
        present = {name for link, loss in zip(links, losses) if loss is None for name in link.attributes}
        hints = [name for name in present if name in _UNEXPLAINED or "loss" in name or "quality" in name]
        if ignored := sorted(set(hints).difference(_LOSS, _DELIVERY)):
            listing.notes.append(
                f"Ignored {listed(ignored)}; if one is a loss, a delivery ratio or an ETX, "
                "rename it `loss`, `pdr` or `etx`."
            )
    return losses


def _link_loss(link: Link, scales: _Scales, used: dict[str, set[str]], listing: Listing) -> float | None:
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
            return 1 - 1 / _transmissions(link, scales.etx, listing)
        shares = [_share(link, name, scales.tq, listing) for name in given]
        return max(shares) if names is _LOSS else 1 - min(shares)
    return None


def _transmissions(link: Link, scale: int, listing: Listing) -> float:
    text = str(link.attributes["etx"]).strip()
    count = math.inf if text.lower() in ("inf", "infinite", "infinity") else parse_number(text)
    if count is not None:
        count = math.inf if count >= _OLSR_BROKEN else 1 if round(count / scale, 2) == _CABLE_COST else count / scale
    if count is None or count < 1:
        raise listing.error(_place(link), f"the ETX is {quoted(text)}; give a number of at least 1")
    return count


def _share(link: Link, name: str, tq_scale: int, listing: Listing) -> float:
    text = str(link.attributes[name]).strip()
    is_percent = text.endswith("%") or name.endswith(("percent", "pct"))
    scale = 100 if is_percent else tq_scale if name in _BATMAN else 1
    number = parse_number(text.removesuffix("%"))
    if number is None or not 0 <= number <= scale:
        advice = f", or put % after percentages or in their column's name, as in `{name}%`" if scale == 1 else ""
        raise listing.error(_place(link), f"{name} is {quoted(text)}; give a number from 0 to {scale}{advice}")
    return number / scale


def _place(link: Link) -> str:
    return f"{link.place} ({quoted(link.source)} to {quoted(link.target)})"
