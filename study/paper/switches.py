"""What separates `multihop` from `paper-multihop`, one switch at a time."""

from .ranges import LATENCY, SELECTION, Settings

LOADS = (0.3, 0.6, 0.8)
PAPER, STRONGEST, OURS = "paper", "paper + weigh_by_belief", "multihop"

_SWITCHES: dict[str, Settings] = {
    "weigh_by_belief": {"algorithm.weigh_by_belief": True},
    "randomized access": {"spectrum.access": "randomized"},
    "exact scheduling": {"algorithm.scheduling": "exact"},
    "accelerated selection": {SELECTION: "accelerated"},
    "base_first": {"algorithm.base_first": True},
    "head fusion": {"sensing.fusion": "head"},
}
_ALL: Settings = {key: value for switch in _SWITCHES.values() for key, value in switch.items()} | {LATENCY: "50 us"}

# Each as changes to `paper-multihop`.
VARIANTS: dict[str, Settings] = {
    PAPER: {},
    **{f"paper + {name}": switch for name, switch in _SWITCHES.items()},
    OURS: _ALL,
    "multihop with threshold access": _ALL | {"spectrum.access": "threshold"},
}
