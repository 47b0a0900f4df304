"""Running every experiment into a folder, and reporting on one."""

from pathlib import Path

from ...model.errors import BadInput
from ...reports.sweep_report import failures
from ...results.folder import FORMAT, check_free, unwritable
from ...results.stored import read_json
from ...results.sweep import MANIFEST, Results
from ...results.tables import write_json
from ..sweeps import Execution, fill
from .ablation import comparisons
from .claims import Claim
from .experiments import CELL, MESH, TAGGED, experiments
from .multicast_claims import multicast_claims
from .multihop_claims import multihop_claims
from .negotiation import add_negotiated
from .report import COLUMNS, Findings, claim_rows, write_page, write_tables
from .runs import Runs

__all__ = ["COLUMNS", "MARKER", "claim_rows", "reproduce", "write_report"]

MARKER = "reproduce.json"


def reproduce(folder: Path, quick: bool, execution: Execution) -> tuple[list[Claim], list[str]]:
    """The claims, and what failed. Like a sweep, it resumes."""
    if not (folder / MARKER).exists():
        check_free(folder)
    elif read_json(folder / MARKER)["quick"] != quick:
        raise BadInput(
            f"{folder} was made {'without' if quick else 'with'} --quick; do the same, or name another --out"
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        write_json(folder / MARKER, {"format": FORMAT, "quick": quick})
    except OSError as error:
        raise unwritable(folder, error) from None
    for name, experiment in experiments(quick).items():
        fill(
            experiment.family.scenario,
            experiment.vary,
            experiment.overrides,
            experiment.seeds,
            folder / name,
            execution,
        )
    return write_report(folder)


def write_report(folder: Path) -> tuple[list[Claim], list[str]]:
    quick = read_json(folder / MARKER)["quick"]
    known = experiments(quick=False)
    sweeps = {name: Results(folder / name) for name in known if (folder / name / MANIFEST).is_file()}
    runs = {family.name: Runs(family) for family in (CELL, TAGGED, MESH)}
    for name, results in sweeps.items():
        if known[name].family is MESH:
            add_negotiated(results)
        runs[known[name].family.name].add_sweep(results)
    cell, tagged, mesh = runs.values()
    claims = [*multicast_claims(cell, tagged), *multihop_claims(mesh)]
    found = Findings(sweeps, tagged, mesh, claims, list(comparisons(mesh)) if "ablation" in sweeps else [])
    failed = [f"{name}: {line}" for name, results in sweeps.items() for line in failures(results)]
    warnings = ["These are the short runs and narrow ranges of --quick; do not cite them."] * quick
    if absent := [name for name in experiments(quick) if name not in sweeps]:
        warnings.append(
            f"This folder was left unfinished or comes from an earlier release. It lacks {', '.join(absent)}, and "
            "each verdict covers only the values named in its test."
        )
    write_tables(folder, found)
    write_page(folder, found, warnings + failed)
    return claims, failed
