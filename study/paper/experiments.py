"""The paper's experiments, each a sweep."""

from typing import Any, NamedTuple

from ...configs.loading import load

ERRORS = "sensing.false_alarm+sensing.miss"
MULTICAST_ERRORS = [[0.1, 0.38], [0.3, 0.25], [0.5, 0.17], [0.7, 0.1], [0.9, 0.04]]
MULTIHOP_ERRORS = [[0.1, 0.5], [0.2, 0.3], [0.3, 0.2], [0.5, 0.11], [0.7, 0.06], [0.9, 0.02]]
TAGGED_SCHEMES = [3, 5, 4, 6, 5, 3]
FOREMAN = "videos.foreman.psnr_db"
MGS_GAIN_DB = 2.5
_MGS_LAYERS = 32


class Experiment(NamedTuple):
    title: str
    scenario: str
    vary: dict[str, list[Any]]
    overrides: dict[str, Any]
    metric: str = "mean_psnr_db"


def seeds(quick: bool) -> int:
    return 3 if quick else 10


def experiments(quick: bool) -> dict[str, Experiment]:
    partitions = {"algorithm.partition": ["grd2", "sf", "equal"]}
    utilizations = {"spectrum.utilization": [0.6, 0.7, 0.8, 0.9]}
    codings = {"sessions.list.1.video": ["foreman", "foreman-mgs"]}
    cell, mesh = {"gops": 2 if quick else 10}, {"gops": 4 if quick else 30}
    spell = 1 if quick else 20  # GOPs for which the tagged users' channels hold
    changes = [{"group": group, "schemes": TAGGED_SCHEMES, "every": f"{3 * spell} s"} for group in range(3)]
    tagged = {"gops": spell * len(TAGGED_SCHEMES), "multicast.changes": changes}
    bounded = mesh | {"algorithm.bound": True}
    coded = mesh | _two_codings()
    multicast, multihop = "paper-multicast", "paper-multihop"
    return {
        "schemes": Experiment("Multicast: partitioning schemes", multicast, partitions, cell),
        "limit": Experiment(
            "Multicast: collision limit",
            multicast,
            {"spectrum.collision_limit": [0.1, 0.15, 0.2, 0.25, 0.3], **partitions},
            cell,
        ),
        "channels": Experiment(
            "Multicast: channels", multicast, {"spectrum.channels": [3, 6, 9, 12, 15], **partitions}, cell
        ),
        "cell-errors": Experiment(
            "Multicast: sensing errors", multicast, {ERRORS: MULTICAST_ERRORS, **partitions}, cell
        ),
        "tagged": Experiment("Multicast: a tagged user", multicast, partitions, tagged),
        "mesh-errors": Experiment("Multi-hop: sensing errors", multihop, {ERRORS: MULTIHOP_ERRORS}, mesh, FOREMAN),
        "utilization": Experiment(
            "Multi-hop: utilisation",
            multihop,
            {**utilizations, "algorithm.selection": ["paper", "sf", "heuristic"]},
            bounded,
            FOREMAN,
        ),
        "slots": Experiment(
            "Multi-hop: slot duration",
            multihop,
            {
                "slot.duration": ["4 ms", "10 ms", "20 ms", "40 ms", "100 ms"],
                "algorithm.selection": ["paper", "heuristic"],
            },
            mesh,
            FOREMAN,
        ),
        "coding-utilization": Experiment(
            "Multi-hop: FGS and MGS against utilisation", multihop, utilizations | codings, coded, FOREMAN
        ),
        "coding-errors": Experiment(
            "Multi-hop: FGS and MGS against sensing errors",
            multihop,
            {ERRORS: MULTIHOP_ERRORS, **codings},
            coded,
            FOREMAN,
        ),
    }


def _two_codings() -> dict[str, Any]:
    """The paper gives neither curve, so the MGS one is the FGS line, lifted by its figure and cut into layers."""
    line = load("paper-multihop").scenario.videos["foreman"]
    assert line.base_rate and line.max_rate and line.base_psnr and line.slope
    extras = [(line.max_rate - line.base_rate) * layer / _MGS_LAYERS for layer in range(_MGS_LAYERS + 1)]
    points = [[f"{line.base_rate + x:.0f} b/s", line.base_psnr + MGS_GAIN_DB + line.slope * x / 1e6] for x in extras]
    return {
        "videos.foreman-mgs": {"points": points, "layers": "mgs", "outage_psnr": line.outage_psnr},
        "sessions.list": [{"name": name, "video": name} for name in ("bus", "foreman", "mother-daughter")],
    }
