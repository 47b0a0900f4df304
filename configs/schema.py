"""Every scenario key, with its default and its meaning. The reference manual is generated from this."""

import os
from collections.abc import Callable
from typing import Annotated, Any, Literal, TypeVar
from unicodedata import category

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer

from .addresses import parse_address
from .units import (
    Coordinate,
    CountOrWord,
    Decibels,
    Distance,
    Drift,
    Frequency,
    LengthOrTime,
    Metres,
    Power,
    Probability,
    Rate,
    ShareOfNodes,
    SignedTime,
    Speed,
    Time,
    TimeOrAuto,
    TimeOrShare,
    parse_probability,
)

FORMAT = 1
MULTIHOP, MULTICAST = "multihop", "multicast"
MOST_SESSIONS = 200
WAYPOINT = "waypoint"


def key(default: Any, meaning: str, only: str | None = None, **limits: Any) -> Any:
    """`only` names the one kind of network in which the key has an effect."""
    return Field(default, description=meaning, json_schema_extra={"only": only}, **limits)


def _name(value: Any) -> Any:
    value = str(value) if type(value) is int else value
    if isinstance(value, str) and (not 0 < len(value) <= 200 or {"Cc", "Cs"} & set(map(category, value))):
        raise ValueError(f"{value!r:.60} cannot be a name; use 1 to 200 characters on one line")
    return value


def _argument(value: Any) -> Any:
    value = os.fspath(value) if isinstance(value, os.PathLike) else str(value) if type(value) in (int, float) else value
    if isinstance(value, str) and ("\0" in value or "Cs" in map(category, value)):
        raise ValueError(f"{value!r:.60} cannot be an argument; remove the character that no program can be given")
    return value


def _ordered(pair: tuple[Any, Any]) -> tuple[Any, Any]:
    if pair[0] > pair[1]:
        raise ValueError("the first value is above the second; write the range as [least, most]")
    return pair


def _pair(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError(f'{value!r:.60} is not two lengths; give east and north, like ["400 m", "300 m"]')
    return value


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _correlation(value: Any) -> float:
    if type(value) not in (int, float) or not 0 <= value < 1:
        raise ValueError(f"{value!r:.60} is not allowed; give a number from 0 to less than 1")
    return float(value)


def _parameter(value: Any) -> Any:
    for item in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        _parameter(item)
    too_large = isinstance(value, int | float) and not abs(value) < 2**63
    if too_large or not isinstance(value, int | float | str | list | dict):
        raise ValueError(f"{value!r:.60} cannot be a parameter; give finite numbers, text, or lists or tables of them")
    return value


def _rows_of(parse: Callable[[Any], float]) -> BeforeValidator:
    """One value, one for each channel, or a list that holds either of those for each primary network."""

    def rows(value: Any) -> list[list[float]]:
        items = _listed(value)
        nested = any(isinstance(item, list | tuple) for item in items)
        return [[parse(cell) for cell in _listed(row)] for row in (items if nested else [items])]

    return BeforeValidator(rows)


_ONE_UNLISTED = PlainSerializer(lambda values: values[0] if len(values) == 1 else values)

Item = TypeVar("Item")
Name = Annotated[str, BeforeValidator(_name)]
Argument = Annotated[str, BeforeValidator(_argument)]
UdpAddress = Annotated[str, BeforeValidator(lambda value: str(parse_address(value)))]
Whole = Annotated[int, Field(strict=True)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Psnr = Annotated[Decibels, Field(ge=1, le=200)]
OneOrMore = Annotated[list[Item], BeforeValidator(_listed)]
ByChannel = Annotated[OneOrMore[Probability], _ONE_UNLISTED]
Pair = Annotated[tuple[Item, Item], BeforeValidator(_pair)]
Range = Annotated[
    tuple[Item, Item],
    BeforeValidator(lambda value: value if isinstance(value, list | tuple) else (value, value)),
    AfterValidator(_ordered),
]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, validate_default=True)


class Slot(Table):
    duration: Time = key("20 ms", "The length of a slot, 10 us or more. It must divide `gop`.")
    gop: Time = key("200 ms", "The playing time of one GOP, which is also the time within which it must arrive.")
    deadline: TimeOrShare = key(
        "5%",
        "How far into a slot negotiation stops, or the base station schedules its tiles. Give a time or a share of "
        "the slot. `auto` leaves room for five rounds, or in a cell for the acknowledgements. Leases do not use it.",
    )
    round_cost: Time = key("1 us", "The modelled computing time of one negotiation round.", MULTIHOP)
    report_wait: TimeOrAuto = key(
        "auto",
        "How long into a slot missing sensing reports are waited for. `auto` is the control channel's "
        "usual delay plus a fifth of the deadline, and at most half the slot. On a radio it is the time that the "
        "reports take.",
        MULTIHOP,
    )
    retry: TimeOrAuto = key(
        "auto",
        "How long an agent waits for an answer before it asks again. In a round, a source waits half as long for a "
        "silent peer. `auto` is 2.5 times the control channel's usual delay, plus a radio's airtime.",
    )


class Spectrum(Table):
    channels: Whole = key(10, "The number of licensed channels.", ge=1, le=64)
    networks: Whole = key(
        3,
        "The number of primary networks. Each covers its own region and has its own activity. With `[[primary]]`, it "
        "is the number of groups of nodes that fuse their reports.",
        MULTIHOP,
        ge=1,
        le=64,
    )
    utilization: Annotated[list[list[float]], _rows_of(parse_probability), _ONE_UNLISTED] = key(
        0.6,
        "The share of slots in which a channel is busy. Give one value, one for each channel, or a list for each "
        "primary network or `[[primary]]`, like [[0.3], [0.6], [0.8]].",
    )
    correlation: Annotated[list[list[float]], _rows_of(_correlation), _ONE_UNLISTED] = key(
        0.5,
        "How much a channel's state carries over into the next slot, where 0 means not at all. It is the paper's "
        "lambda minus mu, and takes the same forms as `utilization`.",
    )
    collision_limit: ByChannel = key(
        0.2, "The most exposure that primary users accept, the paper's gamma: one value, or one for each channel."
    )
    access: Literal["threshold", "randomized"] = key(
        "randomized",
        "How channels are admitted. `threshold` is the paper's rule, and stays at or below the collision limit. "
        "`randomized` also admits doubtful channels by chance, until it meets the limit exactly.",
        MULTIHOP,
    )
    rate: Rate = key("2 Mb/s", "The bit rate of one channel.", MULTIHOP, gt=0)
    mean_idle: Annotated[Time, Field(gt=0)] | None = key(
        None,
        "Makes primary users come and go in continuous time, with idle spells of this mean length, in place of "
        "`correlation`. 0 is off.",
    )
    packet: Time = key("1 ms", "In continuous time, the airtime of one packet.", gt=0)
    trace: str | None = key(
        None,
        "A file of measured activity to use in place of `utilization`. It may be a table of 0 and 1, a table of "
        "levels in dB, or a power capture.",
    )
    trace_use: Literal["replay", "fit"] = key(
        "replay",
        "`replay` plays the trace back, by default one row in each slot. `fit` draws new activity from Markov chains "
        "that are fitted to it.",
    )
    trace_step: Annotated[Time, Field(gt=0)] | None = key(
        None,
        "Replays the trace in continuous time, with rows of this length. If only `mean_idle` is set, each row lasts "
        "as long as its time stamp says. A trace without time stamps is then stretched to have that mean idle time.",
    )
    busy_value: Literal[0, 1] | None = key(None, "Which value of a 0/1 table means busy; 1 if unset.")
    threshold: Decibels | None = key(
        None, "The level in dB above which a trace's channel counts as busy. It is estimated if unset."
    )
    band: Range[Frequency] | None = key(
        None, "The range of a capture's frequencies that is cut into channels. The whole capture is used if unset."
    )


class Sensing(Table):
    false_alarm: ByChannel = key(0.3, "The chance that an idle channel reads busy: one value, or one for each channel.")
    miss: ByChannel = key(0.2, "The chance that a busy channel reads idle: one value, or one for each channel.")
    time: Annotated[Time, Field(gt=0)] | None = key(
        None,
        "How long an energy detector listens at the start of each slot. It then gives the false-alarm rate that "
        "goes with `miss`, in place of `false_alarm`. 0 is off.",
    )
    snr: Range[Annotated[Decibels, Field(ge=-100, le=100)]] = key(
        "-15 dB",
        "With `time` or `[[primary]]`, the signal-to-noise ratio that a sensor expects of a primary user. From a "
        "range, each sensor draws its own.",
    )
    snr_error: Decibels = key(
        "0 dB",
        "With `time`, the true signal-to-noise ratio less the expected one. Below 0, sensors miss more than they know.",
        ge=-60,
        le=60,
    )
    margin: Decibels = key(
        "0 dB",
        "With `time`, sensors set their thresholds for a signal this much weaker than they expect.",
        ge=0,
        le=60,
    )
    bandwidth: Frequency = key(
        "6 MHz", "The detector's bandwidth, which is also the number of samples that it takes in a second.", gt=0
    )
    fusion: Literal["local", "head"] = key(
        "head",
        "Who turns sensing reports into a verdict. With `local` each source does so for itself, and with `head` one "
        "agent does so for each primary network.",
        MULTIHOP,
    )
    rule: str = key(
        "bayes",
        "How reports are fused. `bayes` keeps the collision limit if all sensors are honest, and `trust` also learns "
        "which are not. `or`, `and`, `majority` and `module:Class` take no notice of the limit.",
    )
    reporters: CountOrWord = key(
        "auto",
        "How many of a channel's sensors report in a slot; they take it in turns. Give a number or `all`. `auto` is "
        "all of them, except that under leases on a radio it is as many as fit in two fifths of a slot.",
        MULTIHOP,
    )
    interval: Whole = key(3, "Each channel is sensed once in this many slots.", MULTICAST, ge=1, le=1000)


class Topology(Table):
    nodes: Whole = key(173, "The number of nodes in a generated network.", ge=2, le=100_000)
    degree: Number = key(
        10.0,
        "The mean number of neighbours of a generated node. Those at the border of the area have fewer.",
        gt=0,
        le=100,
    )
    seed: Whole | None = key(None, "Fixes the network and its sessions while the run's seed varies.", ge=0)
    file: str | None = key(
        None, "A file of links, a matrix or a list of positions, in one of [these formats](inputs.md#topologies)."
    )
    graph: str | None = key(None, "From Python, a networkx graph. It is stored as node-link JSON.")
    link_types: OneOrMore[Name] = key([], "Keep only the file's links of these types or statuses.")
    range: Annotated[Distance, Field(gt=0)] | None = key(
        None,
        "If the file has only positions, nodes are linked when they are at most this far apart. The distance is in "
        "the file's units, or in metres if the positions are in degrees.",
    )
    loss: Range[Probability] = key(
        [0.01, 0.1], "The range of a link's packet loss on a channel, where no file gives it."
    )
    delay: Range[Time] = key(
        ["100 us", "300 us"],
        "The range from which each link's delay is drawn. Delays serve only to choose the candidate paths.",
    )
    delay_bound: Time = key("5 ms", "The most delay that a candidate path may have.")
    interference: Whole = key(
        0, "A sender destroys same-channel packets at receivers up to this many hops away. 0 is off.", ge=0, le=30
    )
    paths: Whole = key(
        8, "How many candidate paths each session has. They are the ones with the least delay.", ge=1, le=64
    )


class FieldSettings(Table):
    size: Pair[Annotated[Metres, Field(ge=1)]] | None = key(
        None, "The sides of the rectangle in which nodes are scattered and roam. It is 400 m by 400 m if unset."
    )
    exponent: Number = key(3.0, "A signal loses ten times this many dB for each tenfold distance.", ge=1, le=10)
    shadowing: Decibels = key("0 dB", "The standard deviation of log-normal shadowing.", ge=0, le=30)
    power: Power = key("16 dBm", "The power with which each node or base station sends.", ge=-100, le=100)
    mobility: Annotated[str, Field(min_length=1)] | None = key(
        None, "`waypoint` for random waypoint, or a [file of motion](space.md#motion). Nothing moves if it is unset."
    )
    speed: Range[Annotated[Speed, Field(gt=0, le=1000)]] | None = key(
        None, "Under `waypoint`, the range of speeds. It is 1 to 10 m/s if unset."
    )
    moving: ShareOfNodes | None = key(
        None, 'Under `waypoint`, the share of nodes that move, like "20% of nodes". All do if it is unset.'
    )
    start: Time | None = key(None, "The time in a file of motion at which the run begins. It is 0 if unset.")

    @property
    def sides(self) -> tuple[float, float]:
        return self.size or (400.0, 400.0)

    @property
    def centre(self) -> tuple[float, float]:
        """Where a cell's base station stands."""
        return self.sides[0] / 2, self.sides[1] / 2

    @property
    def trace(self) -> str | None:
        """The file of motion, if there is one."""
        return None if self.mobility == WAYPOINT else self.mobility


class Primary(Table):
    position: Pair[Coordinate] = key(..., "Where it stands, as east and north. It may lie outside the field.")
    power: Power = key("30 dBm", "The power with which it sends on each of its channels.", ge=-100, le=150)
    channels: Annotated[OneOrMore[Annotated[Whole, Field(ge=0)]], Field(min_length=1)] | None = key(
        None, "The channels that it uses, by number from 0. It uses all if this is unset."
    )
    protected: Metres = key("150 m", "Its receivers may be anywhere within this distance of it.")


class Session(Table):
    name: Name | None = key(None, "The session's name in the results. If unset, it is named after its video.")
    source: Name | None = key(
        None, "The id or label of the node that sends. If this and `destination` are both unset, the seed chooses them."
    )
    destination: Name | None = key(None, "The id or label of the node that receives.")
    video: Name | None = key(None, "The name of its video, which is defined under `[videos]`.")
    clip: str | None = key(None, "A real clip to stream instead of `video`.")
    start: Time | None = key(
        None, "When the session [arrives](model.md#sessions-that-come-and-go). It is there from the beginning if unset."
    )
    stop: Time | None = key(None, "When it leaves. It streams the whole GOPs in between, or to the run's end if unset.")
    listen: UdpAddress | None = key(
        None,
        "In place of a video, carry the [real datagrams](datagrams.md) that reach this UDP address, like "
        '"127.0.0.1:5000".',
    )
    forward: UdpAddress | None = key(None, "Where those datagrams are sent once they have crossed the network.")


class Sessions(Table):
    count: Whole = key(3, "The number of sessions. The seed chooses their ends.", MULTIHOP, ge=1, le=MOST_SESSIONS)
    hops: Range[Annotated[Whole, Field(ge=1, le=30)]] = key(
        [3, 5], "The range of distances, in hops, between the ends that the seed chooses for a session.", MULTIHOP
    )
    video: OneOrMore[Name] = key(
        ["bus", "foreman", "mother-daughter"],
        "The videos to stream. Sessions or groups that name none take them in order, and the list repeats if it is "
        "too short.",
        min_length=1,
    )
    clip: OneOrMore[str] = key([], "Files of real clips to stream instead of `video`. They are taken in the same way.")
    fps: Number | None = key(None, "The clips' frame rate, for use when their files state a wrong one.", gt=0, le=1000)
    size: str | None = key(None, "The frame size of raw `.yuv` clips, like `352x288` or `cif`, if their names lack it.")
    list: Annotated[tuple[Session, ...], Field(min_length=1, max_length=MOST_SESSIONS)] | None = key(
        None, "Lists the sessions one by one, instead of giving a `count`. `[[sessions]]` means the same.", MULTIHOP
    )


class Video(Table):
    base_rate: Annotated[Rate, Field(gt=0)] | None = key(None, "In a linear curve, the bit rate of the base layer.")
    base_psnr: Psnr | None = key(None, "In a linear curve, the PSNR of the base layer alone, in dB.")
    slope: Number | None = key(
        None, "In a linear curve, the dB of PSNR that each further Mb/s brings. It is the paper's beta.", ge=0, le=1000
    )
    max_rate: Rate | None = key(None, "In a linear curve, the bit rate of all layers together.")
    points: list[tuple[Rate, Psnr]] | None = key(
        None, 'A curve of [rate, PSNR] points from the base layer up, like [["400 kb/s", 30], ...].',
        min_length=1, max_length=1000,
    )  # fmt: skip
    file: str | None = key(None, "A CSV file or a JSVM encoder log that holds the points.")
    layers: Literal["fgs", "mgs"] = key(
        "fgs",
        "With `fgs` every further bit raises the quality. With `mgs` each point is a layer, and only whole layers "
        "count.",
    )
    outage_psnr: Psnr | None = key(None, "The PSNR of a GOP without its base layer; 15 dB if unset.")


class Group(Table):
    name: Name | None = key(None, "The group's name in the results. If unset, it is named after its video.")
    users: list[Annotated[Whole, Field(ge=0, le=10_000)]] = key(
        ...,
        "How many subscribers decode each scheme, the paper's n(g, m). In a field, one number gives the group's size.",
        min_length=1,
    )
    video: Name | None = key(None, "The name of its video, which is defined under `[videos]`.")
    clip: str | None = key(None, "A real clip to stream instead of `video`.")


class Change(Table):
    group: Name = key(..., "A group's name or number.")
    subscriber: Whole = key(
        0, "The subscriber's place in the group, counting from 0 for the one with the worst reception.", ge=0
    )
    schemes: list[Annotated[Whole, Field(ge=0)]] = key(
        ...,
        "The best scheme that it can decode in each period, where 1 is the lowest scheme and 0 is none. The last "
        "value holds until the run ends.",
        min_length=1,
    )
    every: Time = key(..., "How long each value of `schemes` holds.")


class Multicast(Table):
    rates: list[Annotated[Rate, Field(gt=0)]] = key(
        ["150 kb/s", "225 kb/s", "300 kb/s", "450 kb/s", "795 kb/s", "900 kb/s"],
        "A channel's net bit rate under each modulation and coding scheme, from the slowest to the fastest.",
        min_length=1,
        max_length=16,
    )
    groups: list[Group] = key([], "The multicast groups.", max_length=32)
    changes: list[Change] = key([], "Subscribers whose channel changes on a schedule.", max_length=10_000)


class Algorithm(Table):
    protocol: str = key(
        "per-slot",
        "`per-slot` negotiates paths before each slot's data, as the paper does. `leased` holds them for a lease, "
        "and negotiates the next lease while data flows. `hop-by-hop` does that with messages between neighbours only. "
        "`module:Class` names a [protocol of your own](agents.md).",
        MULTIHOP,
    )
    lease: Time = key("200 ms", "How long a path is held, rounded to whole slots.", MULTIHOP, gt=0)
    lease_deadline: Probability = key(
        0.7,
        "The share of a lease during which the next lease is negotiated. The rest is left for claiming paths.",
        MULTIHOP,
        le=0.95,
    )
    scheduling: str = key(
        "exact", "How the channels on a path are chosen: `greedy`, `exact` or `module:Class`.", MULTIHOP
    )
    selection: str = key(
        "accelerated",
        "How sessions agree on their paths: `paper`, `accelerated`, `exact`, `sf`, `heuristic` or `module:Class`. "
        "`sf` also chooses the channels, in place of `scheduling`.",
        MULTIHOP,
    )
    paths_at_once: Whole = key(
        1,
        "The most paths that a session may [use at once](model.md#several-paths-at-once), the paper's xi. They share "
        "only their ends.",
        MULTIHOP,
        ge=1,
        le=8,
    )
    weigh_by_belief: bool = key(
        True,
        "Whether a tunnel's value allows for the chance that its channels are busy, as well as for its links' loss.",
        MULTIHOP,
    )
    base_first: bool = key(True, "Favour sessions whose base layer is still incomplete.", MULTIHOP)
    avoid_interference: bool = key(
        False,
        "Whether hops that are within `topology.interference` of each other are kept on different channels, both "
        "along a path and between sessions. In a field it is on unless you set it, and applies to all hops that hear "
        "each other.",
        MULTIHOP,
    )
    recovery: bool = key(False, "Give each head a deputy, and let sources route around relays that are down.", MULTIHOP)
    repair: Literal["instant", "next-slot"] = key(
        "instant",
        "When a lost packet is sent again. With `instant` that is at once, at no cost. With `next-slot` the source "
        "waits for the slot's one acknowledgement, which can be lost, as in the paper.",
        MULTIHOP,
    )
    least_chance: Probability = key(
        0,
        "A tunnel is used only if it has at least this chance to deliver, and a channel only if it has at least this "
        "chance to be idle.",
        MULTIHOP,
    )
    step_cost: Time = key(0, "The modelled computing time of one step of scheduling or selection.", MULTIHOP)
    partition: str = key(
        "rounded",
        "How a GOP's tiles are divided among groups and schemes: `equal`, `sf`, `grd1`, `grd2`, `rounded` or "
        "`module:Class`.",
        MULTICAST,
    )
    tiles: Literal["paper", "search"] = key(
        "search",
        "Which tile goes on which channel. `paper` follows the paper's table, and holds each sub-layer back until "
        "the lower ones are acknowledged. `search` does not wait, and tries the splits of channels among groups.",
        MULTICAST,
    )
    forecast: Whole = key(
        10,
        "For how many slots ahead the base station predicts idle channels from its beliefs. It is the paper's T_est.",
        MULTICAST,
        ge=1,
        le=1000,
    )
    bound: bool = key(
        False, "Whether the results also give [upper bounds](paper.md#upper-bounds) on what any algorithm could reach."
    )
    folders: OneOrMore[str] = key(
        [],
        "Where your own modules and programs are looked for first. If unset, it is the scenario file's folder.",
    )
    parameters: dict[Name, Annotated[Any, AfterValidator(_parameter)]] = key(
        {}, "Values of any names for the algorithms to read, as in `algorithm.parameters.step = 0.2`."
    )


class OwnAgents(Table):
    kind: str | None = key(None, "Your class that extends `crvideo.agents.Agent`, as `module:Class`.")
    command: Annotated[OneOrMore[Argument], Field(min_length=1, max_length=100)] | None = key(
        None, 'In place of `kind`, a program and its arguments, like `["node", "agent.js"]`.'
    )
    on: Annotated[OneOrMore[Name], Field(min_length=1)] | None = key(
        None,
        "Any [fault target](faults.md#timed-faults). One agent runs on each node that it names, or that hosts an agent "
        "that it names. If unset, it is every node, or in a cell every subscriber.",
    )
    name: Name | None = key(
        None, "These agents' role in traces and fault targets. If unset, it is taken from the class or the program."
    )
    timeout: Annotated[Time, Field(gt=0)] | None = key(
        None,
        "The real time for which a `command` may keep the clock from moving before it counts as hung; 10 s if unset.",
    )


class Control(Table):
    radio: Literal["ideal", "802.11a", "802.11p", "802.15.4"] = key(
        "ideal", "What carries control messages. On the ideal radio they take no airtime and never collide."
    )
    mac: Literal["csma", "tdma"] = key("csma", "How a real radio is shared: by contention, or by a schedule.")
    reach: Literal["all", "hops", "range"] = key(
        "all",
        "With `hops`, the ideal radio's latency and loss apply on each hop along the topology. With `range`, an 802.11 "
        "radio in a field reaches only its neighbours, which forward what is meant for others.",
        MULTIHOP,
    )
    latency: Time = key("50 us", "The least one-way delay. On a real radio it comes on top of the airtime.")
    jitter: Time = key(
        0, "The mean extra delay. It is drawn for each receiver's copy, so messages can overtake each other."
    )
    jitter_shape: Literal["uniform", "exponential", "pareto"] = key(
        "uniform",
        "How the extra delay is distributed. `uniform` runs from 0 to twice the mean, and `pareto` has a heavy tail "
        "of shape 1.5.",
    )
    loss: Probability = key(0, "The mean share of messages that a receiver misses.")
    burst: LengthOrTime = key(
        0,
        "Makes `loss` come in bursts, by the Gilbert-Elliott model. Give their mean length as a number of messages on "
        "a link, or as a time.",
    )
    burst_loss: Probability = key(1, "The share of messages that are lost during a burst.", gt=0)
    duplicate: Probability = key(0, "The chance that a message arrives twice.")
    corrupt: Probability = key(0, "The chance that a bit flips; the checksum then drops the message.")
    bitrate: Rate = key(
        0,
        "A real radio's bit rate, where 0 means its lowest. On the ideal radio 0 means no limit. At any other rate "
        "there, messages are sent one at a time, and wait in the queue for at most a slot.",
    )


class Fault(Table):
    kind: Literal["crash", "pause", "partition", "delay", "loss", "skew", "kill", "lie", "jam"] = key(
        ..., "What goes wrong."
    )
    target: OneOrMore[Name] = key(
        "all",
        "The agents that it [strikes](faults.md#timed-faults). For `delay` and `loss` they are the senders, and for "
        "`jam` they mark the region.",
        min_length=1,
    )
    at: Time = key(0, "When it starts.")
    until: Time | None = key(None, "When it ends. If unset, it lasts until the run ends.")
    to: OneOrMore[Name] | None = key(
        None,
        "For `delay` and `loss`, the receivers, which are all agents if unset. For a `partition`, the other side, "
        "which is everyone else if unset.",
    )
    messages: OneOrMore[str] | None = key(None, "Limits `delay` or `loss` to these kinds of message.")
    one_way: bool | None = key(None, "Whether a `partition` cuts only the messages that `target` sends.")
    delay: Time | None = key(None, "The extra delay of a `delay` fault.")
    loss: Probability | None = key(None, "The extra loss of a `loss` fault.")
    skew: SignedTime | None = key(None, "How far a `skew` fault sets clocks ahead, or behind if negative.")
    drift: Drift | None = key(None, 'How fast a `skew` fault makes clocks gain, like "100 ppm".')
    says: Literal["idle", "busy", "opposite"] | None = key(
        None, "What the sensors of a `lie` fault report: `idle`, `busy` or the `opposite` of what they read."
    )
    chance: Probability | None = key(None, "The chance that a `lie` fault changes a report; always if unset.")
    channels: Annotated[OneOrMore[Name], Field(min_length=1)] | None = key(
        None, "What a `jam` fault occupies: data channels by number from 0, or `control`. All data channels if unset."
    )
    reach: Whole | None = key(
        None, "A `jam` fault also covers the nodes up to this many hops from its target.", ge=0, le=30
    )


class Report(Table):
    slot: Whole | None = key(
        None,
        "The slot whose messages and rounds the report draws. If unset, it draws the messages of the most eventful of "
        "a few slots, counted from the first fault if there is one, and the longest negotiation of the first 20 "
        "slots.",
        ge=0,
    )
    fault_costs: bool | None = key(
        None,
        "Whether a scenario with faults is run again without them, to measure what each cost. By default that is done "
        "unless the scenario names an algorithm of your own.",
    )


class Scenario(Table):
    format: Whole = key(FORMAT, "The version of the scenario format.", ge=1)
    network: Literal["multihop", "multicast"] = key(
        MULTIHOP, "The kind of network: sessions that cross several hops, or one cell with a base station."
    )
    seed: Whole = key(1, "Decides every random draw.", ge=0, lt=2**63)
    gops: Whole = key(50, "The length of the run, as a number of GOPs.", ge=1, le=1_000_000)
    slot: Slot = key({}, "The length of a slot and the times within it.")
    spectrum: Spectrum = key({}, "The licensed channels and their primary users.")
    sensing: Sensing = key({}, "How often sensors err, and how their reports are combined.")
    topology: Topology = key({}, "The cognitive radio nodes and their links.", MULTIHOP)
    field: FieldSettings | None = key(None, "Puts the nodes [in space](space.md), so that links follow from signals.")
    primary: list[Primary] = key(
        [], "Primary transmitters with positions in the field, in place of regions.", MULTIHOP, max_length=64
    )
    sessions: Sessions = key({}, "Which videos are streamed, and between which nodes.")
    multicast: Multicast = key({}, "The base station's schemes and its subscribers.", MULTICAST)
    videos: dict[Name, Video] = key(
        {}, "How each video's quality rises with its bit rate. Give a linear curve, `points` or a `file`."
    )
    algorithm: Algorithm = key({}, "The protocol and the algorithms that the agents use.")
    agents: list[OwnAgents] = key(
        [], "[Agents of your own](agents.md), which run beside the protocol's.", max_length=100
    )
    control: Control = key({}, "The control channel.")
    fault: list[Fault] = key([], "Timed faults.", max_length=1000)
    report: Report = key({}, "What is kept for the report.")
