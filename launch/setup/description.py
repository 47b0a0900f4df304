"""What a scenario comes to, in words."""

from collections.abc import Iterator, Sequence

from ...agents.multihop.protocol import MultihopProtocol
from ...configs.readers.values import counted
from ...configs.units import show_rate, show_time
from ...model.world import MulticastWorld, MultihopWorld
from ...reports.overview import budget_text
from .preparation import Setup

_NAMES_SHOWN = 4


def _range_text(values: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(f"{pick(values):.3g}" for pick in (min, max)))


def describe(setup: Setup) -> Iterator[str]:
    world, scenario = setup.world, setup.loaded.scenario
    protocol, control, names = setup.protocol, setup.agents.settings.control, setup.roster.names
    timing, spectrum = protocol.timers, world.primary_spectrum
    yield f"{setup.loaded.layers.name} is a valid {scenario.network} scenario with {len(names):,} agents."
    yield (
        f"Time: {timing.gops} GOPs of {timing.slots_per_gop} slots of {show_time(timing.slot)}; "
        f"deadline {show_time(timing.deadline)}, latency {show_time(scenario.control.latency)}, "
        f"retry {show_time(timing.retry)}."
    )
    if radio := control.radio:
        yield f"Control radio: {radio.name} at {show_rate(radio.bitrate)}, shared by {radio.mac.upper()}."
    if radio and control.has_range:
        yield "Each node has one such radio, which reaches its neighbours. They forward what is meant for others."
    if protocol.lease_slots:
        yield f"Leases: {protocol.lease_slots} slots each, negotiated while the data of the one before flows."
    if (control.by_hops or control.has_range) and isinstance(protocol, MultihopProtocol):
        yield f"Reports travel up to {protocol.traffic.longest_report} hops."
    yield f"Planned slot: {budget_text(protocol.budget().keyed())}."
    used = sum(len(one.channels) for one in world.coverage.transmitters) if world.coverage else spectrum.bands
    busy = sum(model.utilization for model in spectrum.models) / used
    activity = f"busy {busy:.1%} of the time"
    if scenario.spectrum.trace:
        # The notes give the trace's own share, from which a fit to few rows can be far.
        activity = (
            "replayed from the trace" if spectrum.replay else f"drawn from fitted Markov chains that are {activity}"
        )
    owners = f"{counted(spectrum.networks, 'transmitter')} on" if world.coverage else f"{spectrum.networks} x"
    yield f"Spectrum: {owners} {spectrum.channels} channels, {activity}."
    if field := world.field:
        nodes = counted(field.motion.node_count, "node" if setup.network else "subscriber")
        yield (
            f"Field: {len(field.motion.movers):,} of {nodes} move, and without shadowing a link reaches "
            f"{field.link_reach:,.0f} m."
        )
    if spectrum.sojourns:
        idle = sum(one.mean_idle for one in spectrum.sojourns) / spectrum.bands
        yield f"Primary users keep continuous time, and a channel stays idle for {idle / 1e6:,.4g} ms on average."
    if timing.sensing:
        false_alarms = _range_text([one.false_alarm for one in world.sensor_detectors])
        yield f"Sensing for {show_time(timing.sensing)} gives a false-alarm rate of {false_alarms}."
        if scenario.sensing.snr_error + scenario.sensing.margin and not world.coverage:
            misses = _range_text([one.miss for one in world.sensor_detectors])
            yield f"Sensors assume a miss rate of {_range_text(scenario.sensing.miss)}, and the true one is {misses}."
    sources = [
        f"datagrams from {content.listen}" if content.listen
        else f"clip {content.clip}" if content.curve is None
        else f"{content.curve.psnrs[0]:.2f} dB at {show_rate(round(content.curve.rates[0], -2))} to "
        f"{content.curve.psnrs[-1]:.2f} dB at {show_rate(round(content.curve.rates[-1], -2))}"
        for content in setup.contents
    ]  # fmt: skip
    if isinstance(world, MultihopWorld) and setup.network:
        graph = setup.network.graph
        nodes = list(graph)
        yield f"Network: {len(graph):,} nodes and {counted(graph.number_of_edges(), 'link')}."
        for video, routes, source in zip(world.videos, world.routes, sources):
            path = " > ".join(nodes[node] for node in routes[0].nodes)
            known = f"candidate paths: {len(routes)}" if protocol.tells_paths else "it finds its own paths"
            yield f"Session {video.name}: {source}; {known}, the quickest {path}."
    if isinstance(world, MulticastWorld):
        for video, group, source in zip(world.videos, scenario.multicast.groups, sources):
            yield f"Group {video.name}: {source}; {group.users[0]} subscribers."
    for entry in setup.agents.added:
        what = entry.kind or f"the program `{' '.join(entry.program.command if entry.program else ())}`"
        yield f"Agents named {entry.role}: {what} on {counted(len(entry.nodes), 'node')}."
    for fault in setup.faults.agents:
        more = f" and {len(fault.agents) - _NAMES_SHOWN} more" if len(fault.agents) > _NAMES_SHOWN else ""
        struck = ", ".join(names[agent] for agent in fault.agents[:_NAMES_SHOWN])
        yield f"Fault at {show_time(fault.start)}: {fault.kind} of {struck or 'nobody'}{more}."
    for link in setup.faults.links:
        effect = f"{show_time(link.delay)} more delay" if link.delay else f"{link.loss:.0%} loss"
        yield f"Fault at {show_time(link.start)}: {effect} from {len(link.senders)} agents to {len(link.receivers)}."
    for kill in setup.faults.kills:
        yield f"Fault at {show_time(kill.start)}: kill, which needs --clock wall."
    yield from setup.notes
