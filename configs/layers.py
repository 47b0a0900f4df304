"""Scenario files, what they extend, and overrides, merged into one tree that remembers who said what."""

import copy
import difflib
import json
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..model.errors import BadInput
from .keys import NEEDS, OFF_AT_ZERO, REPLACES, lookup, remove
from .python_objects import as_text
from .readers.text import read_text
from .readers.values import plainly_spaced, visible
from .schema import FORMAT, WAYPOINT

BUILTIN = Path(__file__).parent / "builtin"
LARGEST_SCENARIO = 2**20
_DEEPEST_EXTENDS = 16
_DEEPEST_NESTING = 8
_LONGEST_SHOWN = 200
_MOST_KEY_PARTS = 64
# The TOML parser needs time and memory that grow with the square of a key's parts, so such a key must not reach it.
_LONG_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{_MOST_KEY_PARTS}}}""")
_TOO_MANY_PARTS = f"a key has over {_MOST_KEY_PARTS} dotted parts, which is the limit; flatten it"
_BUILTIN_VIDEOS = "the built-in videos"
_PATH_KEYS = ("file", "trace", "clip", "folders", "mobility")
_CURVE_FORMS = (("base_rate", "base_psnr", "slope", "max_rate"), ("points",), ("file",))


def builtin_names() -> list[str]:
    return sorted(path.stem for path in BUILTIN.glob("*.toml") if not path.stem.startswith("_"))


def parse_value(text: str) -> Any:
    """A command-line value: TOML if it reads as such, else the text itself."""
    if _LONG_KEY.search(text):
        raise BadInput(f"override: {text:.60}...: {_TOO_MANY_PARTS}")
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text.strip()


def shown(dotted: str, value: Any) -> str:
    """An override's value as it might be typed, cut short if it is long."""
    value = _plain(value, dotted, Path.cwd(), "override", 0)
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= _LONGEST_SHOWN else f"{text[:_LONGEST_SHOWN]}..."


class Layers:
    def __init__(self, scenario: str | os.PathLike[str] | Mapping[str, Any]) -> None:
        self.tree: dict[str, Any] = {}
        self.notes: list[str] = []
        self.folders: list[str] = []  # of the user's scenario files, the outermost first
        self.overrides: dict[str, str] = {}  # for the report's title
        self.builtin_tree: dict[str, Any] = {}  # the tree as it was before the user's files and overrides
        self.displaced: dict[str, str] = {}  # for each override that a later one undid, the reason in words
        self._origins: dict[str, str] = {}
        self._add_file(BUILTIN / "_videos.toml", _BUILTIN_VIDEOS, 0)
        if isinstance(scenario, Mapping):
            self.name = "scenario"
            self._add(dict(scenario), self.name, Path.cwd(), 0)
        else:
            self.name = os.fspath(scenario)
            self._add_named(self.name, Path(), 0)

    def origin(self, dotted: str) -> str:
        """The file or override that last set a key, or something under or above it."""
        for key in reversed(self._origins):
            if f"{key}.".startswith(f"{dotted}.") or dotted.startswith(f"{key}."):
                return self._origins[key]
        return self.name

    def culprit(self, dotted: str) -> str:
        """Where a message should send the user: a built-in that their scenario extends is not theirs to mend."""
        origin = self.origin(dotted)
        return self.name if origin in (*builtin_names(), _BUILTIN_VIDEOS) else origin

    def override(self, dotted: str, value: Any) -> None:
        parts = str(dotted).strip().split(".")
        if len(parts) > _MOST_KEY_PARTS:
            raise BadInput(f"override: {dotted!s:.60}...: {_TOO_MANY_PARTS}")
        self.overrides[".".join(parts)] = shown(dotted, value)
        if parts[0] == "extends":
            raise BadInput("override: extends: it cannot be overridden; name the scenario to run instead")
        if parts[0] == "sessions" and parts[1:] and parts[1].isdecimal():
            parts.insert(1, "list")
        node: Any = self.tree
        for depth, part in enumerate(parts):
            if isinstance(node, list):
                self._override_item(node, parts, depth, value)
                return
            node = node.get(part) if isinstance(node, dict) else None
        for part in reversed(parts):
            value = {part: value}
        self._add(value, "override", Path.cwd(), 0)

    def _override_item(self, node: Any, parts: list[str], depth: int, value: Any) -> None:
        dotted = ".".join(parts)
        for at, part in enumerate(parts[depth:], depth):
            if isinstance(node, list) and not (part.isdecimal() and int(part) < len(node)):
                raise BadInput(
                    f"override: {dotted}: {'.'.join(parts[:at])} is a list of {len(node)}; "
                    "pick an item by its number, counting from 0"
                )
            if not isinstance(node, list | dict):
                raise BadInput(f"override: {dotted}: {'.'.join(parts[:at])} has no parts; set it whole")
            index: Any = int(part) if isinstance(node, list) else part
            if at == len(parts) - 1:
                node[index] = _plain(value, part, Path.cwd(), "override", 0)
            else:
                node = node[index] if isinstance(node, list) else node.setdefault(index, {})
        self._note_origin(dotted, "override")

    def _add_named(self, name: str, folder: Path, depth: int, asker: str = "") -> None:
        if name in builtin_names():
            self._add_file(BUILTIN / f"{name}.toml", name, depth)
            return
        path = folder / os.path.expanduser(name)
        if os.path.isfile(path / "scenario.toml"):
            path /= "scenario.toml"
        if not os.path.exists(path):
            near = difflib.get_close_matches(name, builtin_names(), 1)
            hint = f"did you mean {near[0]}? " if near else ""
            known = ", ".join(builtin_names())
            raise BadInput(f"{asker}{path}: no such scenario file; {hint}the built-ins are {known}")
        self.folders.append(str(path.resolve().parent))
        self._add_file(path, str(path), depth)

    def _add_file(self, path: Path, origin: str, depth: int) -> None:
        text = read_text(path, LARGEST_SCENARIO, self.notes)
        if found := _LONG_KEY.search(text):
            line = text.count("\n", 0, found.start()) + 1
            raise BadInput(f"{origin}: line {line}: {_TOO_MANY_PARTS}")
        try:
            layer = tomllib.loads(text)
        except RecursionError:
            raise BadInput(f"{origin}: it is nested too deeply to be a scenario; flatten it") from None
        except ValueError as error:
            raise BadInput(f"{origin}: not valid TOML: {error}{_toml_hint(text, str(error))}") from None
        self._add(layer, origin, path.resolve().parent, depth)
        if origin in (*builtin_names(), _BUILTIN_VIDEOS):
            self.builtin_tree = copy.deepcopy(self.tree)

    def _add(self, layer: dict[str, Any], origin: str, folder: Path, depth: int) -> None:
        if type(version := layer.get("format")) is int and version > FORMAT:
            raise BadInput(f"{origin}: format: {version} is newer than this release reads; upgrade crvideo")
        if (parent := layer.pop("extends", None)) is not None:
            if not isinstance(parent, str) or depth >= _DEEPEST_EXTENDS:
                raise BadInput(f"{origin}: extends: name one built-in or file, and none that leads back here")
            self._add_named(parent, folder, depth + 1, f"{origin}: extends: ")
        layer = _plain(layer, "", folder, origin, 0)
        if isinstance(layer.get("sessions"), list):
            layer["sessions"] = {"list": layer["sessions"]}
        self._make_room(layer)
        self._merge(self.tree, layer, "", origin)

    def _make_room(self, layer: dict[str, Any]) -> None:
        """Drop inherited keys that this layer says in another way."""
        for key in OFF_AT_ZERO:
            if re.fullmatch(r"0+\.?0*\s*[a-zµ]*", str(lookup(layer, key))):
                remove(layer, key)
                remove(self.tree, key)
                for inherited in (name for name, needed in NEEDS.items() if needed == key):
                    self._displace(inherited, f"without {key}")
        for key, replaced in (
            *REPLACES.items(),
            ("sessions.count", ("sessions.list",)),
            ("topology.file", ("topology.graph",)),
        ):
            for other in replaced if lookup(layer, key) is not None else ():
                self._displace(other, f"beside {key}, which takes its place")
        videos, known = layer.get("videos"), self.tree.get("videos")
        for name, video in videos.items() if isinstance(videos, dict) and isinstance(known, dict) else ():
            inherited = lookup(known, name)
            if isinstance(video, dict) and isinstance(inherited, dict):
                for form in _CURVE_FORMS:
                    if video.keys() & set(form):
                        for key in {key for other in _CURVE_FORMS if other != form for key in other}:
                            inherited.pop(key, None)

    def _displace(self, dotted: str, reason: str) -> None:
        if self._origins.get(dotted) == "override" and lookup(self.tree, dotted) is not None:
            self.displaced[dotted] = reason
        remove(self.tree, dotted)

    def _merge(self, into: dict[str, Any], layer: dict[str, Any], prefix: str, origin: str) -> None:
        for key, value in layer.items():
            if isinstance(value, dict):
                if not isinstance(into.get(key), dict):
                    into[key] = {}
                self._merge(into[key], value, f"{prefix}{key}.", origin)
            elif value is None:
                into.pop(key, None)
            else:
                into[key] = value
                self._note_origin(prefix + key, origin)

    def _note_origin(self, dotted: str, origin: str) -> None:
        self._origins.pop(dotted, None)
        self._origins[dotted] = origin


def _plain(value: Any, key: str, folder: Path, origin: str, depth: int) -> Any:
    """A copy in TOML's own types, with paths made absolute from the folder of the file that gave them."""
    if depth > _DEEPEST_NESTING:
        raise BadInput(f"{origin}: {key}: it is nested too deeply to be a scenario key; flatten it")
    value = as_text(value)
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        # A parameter is never a path, whatever it is called.
        return {
            str(name): _plain(item, key if key == "parameters" else str(name), folder, origin, depth + 1)
            for name, item in value.items()
        }
    if isinstance(value, list | tuple):
        return [_plain(item, key, folder, origin, depth + 1) for item in value]
    if key in _PATH_KEYS and isinstance(value, str | os.PathLike) and (key, value) != ("mobility", WAYPOINT):
        return os.path.abspath(folder / os.path.expanduser(value))
    return value


def _toml_hint(text: str, error: str) -> str:
    found = re.search(r"line (\d+)", error)
    line = text.split("\n")[int(found[1]) - 1] if found else text.rstrip().rpartition("\n")[2]
    if re.search("[“”‘’]", line):
        fix = 'use straight quotes (")'
    elif not line.isascii() and plainly_spaced(visible(line)).split(" ") != re.split("[ \t]+", line):
        fix = "it holds a no-break or invisible space, as pasted text does; type the line again"
    elif "\\" in line:
        fix = "write paths with / or in 'single quotes'"
    elif re.search(r"=\s*\d+,\d", line):
        fix = "use a point for decimals"
    else:
        fix = 'text and values with units go in quotes, like "20 ms", and each key appears once'
    return f": {line.strip()[:80]!r}; {fix}"
