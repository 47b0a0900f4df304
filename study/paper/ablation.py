"""What each of our multi-hop switches gains in bits and costs in collisions."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from ...results.intervals import Estimate, estimate, paired, paired_ratio
from .ranges import LOAD
from .runs import Runs
from .switches import LOADS, PAPER, STRONGEST, VARIANTS

_BITS, _HITS, _PSNR = "delivered_bits", "primary.hit_share", "mean_psnr_db"


class Comparison(NamedTuple):
    """A variant against a baseline on the same seeds."""

    baseline: str
    utilization: float
    variant: str
    bits_ratio: Estimate
    hit_ratio: Estimate
    hit_share: Estimate  # the variant's own
    psnr_gain_db: Estimate

    def figures(self) -> dict[str, Estimate]:
        return {name: value for name, value in self._asdict().items() if isinstance(value, Estimate)}


def comparisons(mesh: Runs) -> Iterator[Comparison]:
    for baseline, load, variant in product((PAPER, STRONGEST), LOADS, VARIANTS):
        changed, base = (VARIANTS[name] | {LOAD: load} for name in (variant, baseline))
        if mesh.has(changed) and mesh.has(base):
            yield Comparison(
                baseline,
                load,
                variant,
                paired_ratio(mesh.values(changed, _BITS), mesh.values(base, _BITS)),
                paired_ratio(mesh.values(changed, _HITS), mesh.values(base, _HITS)),
                estimate(mesh.values(changed, _HITS).values()),
                paired(mesh.values(changed, _PSNR), mesh.values(base, _PSNR)),
            )
