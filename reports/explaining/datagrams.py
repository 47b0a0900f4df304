"""The story of a GOP's time in a session that carries real datagrams."""

from .causes import clause, counted, listed
from .stored_gop import StoredGop

_DROPS = {
    "queue_full": "{} found the queue full",
    "too_old": "{} had waited too long",
    "source_down": "{} met a source that was down",
    "absent": "{} came while the session was absent",
    "socket_full": "the host dropped {} before they were read",
    "not_forwarded": "the host would not forward {}",
}


def tell(gop: StoredGop, opening: str) -> list[str]:
    [row] = gop.rows("datagrams")
    delay = f" with a median delay of {1e3 * row['delay_median_s']:.3g} ms" if row["delivered"] else ""
    story = [
        f"{opening} was offered {counted(row['offered'], 'datagram')}, delivered {row['delivered']:,.0f}{delay}, and "
        f"ended with {row['queued']:,.0f} in its queue."
    ]
    drops = [clause(row[f"dropped_{cause}"], "datagram", text) for cause, text in _DROPS.items()]
    return story + [f"Some were dropped: {listed([*filter(None, drops)])}."] * any(drops)
