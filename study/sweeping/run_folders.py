"""The folders of a sweep's finished runs."""

import json
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ...model.errors import BadInput
from ...plugins.user_files import UserFile
from ...results.folder import check_free, unwritable
from ...results.storage.locking import LOCK
from ...results.stored import read_json
from ...results.sweep import MANIFEST
from ..job import Outcome

_DRAFT = ".draft"


def check_usable(folder: Path) -> None:
    """It must be a sweep's, or be free but for what another command has only just begun there."""
    if (folder / LOCK).is_file() and all(path.name.startswith((LOCK, f".{MANIFEST}")) for path in folder.iterdir()):
        return
    try:
        check_free(folder)
    except BadInput:
        if not (folder / MANIFEST).exists():
            raise


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / LOCK).touch()
    except OSError as error:
        raise unwritable(folder, error) from None


def save_run(folder: Path, identity: str, files: Mapping[str, bytes]) -> None:
    """Under the lock. The run's folder appears whole or not at all."""
    draft, run = folder / "runs" / _DRAFT, folder / "runs" / identity
    shutil.rmtree(draft, ignore_errors=True)  # of a command that was killed
    if run.exists():
        return
    try:
        draft.mkdir(parents=True)
        for name, data in files.items():
            (draft / Path(name).name).write_bytes(data)
        draft.rename(run)
    except OSError as error:
        error.filename = str(run)
        raise
    finally:
        shutil.rmtree(draft, ignore_errors=True)


class LateImports:
    """Modules that are known only once a run has loaded them, so that its identity cannot cover them.

    The first version of each that a run reports is the sweep's.
    """

    def __init__(self) -> None:
        self._hashes: dict[str, str] = {}  # by path

    def changed_in(self, summary: Mapping[str, Any]) -> str | None:
        """The path of a module that this run had in another version."""
        found = (summary.get("user_code") or {}).get("late_imports", {})
        return next((path for path, now in found.items() if self._hashes.setdefault(path, now) != now), None)

    def changed_among(self, runs: Iterable[Path]) -> str | None:
        return next(filter(None, (self.changed_in(read_json(run / "summary.json")) for run in runs)), None)

    def changed_on_disk(self) -> str | None:
        # One that only the cluster has is compared when a run there loads it.
        present = {path: then for path, then in self._hashes.items() if Path(path).is_file()}
        return next(
            (path for path, then in present.items() if UserFile(path, Path(path).read_bytes()).hash != then), None
        )

    def unmixed(self, outcome: Outcome) -> Outcome:
        if not isinstance(outcome, str) and (path := self.changed_in(json.loads(outcome["summary.json"]))):
            return f"{path} has changed since the sweep began, or differs on this worker"
        return outcome
