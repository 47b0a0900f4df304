"""`crvideo explain`."""

import shutil
import sys
import textwrap
from pathlib import Path

from ..reports.explaining import story

_WIDEST = 100


def explain(folder: Path, video: str | None, gop: int | None) -> None:
    """On a terminal the paragraphs are wrapped. Otherwise each is one line, which is easier to search."""
    width = min(shutil.get_terminal_size().columns, _WIDEST)
    for line in "\n".join(story.explain(folder, video, gop)).split("\n"):
        is_command = line.startswith(" ")
        print(textwrap.fill(line, width, break_on_hyphens=False) if sys.stdout.isatty() and not is_command else line)
