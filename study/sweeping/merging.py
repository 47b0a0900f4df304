"""Joining a sweep's shards into the folder that the whole sweep would have written."""

import itertools
import os
from collections.abc import Iterable, Sequence
from functools import reduce
from pathlib import Path

from ...model.errors import BadInput
from ...reports.writing import report
from ...results.storage.locking import locked
from ...results.sweep import MANIFEST, Results
from ..loading import SweepResult
from .manifest import Manifest, joined_axes
from .run_folders import LateImports, check_usable, make_folder, save_run

_MOST_NAMED = 12


def merge(folders: Iterable[str | os.PathLike[str]], out: str | os.PathLike[str]) -> SweepResult:
    """`crvideo merge` from Python. It returns what `sweep` would have, and leaves the shards as they are."""
    given = [folders] if isinstance(folders, str | os.PathLike) else folders
    results = merge_tables([Path(folder) for folder in given], Path(out))
    with locked(results.folder):
        report(out)
    return SweepResult(results)


def merge_tables(folders: Sequence[Path], out: Path) -> Results:
    shards = _read_shards(folders, out)
    _check_one_sweep(shards)
    axes = reduce(joined_axes, (shard.axes for shard in shards.values()))
    first = min(shards.values(), key=lambda shard: shard.about["shards"]["held"])
    merged = Manifest({key: value for key, value in first.about.items() if key != "shards"}, axes, {})
    versions = {version for shard in shards.values() for version in shard.about["versions"]}
    merged.about["versions"] = [*sorted(versions - {first.about["crvideo"]}), first.about["crvideo"]]
    sources, waiting = {}, {}  # by place: the folder of each finished run, and the shard of each that is neither
    for folder, shard in shards.items():
        merged.errors |= shard.errors
        for place, name in shard.widened(axes).runs.items():
            if (folder / "runs" / name).is_dir():
                sources[place] = folder / "runs" / name
            elif name not in shard.errors:
                waiting[place] = folder
            merged.runs[place] = sources[place].name if place in sources else name
    _check_complete(shards, {folder for place, folder in waiting.items() if place not in sources})
    if path := LateImports().changed_among(sources.values()):
        raise BadInput(f"these shards ran different versions of {path}; results are not mixed, so run them again")
    check_usable(out)
    make_folder(out)
    with locked(out):
        if (out / MANIFEST).exists() and not set(Manifest.read(out).runs.values()) <= set(merged.runs.values()):
            raise BadInput(
                f"{out} holds runs that are not in these shards; results are not mixed, so name another --out"
            )
        merged.write(out)
        for run in sources.values():
            save_run(out, run.name, {path.name: path.read_bytes() for path in run.iterdir() if path.is_file()})
        results = Results(out)
        results.write_tables()
    return results


def _read_shards(folders: Sequence[Path], out: Path) -> dict[Path, Manifest]:
    shards = {}
    for folder in folders:
        if not (folder / MANIFEST).is_file():
            shards[folder] = None
        elif "shards" in (manifest := Manifest.read(folder)).about:
            shards[folder] = manifest
        elif folder.resolve() != out.resolve():  # which a * may well take in
            raise BadInput(f"{folder} holds a whole sweep, not a shard; name the folders that `sweep --shard` wrote")
    found = {folder: shard for folder, shard in shards.items() if shard}
    if strays := [str(folder) for folder in shards if folder not in found]:
        missing = _missing(found)
        raise BadInput(
            f"{strays[0]} holds no {MANIFEST}; name the folders that `sweep --shard` wrote."
            + (f" Without it, {missing}." if missing else "")
        )
    if not found:
        raise BadInput("there are no shards to merge; name the folders that `sweep --shard` wrote")
    return found


def _check_one_sweep(shards: dict[Path, Manifest]) -> None:
    for (one, first), (other, second) in itertools.pairwise(shards.items()):
        a, b = first.about, second.about
        if a["crvideo"] != b["crvideo"]:
            raise BadInput(
                f"{one} was made by crvideo {a['crvideo']} and {other} by {b['crvideo']}; give each shard's command "
                "again under one version, which checks that the stored results are the same"
            )
        if a["shards"]["of"] != b["shards"]["of"]:
            problem = f"one is out of {a['shards']['of']} and the other out of {b['shards']['of']}"
        elif a["shards"]["grid"] != b["shards"]["grid"]:
            problem = "their --vary or --seeds differ"
        elif a["shards"]["scenario"] != b["shards"]["scenario"]:
            problem = "they were made from a different scenario, --set, input file or version of your algorithm's code"
        else:
            continue
        raise BadInput(f"{one} and {other} are not shards of one sweep: {problem}; results are not mixed")


def _missing(shards: dict[Path, Manifest]) -> str | None:
    records = [shard.about["shards"] for shard in shards.values()]
    of = records[0]["of"] if records else 0
    numbers = sorted(set(range(1, of + 1)) - {number for record in records for number in record["held"]})
    if not numbers:
        return None
    names = ", ".join(f"{number}/{of}" for number in numbers[:_MOST_NAMED])
    names += f" and {len(numbers) - _MOST_NAMED} more" if len(numbers) > _MOST_NAMED else ""
    return f"shards {names} are missing" if len(numbers) > 1 else f"shard {names} is missing"


def _check_complete(shards: dict[Path, Manifest], unfinished: set[Path]) -> None:
    problems = list(filter(None, [_missing(shards)]))
    for folder in sorted(unfinished)[:_MOST_NAMED]:
        record = shards[folder].about["shards"]
        names = ", ".join(f"{number}/{record['of']}" for number in record["held"])
        problems.append(f"shard {names} in {folder} has not finished")
    if problems:
        raise BadInput(f"{'; '.join(problems)}. Run `crvideo sweep` with each such --shard, and then merge them all.")
