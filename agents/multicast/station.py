"""The multicast base station: it senses, accesses, partitions, schedules tiles and retransmits."""

import math
from itertools import islice
from typing import Any

from ...controlchannel.topics import unicast_to
from ...model.air.signals import Burst, SentTile
from ...model.quality import Curve
from ...solvers.context import Feedback
from ...solvers.fusion.rules import BAYES, FUSION_RULES, TRUST, FusionRule
from ...solvers.tiles.methods import PARTITIONERS, Group, Partitioner, plan_fault
from ...solvers.tiles.scheduling import schedule_by_table, schedule_tiles, tile_reward
from .. import records
from ..agent import Agent
from .access import ChannelAccess
from .backlog import Backlog, Tile
from .knowledge import CellKnowledge
from .membership import Membership
from .messages import CELL_MESSAGES, Ack, Confirm, Hello, Layers, Quality

_HELLOS = 3


class Station(Agent):
    message_types = CELL_MESSAGES

    def __init__(self, cell: CellKnowledge) -> None:
        self._cell, settings, context = cell, cell.settings, self.context
        self._timers = timers = cell.timers
        context.slot, self._rule = self._radio.first_slot, None
        if settings.fusion_rule not in (BAYES, TRUST):
            rule_type = cell.algorithms.find(settings.fusion_rule, FUSION_RULES, FusionRule)
            self._rule = context.create(rule_type, 0, cell.spectrum.collision_limits, cell.detectors)
        self._spectrum = ChannelAccess(self._radio, cell, self._rule)
        self._last_access = self._last_plan = Feedback(-1, [], False, 0)  # each with the bits acknowledged since
        self._partitioner = cell.algorithms.find(settings.partition, PARTITIONERS, Partitioner)
        self._tile_rates = [bits / timers.gop_seconds for bits in cell.tile_bits]
        self._members = [Membership(len(cell.tile_bits)) for _ in range(cell.groups)]
        self._handed: dict[tuple[int, int], Curve] = {}
        self._gop = -1
        self._backlogs: dict[int, Backlog] = {}
        self._groups: dict[int, Group] = {}
        self._planner: Partitioner | None = None
        self._last_slot = -1
        self._last_sent: dict[int, bool] = {}  # channel to whether the end of its tile has been acknowledged
        self._last_ends: dict[int, int] = {}
        self._ack_slots = timers.acknowledgement_slots

    async def run(self) -> None:
        port, radio, timers = self._port, self._radio, self._timers
        slot = radio.first_slot
        while True:
            # Others have reported at the start of the run; after a restart they must be asked again.
            if radio.first_slot and slot < radio.first_slot + _HELLOS:
                port.publish(self._cell.all_but_station, Hello(radio.first_slot))
            # Its radio cannot act on a slot that has not begun.
            while message := await port.receive(max(slot * timers.slot + timers.deadline, radio.start_of(slot))):
                self._hear(message.body)
            if radio.slot() >= slot:
                slot = radio.slot()
                self._serve(slot)
                slot += 1

    def _hear(self, body: Ack | Quality | Layers) -> None:
        if isinstance(body, Ack):
            self._members[body.group].heard_acknowledgement()
            bits = sum(tile.end - tile.start for tile in body.tiles)
            self._last_access, self._last_plan = (
                f._replace(bits=f.bits + bits) for f in (self._last_access, self._last_plan)
            )
            for tile in body.tiles:
                if body.slot == self._last_slot and tile.end == self._last_ends[tile.channel]:
                    self._last_sent[tile.channel] = True
                if body.slot // self._timers.slots_per_gop == self._gop and body.group in self._backlogs:
                    self._backlogs[body.group].acknowledge(tile.start, tile.end)
        elif isinstance(body, Quality):
            self._members[body.group].report(body.subscriber, body.slot, body.schemes)
            self._port.publish(unicast_to(body.subscriber), Confirm(body.slot))
        else:
            self._handed[body.gop, body.group] = Curve(body.rates, body.psnrs, body.outage_psnr, body.layered)
            self._port.publish(unicast_to(self._cell.subscribers + body.group), Confirm(body.gop))

    def _serve(self, slot: int) -> None:
        spectrum = self._spectrum
        if self._ack_slots == 1:
            spectrum.learn(self._last_sent)
        if self._rule and self._last_access.slot >= 0:
            self._rule.on_feedback(self._last_access)
        self.context.slot = slot
        channels = spectrum.access(slot)
        if spectrum.has_new_suspects():
            self._port.record(slot, records.Suspicion(self._port.true_now, self._port.agent, "lying", "station", [0]))
        self._refresh(slot)
        base = self._base_tiles(slot, len(channels))
        schedule = [*zip(channels, base), *self._enhancement_tiles(slot, channels, len(base))]
        burst, repeats = [], 0
        for channel, (group, tile) in schedule:
            repeats += self._backlogs[group].send(tile, slot + self._ack_slots)
            burst.append(SentTile(channel, group, *tile, self._members[group].acknowledger(tile.scheme)))
        for group in {group for _, (group, _) in schedule}:
            self._members[group].awaits_acknowledgement(self._ack_slots)
        if burst:
            self._radio.emit(Burst(slot, burst))
        self._last_slot, self._last_sent = slot, {channel: False for channel, _ in schedule}
        self._last_access = Feedback(slot, sorted(channels), bool(burst), 0)
        self._last_ends = {channel: tile.end for channel, (_, tile) in schedule}
        placements = [
            records.Placement(channel, group, 0 if place < len(base) else tile.scheme + 1)
            for place, (channel, (group, tile)) in enumerate(schedule)
        ]
        self._port.record(slot, records.Access(channels, repeats, placements))
        if self._cell.settings.recording.keeps_beliefs(slot):
            self._port.record(slot, records.Belief(0, list(spectrum.beliefs)))

    def _refresh(self, slot: int) -> None:
        """Start a new GOP when due, and plan afresh when the layers or the subscribers' channels have changed."""
        timers = self._timers
        gop, place = divmod(slot, timers.slots_per_gop)
        if gop != self._gop:
            if self._planner:
                self._planner.on_feedback(
                    self._last_plan._replace(choice=[self._backlogs[group].sent for group in self._groups])
                )
            self._planner, self._last_plan = None, Feedback(slot, [], True, 0)
            self._gop, self._backlogs, self._groups = gop, {}, {}
            self._handed = {key: curve for key, curve in self._handed.items() if key[0] >= gop}
            for members in self._members:
                members.return_to_best()
        changed = False
        for group, members in enumerate(self._members):
            if group not in self._backlogs and (gop, group) in self._handed:
                self._backlogs[group] = Backlog(self._handed[gop, group], timers.gop_seconds, self._cell.tile_bits)
            if group in self._backlogs and (group not in self._groups or self._groups[group].users != members.users):
                self._groups[group], changed = Group(members.users, self._backlogs[group].curve), True
        if changed:
            self._planner = self.context.create(self._partitioner, list(self._groups.values()), self._tile_rates)
            self._plan(slot, (timers.slots_per_gop - place) * self._spectrum.tiles_a_slot)

    def _plan(self, slot: int, expected: float) -> Any:
        """Plan the GOP's tiles. `expected` counts those that should still get through, base layers included."""
        assert self._planner
        backlogs = [self._backlogs[group] for group in self._groups]
        for backlog, group in zip(backlogs, self._groups.values()):
            in_flight = sum(due > slot for due in backlog.enhancement.values())
            expected += backlog.acknowledged + in_flight - (len(backlog.base) if group.users[0] else 0)
        budget, sent = max(0, round(expected)), [list(backlog.sent) for backlog in backlogs]
        if self._cell.settings.partition in PARTITIONERS:
            return self._planner.plan(budget, sent)
        plan = self._planner.plan(budget, [list(row) for row in sent])
        if fault := plan_fault(list(self._groups.values()), self._tile_rates, budget, sent, plan):
            raise ValueError(f"{type(self._planner).__name__}.plan() returned {plan}: {fault}")
        return plan

    def _base_tiles(self, slot: int, most: int) -> list[tuple[int, Tile]]:
        """Return one base layer after another, most viewers for its size first, since half of one is no use."""
        served = [group for group, known in self._groups.items() if known.users[0] and self._backlogs[group].base]
        served.sort(key=lambda group: self._backlogs[group].base_bits / self._groups[group].users[0])
        return list(islice(((g, tile) for g in served for tile in self._backlogs[g].due_base(slot)), most))

    def _enhancement_tiles(self, slot: int, channels: list[int], taken: int) -> list[tuple[int, tuple[int, Tile]]]:
        if len(channels) == taken or not self._groups:
            return []
        timers, beliefs = self._timers, self._spectrum.clear_shares()
        slots_left = timers.slots_per_gop - 1 - slot % timers.slots_per_gop
        plan = self._plan(slot, math.fsum(beliefs[c] for c in channels) + self._spectrum.expected_tiles(slots_left))
        free, queues, rewards = channels[taken:], [], []
        for (index, group), tiles in zip(self._groups.items(), plan):
            backlog = self._backlogs[index]
            due = backlog.due_sub_layer if self._cell.settings.paper_tiles else backlog.due_enhancement
            queue = list(islice(due(slot, tiles, group.users), len(free)))
            queues.append([(index, tile) for tile in queue])
            rewards.append([self._reward(group, backlog, tile) for tile in queue])
        schedule = schedule_by_table if self._cell.settings.paper_tiles else schedule_tiles
        picks = schedule(rewards, [beliefs[channel] for channel in free])
        chosen = sorted((pick, channel) for channel, pick in zip(free, picks) if pick is not None)
        return [(channel, queues[group][place]) for (group, place), channel in chosen]

    def _reward(self, group: Group, backlog: Backlog, tile: Tile) -> float:
        seconds = self._timers.gop_seconds
        start, rate = (tile.start - backlog.base_bits) / seconds, (tile.end - tile.start) / seconds
        return tile_reward(group, tile.scheme, start, rate)
