"""A scenario file to start from."""

import re
import textwrap
import tomllib
from pathlib import Path
from typing import Any

import tomli_w

from ..model.errors import BadInput
from .keys import NEEDS, REPLACES, keys, lookup
from .layers import BUILTIN, builtin_names
from .loading import load

# One is a table of any names, and the other comes from Python.
_NOT_FOR_EDITING = ("algorithm.parameters", "topology.graph")


def builtin_text(name: str) -> str:
    """Return a built-in scenario's own file, which holds the keys that it sets and the reasons for their values."""
    if name not in builtin_names():
        raise BadInput(f"{name} is not a built-in scenario; use {', '.join(builtin_names())}")
    return (BUILTIN / f"{name}.toml").read_text(encoding="utf-8")


def text_with_all_keys(name: str) -> str:
    """Return a built-in scenario's file, with each key that it leaves alone explained and commented out."""
    text, scenario = builtin_text(name), load(name).scenario
    own, values = tomllib.loads(text), scenario.model_dump()
    replaced = [key for owner, others in REPLACES.items() if lookup(values, owner) is not None for key in others]
    comments: dict[str, list[str]] = {}
    for key in keys():
        table, _, leaf = key.name.rpartition(".")
        in_plain_table = not table or (table != "videos" and isinstance(lookup(values, table), dict))
        if (
            in_plain_table
            and not key.table
            and key.name not in (*_NOT_FOR_EDITING, *replaced)
            and key.only in (None, scenario.network)
            and lookup(own, key.name) is None
        ):
            meaning, value = key.field.description or "", lookup(values, key.name)
            if value is not None and key.name in NEEDS and lookup(values, NEEDS[key.name]) is None:
                # It would be refused or warned of if it were uncommented alone.
                meaning, value = f"{meaning} With `{NEEDS[key.name]}` it defaults to {inline(value)}.", None
            lines = textwrap.wrap(meaning, 100, initial_indent="## ", subsequent_indent="## ")
            comments.setdefault(table, []).extend([*lines, f"# {leaf} = {inline(value)}"])
    blocks = []
    for block in re.split(r"^(?=\[)", text, flags=re.MULTILINE):
        header = re.match(r"\[(.*?)\]", block)
        blocks.append([block.rstrip(), *comments.pop(header[1] if header else "", [])])
    blocks += [[f"[{table}]", *lines] for table, lines in comments.items()]
    return "\n\n".join("\n".join(block) for block in blocks) + "\n"


def inline(value: Any) -> str:
    """A value as TOML on one line."""
    if value is None:
        return "..."
    if isinstance(value, list | tuple):
        return inline(value[0]) if len(value) == 1 else f"[{', '.join(map(inline, value))}]"
    return tomli_w.dumps({"value": value}).removeprefix("value = ").strip()


def write_template(name: str, path: Path, all_keys: bool) -> None:
    """Write a built-in scenario to a new file, and refuse to replace a file that exists."""
    text = text_with_all_keys(name) if all_keys else builtin_text(name)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise BadInput(f"{path} already exists; name another file") from None
    except OSError as error:
        raise BadInput(f"{path}: {error.strerror}; name a file in a folder you can write to") from None
