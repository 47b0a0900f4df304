import random
from itertools import pairwise

from crvideo.controlchannel.medium.mac import Datagram
from crvideo.controlchannel.medium.radios import ControlRadio
from crvideo.controlchannel.medium.tdma import Tdma
from crvideo.controlchannel.plan import NEVER, Schedule

US = 1000
# Ten tones take the first 90 us of each 2 ms. A frame of 40 bytes takes 128 us, and 16 us of guard follow it.
SCHEDULE = Schedule(stations=(0, 1, 2), poll_time=500 * US, period=2000 * US, tones_length=90 * US)


def fates(*datagrams):
    mac, found = Tdma(SCHEDULE, ControlRadio("802.11a", 6e6, "tdma"), 1), {}
    for number, (time, sender, options) in enumerate(datagrams):
        mac.offer(Datagram(time * US, sender, None, **{"payload": 40, "tag": number, **options}))
    while mac.next_time() < NEVER:
        found |= {tag: lost or time // US for tag, time, lost in mac.step()}
    return [found[number] for number in range(len(datagrams))]


def test_frames_follow_the_tones_in_turn_and_a_silent_station_costs_a_mini_slot():
    assert fates((0, 2, {}), (0, 0, {}), (0, 0, {})) == [90 + 144 + 9 + 128, 90 + 128, 90 + 144 + 9 + 144 + 128]


def test_a_tone_has_only_its_own_mini_slot():
    mac = Tdma(SCHEDULE, ControlRadio("802.11a", 6e6, "tdma"), 1)
    assert mac.tone(0, expires=9 * US) == (90 * US, "")
    assert mac.tone(10 * US, expires=9 * US)[1] == "overflowed"


def test_a_frame_that_would_run_into_the_tones_waits_for_them():
    assert fates((1900, 0, {}), (0, 1, {"payload": 1500})) == [2090 + 128, "overflowed"]


def test_a_relay_has_turns_only_after_it_is_asked():
    asked = fates((0, 0, {"polls": (9,)}), (50, 9, {}), (300, 9, {}), (1500, 9, {}))
    assert asked == [218, "overflowed", 234 + 3 * 9 + 2 * 4 * 9 + 128, "overflowed"]


def test_no_two_frames_overlap_nor_meet_the_tones():
    rng = random.Random(1)
    ends = sorted(fates(*[(rng.randrange(60_000), rng.randrange(3), {}) for _ in range(400)]))
    assert min(later - earlier for earlier, later in pairwise(ends)) == 144
    assert all((end - 1) % 2000 + 1 >= 90 + 128 for end in ends)
