"""One slot of a run as the picture draws it, made from the slot's records as soon as it is over."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from ...agents import records
from ...model.air.outcomes import PACKET_FATES
from ...model.timetable import Timetable
from ...model.world import MulticastWorld, MultihopWorld, World
from ...reports.run.network import NetworkView
from ...reports.run.scene import Scene
from ...reports.wording import loss_words, silence_words
from ...results.counting.harm import harms_in
from ...results.counting.replay import band_letters
from ...results.counting.tally import SlotRecords


class Frames:
    """`layout` is that part of the run's detail. Slots must be asked for in order."""

    def __init__(self, world: World, layout: Mapping[str, Any]) -> None:
        self._world, self._primary = world, world.primary_users()
        self._timetable = Timetable(world.videos, world.timing)
        if isinstance(world, MulticastWorld):
            self.scene = Scene.of_cell(layout, [one.group for one in world.subscribers], len(world.tile_bits))
        else:
            candidates = Counter({(path["video"], tuple(path["nodes"])): 0 for path in layout["paths"]})
            self.scene = Scene.of_network(layout, NetworkView(layout, candidates))

    def scene_data(self) -> dict[str, Any]:
        data = self.scene.data([video.name for video in self._world.videos], self._world.spectrum.channels)
        return data | {"causes": list(map(loss_words, PACKET_FATES[1:]))}

    def frame(self, number: int, slot: SlotRecords) -> dict[str, Any]:
        world, scene, hits = self._world, self.scene, dict(slot.truth.hits)
        busy = self._primary.busy_shares(number)
        frame: dict[str, Any] = {
            "slot": number,
            "bands": band_letters(busy, [band in hits for band in range(len(busy))]),
        }
        if world.field and scene.field:
            step = world.field.step_at(number * world.timing.slot)
            frame["moved"] = [scene.on_map(world.field.position(node, step)) for node in scene.field.tracks]
            harms = harms_in(world, number, slot.truth, slot.all(records.Attempt))
            frame["harms"] = [(*harm[:-1], drawn) for harm in harms for drawn in scene.numbers([harm.sender])]
        if isinstance(world, MultihopWorld):
            frame["sessions"] = [self._session(session, number, slot) for session in range(len(world.videos))]
        elif isinstance(world, MulticastWorld):
            frame["tiles"] = [tile for access in slot.all(records.Access) for tile in access.tiles]
            drawn = [agent for agent, described in scene.agents.items() if "group" in described]
            frame["schemes"] = [world.subscribers[agent].schemes_at(number) for agent in drawn]
        return frame

    def _session(self, session: int, number: int, slot: SlotRecords) -> dict[str, Any]:
        attempts = [attempt for attempt in slot.all(records.Attempt) if attempt.session == session]
        fates = next((carriage.fates for carriage in slot.truth.carried if carriage.session == session), None)
        # A path that is found during the run may lead through nodes that are not drawn, which have no number.
        routes = [
            {"path": list(map(self.scene.number_of.get, attempt.nodes)), "tunnels": attempt.tunnels if fates else []}
            for attempt in attempts
            if attempt.nodes
        ]
        reason = _why_unsent(attempts) if self._timetable.is_present(session, number) else "absent"
        if reason == "finished" and self._world.videos[session].datagrams:
            reason = "queue_empty"
        return {
            "routes": routes,
            "claim": attempts[0].claim if attempts else "",
            "unsent": "" if fates else silence_words(reason),
            "fates": fates or [0],
        }


def _why_unsent(attempts: Sequence[records.Attempt]) -> str:
    """Give what a source itself knows of the reason. sessions.csv says more, once the GOP is over."""
    if not attempts:
        return "source_silent"
    first = attempts[0]
    if first.finished:
        return "finished"
    if first.claim in ("refused", "unanswered"):
        return f"claim_{first.claim}"
    return "too_late" if first.tunnels else "no_tunnel" if first.nodes else "no_path_chosen"
