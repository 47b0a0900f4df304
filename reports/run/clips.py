"""The received movies and their stills, in the page."""

from pathlib import Path

from ...results.storage.preview import preview
from ..page import Page
from .stored import StoredRun

_MOST_CLIPS = 4
_MOST_MOVIE_BYTES = 6_000_000  # of all together


def add_clips(page: Page, run: StoredRun) -> None:
    clips = {name: video for name, video in run.summary["videos"].items() if "movie" in video}
    viewer = "the group's first subscriber, which has its worst channel," if run.multicast else "the destination"
    if clips:
        page.heading("What viewers saw")
    for name, video in list(clips.items())[:_MOST_CLIPS]:
        movie, stills = (run.folder / Path(video[key]).name for key in ("movie", "stills"))
        if _is_own_file(movie):
            if small := preview(movie, run.seconds, _MOST_MOVIE_BYTES // min(len(clips), _MOST_CLIPS)):
                caption = f"What {viewer} saw. The picture freezes during an outage."
                caption += f" These are the first {small.cut_at_s:g} s." if small.cut_at_s else ""
                caption += " This copy is compressed further, so judge quality by the file." * small.recoded
                page.movie(small.mp4, movie, caption, f"{name}: the received movie")
            else:
                page.text(
                    Path(movie.name), " is too large for this page, and making a smaller copy needs PyAV to read it."
                )
        if _is_own_file(stills):
            caption = f"The last frame of the first, middle and last GOPs, and on the right what {viewer} saw."
            page.picture(stills, caption, f"{name}: stills")
    if len(clips) > _MOST_CLIPS:
        others = [
            part for video in list(clips.values())[_MOST_CLIPS:] for part in (" ", Path(Path(video["movie"]).name))
        ]
        page.text(f"The first {_MOST_CLIPS} of {len(clips)} clips are shown. The others are:", *others)


def _is_own_file(path: Path) -> bool:
    """A link in someone else's folder must not copy one of the reader's files into a page that is passed on."""
    return path.is_file() and not path.is_symlink()
