"""A cell in a field: its base station stands at the centre, and a subscriber's schemes follow from its position."""

from itertools import groupby

from ...configs.loading import Loaded
from ...configs.readers.values import counted
from ...configs.schema import FieldSettings
from ...model.field import Field
from ...model.field.motion import scatter
from ...model.field.reception import scheme_sensitivities
from ...model.subscribers import Subscriber
from .field import field_with, motion_from

_MOST_POSITIONS = 2_000_000


def placed_subscribers(
    loaded: Loaded, settings: FieldSettings, notes: list[str]
) -> tuple[Field, tuple[Subscriber, ...]]:
    """Return the field of the subscribers, and how many schemes each can decode in each slot."""
    scenario, size, station = loaded.scenario, settings.sides, settings.centre
    groups = [number for number, group in enumerate(scenario.multicast.groups) for _ in range(group.users[0])]
    motion = motion_from(scatter(scenario.seed, len(groups), size), (0.0, 0.0), size, settings, scenario.seed)
    field, movers, slot = field_with(motion, settings, scenario.seed), set(motion.movers), scenario.slot.duration
    # The first slot of each step in which a slot begins.
    end, stride = scenario.gops * scenario.slot.gop, max(field.step_duration, slot)
    if (needed := len(movers) * (end // stride)) > _MOST_POSITIONS:
        problem = f"the subscribers would take {needed:,} positions, and the limit is {_MOST_POSITIONS:,}"
        raise loaded.refusal("field.mobility", f"{problem}; lower field.moving, or shorten the run")
    firsts = [-(-time // slot) for time in range(0, end if movers else 1, stride)]
    sensitivities = scheme_sensitivities(scenario.multicast.rates)

    def changes(node: int) -> tuple[tuple[int, int], ...]:
        slots = firsts if node in movers else [0]
        positions = [field.position(node, field.step_at(first * slot)) or station for first in slots]
        powers = [field.power_dbm + gain for gain in field.propagation.gains(station, positions)]
        schemes = [sum(power >= least for least in sensitivities) for power in powers]
        return tuple(next(run) for _, run in groupby(zip(slots, schemes), key=lambda change: change[1]))

    subscribers = tuple(Subscriber(group, changes(node)) for node, group in enumerate(groups))
    if any(len(group.users) > 1 for group in scenario.multicast.groups):
        notes.append("Schemes follow from positions, so only the first of each group's `users` counts, as its size.")
    if unreached := sum(not subscriber.schemes_at(0) for subscriber in subscribers):
        notes.append(
            f"Warning: {unreached:,} of {counted(len(subscribers), 'subscriber')} start out of the base station's "
            "reach, and count as outages while they are. Raise field.power, or lower field.size."
        )
    return field, subscribers
