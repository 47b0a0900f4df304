"""From a scenario's faults, which name their targets in words, to faults on numbered agents."""

import re
from typing import NamedTuple

from ...agents.assembly import Assembly
from ...configs.loading import Loaded
from ...configs.schema import Fault
from ...controlchannel.codec import kind_of
from ...controlchannel.plan import NEVER, AgentFault, LinkFault
from ...model.faults import Jam, Lie
from ...model.world import World
from .network import Network
from .targets import Targets
from .unused_faults import unused_fault
from .world import WARNING


class Kill(NamedTuple):
    key: str
    start: int
    end: int
    agents: tuple[int, ...]
    workers: tuple[int, ...]


class Faults(NamedTuple):
    links: tuple[LinkFault, ...]
    agents: tuple[AgentFault, ...]
    kills: tuple[Kill, ...]
    lies: tuple[Lie, ...]
    jams: tuple[Jam, ...]
    struck: tuple[tuple[int, ...], ...]  # for each fault, the agents of its target
    notes: tuple[str, ...]


def resolve_faults(loaded: Loaded, world: World, assembly: Assembly, network: Network | None) -> Faults:
    targets = Targets(loaded, world, assembly.roster, network)
    links: list[LinkFault] = []
    agents: list[AgentFault] = []
    kills: list[Kill] = []
    lies: list[Lie] = []
    jams: list[Jam] = []
    all_struck, notes = [], []
    for index, fault in enumerate(loaded.scenario.fault):
        key, start, end = f"fault.{index}", fault.at, fault.until or NEVER
        workers = [name for name in fault.target if fault.kind == "kill" and re.fullmatch(r"worker:\d+", name)]
        struck = targets.find([name for name in fault.target if name not in workers], f"{key}.target")
        struck = targets.around(struck, fault.reach or 0) if fault.kind == "jam" else struck
        all_struck.append(struck)
        others = targets.find(fault.to or ["all"], f"{key}.to") if fault.kind in ("partition", "delay", "loss") else ()
        if fault.kind == "kill":
            kills.append(Kill(key, start, end, struck, tuple(int(name[7:]) for name in workers)))
        elif fault.kind in ("crash", "pause", "skew"):
            agents.append(AgentFault(fault.kind, start, end, struck, fault.skew or 0, fault.drift or 0.0))
        elif fault.kind == "lie":
            if not (sensors := targets.sensors(struck)):
                example = '"20% of nodes"' if network else '"station"'
                raise loaded.refusal(f"{key}.target", f"it names nobody that senses; use a target like {example}")
            lies.append(Lie(start, end, sensors, fault.says or "", 1.0 if fault.chance is None else fault.chance))
        elif fault.kind == "jam":
            channels = fault.channels or list(map(str, range(world.spectrum.channels)))
            if data := tuple(int(channel) for channel in channels if channel != "control"):
                jams.append(Jam(start, end, data, targets.sensors(struck), targets.receivers(struck)))
                if not jams[-1].sensors + jams[-1].receivers:
                    problem = "it names nobody with a data radio; name nodes, a source, subscribers or the station"
                    raise loaded.refusal(f"{key}.target", problem)
            if "control" in channels:
                links += _control_jam(loaded, start, end, struck, targets.find(["all"], key))
        elif fault.kind == "partition":
            others = tuple(sorted(set(others) - set(struck)))
            if not others:
                raise loaded.refusal(f"{key}.target", "nobody is left on the other side; name fewer agents")
            links.append(LinkFault(start, end, struck, others, loss=1.0))
            if not fault.one_way:
                links.append(LinkFault(start, end, others, struck, loss=1.0))
        else:
            kinds = _kinds(loaded, fault, key, assembly)
            links.append(LinkFault(start, end, struck, others, kinds, fault.delay or 0, fault.loss or 0.0))
        notes += [WARNING + text for text in unused_fault(loaded.scenario, index, assembly.roster, struck, others)]
    return Faults(tuple(links), tuple(agents), tuple(kills), tuple(lies), tuple(jams), tuple(all_struck), tuple(notes))


def _control_jam(
    loaded: Loaded, start: int, end: int, region: tuple[int, ...], everyone: tuple[int, ...]
) -> list[LinkFault]:
    """Cut the region off from all others. Under CSMA its agents never find the carrier clear, so cannot speak."""
    control = loaded.scenario.control
    mute = [LinkFault(start, end, region, everyone, loss=1.0)] * (control.radio != "ideal" and control.mac == "csma")
    return [LinkFault(start, end, everyone, region, loss=1.0), *mute]


def _kinds(loaded: Loaded, fault: Fault, key: str, assembly: Assembly) -> tuple[str, ...]:
    known = dict.fromkeys(map(kind_of, assembly.control_messages))
    for kind in fault.messages or ():
        if kind not in known:
            raise loaded.refusal(f"{key}.messages", f"{kind!r} is not a kind of message; use {', '.join(known)}")
    return tuple(fault.messages or ())
