"""A fresh copy of the user's modules, read from disk, that lasts for one run.

The copies stand in `sys.modules` under their own names, so that pickle, dataclasses and importlib find them. What
stood there before is put back afterwards. That table is the whole process's, so runs with such modules take turns.
"""

import importlib
import os
import sys
import threading
import traceback
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec, SourceFileLoader
from importlib.util import spec_from_file_location
from types import CodeType, ModuleType
from typing import Any, ClassVar

from ..model.errors import BadInput
from . import user_files
from .global_generators import GeneratorWatch
from .tracebacks import is_ours
from .user_files import UserFile, places, top_level

_TURN = threading.Lock()
_COMPILED_HASHES: dict[str, str] = {}  # by path, as first loaded by this process


@lru_cache(maxsize=256)
def _compiled(file: UserFile) -> CodeType:
    return compile(file.content, file.path, "exec", dont_inherit=True)


class _ExactLoader(SourceFileLoader):
    """Runs the very bytes that were hashed. A .pyc would miss an edit of the same size in the same second."""

    def __init__(self, module: str, file: UserFile) -> None:
        super().__init__(module, file.path)
        self._file = file

    def get_code(self, fullname: str) -> CodeType:
        return _compiled(self._file)


def _loaded_spec(module: str) -> ModuleSpec | None:
    # Not getattr, which would wake a module that loads lazily.
    try:
        return object.__getattribute__(sys.modules.get(module), "__spec__")
    except AttributeError:
        return None


class UserModules:
    """The modules `named` and those of the user's that they import. While `in_place`, it is an import finder."""

    _current: ClassVar["UserModules | None"] = None

    def __init__(self, named: Sequence[str], folders: Sequence[str]) -> None:
        self.files: dict[str, UserFile] = {}  # by module; each is read once, so an edit cannot reach a run under way
        self.generators = GeneratorWatch()
        self._named, self._folders = named, [os.path.abspath(folder) for folder in folders]
        self._named_tops = {top_level(module) for module in named}
        self._tops: dict[str, ModuleSpec] = {}  # the user's top-level modules
        self._set_aside: dict[str, ModuleType] = {}
        self._thread = threading.get_ident()

    @classmethod
    def of_caller(cls) -> "UserModules | None":
        """Those in place, if the call comes from their run, or from a thread that their code started."""
        current = cls._current
        if current is None or current._thread == threading.get_ident():
            return current
        loaders = (frame.f_globals.get("__loader__") for frame, _ in traceback.walk_stack(sys._getframe()))
        return current if any(isinstance(loader, _ExactLoader) for loader in loaders) else None

    @classmethod
    def thread_in_use(cls) -> int | None:
        """The thread on which the user's code is being loaded or run, if any."""
        current = cls._current
        return current._thread if current else None

    @contextmanager
    def in_place(self) -> Iterator[None]:
        if self.of_caller():
            raise BadInput(
                "an algorithm's module starts a run with an algorithm of your own; "
                'put that call under `if __name__ == "__main__":`'
            )
        with _TURN:
            path = list(sys.path)
            try:
                sys.path[:0] = self._folders
                importlib.invalidate_caches()
                self._follow(self._named)
                self._set_aside_loaded()
                self.generators = GeneratorWatch()
                sys.meta_path.insert(0, self)
                UserModules._current = self
                yield
            finally:
                if UserModules._current is self:
                    UserModules._current = None
                    sys.meta_path.remove(self)
                    self._take_out(self._tops)
                sys.modules.update(self._set_aside)
                # A library stays loaded, so what it added to the path stays too.
                added = [entry for entry in sys.path if entry not in path and entry not in self._folders]
                sys.path[:] = path + [entry for entry in added if user_files.is_library_folder(entry)]

    def load(self, module: str) -> ModuleType:
        return load_module(module)

    def hashes(self) -> dict[str, str]:
        """By module: of those loaded so far, and of all that their import statements could load."""
        self._follow(list(self.files))  # again, since a module may have added to the path
        return {module: file.hash for module, file in sorted(self.files.items())}

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        spec = self._find(name, path)
        if spec is None:
            return None
        if path is None and user_files.is_users(spec, self._folders, self._named_tops):
            self._tops[name] = spec
        if top_level(name) not in self._tops:
            self._excuse_import(spec)
        elif (file := self._read(name, spec)) and file.path.endswith(".py") and os.path.isfile(file.path):
            return spec_from_file_location(name, file.path, loader=_ExactLoader(name, file))
        return spec

    def _find(self, name: str, path: Sequence[str] | None) -> ModuleSpec | None:
        """As Python would if the module were not loaded."""
        for finder in list(sys.meta_path):
            if finder is not self and hasattr(finder, "find_spec") and (spec := finder.find_spec(name, path)):
                return spec
        if path is None and name in self._tops:
            return self._tops[name]
        # The user may have loaded it from a file that is not on the path.
        loaded = _loaded_spec(name) if path is None else None
        if loaded and loaded.name == name and loaded.origin and os.path.isfile(loaded.origin):
            return spec_from_file_location(name, loaded.origin)
        return None

    def _read(self, module: str, spec: ModuleSpec) -> UserFile | None:
        known = self.files.get(module)
        file = known if known and known.path == spec.origin else user_files.read(spec)
        if file:
            compiled = file.path.endswith(tuple(EXTENSION_SUFFIXES))
            if compiled and _COMPILED_HASHES.setdefault(file.path, file.hash) != file.hash:
                raise BadInput(f"{file.path} has changed, and compiled code cannot be loaded again; restart Python")
            self.files[module] = file
        return file

    def _follow(self, modules: Iterable[str]) -> None:
        waiting, followed = list(modules), set()
        while waiting:
            top, *rest = waiting.pop().split(".")
            module, spec = top, self._users_top(top)
            while spec:
                if module not in followed:
                    followed.add(module)
                    if file := self.files.get(module) or self._read(module, spec):
                        waiting += user_files.imported_by(module, file)
                if not rest:
                    break
                module, spec = f"{module}.{rest[0]}", user_files.submodule(spec, rest.pop(0))

    def _users_top(self, name: str) -> ModuleSpec | None:
        if name in self._tops or name in (user_files.OUR_PACKAGE, "__main__"):
            return self._tops.get(name)
        spec = self._find(name, None)
        if spec is None or not user_files.is_users(spec, self._folders, self._named_tops):
            return None
        if self._is_loaded_library(name):
            if spec.origin is None:
                return None  # a mere folder of that name
            raise BadInput(f"{spec.origin} has the name of the library {name}, which is in use; rename it")
        self._tops[name] = spec
        self._set_aside |= self._take_out([name])
        return spec

    def _is_loaded_library(self, name: str) -> bool:
        spec = _loaded_spec(name)
        return bool(places(spec)) and not user_files.is_users(spec, self._folders, self._named_tops)

    def _set_aside_loaded(self) -> None:
        """Also the loaded modules that have a file beside the user's, which may be imported by a computed name."""
        homes = {*self._folders, *(os.path.dirname(place) for spec in self._tops.values() for place in places(spec))}
        beside = {
            top_level(entry)
            for home in homes
            if os.path.isdir(home) and os.access(home, os.R_OK) and not user_files.is_library_folder(home)
            for entry in os.listdir(home)
        }
        for name in beside & sys.modules.keys():
            if not self._is_loaded_library(name):
                self._users_top(name)

    @staticmethod
    def _take_out(tops: Iterable[str]) -> dict[str, ModuleType]:
        prefixes = tuple(f"{top}." for top in tops)
        return {name: sys.modules.pop(name) for name in list(sys.modules) if f"{name}.".startswith(prefixes)}

    def _excuse_import(self, spec: ModuleSpec) -> None:
        """What a library draws while it is imported is not the algorithm's doing."""
        loader: Any = spec.loader
        if type(loader) is not SourceFileLoader:
            return

        def exec_module(module: ModuleType) -> None:
            del loader.exec_module
            with self.generators.excused():
                loader.exec_module(module)

        vars(loader)["exec_module"] = exec_module


def load_module(module: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        raise _import_refusal(module, error) from None


def _import_refusal(module: str, error: BaseException) -> BadInput:
    if isinstance(error, ModuleNotFoundError) and f"{module}.".startswith(f"{error.name}."):
        return BadInput(f"there is no module {module!r}; put {module}.py beside the scenario or install it")
    frames = traceback.extract_tb(error.__traceback__)
    frames = [frame for frame in frames if "importlib" not in frame.filename and not is_ours(frame)]
    lines = traceback.format_list(frames) + traceback.format_exception_only(error)
    if isinstance(error, SystemExit):
        lines.append(
            "The module called sys.exit, as a script or its argument parser does. "
            'Put that part under `if __name__ == "__main__":`'
        )
    return BadInput(f"importing {module!r} failed:\n{''.join(lines).rstrip()}")
