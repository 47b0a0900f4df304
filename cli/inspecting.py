"""`crvideo check` and `crvideo profile`."""

import shlex
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from pathlib import Path

from ..configs.loading import load
from ..configs.units import parse_time, show_time
from ..launch.setup.description import describe
from ..launch.setup.preparation import prepare
from ..model.errors import BadInput, RunFailed
from ..model.timing import SECOND
from ..study.conformance import check_algorithm
from .arguments import overrides
from .terminal import show_table


def check(scenario: str, settings: Sequence[str], seed: int | None) -> None:
    print("\n".join(describe(prepare(load(scenario, overrides(settings), seed)))))


def conform(algorithm: str, parameters: Sequence[str], is_command: bool) -> None:
    given = {name.removeprefix("algorithm.parameters."): value for name, value in overrides(parameters).items()}
    with redirect_stdout(sys.stderr):
        checks = check_algorithm(_words(algorithm) if is_command else algorithm, given)
    show_table(["Check", "Result"], [[check.name, "passed" if check.passed else "FAILED"] for check in checks])
    if failed := [f"{check.name}: {check.problem}" for check in checks if not check.passed]:
        raise RunFailed("\n".join([f"{algorithm} does not conform.", *failed]))


def _words(command: str) -> list[str]:
    try:
        return shlex.split(command)
    except ValueError as error:
        raise BadInput(f"--command: {str(error).lower()} in {command!r}; write it as you would in a shell") from None


def profile(clip: Path, gop: str, fps: float | None, gops: int | None, size: str | None = None) -> None:
    try:
        window = parse_time(gop)
    except ValueError as error:
        raise BadInput(f"--gop: {error}") from None
    from ..video.profile import profile_clip

    found = profile_clip(clip, window / SECOND, fps, gops, size)
    curve, slope = found.curve, found.slope * 1e6
    print(f"{found.description}\nGOPs measured: {found.gops}, of {show_time(window)}\n")
    show_table(["Rate", "Y-PSNR"], [[f"{r / 1e3:,.0f} kb/s", f"{p:.2f} dB"] for r, p in zip(curve.rates, curve.psnrs)])
    print(
        f"Q0 = {found.q0:.2f} dB and beta = {slope:.2f} dB per Mb/s, with R² {found.r_squared:.3f} over the first "
        f"{found.fitted_up_to / 1e6:.3g} Mb/s of enhancement. For a scenario:\n\n"
        "[videos.clip]\n"
        f'base_rate = "{curve.rates[0] / 1e3:.1f} kb/s"\n'
        f"base_psnr = {curve.psnrs[0]:.2f}\n"
        f"slope = {slope:.2f}\n"
        f'max_rate = "{(curve.rates[0] + found.fitted_up_to) / 1e3:.1f} kb/s"\n'
        f"outage_psnr = {curve.outage_psnr:.2f}"
    )
