"""Rules that span several keys."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

from .schema import MULTICAST, Fault, Scenario, Session, Slot, Video
from .units import parse_probability, parse_time, show_time

Problem = tuple[str, str]  # the key, and the cause with its fix

SHORTEST_SLOT = 10_000
MOST_SLOTS_A_GOP = 100_000
MOST_EVENTS_A_SLOT = 10_000
MOST_SUBSCRIBERS = 20_000
MOST_LINKS = 1_000_000
MOST_GOPS_A_LEASE = 20_000
_LONGEST_RUN = 2**60
_FAULT_KEYS = {
    "partition": ("to", "one_way"),
    "delay": ("to", "messages", "delay"),
    "loss": ("to", "messages", "loss"),
    "skew": ("skew", "drift"),
    "lie": ("says", "chance"),
    "jam": ("channels", "reach"),
}


def deadline_of(slot: Slot) -> int | None:
    """None for `auto`."""
    if slot.deadline == "auto":
        return None
    if slot.deadline.endswith("%"):
        return round(parse_probability(slot.deadline) * slot.duration)
    return parse_time(slot.deadline)


def gops_of(session: Session, slot: Slot) -> tuple[int, int | None]:
    """Return the first whole GOP from a session's start on, and the first that its stop leaves no time for."""
    return -(-(session.start or 0) // slot.gop), None if session.stop is None else session.stop // slot.gop


def problems(scenario: Scenario) -> Iterator[Problem]:
    yield from _timing(scenario)
    yield from _channels(scenario)
    yield from _within_a_slot(scenario)
    yield from _sizes(scenario)
    yield from _space(scenario)
    control = scenario.control
    if control.burst not in (0, "0 s"):
        bad_share = control.loss / control.burst_loss
        if bad_share > 1:
            yield "control.burst_loss", "it is below control.loss, so bursts cannot reach that mean; raise it"
        elif isinstance(control.burst, float) and control.burst / (control.burst + 1) < bad_share < 1:
            least = bad_share / (1 - bad_share)
            yield (
                "control.burst",
                f"bursts this short cannot add up to control.loss; give {least:.3g} or more",
            )
    if control.reach == "hops" and control.radio != "ideal":
        yield "control.reach", f'{control.radio} is one broadcast domain; use "all", or control.radio = "ideal"'
    errors = max(scenario.sensing.false_alarm, default=0) * (not scenario.sensing.time) + max(
        scenario.sensing.miss, default=0
    )
    if errors > 1 and control.radio != "ideal" and control.mac == "tdma" and scenario.network != MULTICAST:
        yield "control.mac", "a tone must mean idle, but false_alarm and miss add up to over 1; lower them, or use csma"
    if 0 < control.bitrate < 1:
        yield "control.bitrate", "it is below 1 b/s; give more, or 0 for no limit"
    for name, video in scenario.videos.items():
        yield from ((f"videos.{name}{key}", problem) for key, problem in _video(video))
    for index, fault in enumerate(scenario.fault):
        yield from ((f"fault.{index}.{key}", problem) for key, problem in _fault(fault, scenario))
    for index, entry in enumerate(scenario.agents):
        if (entry.kind is None) == (entry.command is None):
            yield f"agents.{index}", 'give either kind = "module:Class" or command = ["program", "argument"]'
        elif entry.kind and entry.timeout:
            yield f"agents.{index}.timeout", "it has no effect without command; remove it"
    for index, session in enumerate(scenario.sessions.list or ()):
        if (session.source is None) != (session.destination is None):
            yield f"sessions.list.{index}", "give both source and destination, or neither to have them placed"
        yield from ((f"sessions.list.{index}.{key}", problem) for key, problem in _session(session, scenario))
    if scenario.network == MULTICAST:
        yield from _cell(scenario)


def _sizes(scenario: Scenario) -> Iterator[Problem]:
    topology, algorithm = scenario.topology, scenario.algorithm
    if (links := round(topology.nodes * topology.degree / 2)) > MOST_LINKS:
        yield (
            "topology.degree",
            f"{topology.nodes:,} nodes would have about {links:,} links, and the limit is {MOST_LINKS:,}; "
            f"give at most {2 * MOST_LINKS // topology.nodes}, or lower topology.nodes",
        )
    # A source values each GOP of a lease, even those after the run's end.
    longest = max(MOST_GOPS_A_LEASE, scenario.gops) * scenario.slot.gop
    if algorithm.protocol != "per-slot" and algorithm.lease > longest > 0:
        yield (
            "algorithm.lease",
            f"the limit is {MOST_GOPS_A_LEASE:,} GOPs, or the run's length if that is more; "
            f"give at most {show_time(longest)}",
        )


def _space(scenario: Scenario) -> Iterator[Problem]:
    field, topology, sensing, last = scenario.field, scenario.topology, scenario.sensing, scenario.spectrum.channels - 1
    for index, transmitter in enumerate(scenario.primary):
        if (highest := max(transmitter.channels or [0])) > last:
            yield f"primary.{index}.channels", f"there is no channel {highest}; give numbers from 0 to {last}"
    if scenario.primary:
        if not field:
            yield "primary", "a transmitter needs a field to stand in; add [field]"
        if scenario.algorithm.bound:
            yield "algorithm.bound", "the bounds do not hold where a busy channel may carry packets; turn them off"
        if not sensing.time and max(sensing.false_alarm, default=0) + max(sensing.miss, default=0) > 1:
            yield "sensing.miss", "with false_alarm it adds up to over 1, which no energy detector does; lower either"
    if not field:
        return
    if field.mobility and scenario.control.reach == "hops":
        yield "control.reach", 'hops are counted over fixed links, and these nodes move; use "all"'
    if field.trace and scenario.network == MULTICAST:
        yield "field.mobility", 'a cell cannot take its subscribers from a file; use "waypoint"'
    elif field.trace and (topology.file or topology.graph):
        yield "field.mobility", "it gives the nodes, and so does the topology's file or graph; remove one of the two"
    if scenario.multicast.changes:
        yield "multicast.changes", "in a field, schemes follow from positions; set it to []"


def _channels(scenario: Scenario) -> Iterator[Problem]:
    spectrum, sensing = scenario.spectrum, scenario.sensing
    networks = 1 if scenario.network == MULTICAST else len(scenario.primary) or spectrum.networks
    owners = "transmitters" if scenario.primary else "primary networks"
    for key, rows in (
        ("spectrum.utilization", spectrum.utilization),
        ("spectrum.correlation", spectrum.correlation),
        ("spectrum.collision_limit", [spectrum.collision_limit]),
        ("sensing.false_alarm", [sensing.false_alarm]),
        ("sensing.miss", [sensing.miss]),
    ):
        if len(rows) not in (1, networks):
            yield key, f"{len(rows)} lists for {networks} {owners}; give one, or one each"
        elif wrong := [len(row) for row in rows if len(row) not in (1, spectrum.channels)]:
            yield key, f"{wrong[0]} values for {spectrum.channels} channels; give one, or one each"


def _within_a_slot(scenario: Scenario) -> Iterator[Problem]:
    duration, spectrum = scenario.slot.duration, scenario.spectrum
    if (scenario.sensing.time or 0) > 0.9 * duration:
        yield "sensing.time", f"it leaves no time for data in {show_time(duration)}; give at most 90% of the slot"
    if spectrum.mean_idle or spectrum.trace_step:
        least = -(-duration // MOST_EVENTS_A_SLOT)
        for key in ("trace_step", "packet"):
            if (getattr(spectrum, key) or least) < least:
                yield (
                    f"spectrum.{key}",
                    f"over {MOST_EVENTS_A_SLOT:,} would fit a slot; give at least {show_time(least)}",
                )


def _timing(scenario: Scenario) -> Iterator[Problem]:
    slot = scenario.slot
    duration, gop = show_time(slot.duration), show_time(slot.gop)
    if slot.duration < SHORTEST_SLOT:
        yield "slot.duration", f"{duration} is too short; give at least {show_time(SHORTEST_SLOT)}"
    elif slot.gop % slot.duration or not slot.gop:
        window = show_time(max(round(slot.gop / slot.duration), 1) * slot.duration)
        fix = f"choose a duration that does, or set slot.gop to {window}"
        yield "slot.duration", f"{duration} does not divide the GOP window of {gop}; {fix}"
    elif slot.gop // slot.duration > MOST_SLOTS_A_GOP:
        yield "slot.duration", f"a GOP would have over {MOST_SLOTS_A_GOP:,} slots; lengthen the slot"
    elif (deadline_of(slot) or 0) > 0.9 * slot.duration:
        yield (
            "slot.deadline",
            f"{slot.deadline} leaves no time for data in {duration}; give at most 90% of the slot",
        )
    elif (scenario.report.slot or 0) >= (slots := scenario.gops * slot.gop // slot.duration):
        yield "report.slot", f"the run has only {slots} slots; give a number below that"
    if scenario.gops * slot.gop > _LONGEST_RUN:
        yield "gops", "the run would last over 30 years; shorten it"
    if slot.retry != "auto" and parse_time(slot.retry) < 1000:
        yield "slot.retry", 'it is too short for any answer; give at least "1 us", or "auto"'


def _session(session: Session, scenario: Scenario) -> Iterator[Problem]:
    if session.forward and not session.listen:
        yield "forward", 'it has no effect without listen; add listen = "127.0.0.1:5000", or remove it'
    if session.listen:
        for key in filter(partial(getattr, session), ("video", "clip")):
            yield key, "a session with listen carries datagrams in its place; remove one of the two"
        if sum(other.listen == session.listen for other in scenario.sessions.list or ()) > 1:
            yield "listen", f"another session listens on {session.listen} too; give each its own port"
        if session.forward == session.listen:
            yield "forward", "datagrams would come back to the session's own entry; give another port"
    if session.stop is not None and scenario.slot.gop:
        least = (gops_of(session, scenario.slot)[0] + 1) * scenario.slot.gop
        if session.stop < least:
            yield (
                "stop",
                f"no whole GOP lies between start and {show_time(session.stop)}; give {show_time(least)} or more",
            )


def _video(video: Video) -> Iterator[Problem]:
    linear = {key: getattr(video, key) for key in ("base_rate", "base_psnr", "slope", "max_rate")}
    is_linear = any(value is not None for value in linear.values())
    if is_linear + bool(video.points) + bool(video.file) != 1:
        yield "", f"give exactly one of points, file, or a linear model ({', '.join(linear)})"
    elif is_linear:
        if missing := [key for key, value in linear.items() if value is None]:
            yield "", f"the linear model is incomplete; add {', '.join(missing)}"
        elif linear["max_rate"] < linear["base_rate"]:
            yield ".max_rate", "it is below base_rate; give the rate of all layers together"
        elif video.layers == "mgs":
            yield ".layers", "a linear model has no layers; give points or a file"
    elif video.points and any(a[0] >= b[0] or a[1] > b[1] for a, b in pairwise([(0, 0), *video.points])):
        yield ".points", "start at the base layer, with rates that rise and PSNRs that do not fall"


def _fault(fault: Fault, scenario: Scenario) -> Iterator[Problem]:
    own = _FAULT_KEYS.get(fault.kind, ())
    for key in sorted({key for keys in _FAULT_KEYS.values() for key in keys} - set(own)):
        if getattr(fault, key) is not None:
            yield key, f"it has no effect on a {fault.kind} fault; remove it"
    if fault.until is not None and fault.until <= fault.at:
        yield "until", f"{show_time(fault.until)} is not after `at`; give the time at which the fault ends"
    examples = {
        "delay": 'delay = "2 ms"',
        "loss": 'loss = "50%"',
        "skew": 'skew = "1 ms" or drift = "100 ppm"',
    }
    if fault.kind in examples and getattr(fault, fault.kind) is None and fault.drift is None:
        yield fault.kind, f"a {fault.kind} fault needs an amount; add {examples[fault.kind]}"
    if fault.kind == "lie" and fault.says is None:
        yield "says", 'a lie fault needs something to say; add says = "idle", "busy" or "opposite"'
    if fault.kind not in ("delay", "loss", "jam") and "target" not in fault.model_fields_set:
        example = "20% of nodes" if fault.kind == "lie" else "source:0"
        yield "target", f'a {fault.kind} fault needs a target; add one, like target = "{example}"'
    last = scenario.spectrum.channels - 1
    for channel in sorted(set(fault.channels or ()) - {"control", *map(str, range(last + 1))}):
        yield "channels", f'there is no channel {channel!r}; give numbers from 0 to {last}, or "control"'
    if fault.reach is not None and scenario.network == MULTICAST:
        yield "reach", "a cell has no hops; remove it, and name the subscribers in `target`"
    end = min(fault.until or _LONGEST_RUN, scenario.gops * scenario.slot.gop)
    skew = fault.skew or 0
    if max(abs(skew), abs(skew + (fault.drift or 0) * max(end - fault.at, 0))) > scenario.slot.gop:
        yield "skew", "clocks would be off by more than a GOP window; give less skew or drift"


def _cell(scenario: Scenario) -> Iterator[Problem]:
    cell = scenario.multicast
    if any(low >= high for low, high in pairwise(cell.rates)):
        yield "multicast.rates", "they must rise; put the most robust scheme first"
    if cell.rates[0] * scenario.slot.duration < 1e9:
        yield "multicast.rates", "a tile would hold less than one bit; raise the rates or lengthen the slot"
    if not cell.groups:
        yield "multicast.groups", 'there are none; add [[multicast.groups]], or extends = "multicast"'
    for index, group in enumerate(cell.groups):
        key, users = f"multicast.groups.{index}.users", group.users
        if len(users) != len(cell.rates) and not (scenario.field and len(users) == 1):
            yield (
                key,
                f"{len(users)} counts for {len(cell.rates)} schemes; give one for each of multicast.rates",
            )
        elif not users[0] or any(low < high for low, high in pairwise(users)):
            yield key, "whoever decodes a scheme decodes the lower ones too; start above 0 and never rise"
    if sum(group.users[0] for group in cell.groups) > MOST_SUBSCRIBERS:
        yield "multicast.groups", f"over {MOST_SUBSCRIBERS:,} subscribers; use fewer"
    for index, change in enumerate(cell.changes):
        if max(change.schemes) > len(cell.rates):
            yield (
                f"multicast.changes.{index}.schemes",
                f"there are only {len(cell.rates)} schemes; use 0 to that",
            )
        if not change.every or change.every % max(scenario.slot.duration, 1):
            yield f"multicast.changes.{index}.every", "give a whole number of slots"
