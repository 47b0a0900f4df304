"""Which crvideo this is. Workers and resumed sweeps must match it exactly."""

import hashlib
from functools import cache
from pathlib import Path

VERSION = "0.1.0"
_FOLDERS_THAT_DECIDE_RESULTS = ("agents", "configs", "controlchannel", "launch", "model", "results", "solvers", "video")


@cache
def build() -> str:
    """The version and a hash of the source, since two checkouts can share a version number."""
    root, digest = Path(__file__).parent.parent, hashlib.sha256()
    for folder in _FOLDERS_THAT_DECIDE_RESULTS:
        sources = [path for path in (root / folder).rglob("*.p*") if path.suffix in (".py", ".pyx", ".pxi")]
        for path in sorted(sources, key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{VERSION}+{digest.hexdigest()[:10]}"
