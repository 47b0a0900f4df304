"""A scenario as it was when an environment was made, from which each episode is set up."""

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ..configs.loading import ScenarioSource, load
from ..configs.schema import MULTICAST, Scenario
from ..launch.setup.preparation import Setup, prepare
from ..launch.setup.spectrum import spectrum_of
from ..launch.setup.transmitters import transmitter_spectrum
from ..launch.setup.videos import encode_clips
from ..model.errors import RunFailed
from ..model.world import MultihopWorld
from ..results.counting.tally import Freezer
from .spaces import Layout

_PROTOCOL = "algorithm.protocol"


class EpisodeSetup(NamedTuple):
    setup: Setup
    freezers: list[Freezer | None]  # for each session that streams a clip, the PSNR of an outage
    ignores_leases: bool  # the scenario asks for leases, and the episode runs the per-slot protocol


class KeptScenario:
    """Holds the scenario's values and the contents of its data files in memory, so that it can also be pickled."""

    def __init__(self, source: ScenarioSource, overrides: Mapping[str, Any] | None) -> None:
        given = load(source, overrides)
        if given.scenario.network == MULTICAST:
            raise given.refusal("network", "learners are the sources of a multi-hop network; use multihop")
        if (overrides or {}).get(_PROTOCOL, "per-slot") != "per-slot":
            raise given.refusal(_PROTOCOL, "a learner claims its path in every slot; leave this key out")
        if ":" in given.scenario.algorithm.protocol:
            raise given.refusal(_PROTOCOL, "learners take the place of sources under per-slot; leave this key out")
        if given.scenario.algorithm.paths_at_once > 1:
            raise given.refusal("algorithm.paths_at_once", "a learner's action names one path; set this key to 1")
        if any(session.listen for session in given.scenario.sessions.list or ()):
            raise given.refusal("sessions.list", "an episode does not keep real time; remove each session's listen")
        self._ignores_leases = given.scenario.algorithm.protocol == "leased"
        self._loaded = loaded = load(source, {**(overrides or {}), _PROTOCOL: "per-slot"})
        setup = prepare(loaded)
        if setup.faults.kills:
            raise loaded.refusal(f"{setup.faults.kills[0].key}.kind", "kill needs real processes; use crash")
        scenario, world, self._code = loaded.scenario, setup.world, setup.code
        assert isinstance(world, MultihopWorld)
        self.seed = scenario.seed if "seed" in scenario.model_fields_set else None  # None unless the user gave one
        self.sessions = len(world.routes)
        paths = max(scenario.topology.paths, *map(len, world.routes))
        self.layout = Layout(world.spectrum.networks, world.spectrum.channels, paths)
        # The last observation is of the slot after the episode, so a replayed trace must reach that far.
        slots = world.timing.slots + 1
        self._spectrum = (
            transmitter_spectrum(loaded, slots, [])
            if world.coverage
            else spectrum_of(loaded, world.spectrum.networks, slots, [])
        )
        # A video that no session streams is never read, so its file need not exist.
        named = [scenario.topology.file, scenario.spectrum.trace, *(video.file for video in scenario.videos.values())]
        named += [scenario.field.trace] if scenario.field else []
        self._files = {name: Path(name).read_bytes() for name in named if name and Path(name).is_file()}
        with tempfile.TemporaryDirectory(prefix="crvideo-") as folder:
            self._clips = encode_clips(loaded, setup.contents, Path(folder))
            # An episode needs only a clip's curves and these sums, from which the PSNR of an outage follows.
            self._clip_sums = {file.relative_to(folder): file.read_bytes() for file in Path(folder).glob("*/*.npz")}

    @contextmanager
    def set_up(self, seed: int) -> Iterator[EpisodeSetup]:
        """Set up one episode, from copies of the kept files that last until the context ends."""
        with tempfile.TemporaryDirectory(prefix="crvideo-") as name:
            folder = Path(name)
            copies = {
                original: _write(folder / str(number) / Path(original).name, content)
                for number, (original, content) in enumerate(self._files.items())
            }
            for path, content in self._clip_sums.items():
                _write(folder / path, content)
            clips = [clip and replace(clip, folder=folder / clip.folder.name) for clip in self._clips]
            setup = self._prepare(seed, copies).with_clips(clips)
            yield EpisodeSetup(setup, [clip.frozen_psnr if clip else None for clip in clips], self._ignores_leases)

    def _prepare(self, seed: int, copies: Mapping[str, str]) -> Setup:
        scenario = _reading_from(self._loaded.scenario, copies).model_copy(update={"seed": seed})
        setup = prepare(replace(self._loaded, scenario=scenario))
        if self._code and setup.code != self._code:
            raise RunFailed(
                f"the code of {' or '.join(self._code.algorithms)} has changed since this environment was made; "
                "undo the edit, or make a new environment"
            )
        notes = setup.notes
        for original, copy in copies.items():
            notes = [note.replace(copy, original) for note in notes]
        return replace(setup, notes=notes, world=setup.world.with_primary_spectrum(self._spectrum))


def _write(path: Path, content: bytes) -> str:
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content)
    return str(path)


def _reading_from(scenario: Scenario, copies: Mapping[str, str]) -> Scenario:
    """Return the scenario with the name of each data file replaced by that of its copy."""

    def moved(section: Any, key: str) -> Any:
        return section.model_copy(update={key: copies.get(getattr(section, key))})

    videos = {name: moved(video, "file") if video.file in copies else video for name, video in scenario.videos.items()}
    sections = {"topology": moved(scenario.topology, "file"), "spectrum": moved(scenario.spectrum, "trace")}
    if scenario.field and scenario.field.trace:
        sections["field"] = moved(scenario.field, "mobility")
    return scenario.model_copy(update={**sections, "videos": videos})
