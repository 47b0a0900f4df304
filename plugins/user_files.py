"""Which modules are the user's own, and what their files hold, found without running them."""

import ast
import hashlib
import os
import sys
import sysconfig
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec, PathFinder
from importlib.util import resolve_name
from pathlib import Path
from typing import NamedTuple

from ..model.errors import BadInput

OUR_PACKAGE = __name__.partition(".")[0]
_STANDARD_LIBRARY = tuple(
    os.path.realpath(path) + os.sep
    for path in (sysconfig.get_path("stdlib"), os.path.dirname(os.__file__), os.path.join(sys.base_prefix, "DLLs"))
)


class UserFile(NamedTuple):
    path: str
    content: bytes

    @property
    def hash(self) -> str:
        return short_hash(self.content.replace(b"\r\n", b"\n"))


def short_hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def top_level(module: str) -> str:
    return module.partition(".")[0]


def places(spec: ModuleSpec | None) -> list[str]:
    """A package's folders, or a module's file. One that is built in or was made in memory has none."""
    if spec is None:
        return []
    return list(spec.submodule_search_locations or ([spec.origin] if spec.has_location and spec.origin else []))


def is_library_folder(folder: str) -> bool:
    real = os.path.realpath(folder) + os.sep
    return real.startswith(_STANDARD_LIBRARY) or not {"site-packages", "dist-packages"}.isdisjoint(Path(real).parts)


def _is_installed(place: Path) -> bool:
    if is_library_folder(str(place.parent)):
        return True
    # `pip install --target` leaves a record of its files in a folder of any name.
    lines = (line for record in place.parent.glob("*.dist-info/RECORD") for line in record.read_bytes().splitlines())
    return any(line.startswith((os.fsencode(place.name) + b"/", os.fsencode(place.name) + b",")) for line in lines)


def is_users(spec: ModuleSpec | None, folders: Sequence[str], named: Collection[str]) -> bool:
    """Of a top-level module. `named` holds the top-level modules that algorithms are taken from."""
    found = [Path(place) for place in places(spec)]
    if spec is None or not found or spec.name in (OUR_PACKAGE, "__main__"):
        return False
    if any(map(_is_installed, found)):
        # An installed package of algorithms is the user's; numpy named by mistake must not be loaded twice.
        files = (file for place in found for file in (place.rglob("*.py") if place.is_dir() else [place]))
        return spec.name in named and any(file.is_file() and b"crvideo" in file.read_bytes() for file in files)
    if spec.name in named or any(str(place.parent) in folders for place in found):
        return True
    # A library that was built in its own checkout cannot be loaded twice either.
    return not any(file.name.endswith(tuple(EXTENSION_SUFFIXES)) for place in found for file in place.rglob("*"))


def read(spec: ModuleSpec) -> UserFile | None:
    """None for a package with no `__init__.py`."""
    if not (spec.has_location and spec.origin):
        return None
    try:
        get_data = getattr(spec.loader, "get_data", None)  # which also reads from a zip file
        return UserFile(spec.origin, get_data(spec.origin) if get_data else Path(spec.origin).read_bytes())
    except OSError as error:
        raise BadInput(f"cannot read {spec.origin}: {error.strerror}") from None


def submodule(package: ModuleSpec, name: str) -> ModuleSpec | None:
    # By its last name alone, since Python otherwise wants the package imported.
    return PathFinder.find_spec(name, list(package.submodule_search_locations or ()))


def imported_by(module: str, file: UserFile) -> Iterable[str]:
    """Every module that the file's import statements may load, those inside functions too."""
    if not file.path.endswith(".py"):
        return ()
    return _imports(module if Path(file.path).stem == "__init__" else module.rpartition(".")[0], file.content)


@lru_cache(maxsize=256)
def _imports(package: str, source: bytes) -> tuple[str, ...]:
    try:
        return tuple(_walk(package, ast.parse(source)))
    except (SyntaxError, ValueError):
        return ()  # importing it will say what is wrong


def _walk(package: str, node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        with suppress(ImportError):
            origin = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{origin}.{alias.name}" for alias in node.names)
    # What only a script's main block imports, such as its plots, has no part in a run.
    script = isinstance(node, ast.If) and ast.unparse(node.test) == "__name__ == '__main__'"
    for child in node.orelse if isinstance(node, ast.If) and script else ast.iter_child_nodes(node):
        if not isinstance(child, ast.expr):
            yield from _walk(package, child)
