"""A scenario file to start from."""

import textwrap
from pathlib import Path
from typing import Any

import tomli_w

from ..model.errors import BadInput
from .keys import keys, lookup
from .layers import BUILTIN, builtin_names
from .loading import load


def template(name: str) -> str:
    """A built-in's own commented file, followed by the keys it leaves alone, commented out."""
    if name not in builtin_names():
        raise BadInput(f"{name} is not a built-in scenario; use {', '.join(builtin_names())}")
    scenario = load(name).scenario
    values = scenario.model_dump()
    lines = [(BUILTIN / f"{name}.toml").read_text(encoding="utf-8").rstrip(), "", ""]
    lines.append("# Every key with its value in this scenario. To change one, set it in its table above.")
    for key in keys():
        value = lookup(values, key.name)
        table, _, leaf = key.name.rpartition(".")
        nested = table and not isinstance(lookup(values, table), dict)
        if key.only not in (None, scenario.network) or key.table or nested or table == "videos":
            continue
        lines.append("#")
        lines += textwrap.wrap(key.field.description or "", 100, initial_indent="# ", subsequent_indent="# ")
        lines.append(f"#   {key.name if table else leaf} = {inline(value)}")
    return "\n".join(lines) + "\n"


def inline(value: Any) -> str:
    """A value as TOML on one line."""
    if value is None:
        return "(unset)"
    if isinstance(value, list | tuple):
        return inline(value[0]) if len(value) == 1 else f"[{', '.join(map(inline, value))}]"
    return tomli_w.dumps({"value": value}).removeprefix("value = ").strip()


def write_template(name: str, path: Path) -> None:
    text = template(name)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise BadInput(f"{path} already exists; name another file") from None
    except OSError as error:
        raise BadInput(f"{path}: {error.strerror}; name a file in a folder you can write to") from None
