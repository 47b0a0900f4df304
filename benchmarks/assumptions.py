"""What `realistic` loses when sensors misjudge their SNR, and when repeats wait for the next slot.

python benchmarks/assumptions.py [snr] [repair]
"""

import sys
from collections import Counter
from collections.abc import Iterable
from functools import cache
from typing import Any

from crvideo.launch import run
from crvideo.results.intervals import estimate

SEEDS, GOPS = range(1, 5), 15

Summaries = list[dict[str, Any]]


@cache
def runs(error: int, margin: int, repair: str, slot: int) -> Summaries:
    settings = {"sensing.snr_error": error, "sensing.margin": margin, "algorithm.repair": repair}
    settings |= {"slot.duration": f"{slot} ms", "gops": GOPS}
    return [run("realistic", settings, seed=seed, processes=1).summary for seed in SEEDS]


def shown(values: Iterable[float], digits: int = 2) -> str:
    mean, low, high = estimate(values)[:3]
    return f"{mean:.{digits}f} [{low:.{digits}f}, {high:.{digits}f}]"


def against(changed: Summaries, reference: Summaries) -> str:
    pairs = list(zip(changed, reference))
    bits = shown(one["delivered_bits"] / other["delivered_bits"] for one, other in pairs)
    return f"bits x {bits}, PSNR {shown(one['mean_psnr_db'] - other['mean_psnr_db'] for one, other in pairs)} dB"


def snr() -> None:
    found = {}
    for error, margin in ((0, 0), (-3, 0), (-3, 3)):
        own = found[error, margin] = runs(error, margin, "instant", 20)
        primary = [summary["primary"] for summary in own]
        print(
            f"error {error} dB, margin {margin} dB: exposure {shown((one['exposure'] for one in primary), 3)}, "
            f"hits {shown((one['hit_share'] for one in primary), 3)}, "
            f"{dict(Counter(one['verdict'] for one in primary))}, {against(own, found[0, 0])}"
        )
    print(f"The margin, against none at the same error: {against(found[-3, 3], found[-3, 0])}")


def repair() -> None:
    found = {(name, slot): runs(0, 0, name, slot) for name in ("instant", "next-slot") for slot in (20, 40)}
    for (name, slot), own in found.items():
        psnr, outages, saturated = (
            shown(one[key] for one in own) for key in ("mean_psnr_db", "outage_share", "saturated_share")
        )
        print(f"{name}, {slot} ms: {psnr} dB, outages {outages}, at the top rate {saturated}")
    for slot in (20, 40):
        print(f"next-slot against instant, {slot} ms: {against(found['next-slot', slot], found['instant', slot])}")
    for name in ("instant", "next-slot"):
        print(f"40 against 20 ms, {name}: {against(found[name, 40], found[name, 20])}")


if __name__ == "__main__":
    for study in (snr, repair):
        if study.__name__ in sys.argv[1:] or not sys.argv[1:]:
            study()
