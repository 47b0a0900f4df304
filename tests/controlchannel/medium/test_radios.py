"""Each radio's medium against ns-3 and against closed forms."""

import random
import statistics

import pytest

from crvideo.controlchannel import carry
from crvideo.model import BadInput

US, PERIOD = 1000, 500_000_000

# From ns-3 3.37's 802.11a DCF at 6 Mb/s, with everyone in range at equal power. Each sender is handed one message
# at a uniform time within the spread. Acknowledged?, senders, bytes, spread in us, delivered share, last arrival in us.
NS3_BURSTS = [
    (True, 1, 40, 0, 1.0, 162),
    (True, 1, 200, 0, 1.0, 374),
    (True, 1, 1000, 0, 1.0, 1442),
    (True, 2, 40, 0, 1.0, 799),
    (True, 5, 40, 0, 1.0, 1644),
    (True, 10, 40, 0, 1.0, 3178),
    (True, 10, 200, 0, 1.0, 5790),
    (True, 20, 40, 0, 1.0, 6707),
    (True, 58, 40, 0, 1.0, 22707),
    (True, 58, 40, 10000, 1.0, 19132),
    (True, 173, 40, 0, 0.9894, 76116),
    (False, 3, 200, 100, 0.7443, 953),
    (False, 10, 200, 100, 0.4350, 2377),
    (False, 10, 200, 1000, 0.6852, 3270),
    (False, 10, 40, 1000, 0.7646, 1675),
    (False, 10, 40, 5000, 0.9802, 4776),
    (False, 58, 40, 1000, 0.0847, 2935),
    (False, 58, 40, 10000, 0.7766, 10392),
    (False, 173, 40, 10000, 0.1823, 12018),
]


def bursts(senders, payload, spread, receiver, periods, **options):
    """The delivered share, and the mean of each period's last arrival in microseconds."""
    rng = random.Random(1)
    starts = [period * PERIOD for period in range(periods) for _ in range(senders)]
    messages = [
        (start + int(rng.random() * spread * US), n % senders, receiver, payload) for n, start in enumerate(starts)
    ]
    arrivals = [time for time in carry(messages, **options) if time is not None]
    last = {time // PERIOD: time % PERIOD / US for time in sorted(arrivals)}
    return len(arrivals) / len(messages), statistics.mean(last.values())


@pytest.mark.parametrize(("unicast", "senders", "payload", "spread", "share", "last"), NS3_BURSTS)
def test_bursts_agree_with_ns3(unicast, senders, payload, spread, share, last):
    found = bursts(senders, payload, spread, "head" if unicast else None, (1500 if unicast else 5000) // senders)
    assert found == (pytest.approx(share, abs=0.04), pytest.approx(last, rel=0.06))


def test_two_broadcasts_handed_over_together_always_collide():
    assert carry([(0, "a", None, 40), (0, "b", None, 40)]) == [None, None]


@pytest.mark.parametrize(("stations", "megabits"), [(5, 4.71), (10, 4.35), (20, 3.99), (50, 3.51)])
def test_saturation_agrees_with_ns3s_bianchi_tables(stations, megabits):
    seconds = 8
    arrivals = carry([(0, station, "sink", 1500) for station in range(stations) for _ in range(200 + 5000 // stations)])
    delivered = sum(time is not None and time < seconds * 1e9 for time in arrivals)
    assert delivered * 12_000 / seconds / 1e6 == pytest.approx(megabits, rel=0.03)


@pytest.mark.parametrize(
    ("radio", "bitrate", "microseconds"),
    [("802.11a", 54e6, 34 + 20 + 4 * 6), ("802.11p", None, 58 + 40 + 8 * 47), ("802.11p", 6e6, 58 + 40 + 8 * 24)],
)
def test_a_lone_frame_takes_its_closed_form(radio, bitrate, microseconds):
    assert carry([(7, 1, 2, 100)], radio, bitrate) == [7 + microseconds * US]


def test_a_lone_802_15_4_frame_waits_for_one_of_eight_back_offs():
    arrivals = carry([(period * PERIOD, 1, None, 50) for period in range(200)], "802.15.4")
    assert {time % PERIOD / US for time in arrivals} == {320 * n + 128 + 192 + 32 * (6 + 11 + 50) for n in range(8)}


@pytest.mark.parametrize(
    ("radio", "cycle"),
    [
        ("802.11p", 58 + 7.5 * 13 + 416 + 32 + 88),
        ("802.15.4", 3.5 * 320 + 128 + 192 + 32 * 117 + 192 + 352 + 640),
    ],
)
def test_one_saturated_sender_has_its_closed_form(radio, cycle):
    assert carry([(0, 1, 2, 100)] * 3000, radio)[-1] / 3000 / US == pytest.approx(cycle, rel=0.01)


def test_two_802_15_4_broadcasts_collide_when_they_draw_the_same_back_off():
    assert bursts(2, 5, 0, None, 3000, radio="802.15.4")[0] == pytest.approx(7 / 8, abs=0.02)


def test_802_15_4_gives_up_on_a_channel_that_stays_busy():
    assert 0.05 < bursts(40, 100, 0, "sink", 5, radio="802.15.4")[0] < 0.5


def test_a_long_message_goes_in_frames_of_127_bytes():
    [arrival] = carry([(0, 1, None, 232)], "802.15.4")
    back_offs = (arrival / US - 2 * (128 + 192 + 32 * 133) - 640) / 320
    assert back_offs in range(15)


def test_the_seed_decides_and_the_order_of_the_list_does_not():
    messages = [(0, sender, 0, 40) for sender in range(1, 9)]
    assert carry(messages, seed=2) == carry(messages, seed=2) != carry(messages, seed=3)
    assert carry([(9 * PERIOD, 1, 0, 40), (0, 1, 0, 40)]) == [9 * PERIOD + 162 * US, 162 * US]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([], "wifi"), "use 802.11a"),
        (([], "802.11a", 2e6), "no rate of 2 Mb/s"),
        (([(0, 1, 2)],), "give .time_ns"),
        (([(-1, 1, 2, 3)],), "from 0"),
        (([(0, 1, 2, 1.5)],), "whole number"),
        (([(0, 1, 1, 3)],), "another station"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(BadInput, match=message):
        carry(*arguments)
