"""`algorithm.repair = "next-slot"` against closed forms."""

import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from crvideo.configs.loading import load
from crvideo.launch.setup.preparation import prepare
from crvideo.model.air.multihop import MultihopAir
from crvideo.model.air.outcomes import Emission
from crvideo.model.air.repair import NextSlotRepair, SentPacket
from crvideo.model.air.signals import Transmit, Tune
from crvideo.model.faults import Jam
from crvideo.model.stream import Reassembly
from crvideo.reports.explaining.story import explain

NEXT_SLOT = {"algorithm.repair": "next-slot", "videos.bus.max_rate": "100 Mb/s"}
CONTINUOUS = {"spectrum.mean_idle": "1 s"}
ENDLESS = 10**9


def lossy(line, loss, channels=1, **settings):
    nodes = "".join(f"a,spare{number},0\n" for number in range(channels - 1))  # to sense the other channels
    line["topology"]["file"].write_text(f"source,target,loss\na,b,{loss}\n{nodes}")
    return line, NEXT_SLOT | {"spectrum.channels": channels} | settings


def settled(world, slots, jams=()):
    """Send on every channel of the one hop in each slot, and return the signals that reach the destination."""
    air, found = MultihopAir(world, jams), []
    tunnels = [(channel,) for channel in range(world.spectrum.channels)]
    for slot in range(slots):
        signals = [Tune(slot, node, 0, 0) for node in world.routes[0][0].nodes]
        signals.append(Transmit(slot, 0, 0, tunnels, [(0, ENDLESS)]))
        found += [data for _, data in air.settle(slot, [Emission(slot * world.timing.slot, s) for s in signals])[1]]
    return found


def near(share, trials):
    return pytest.approx(share, abs=4 * math.sqrt(share * (1 - share) / trials))


@pytest.mark.parametrize("time", [{}, CONTINUOUS])
@pytest.mark.parametrize("protocol", ["per-slot", "leased"])
def test_it_costs_nothing_when_nothing_is_lost(emulate, line, protocol, time):
    scenario, settings = lossy(line, 0, 3, **time, **{"algorithm.protocol": protocol, "spectrum.rate": "333.3 kb/s"})
    slow, instant = (emulate(scenario, settings | {"algorithm.repair": name}) for name in ("next-slot", "instant"))
    assert slow["delivered_bits"] == instant["delivered_bits"] > 0


@pytest.mark.parametrize("protocol", ["per-slot", "leased"])
def test_one_tunnel_is_stop_and_wait(emulate, line, protocol):
    """A slot moves the source on if both ways succeed, and the last packet counts even without its acknowledgement."""
    success, slots, gops = 0.6, 10, 80
    done = emulate(*lossy(line, 1 - success, gops=gops, **{"algorithm.protocol": protocol}))
    ahead = 0.0  # the chance that the destination has a packet that the source does not know of
    for _ in range(slots):
        ahead = ahead * (1 - success) + success * (1 - success)
    packets = done["delivered_bits"] / done.table("sessions").carried_bits.max() / gops
    assert packets == pytest.approx(slots * success**2 + ahead, abs=4 * 1.5 / math.sqrt(gops))


def test_a_gop_of_one_slot_keeps_the_packets_before_the_first_loss(emulate, line):
    success, gops = 0.8, 400
    done = emulate(*lossy(line, 1 - success, gops=gops, **CONTINUOUS, **{"slot.gop": "20 ms"}))
    table = done.table("gops")
    assert table.delivered_bits.mean() / 1000 == pytest.approx(
        sum(success**n for n in range(1, 20)), abs=4 * 4.2 / math.sqrt(gops)
    )
    assert table.received_bits.sum() == done.table("sessions").carried_bits.sum()


@pytest.mark.parametrize("channels", [1, 3])
def test_an_acknowledgement_goes_back_through_each_tunnel_that_worked(line, channels):
    arrivals = settled(prepare(load(*lossy(line, 0.5, channels))).world, 3000)
    assert sum(data.acknowledged for data in arrivals) / 3000 == near(1 - (1 - 0.5**2) ** channels, 3000)


def test_a_primary_user_that_returns_destroys_the_acknowledgement(line):
    settings = {"spectrum.mean_idle": "2 ms", "spectrum.utilization": 0.2, "gops": 300}
    arrivals = settled(prepare(load(*lossy(line, 0, **settings))).world, 3000)
    # The channel must be idle when the last 0.4 ms begin, and stay so.
    assert sum(data.acknowledged for data in arrivals) / len(arrivals) == near(0.8 * math.exp(-0.4 / 2), 3000)


def test_a_jammer_at_the_source_destroys_only_acknowledgements(line):
    world = prepare(load(*lossy(line, 0))).world
    jams = [Jam(0, 2 * world.timing.slot, (0,), (), world.routes[0][0].nodes[:1])]
    assert [data.acknowledged for data in settled(world, 3, jams)] == [False, False, True]
    assert [data.acknowledged for data in settled(replace(world, repair="instant"), 3, jams)] == [True] * 3


def stream_after(world, slots, end=ENDLESS):
    """Each slot is a packet's length in bits and whether each tunnel works. No acknowledgement is lost."""
    repair, stream = NextSlotRepair(world), Reassembly()
    for slot, (bits, working) in enumerate(slots, world.timing.slots_per_gop - len(slots)):
        sent, before = Transmit(slot, 0, 0, (), stream.missing(end)), stream.total
        payload = repair.payload(sent, [[SentPacket(bits * 1000, works)] for works in working])
        for span in payload.spans:
            stream.add(*span)
        assert stream.total - before == sum(high - low for low, high in payload.spans) <= payload.capacity
    return stream


@pytest.fixture(scope="module")
def world():
    return prepare(load("small", {"spectrum.rate": "1 Mb/s", "slot.duration": "20 ms", "slot.gop": "200 ms"})).world


@pytest.mark.parametrize("shorter", [0, 1, 5, 500, 1000])
def test_a_slightly_shorter_repeat_still_frees_the_bits_behind_its_gap(world, shorter):
    # The second tunnel leads in the last slot but one.
    stream = stream_after(world, [(10_000, [True, False]), (10_000 - shorter, [True])])
    assert stream.prefix >= 20_000 - 1000 - shorter


def test_a_dead_tunnel_does_not_block_the_stream(world):
    for working in ([True, False], [False, True]):
        assert stream_after(world, [(10_000, working)] * 10).prefix >= 75_000


@given(st.lists(st.tuples(st.integers(0, 300), st.lists(st.booleans(), max_size=4)), max_size=10), st.integers(1, 5000))
def test_every_bit_that_arrives_is_new_unless_an_acknowledgement_was_lost(world, slots, end):
    assert stream_after(world, slots, end).total <= end
    assert stream_after(world, slots).total == sum(bits * sum(working) for bits, working in slots)


def test_the_session_table_adds_up(emulate, line):
    done = emulate(*lossy(line, 0.3, 2, gops=20, **{"videos.bus.max_rate": "1.1 Mb/s"}))
    rows, gops = done.table("sessions"), done.table("gops").set_index("gop")
    assert (rows.groupby("gop").delivered_bits.last() == gops.delivered_bits).all()
    assert (rows.groupby("gop").carried_bits.sum() >= gops.received_bits).all()
    assert (gops.received_bits > gops.delivered_bits).any()
    assert set(rows.query("unsent == 'finished'").delivered_bits) == {220_000}


def test_a_learner_is_rewarded_only_for_what_is_acknowledged(line):
    learning = pytest.importorskip("crvideo.learning")
    env, rewards = learning.single_env(*lossy(line, 0.4, gops=30)), []
    env.reset(seed=1)
    for _ in range(300):
        _, reward, _, _, info = env.step([1, 1])
        rewards.append(reward)
    env.close()
    assert sum(reward > 0 for reward in rewards) / 300 == near(0.6**2, 300)
    # Each GOP may end with one packet that arrived and was never acknowledged.
    assert 0 < info["summary"]["delivered_bits"] / 19_600 - sum(rewards) <= 30


def test_explain_blames_the_gaps_and_not_the_control_channel(emulate, line):
    done = emulate(*lossy(line, 0.2, gops=1, **CONTINUOUS, **{"slot.duration": "200 ms"}))
    [gop] = done.table("gops").itertuples()
    story = " ".join(str(explain(done.folder, None, None)).split())
    assert "The main cause was waiting for repeats" in story
    assert f"{gop.received_bits - gop.delivered_bits:,} bits lay behind a gap" in story
