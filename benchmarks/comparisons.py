"""The manual's tables of results on the control channel and on interference. Each is paired by seed.

python benchmarks/comparisons.py [radios] [leases] [interference] [loss] [ranges]
"""

import statistics
import sys

from crvideo.results.intervals import estimate
from crvideo.study import sweep

TDMA, CSMA = {"control.radio": "802.11a", "control.mac": "tdma"}, {"control.radio": "802.11a"}
LEASED = {"algorithm.protocol": "leased"}
# The strongest readings of `per-slot` on a radio: racing for relays at once, or making room for rounds.
RACING, NEGOTIATING = {}, {"slot.deadline": "auto"}


def compare(scenario: str, base: dict, cases: dict[str, dict], seeds: int) -> None:
    """One row for each case, against `base` alone."""
    reference = sweep(scenario, {}, base, seeds)
    print(f"\n{scenario} {base}, {seeds} seeds: bits, dB, exposure, jammed, the worst-served session's bits")
    for name, settings in cases.items():
        pairs = list(zip(sweep(scenario, {}, base | settings, seeds), reference, strict=True))
        bits = estimate(row["delivered_bits"] / ideal["delivered_bits"] for row, ideal in pairs)
        psnr = estimate(row["mean_psnr_db"] - ideal["mean_psnr_db"] for row, ideal in pairs)
        exposure = estimate(row["primary.exposure"] for row, _ in pairs)
        jammed = statistics.fmean(row["air.jammed_share"] or 0 for row, _ in pairs)
        sessions = [key for key in reference[0] if key.startswith("videos.") and key.endswith(".delivered_bits")]
        worst = min(row[key] / ideal[key] for row, ideal in pairs for key in sessions if ideal[key])
        print(
            f"| {name} | {bits.text(2)} | {psnr.text(1)} | {exposure.text(3)} | {jammed:.1%} | {worst:.2f} |",
            flush=True,
        )


def radios() -> None:
    for radio, slot in (("802.11a", "20 ms"), ("802.11p", "20 ms"), ("802.15.4", "200 ms")):
        cases = {}
        for mac in ("tdma", "csma"):
            channel = {"control.radio": radio, "control.mac": mac}
            cases[f"{radio} {mac} leased"] = channel | LEASED
            cases[f"{radio} {mac} per-slot"] = channel | RACING
            if mac == "tdma":
                cases[f"{radio} {mac} per-slot, auto deadline"] = channel | NEGOTIATING
            else:
                cases[f"{radio} {mac} per-slot, 1 reporter"] = channel | {"sensing.reporters": 1}
        compare("multihop", {"gops": 10, "slot.duration": slot}, cases, 5)


def leases() -> None:
    cases = {"tdma": TDMA | LEASED, "tdma, 20% loss": TDMA | LEASED | {"control.loss": 0.2}, "csma": CSMA | LEASED}
    compare("multihop", {"gops": 20}, cases, 10)
    cases = {
        "leased": TDMA | LEASED,
        "leased, 100 ms": TDMA | LEASED | {"algorithm.lease": "100 ms"},
        "per-slot": TDMA | RACING,
        "per-slot, auto deadline": TDMA | NEGOTIATING,
    }
    compare("crowded", {"gops": 10}, cases, 5)


def interference() -> None:
    reach = {"topology.interference": 1}
    cases = {"unaware": reach, "avoiding": reach | {"algorithm.avoid_interference": True}}
    compare("multihop", {"gops": 10}, cases, 10)
    compare("multihop", {"gops": 10, "spectrum.utilization": 0.3}, cases, 3)
    compare("paper-multihop", {"gops": 5}, cases, 5)
    compare("crowded", {"gops": 4}, cases, 5)


def loss() -> None:
    cases = {
        f"{fusion}, {share:.0%} loss": {"sensing.fusion": fusion, "control.loss": share}
        for fusion, share in (("head", 0), ("head", 0.2), ("local", 0.2))
    }
    compare("multihop", {"gops": 10}, cases, 10)


def ranges() -> None:
    field = {"gops": 15, "field.size": ["380 m", "380 m"], "field.shadowing": "4 dB"}
    cases = {"csma": {"control.mac": "csma"}, "range": {"control.mac": "csma", "control.reach": "range"}}
    for slot in ("20 ms", "50 ms"):
        compare("realistic", field | {"slot.duration": slot}, cases, 6)


PARTS = {part.__name__: part for part in (radios, leases, interference, loss, ranges)}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - PARTS.keys():
        sys.exit(f"{min(unknown)} is not a comparison; choose from {', '.join(PARTS)}")
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
