"""Topics and message kinds. Each kind's comment gives its body."""

from ..controlchannel.plan import DIRECT

# Multi-hop control messages.
REPORT = "report"  # slot, band, busy
VERDICT = "verdict"  # slot, network, available channels as bits, beliefs
ASK = "ask"  # slot
ROUND = "round"  # slot, session, round, whether it is the last word, the selector's announcement
CLAIM = "claim"  # slot, session, path, the nodes yet to answer, tunnels
GRANT = "grant"  # slot, node, whether granted
MULTIHOP_KINDS = (REPORT, VERDICT, ASK, ROUND, CLAIM, GRANT)

# Multicast control messages.
HELLO = "hello"  # the slot in which the base station started
LAYERS = "layers"  # gop, group, rates, PSNRs, outage PSNR, layered
QUALITY = "quality"  # slot, subscriber, group, number of schemes it decodes
CONFIRM = "confirm"  # the gop or slot of what is confirmed
ACK = "ack"  # slot, group, tiles as (channel, start, end)
MULTICAST_KINDS = (HELLO, LAYERS, QUALITY, CONFIRM, ACK)

# Between radios and the air.
TUNE = "tune"  # slot, node, session, path
OFF = "off"  # nothing
TRANSMIT = "transmit"  # multi-hop: slot, session, path, (channels, spans) a packet; multicast: slot, tiles
DATA = "data"  # multi-hop: slot, session, spans; multicast: slot, tiles
RECEIPT = "receipt"  # gop, prefix, islands

SOURCES = "sources"
STATION = "station"
CELL = "cell"
AIR = DIRECT + "air"


def reports(network: int) -> str:
    return f"r{network}"


def head(network: int) -> str:
    return f"h{network}"


def source(session: int) -> str:
    return f"s{session}"


def path(session: int, index: int) -> str:
    return f"p{session}.{index}"


def subscriber(index: int) -> str:
    return f"u{index}"


def downstream(video: int) -> str:
    """From the air to a session's destination or a group's subscribers."""
    return f"{DIRECT}down{video}"


def upstream(session: int) -> str:
    """Back through a session's tunnel to its source."""
    return f"{DIRECT}up{session}"
