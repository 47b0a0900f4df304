"""Rate-quality curves of scalable video."""

import math
from bisect import bisect_right
from dataclasses import dataclass

# Rates are bits divided by a window, so a layer's own rate can come back a rounding error short.
_ROUNDING = 1 + 1e-12
_ENDLESS = 2**40


@dataclass(frozen=True)
class Curve:
    """PSNR in dB against total rate in bit/s, straight between points and flat past the last.

    The first point is the base layer; below it the viewer sees `outage_psnr`. Rates rise strictly and
    PSNRs never fall. A `layered` (MGS) curve credits only the last point reached.
    """

    rates: tuple[float, ...]
    psnrs: tuple[float, ...]
    outage_psnr: float
    layered: bool = False

    @staticmethod
    def linear(base_rate: float, base_psnr: float, slope: float, max_enhancement: float, outage_psnr: float) -> "Curve":
        """The paper's model; `slope` is its beta, in dB per bit/s."""
        if max_enhancement <= 0:
            return Curve((base_rate,), (base_psnr,), outage_psnr)
        top_psnr = base_psnr + slope * max_enhancement
        return Curve((base_rate, base_rate + max_enhancement), (base_psnr, top_psnr), outage_psnr)

    def bits(self, seconds: float) -> tuple[int, int]:
        """The size of the base layer and of the whole stream in a window of this length."""
        base, whole = (math.ceil(rate * seconds / _ROUNDING) for rate in (self.rates[0], self.rates[-1]))
        return base, whole

    def has_base(self, rate: float) -> bool:
        return rate * _ROUNDING >= self.rates[0]

    def psnr(self, rate: float) -> float:
        rates, psnrs = self.rates, self.psnrs
        above = bisect_right(rates, rate * _ROUNDING)
        if above == 0:
            return self.outage_psnr
        below = above - 1
        if self.layered or above == len(rates):
            return psnrs[below]
        return psnrs[below] + (psnrs[above] - psnrs[below]) * (rate - rates[below]) / (rates[above] - rates[below])

    def envelope(self) -> "Curve":
        """The least concave, continuous curve that is nowhere below this one from the base layer on."""
        hull: list[tuple[float, float]] = []
        for rate, psnr in zip(self.rates, self.psnrs):
            while len(hull) > 1:
                (rate_a, psnr_a), (rate_b, psnr_b) = hull[-2:]
                if (psnr_b - psnr_a) * (rate - rate_a) > (psnr - psnr_a) * (rate_b - rate_a):
                    break
                hull.pop()
            hull.append((rate, psnr))
        return Curve(tuple(rate for rate, _ in hull), tuple(psnr for _, psnr in hull), self.outage_psnr)


@dataclass(frozen=True)
class Video:
    """GOP g of a video follows `curves[g % len(curves)]`."""

    name: str
    curves: tuple[Curve, ...]
    first_gop: int = 0
    end_gop: int | None = None  # the first that it no longer streams
    datagrams: bool = False  # real datagrams take its place, and it has no curves

    @property
    def gops(self) -> range:
        """The GOPs that it streams. Without an end they go on past any run's."""
        return range(self.first_gop, _ENDLESS if self.end_gop is None else self.end_gop)

    def curve(self, gop: int) -> Curve:
        return self.curves[gop % len(self.curves)]
