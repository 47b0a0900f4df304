"""The user's code as a run records it, and holding each process of the run to that record."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import NamedTuple

from ..model.errors import BadInput, RunFailed
from .global_generators import generator_states
from .user_files import short_hash
from .user_modules import UserModules


class CodeDiffers(RunFailed):
    """This process does not have the code that the run was set up with."""


@dataclass(frozen=True)
class UserCode:
    algorithms: tuple[str, ...]  # each as module:Class
    hashes: Mapping[str, str]  # by module
    folders: tuple[str, ...]  # in which the modules are looked for first
    programs: Mapping[str, str]  # the hash of each file that an agent's command names

    @property
    def all_hashes(self) -> dict[str, str]:
        return {**self.hashes, **self.programs}


class LateImport(NamedTuple):
    """A module that no import statement names, and so was found only when the run loaded it."""

    module: str
    path: str
    hash: str


class CodeUse(NamedTuple):
    """What the user's code did in one process."""

    generators: Sequence[str] = ()  # the global ones that it drew from
    late_imports: Sequence[LateImport] = ()


def modules_of(algorithms: Iterable[str]) -> list[str]:
    return [name.partition(":")[0] for name in algorithms]


def joint_hash(hashes: Mapping[str, str]) -> str:
    """Where a module was found does not matter, only its name and what it holds."""
    return short_hash(repr(sorted(hashes.items())).encode())


# Code that seeds a global generator leaves it just as its last run did, and would seem not to have touched it.
_LEFT_BY_LAST_RUN: dict[str, tuple[tuple[str, ...], str, object]] = {}


class RunModules(UserModules):
    """Checked when the first agent asks for an algorithm, so a process without such an agent imports nothing."""

    def __init__(self, code: UserCode) -> None:
        super().__init__(modules_of(code.algorithms), code.folders)
        self._code, self._checked = code, False

    def load(self, module: str) -> ModuleType:
        if not self._checked:
            self._checked = True
            self._check()
        return super().load(module)

    def _check(self) -> None:
        try:
            for module in self._named:
                super().load(module)
        except BadInput as error:
            raise CodeDiffers(f"your algorithm loaded when the run was set up, but here {error}") from None
        expected, hashes = self._code.hashes, self.hashes()
        for module in sorted({*expected, *hashes}):
            if expected.get(module) != hashes.get(module):
                file = self.files.get(module)
                problem = f"({file.path}) is not what the run was set up with" if file else "is missing"
                raise CodeDiffers(
                    f"your module {module} {problem}; "
                    "give every host the same files, and do not edit them while a run starts"
                )

    def use(self) -> CodeUse:
        if not self._checked:
            return CodeUse()
        used = self.generators.used()
        for generator, state in generator_states().items():
            left = self._code.algorithms, joint_hash(self._code.hashes), state
            if generator in used or _LEFT_BY_LAST_RUN.get(generator) == left:
                used.add(generator)
                _LEFT_BY_LAST_RUN[generator] = left
        late = [(module, file) for module, file in self.files.items() if self._code.hashes.get(module) != file.hash]
        return CodeUse(sorted(used), [LateImport(module, file.path, file.hash) for module, file in late])
