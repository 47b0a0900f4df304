"""Partitioning of the enhancement layers: the methods by name, and the public function."""

from collections.abc import Iterable

from ...model.errors import BadInput
from ...model.quality import Curve
from .checks import plan_fault, read_amount, read_count, read_list, read_positive
from .equal import Equal
from .fixing import SequentialFixing
from .greedy import Greedy, RefinedGreedy
from .problem import Group, Partitioner, utility
from .relaxation import utility_bound
from .rounded import Rounded

__all__ = [
    "PARTITIONERS",
    "Group",
    "Partitioner",
    "partition_tiles",
    "plan_fault",
    "utility",
    "utility_bound",
]

PARTITIONERS: dict[str, type[Partitioner]] = {
    "equal": Equal,
    "sf": SequentialFixing,
    "grd1": Greedy,
    "grd2": RefinedGreedy,
    "rounded": Rounded,
}


def partition_tiles(
    users: Iterable[Iterable[int]],
    bits: Iterable[float],
    base_psnr: Iterable[float],
    slope: Iterable[float],
    max_rate: Iterable[float],
    tiles: int,
    method: str,
) -> list[list[int]]:
    """Share at most `tiles` tiles among the groups and schemes; return tiles[group][scheme].

    `users[g][m]` users of group g decode scheme m, and one tile of that scheme adds `bits[m]` of rate, in
    any unit. A user's PSNR is `base_psnr[g] + slope[g] * rate` for the rate it decodes, and the group's
    whole rate stays within `max_rate[g]`.
    """
    if not isinstance(method, str) or method not in PARTITIONERS:
        raise BadInput(f"unknown partition method {method!r}; choose one of {', '.join(PARTITIONERS)}")
    tile_rates = [read_positive(f"bits[{m}]", value) for m, value in enumerate(read_list("bits", bits))]
    if not tile_rates:
        raise BadInput("bits is empty; give one value per scheme")
    rows = read_list("users", users)
    per_group = zip(
        rows,
        read_list("base_psnr", base_psnr, len(rows), "group"),
        read_list("slope", slope, len(rows), "group"),
        read_list("max_rate", max_rate, len(rows), "group"),
    )
    groups = [_read_group(index, len(tile_rates), *values) for index, values in enumerate(per_group)]
    nothing_sent = [[0] * len(tile_rates) for _ in groups]
    return PARTITIONERS[method](groups, tile_rates).plan(read_count("tiles", tiles), nothing_sent)


def _read_group(index: int, schemes: int, users: object, base_psnr: object, slope: object, max_rate: object) -> Group:
    name = f"users[{index}]"
    row = read_list(name, users, schemes, "scheme in bits")
    counts = [read_count(f"{name}[{scheme}]", count) for scheme, count in enumerate(row)]
    if counts != sorted(counts, reverse=True):
        raise BadInput(f"{name} must not rise, as whoever decodes a scheme decodes those before it: {counts}")
    psnr = read_positive(f"base_psnr[{index}]", base_psnr)
    curve = Curve.linear(
        base_rate=0.0,
        base_psnr=psnr,
        slope=read_amount(f"slope[{index}]", slope),
        max_enhancement=read_amount(f"max_rate[{index}]", max_rate),
        outage_psnr=psnr,
    )
    return Group(tuple(counts), curve)
