"""The motion of nodes from a file in any of the supported formats."""

import gzip
import re
import zlib
from dataclasses import dataclass
from pathlib import Path

from ...model.errors import BadInput
from ...model.field.traces import Trace, Track
from ...model.timing import SECOND
from ..readers.foreign import RECOGNISED_WITHIN, refuse_all_but_tables
from ..readers.text import read_text
from ..readers.values import counted, quoted
from ..topology.positions import look_like_degrees
from .bonnmotion import is_bonnmotion, read_bonnmotion
from .ns2_commands import is_ns2, parse_ns2
from .ns2_tracks import ns2_tracks

MAX_MOBILITY_BYTES = 64_000_000  # after unpacking

_WHAT_IS_READ = "give an ns-2 movement file, as setdest, BonnMotion and SUMO write, or BonnMotion's .movements"
_EXPORT_FROM_SUMO = "give the file that SUMO's `traceExporter.py --fcd-input FCD --ns2mobility-output FILE` writes"
# Each format's signature at the start of a line, and what to give instead.
_NOT_READ = {
    "SUMO's floating car data (FCD)": (r"<fcd-export\b|timestep_time[;,]", _EXPORT_FROM_SUMO),
    "an input to SUMO": (r"<(routes|net|configuration|sumoConfiguration)\b", _EXPORT_FROM_SUMO),
    "SUMO's ns-2 activity file": (r'\A\$ns_ at \S+ "\$g\(.*\) start"', _EXPORT_FROM_SUMO),
    "SUMO's ns-2 configuration file": (r"# set number of nodes\nset opt\(nn\)", _EXPORT_FROM_SUMO),
    "BonnMotion's list of parameters": (r"model=\w+$", "give the .movements or .movements.gz file beside it"),
    "a GPX track": (r"(<\?xml[^>]*>)?<gpx\b", _WHAT_IS_READ),
    "an NMEA log": (r"\$G[PN](GGA|RMC),", _WHAT_IS_READ),
    "a movement file of the ONE simulator": (r"\A([-\d.]+ ){5}[-\d.]+\n[\d.]+ \S+ [-\d.]+ [-\d.]+$", _WHAT_IS_READ),
    "a GloMoSim or QualNet movement file": (r"\d+ [\d.]+[a-zA-Z]* \([-\d.]+, ?[-\d.]+", _WHAT_IS_READ),
    "a trace of an ns-2 run": (r"[Msr] [\d.]+ (\d+ \(|_\d+_ )|[nV] -t \*", "give the movement file of that run"),
    "ns-3's mobility log": (r"now=\+?[\d.e+]+ns node=", _WHAT_IS_READ),
}


@dataclass(frozen=True)
class Mobility:
    """A file's motion. Node n of the trace has the id `node_ids[n]`, and coordinates are as the file gives them."""

    node_ids: tuple[str, ...]
    trace: Trace
    end: int  # the file's time of its last waypoint, after which the nodes that remain stand still
    notes: list[str]


def read_mobility(path: Path, start: int = 0) -> Mobility:
    """Read a file's motion, to be played from its time `start`, in nanoseconds."""
    notes: list[str] = []
    format_name, tracks = _read_tracks(path, _unpacked_text(path) or read_text(path, MAX_MOBILITY_BYTES, notes), notes)
    last_waypoints = [max(track.waypoints(), key=lambda waypoint: waypoint.time) for track in tracks.values()]
    if look_like_degrees(waypoint.point for waypoint in last_waypoints):
        raise BadInput(f"{path} has coordinates that look like latitude and longitude; export it in metres.")
    end = max(waypoint.time for waypoint in last_waypoints)
    if not 0 <= start <= end:
        raise BadInput(f"{path} covers 0 to {_seconds(end)}, so it cannot start at {_seconds(start)}; start within it.")
    node_ids = tuple(sorted(tracks, key=lambda name: (len(name), name)))
    trace = Trace(tuple(tracks[name] for name in node_ids), start)
    notes.insert(0, f"Read {path.name} as {format_name}: {counted(len(tracks), 'node')} until {_seconds(end)}.")
    return Mobility(node_ids, trace, end, notes + _notes_on_start(trace))


def _unpacked_text(path: Path) -> str | None:
    """Return the text of a gzip file, or None for anything else, which `read_text` will then read or refuse."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            if file.read(2) != b"\x1f\x8b":
                return None
    except OSError:
        return None
    try:
        with gzip.open(path, "rt", encoding="utf-8-sig") as file:
            text = file.read(MAX_MOBILITY_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise BadInput(f"{path} is a damaged or incomplete gzip file; copy or generate it again.") from None
    except UnicodeError:
        raise BadInput(f"{path} is a gzip file that does not hold UTF-8 text; unpack it first.") from None
    if len(text) > MAX_MOBILITY_BYTES:
        raise BadInput(f"{path} unpacks to more than the limit of {MAX_MOBILITY_BYTES:,} bytes; give a shorter trace.")
    if "\0" in text or not text.strip():
        raise BadInput(f"{path} is a gzip file that is empty or holds an archive; unpack it, and name the file inside.")
    return text


def _read_tracks(path: Path, text: str, notes: list[str]) -> tuple[str, dict[str, Track]]:
    """Return the format's name and each node's track. The content decides the format, since files get renamed."""
    opening = text[:RECOGNISED_WITHIN].lstrip()
    if is_ns2(opening) and (nodes := parse_ns2(path, text, notes)):
        return "ns-2 movements", ns2_tracks(nodes, notes)
    for name, (signature, advice) in _NOT_READ.items():
        if re.search(rf"(?m)^[ \t]*+(?:{signature})", opening):
            raise BadInput(f"{path} is {name}, which crvideo does not read; {advice}.")
    if is_bonnmotion(path, opening):
        return "BonnMotion's movements", read_bonnmotion(path, text)
    refuse_all_but_tables(path, opening, "motion", _WHAT_IS_READ)
    first_line = quoted(opening.partition("\n")[0])
    raise BadInput(f"{path} begins {first_line}, and holds no motion that crvideo can read; {_WHAT_IS_READ}.")


def _notes_on_start(trace: Trace) -> list[str]:
    notes = []
    if absent := sum(trace.position(node, 0) is None for node in range(trace.node_count)):
        notes.append(
            f"Absent at the start, {_seconds(trace.start)}: {absent:,} of {counted(trace.node_count, 'node')}."
        )
    changes = [time for track in trace.tracks if (time := track.next_change(trace.start)) is not None]
    if not changes:
        notes.append(f"Warning: nothing moves after {_seconds(trace.start)}.")
    elif min(changes) > trace.start:
        notes.append(f"Nothing moves until {_seconds(min(changes))}; start the trace there to skip the wait.")
    return notes


def _seconds(time: int) -> str:
    return f"{round(time / SECOND, 3):.13g} s"
