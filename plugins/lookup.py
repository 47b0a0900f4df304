"""Finding a class by name: one of ours, or the user's `module:Class`."""

from collections.abc import Callable, Mapping
from functools import wraps
from typing import ParamSpec, TypeVar

from ..model.errors import BadInput
from .user_code import modules_of
from .user_files import OUR_PACKAGE, top_level
from .user_modules import UserModules, load_module

Found = TypeVar("Found")
Answer = TypeVar("Answer")
Arguments = ParamSpec("Arguments")


def _is_class_name(name: str) -> bool:
    module_name, _, class_name = name.partition(":")
    return class_name.isidentifier() and all(part.isidentifier() for part in module_name.split("."))


def is_users_class(name: object) -> bool:
    return isinstance(name, str) and _is_class_name(name) and top_level(name) != OUR_PACKAGE


def with_fresh_modules(solve: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """Wrap a function that takes a class's name, so that each call from outside a run loads that class afresh."""

    @wraps(solve)
    def solve_afresh(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Answer:
        names = [str(value) for value in (*args, *kwargs.values()) if is_users_class(value)]
        if not names or UserModules.of_caller():
            return solve(*args, **kwargs)
        with UserModules(modules_of(names), ()).in_place():
            return solve(*args, **kwargs)

    return solve_afresh


@with_fresh_modules
def find_class(name: str | type, ours: Mapping[str, type[Found]], base: type[Found]) -> type[Found]:
    if isinstance(name, type):
        if not issubclass(name, base):
            raise BadInput(f"the class {name.__name__} must extend {_public_name(base)}")
        return name
    if name in ours:
        return ours[name]
    if not _is_class_name(str(name)):
        raise BadInput(
            f"{name!r} is not {'known' if ours else 'a class'}; use {', '.join(ours) + ' or ' * bool(ours)}module:Class"
        )
    module_name, _, class_name = name.partition(":")
    if module_name == "__main__":
        raise BadInput(f"workers cannot import {name!r}; pass the class itself, or move it to a file")
    modules = UserModules.of_caller()
    found = getattr(modules.load(module_name) if modules else load_module(module_name), class_name, None)
    if not (isinstance(found, type) and issubclass(found, base)):
        raise BadInput(f"{module_name} has no class {class_name} that extends {_public_name(base)}")
    return found


def _public_name(base: type) -> str:
    return ".".join([*base.__module__.split(".")[:2], base.__name__])
