"""The videos of a scenario: names, curves and coded clips."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ...agents.roster import Roster
from ...configs.curves.reading import read_curve_points
from ...configs.loading import Loaded
from ...configs.rules import gops_of
from ...configs.schema import Group, Session
from ...configs.units import show_time
from ...controlchannel.plan import NEVER, AgentFault
from ...model.errors import BadInput
from ...model.quality import Curve, Video
from ...model.timing import SECOND
from ...model.world import World
from ...video.raw_formats import is_yuv

if TYPE_CHECKING:
    from ...video.store import EncodedClip

WARNING = "Warning: "  # starts a note that puts results in doubt

_OUTAGE_PSNR = 15.0


class Content(NamedTuple):
    """What one session or group streams: a curve, a clip, or real datagrams."""

    name: str
    curve: Curve | None
    clip: Path | None
    first_gop: int = 0
    end_gop: int | None = None
    listen: str | None = None


def contents(loaded: Loaded, entries: Sequence[Session | Group], key: str, notes: list[str]) -> list[Content]:
    dealt = loaded.scenario.sessions
    given = [entry.name for entry in entries if entry.name]
    if repeated := [name for name in given if given.count(name) > 1]:
        raise loaded.refusal(key, f"the name {repeated[0]!r} is used twice; give each its own")
    curves: dict[str, Curve] = {}
    clips: set[Path] = set()
    found: list[Content] = []
    for index, entry in enumerate(entries):
        if isinstance(entry, Session) and entry.listen:
            name = entry.name or _unused("datagrams", {*given, *(other.name for other in found)})
            found.append(Content(name, None, None, *_gops(loaded, entry, name, notes), entry.listen))
            continue
        video = entry.video or dealt.video[index % len(dealt.video)]
        clip = entry.clip or (dealt.clip[index % len(dealt.clip)] if dealt.clip else None)
        clip = Path(clip) if clip else None
        if clip and clip not in clips:
            from ...video.store import check_clip

            notes.append(check_clip(clip, dealt.fps, dealt.size))
            clips.add(clip)
        if video not in curves:
            curves[video] = _curve(loaded, video, f"{key}.{index}.video" if entry.video else "sessions.video", notes)
        name = entry.name or _unused(clip.stem if clip else video, {*given, *(other.name for other in found)})
        gops = _gops(loaded, entry, name, notes) if isinstance(entry, Session) else (0, None)
        found.append(Content(name, None if clip else curves[video], clip, *gops))
    if any(content.listen for content in found):
        notes.append("This run cannot be repeated, because its results depend on when real datagrams came.")
    if dealt.fps and not clips:
        raise loaded.refusal("sessions.fps", "it has no effect without a clip; set sessions.clip, or remove it")
    if dealt.size is not None and not any(map(is_yuv, clips)):
        raise loaded.refusal("sessions.size", "it has no effect without a raw .yuv clip; remove it")
    return found


def _gops(loaded: Loaded, session: Session, name: str, notes: list[str]) -> tuple[int, int | None]:
    scenario, length = loaded.scenario, loaded.scenario.slot.gop
    first, end = gops_of(session, scenario.slot)
    if first >= scenario.gops:
        run_end = show_time(scenario.gops * length)
        notes.append(f"{WARNING}session {name} never streams, since the run ends at {run_end}. Start it sooner.")
    elif (session.start or 0) % length or (session.stop or 0) % length:
        until = "on" if end is None else f"to {show_time(end * length)}"
        notes.append(f"Session {name} streams whole GOPs, from {show_time(first * length)} {until}.")
    return first, end


def _unused(name: str, taken: set[str]) -> str:
    return next(new for n in range(1, len(taken) + 2) if (new := name if n == 1 else f"{name}-{n}") not in taken)


def _curve(loaded: Loaded, name: str, key: str, notes: list[str]) -> Curve:
    videos = loaded.scenario.videos
    if name not in videos:
        raise loaded.refusal(key, f"there is no video {name!r}; use {', '.join(videos)}, or add [videos.{name}]")
    video = videos[name]
    if video.file:
        try:
            points = read_curve_points(Path(video.file))
        except BadInput as error:
            raise loaded.refusal(f"videos.{name}.file", error) from None
        rates, psnrs = tuple(points.rates), tuple(points.psnrs)
        notes += points.notes
    elif video.points:
        rates, psnrs = tuple(rate for rate, _ in video.points), tuple(psnr for _, psnr in video.points)
    else:
        assert video.base_rate and video.base_psnr and video.max_rate and video.slope is not None
        line = Curve.linear(video.base_rate, video.base_psnr, video.slope / 1e6, video.max_rate - video.base_rate, 0)
        rates, psnrs = line.rates, line.psnrs
    if psnrs[0] < 1:
        raise loaded.refusal(f"videos.{name}", f"its base PSNR is {psnrs[0]:g} dB; give PSNRs of 1 dB or more")
    if video.outage_psnr and video.outage_psnr > psnrs[0]:
        problem = f"{video.outage_psnr:g} dB is above the base layer's {psnrs[0]:g} dB; lower it"
        raise loaded.refusal(f"videos.{name}.outage_psnr", problem)
    return Curve(rates, psnrs, video.outage_psnr or min(_OUTAGE_PSNR, psnrs[0]), video.layers == "mgs")


def encode_clips(loaded: Loaded, found: Sequence[Content], folder: Path) -> list["EncodedClip | None"]:
    paths = dict.fromkeys(content.clip for content in found if content.clip)
    if not paths:
        return [None] * len(found)
    from ...video.store import encode_clip

    scenario, dealt = loaded.scenario, loaded.scenario.sessions
    window = scenario.slot.gop / SECOND
    coded = {path: encode_clip(path, window, scenario.gops, folder, dealt.fps, dealt.size) for path in paths}
    return [coded[content.clip] if content.clip else None for content in found]


def videos_of(found: Sequence[Content], clips: Sequence["EncodedClip | None"]) -> tuple[Video, ...]:
    """A clip that is not coded yet has no curves."""
    return tuple(
        Video(
            content.name,
            clip.curves if clip else (content.curve,) if content.curve else (),
            content.first_gop,
            content.end_gop,
            datagrams=bool(content.listen),
        )
        for content, clip in zip(found, clips)
    )


def source_absences(world: World, roster: Roster) -> tuple[AgentFault, ...]:
    """Keep each source off while its session is absent, so that no protocol needs code of its own for that."""
    length, end = world.timing.gop_duration, world.timing.gops
    return tuple(
        AgentFault("crash", start, stop, (source,))
        for source, video in zip(roster.all("source"), world.videos)
        for start, stop in ((0, video.gops.start * length), (video.gops.stop * length, NEVER))
        if start < min(stop, end * length)
    )
