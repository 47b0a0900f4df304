"""From a capture's sweeps to the power in each channel, and a threshold to judge it by."""

from pathlib import Path

import numpy as np

from ...model.errors import BadInput
from ..readers.values import counted
from .sweeps import Span, Sweeps

MAX_CHANNEL_READINGS = 50_000_000
NOISE_MARGIN_DB = 5
_QUIET_PERCENTILE = 10
_LEAST_COVERAGE = 0.5


def channel_power(path: Path, sweeps: Sweeps, band: Span | None, channels: int, notes: list[str]) -> np.ndarray:
    """Mean power in dB, as sweeps x channels, with `band` cut into equal channels."""
    if sweeps.count * channels > MAX_CHANNEL_READINGS:
        raise BadInput(
            f"{path}: {sweeps.count:,} sweeps of {channels:,} channels pass the limit of "
            f"{MAX_CHANNEL_READINGS:,} readings; shorten the capture or lower spectrum.channels."
        )
    edges = _channel_edges(path, sweeps, band, channels, notes)
    energy, measured = np.zeros((2, sweeps.count, channels))
    covered = np.zeros(channels)
    silent = lost = 0
    for (low, high), levels in sweeps.levels.items():
        # Cut at every bin edge and channel edge, each piece lies in one bin and one channel.
        bin_edges = np.linspace(low, high, levels.shape[1] + 1)
        cuts = np.union1d(bin_edges, edges)
        cuts = cuts[(cuts >= max(low, edges[0])) & (cuts <= min(high, edges[-1]))]
        if len(cuts) < 2:
            continue
        widths = np.diff(cuts)
        bins = np.searchsorted(bin_edges, cuts[:-1], "right") - 1
        touched, starts = np.unique(np.searchsorted(edges, cuts[:-1], "right") - 1, return_index=True)
        power = 10 ** (levels[:, bins] / 10)
        energy[:, touched] += np.add.reduceat(np.nan_to_num(power) * widths, starts, axis=1)
        measured[:, touched] += np.add.reduceat(~np.isnan(power) * widths, starts, axis=1)
        covered[touched] += np.add.reduceat(widths, starts)
        in_band = levels[:, bins[0] : bins[-1] + 1]
        silent += int(np.isneginf(in_band).sum())
        lost += int(np.isnan(in_band).sum())
    if silent:
        notes.append(f"Took {counted(silent, 'level')} of minus infinity as no power.")
    if lost:
        notes.append(f"Left {counted(lost, 'lost reading')} (nan) out of the averages.")
    is_unseen = (covered < _LEAST_COVERAGE * np.diff(edges)) | ((measured > 0).mean(axis=0) < _LEAST_COVERAGE)
    if is_unseen.any():
        channel = int(is_unseen.argmax())
        raise BadInput(
            f"{path} has too few readings in {_megahertz(edges[channel], edges[channel + 1])}; "
            "set spectrum.band to a range that the capture covers without gaps."
        )
    with np.errstate(divide="ignore", invalid="ignore"):
        # Rounded so that a level equal to the threshold is not lifted over it by the conversions.
        return fill_gaps((10 * np.log10(energy / measured)).round(9), notes)


def noise_floor(path: Path, power: np.ndarray) -> float:
    """The mean power in dB of the readings within the margin of that mean, grown from the quietest ones.

    This is forward consecutive mean excision; a fixed percentile would lie far below noise that fluctuates.
    """
    quiet_first = np.sort(10 ** (power[np.isfinite(power)] / 10))
    if not len(quiet_first):
        raise BadInput(f"{path} has no finite level to find a noise floor from; set spectrum.threshold.")
    means = quiet_first.cumsum() / np.arange(1, len(quiet_first) + 1)
    ends_noise = np.append(quiet_first[1:] > means[:-1] * 10 ** (NOISE_MARGIN_DB / 10), True)
    ends_noise[: len(quiet_first) * _QUIET_PERCENTILE // 100] = False
    return float(10 * np.log10(means[ends_noise.argmax()]))


def _channel_edges(path: Path, sweeps: Sweeps, band: Span | None, channels: int, notes: list[str]) -> np.ndarray:
    whole = min(low for low, _ in sweeps.levels), max(high for _, high in sweeps.levels)
    bin_width = max((high - low) / levels.shape[1] for (low, high), levels in sweeps.levels.items())
    low, high = band or whole
    # Tuners round the range they were asked for, so a band may overhang by part of a bin.
    if not whole[0] - bin_width / 2 <= low < high <= whole[1] + bin_width / 2:
        raise BadInput(
            f"{path} covers {_megahertz(*whole)}, but spectrum.band is {_megahertz(low, high)}; "
            "give a rising range inside the capture."
        )
    width = (high - low) / channels
    notes.append(
        f"The capture covers {_megahertz(*whole)}; {_megahertz(low, high) if band else 'all of it'} "
        f"was cut into {counted(channels, 'channel')} of {width / 1e6:.6g} MHz."
    )
    if width < bin_width * 0.999:
        notes.append(
            f"Its bins are {bin_width / 1e6:.6g} MHz wide, so neighbouring channels share readings; "
            "widen spectrum.band or lower spectrum.channels."
        )
    return np.linspace(low, high, channels + 1)


def fill_gaps(power: np.ndarray, notes: list[str]) -> np.ndarray:
    is_known = ~np.isnan(power)
    if is_known.all():
        return power
    notes.append(f"A channel with no reading kept its last level ({counted((~is_known).sum(), 'time')}).")
    known_rows = np.where(is_known, np.arange(len(power))[:, None], is_known.argmax(axis=0))
    return np.take_along_axis(power, np.maximum.accumulate(known_rows), axis=0)


def _megahertz(low: float, high: float) -> str:
    return f"{low / 1e6:.9g}-{high / 1e6:.9g} MHz"
