"""The rules of the medium in space, on scripted links whose times can be worked out by hand."""

import math
import random
from collections import Counter

import pytest

from crvideo.controlchannel.medium.error_curves import ErrorCurve
from crvideo.controlchannel.medium.log_distance import LogDistance
from crvideo.controlchannel.medium.mac import COLLIDED, DOWN, OVERFLOWED, Datagram
from crvideo.controlchannel.medium.radios import STANDARDS, ControlRadio
from crvideo.controlchannel.medium.receptions import OUT_OF_RANGE, Outcome, Reception
from crvideo.controlchannel.medium.spatial_dcf import SpatialDcf
from crvideo.controlchannel.plan import NEVER
from crvideo.model import BadInput
from crvideo.model.compiled import fastest

US = 1000
SLOT, SIFS, DIFS, EIFS, ACK, FRAME = (us * US for us in (9, 16, 34, 94, 44, 128))  # a frame of 40 bytes
RADIO = ControlRadio("802.11a", 6e6)
EVERY_RADIO = [ControlRadio(name, rate) for name in ("802.11a", "802.11p") for rate in STANDARDS[name].rates]


class Links:
    """A table of {(sender, receiver): dBm} for each second. The last one lasts."""

    def __init__(self, *tables):
        self.tables = tables

    def step_at(self, time):
        return min(time // 10**9, len(self.tables) - 1)

    def heard_by(self, node, step):
        heard = {receiver: dbm for (sender, receiver), dbm in self.tables[step].items() if sender == node}
        return list(heard), list(heard.values())


def both_ways(*pairs, dbm=-60):
    return {link: dbm for a, b in pairs for link in ((a, b), (b, a))}


class Run:
    """Messages (time, sender, receiver, bytes[, expires]) carried to the end. Each is known by its index."""

    def __init__(self, links, messages, seed=1, radio=RADIO, is_down=None, count=5, medium=SpatialDcf):
        self.mac = medium(radio, Links(links) if isinstance(links, dict) else links, count, seed, is_down)
        for tag, message in messages.items() if isinstance(messages, dict) else enumerate(messages):
            self.mac.offer(Datagram(*message[:4], tag, *message[4:]))
        self.fates = []
        while (now := self.mac.next_time()) < NEVER:
            fates = self.mac.step()
            assert all(fate.time == now for fate in fates)
            self.fates += fates
        self.receptions = [fate for fate in self.fates if isinstance(fate, Reception)]
        self.outcomes = {fate.tag: fate for fate in self.fates if isinstance(fate, Outcome)}
        assert len(self.outcomes) == len(messages) == len(self.fates) - len(self.receptions)


def starts_of_last(links, messages):
    """The times at which the last message, a broadcast of 40 bytes, begins, over enough seeds to see every back-off."""
    return {Run(links, messages, seed).outcomes[len(messages) - 1].time - FRAME for seed in range(150)}


def back_offs_from(time):
    return {time + slots * SLOT for slots in range(16)}


def test_a_unicast_is_received_and_then_acknowledged():
    run = Run(both_ways((0, 1), (0, 2)), [(0, 0, 1, 40)])
    end = DIFS + FRAME
    assert run.fates == [Reception(0, end, 0, [1]), Outcome(0, end + SIFS + ACK, 0, "", True)]
    assert [run.mac.airtime(station) for station in range(4)] == [FRAME, ACK, 0, 0]
    noticed = FRAME - 4 * US
    busy = [FRAME + ACK - 4 * US, noticed + ACK, noticed + SIFS + ACK, 0]
    assert [run.mac.time_busy(station) for station in range(4)] == busy


def test_busy_time_stops_at_the_time_asked_for():
    mac = SpatialDcf(RADIO, Links(both_ways((0, 1), (0, 2))), 3, 1)
    mac.offer(Datagram(0, 0, 1, 40, "tag"))
    for until in (100 * US, 170 * US):  # during the frame, and during the NAV that follows it
        while mac.next_time() <= until:
            mac.step(until)
        assert mac.time_busy(2, until) == until - DIFS - 4 * US


@pytest.mark.parametrize("offered", [100 * US, DIFS + FRAME + 10 * US])
def test_the_nav_covers_an_acknowledgement_that_cannot_be_heard(offered):
    starts = starts_of_last(both_ways((0, 1), (0, 2)), [(0, 0, 1, 40), (offered, 2, None, 40)])
    assert starts == back_offs_from(DIFS + FRAME + SIFS + ACK + DIFS)


def test_a_broadcast_sets_no_nav():
    starts = starts_of_last(both_ways((0, 2)), [(0, 0, None, 40), (100 * US, 2, None, 40)])
    assert starts == back_offs_from(DIFS + FRAME + DIFS)


SPOILING = {(0, 2): -70, (1, 2): -60, (3, 2): -60}
SPOILT = [(0, 0, None, 200), (50 * US, 1, None, 40)]  # station 2 locks on to the first, which ends at 374 us


def test_a_spoilt_frame_is_followed_by_eifs():
    assert starts_of_last(SPOILING, [*SPOILT, (100 * US, 2, None, 40)]) == back_offs_from(374 * US + EIFS)


def test_a_good_frame_cancels_eifs():
    # Only at a high rate does a whole frame, of 28 us, fit into EIFS.
    messages = [(0, 0, None, 1000), (50 * US, 1, None, 40), (178 * US, 3, None, 0), (100 * US, 2, None, 0)]
    runs = [Run(SPOILING, messages, seed, ControlRadio("802.11a", 54e6)) for seed in range(150)]
    assert {run.outcomes[0].time for run in runs} == {210 * US}
    assert {run.outcomes[3].time - 28 * US for run in runs} == back_offs_from(240 * US + DIFS)


def test_signals_too_weak_to_sense_alone_are_sensed_together_and_cause_no_eifs():
    links, late = {(0, 2): -84, (1, 2): -84}, (100 * US, 2, None, 40)
    assert starts_of_last(links, [(0, 0, None, 40), late]) == {100 * US + DIFS}
    assert starts_of_last(links, [(0, 0, None, 40), (0, 1, None, 40), late]) == back_offs_from(DIFS + FRAME + DIFS)


@pytest.mark.parametrize(("later", "starts"), [(4 * US, DIFS + 4 * US), (4 * US + 1, DIFS + FRAME + DIFS)])
def test_a_frame_is_noticed_after_four_microseconds(later, starts):
    assert starts_of_last(both_ways((0, 1)), [(0, 0, None, 40), (later, 1, None, 40)]) == {starts}


def test_a_back_off_is_frozen_while_the_medium_is_busy():
    # Station 1 starts 20 us into station 2's count, which notices at 24 us, when it has counted two slots.
    resumes = DIFS + FRAME + DIFS
    messages = [(0, 0, None, 40), (resumes + 20 * US - DIFS, 1, None, 40), (100 * US, 2, None, 40)]
    again = resumes + 20 * US + FRAME + DIFS
    expected = {resumes + slots * SLOT if slots <= 2 else again + (slots - 2) * SLOT for slots in range(16)}
    assert starts_of_last({(0, 2): -60, (1, 2): -60}, messages) == expected


def test_lost_acknowledgements_cause_repeats_but_no_duplicates():
    runs = [Run({(0, 1): -60}, [(0, 0, 1, 40)], seed) for seed in range(200)]
    assert {(len(run.receptions), run.mac.airtime(0), run.mac.airtime(1)) for run in runs} == {(1, 7 * FRAME, 7 * ACK)}
    assert {run.outcomes[0][3:] for run in runs} == {(OUT_OF_RANGE, True)}
    back_offs = sum((2**exponent - 1) / 2 for exponent in range(5, 11)) * SLOT
    expected = 7 * (DIFS + FRAME + 45 * US) + back_offs
    assert sum(run.outcomes[0].time for run in runs) / len(runs) == pytest.approx(expected, rel=0.06)


def test_each_loss_has_its_cause():
    def cause(links, messages, **options):
        return Run(links, messages, **options).outcomes[len(messages) - 1][3:]

    link, message = both_ways((0, 1)), (0, 0, 1, 40)
    assert cause({}, [message]) == (OUT_OF_RANGE, False)
    assert cause(both_ways((0, 1), dbm=-81), [message], radio=ControlRadio("802.11a", 54e6)) == (OUT_OF_RANGE, False)
    assert cause(link, [message], is_down=lambda station, time: station == 0) == (DOWN, False)
    assert cause(link, [message], is_down=lambda station, time: station == 1) == (DOWN, False)
    assert cause(link, [message, (*message, 100 * US)]) == (OVERFLOWED, False)
    assert cause(link | {(2, 1): -50}, [(0, 2, None, 2000), (*message, 1000 * US)]) == (COLLIDED, False)


def test_a_long_unicast_arrives_once_with_its_last_fragment():
    run = Run(both_ways((0, 1)), [(0, 0, 1, 2 * 2296 + 40)])
    assert (run.mac.airtime(0), run.mac.airtime(1)) == (2 * 3136 * US + FRAME, 3 * ACK)
    assert [fate.time + SIFS + ACK for fate in run.receptions] == [run.outcomes[0].time]


def test_a_long_broadcast_reaches_only_those_who_got_every_fragment():
    run = Run({(0, 1): -60, (0, 2): -60, (3, 2): -50}, [(0, 0, None, 3000), (500 * US, 3, None, 40)])
    assert [(fate.tag, fate.receivers) for fate in run.receptions] == [(0, [1])]


def test_links_follow_the_steps_even_when_one_ends_during_a_frame():
    links = Links({(0, 1): -60}, {(0, 2): -60})
    run = Run(links, [(10**9 - 100 * US, 0, None, 40), (2 * 10**9, 0, None, 40)])
    assert [fate.receivers for fate in run.receptions] == [[1], [2]]
    assert run.mac.time_busy(1) == run.mac.time_busy(2) == FRAME - 4 * US


@pytest.mark.parametrize("radio", EVERY_RADIO, ids=lambda radio: f"{radio.name}-{radio.bitrate / 1e6:g}")
def test_a_saturated_link_has_the_closed_form_s_throughput(radio):
    run = Run(both_ways((0, 1)), [(0, 0, 1, 500)] * 200, radio=radio)
    stretch, slot = (1, 9) if radio.name == "802.11a" else (2, 13)
    megabits = radio.bitrate * stretch / 1e6

    def airtime(size, rate):
        return (20 + 4 * math.ceil((22 + 8 * size) / (4 * rate))) * stretch

    ack = airtime(14, max(rate for rate in (6, 12, 24) if rate <= megabits))
    cycle = airtime(536, megabits) + ack + 32 * stretch + (2 + 7.5) * slot
    assert run.outcomes[199].time / 200 / US == pytest.approx(cycle, abs=slot)


@pytest.mark.parametrize(("db", "share"), [(-1, 0.31), (0, 0.034), (1, 0.0015)])
def test_the_error_curve_at_6_megabits(db, share):
    errors = ErrorCurve(RADIO.standard, 6e6).errors(10 ** (db / 10), 256 / 6e6 * 1e9)
    assert 1 - math.exp(-errors) == pytest.approx(share)


# The SNRs at which ns-3 3.37 loses 31% of frames of 1,000 bytes.
@pytest.mark.parametrize(
    ("radio", "db"), list(zip(EVERY_RADIO, [0.38, 2.35, 3.39, 5.88, 9.03, 12.15, 16.34, 17.66] * 2))
)
def test_long_frames_fail_within_a_tenth_of_a_decibel_of_where_they_do_in_ns3(radio, db):
    curve, length = ErrorCurve(radio.standard, radio.bitrate), 8000 / radio.bitrate * 1e9
    worse, better = (1 - math.exp(-curve.errors(10 ** (at / 10), length)) for at in (db - 0.1, db + 0.1))
    assert worse > 0.31 > better


def test_the_narrower_channel_has_half_the_noise():
    def delivered(name, bitrate, dbm):
        messages = [(0, 0, None, 1000)] * 100
        return len(Run({(0, 1): dbm}, messages, radio=ControlRadio(name, bitrate)).receptions)

    assert 20 < delivered("802.11a", 54e6, -76.5) == delivered("802.11p", 27e6, -79.5103) < 80


def crowd(seed):
    """Thirty scattered stations with more traffic of every kind than they can carry, and some crashes."""
    draw = random.Random(seed)
    links = LogDistance([(draw.uniform(0, 150), draw.uniform(0, 150)) for _ in range(30)])
    messages = {}
    for time in range(0, 10_000 * US, 1000 * US):
        for sender in range(30):
            receiver = draw.choice([None, *(node for node, dbm in zip(*links.heard_by(sender, 0)) if dbm > -83)])
            messages[time, sender] = time, sender, receiver, draw.choice([0, 40, 400, 2400]), time + 30_000 * US
    radio = EVERY_RADIO[seed * 3 % 16]
    return links, messages, seed, radio, lambda station, time: (station + time // 777_777) % 17 == 0, 30


@pytest.mark.parametrize("seed", range(4))
def test_a_crowd_s_fates_are_consistent_and_do_not_depend_on_the_order_of_offers(seed):
    links, messages, *rest = crowd(seed)
    run = Run(links, messages, *rest)
    assert Run(links, dict(reversed(messages.items())), *rest).fates == run.fates
    received = Counter(fate.tag for fate in run.receptions)
    assert received == Counter(tag for tag, outcome in run.outcomes.items() if outcome.received)
    assert all(fate.received for tag, fate in run.outcomes.items() if messages[tag][2] is not None and not fate.lost)
    assert all(run.mac.airtime(node) <= run.mac.time_busy(node) <= run.fates[-1].time for node in range(30))


@pytest.mark.skipif(fastest(SpatialDcf) is SpatialDcf, reason="the medium was not compiled")
@pytest.mark.parametrize("seed", range(8))
def test_the_compiled_medium_gives_the_same_results(seed):
    runs = [Run(*crowd(seed), medium) for medium in (SpatialDcf, fastest(SpatialDcf))]
    python, typed = ([run.fates, [(run.mac.airtime(n), run.mac.time_busy(n)) for n in range(30)]] for run in runs)
    assert typed == python


def test_log_distance_finds_every_node_within_reach():
    draw = random.Random(1)
    points = [(draw.uniform(-600, 600), draw.uniform(-600, 600)) for _ in range(100)]
    links = LogDistance(points)
    for node, here in enumerate(points):
        dbm = {n: -30.6571 - 30 * math.log10(math.dist(here, there)) for n, there in enumerate(points) if n != node}
        assert dict(zip(*links.heard_by(node, 0))) == pytest.approx({n: at for n, at in dbm.items() if at >= -101})


@pytest.mark.parametrize("radio", [ControlRadio("802.15.4", 250e3), ControlRadio("802.11a", 6e6, "tdma")])
def test_other_radios_are_refused(radio):
    with pytest.raises(BadInput, match=r"use 802\.11a or 802\.11p under csma"):
        SpatialDcf(radio, Links({}), 2, 1)
