"""Finding an algorithm by name: one of ours, or the user's `module:Class`."""

import importlib
import sys
import traceback
from collections.abc import Mapping, Sequence
from typing import TypeVar

from ..model.errors import BadInput

Algorithm = TypeVar("Algorithm")


def look_first_in(folders: Sequence[str]) -> None:
    sys.path[:0] = [folder for folder in folders if folder not in sys.path]


def find_algorithm(name: str, ours: Mapping[str, type[Algorithm]], base: type[Algorithm]) -> type[Algorithm]:
    if name in ours:
        return ours[name]
    module_name, _, class_name = str(name).partition(":")
    if not class_name.isidentifier() or not all(part.isidentifier() for part in module_name.split(".")):
        raise BadInput(f"{name!r} is not a method; use {', '.join(ours)} or module:Class")
    if module_name == "__main__":
        raise BadInput(f"workers cannot import {name!r}; move the class to a file of its own")
    importlib.invalidate_caches()
    try:
        module = importlib.import_module(module_name)
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and f"{module_name}.".startswith(f"{error.name}."):
            raise BadInput(
                f"there is no module {module_name!r}; put {module_name}.py beside the scenario or install it"
            ) from None
        frames = [frame for frame in traceback.extract_tb(error.__traceback__)[1:] if "importlib" not in frame.filename]
        lines = traceback.format_list(frames) + traceback.format_exception_only(error)
        raise BadInput(f"importing {module_name!r} failed:\n{''.join(lines).rstrip()}") from None
    found = getattr(module, class_name, None)
    if not (isinstance(found, type) and issubclass(found, base)):
        raise BadInput(f"{module_name} has no class {class_name} that extends crvideo.solvers.{base.__name__}")
    return found
