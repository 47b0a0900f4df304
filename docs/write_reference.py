"""Rewrites the key tables at the end of scenarios.md from the schema."""

from pathlib import Path
from typing import Literal, get_args, get_origin

from crvideo.configs.keys import keys, lookup
from crvideo.configs.schema import Scenario
from crvideo.configs.template import inline

PAGE = Path(__file__).with_name("scenarios.md")
MARK = "<!-- Written by write_reference.py from here on. -->"
HEADINGS = {
    "sessions.list": "[[sessions.list]]",
    "multicast.groups": "[[multicast.groups]]",
    "multicast.changes": "[[multicast.changes]]",
    "videos": "[videos.NAME]",
    "field": "[field]",
    "primary": "[[primary]]",
    "agents": "[[agents]]",
    "fault": "[[fault]]",
}


def reference() -> str:
    defaults = Scenario().model_dump()
    sections = {"": ["### Top level", ""]}
    rows: dict[str, list[str]] = {"": []}
    only_in = {"": None}
    for key in keys():
        table, _, name = key.name.rpartition(".")
        only = f" *{key.only.capitalize()} only.*" if key.only != only_in[table] else ""
        if key.table:
            only_in[key.name], rows[key.name] = key.only, []
            heading = HEADINGS.get(key.name, f"[{key.name}]")
            sections[key.name] = [f"### `{heading}`", "", f"{key.field.description}{only}", ""]
            continue
        default = key.field.default if table in HEADINGS else lookup(defaults, key.name)
        shown = "required" if key.field.is_required() else "" if default in (None, [], {}) else f"`{inline(default)}`"
        choices = get_args(key.field.annotation) if get_origin(key.field.annotation) is Literal else ()
        one_of = f" One of {', '.join(f'`{choice}`' for choice in choices)}." if choices else ""
        rows[table].append(f"| `{name}` | {shown} | {key.field.description}{one_of}{only} |")
    lines = [PAGE.read_text(encoding="utf-8").partition(MARK)[0] + MARK]
    for table, section in sections.items():
        lines += ["", *section, "| Key | Default | Meaning |", "|---|---|---|", *rows[table]]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
