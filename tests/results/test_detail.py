import pytest

from crvideo.model.timing import Timing
from crvideo.results.counting.replay import replayed_slots
from crvideo.results.detail import span_slots

LOSS = {"kind": "loss", "target": "nodes", "loss": 1, "at": "0.5 s", "until": "0.7 s"}


def timing(gops, slots_per_gop=10):
    return Timing(1000, slots_per_gop, gops)


@pytest.mark.parametrize("faults", [0, 3, 1000])
def test_a_long_replay_is_bounded_and_goes_to_the_first_faults(faults):
    starts = [123_457 + 701 * number for number in range(faults)]
    chosen = replayed_slots(timing(100_000), [1000 * start for start in starts], 1500)
    assert 1400 < len(chosen) <= 1500
    assert {0, *starts[:10], *(start - 1 for start in starts[:10])} <= set(chosen)
    assert (999_999 in chosen) == (faults < 1000)


@pytest.mark.parametrize(
    ("gops", "length", "span"), [(3, 5, 1), (2, 150, 3), (50, 10, 10), (1001, 10, 110), (9, 13, 13)]
)
def test_spans_fit_the_gops(gops, length, span):
    assert span_slots(timing(gops, length)) == span


def test_drops_are_counted_when_they_happen_and_the_drawn_slot_shows_them(emulate):
    done = emulate("small", {"gops": 2, "fault": [LOSS]})
    dropped = done.detail["messages_by_span"]["dropped"]
    assert [slot for slot, count in enumerate(dropped) if count] == [5, 6]
    assert sum(dropped) == done["messages.dropped"]
    assert done.detail["traced_slot"] in (5, 6)
    assert done.detail["faults"][0]["agents"] == list(range(12))


@pytest.mark.parametrize("settings", [{"control.latency": "12 ms"}, {"control.radio": "802.15.4"}])
def test_the_spans_add_up_to_the_summary(emulate, settings):
    done = emulate("small", {"gops": 2} | settings)
    totals = {fate: sum(counts) for fate, counts in done.detail["messages_by_span"].items()}
    assert totals == {"late": done["messages.late"], "dropped": done["messages.dropped"]}
    assert any(totals.values())


def test_the_replay_and_the_tiles_agree_with_the_tables(emulate):
    done = emulate("multicast", {"gops": 1})
    replay, slots = done.detail["replay"], done.table("slots")
    assert [len(bands) - bands.count(".") for bands in replay["bands"]] == list(slots.busy)
    assert [bands.count("x") for bands in replay["bands"]] == list(slots.collided)
    assert list(map(len, replay["tiles"])) == list(slots.packets)
    assert sum(map(sum, done.detail["tiles"])) == done["multicast.tiles"]
    assert {layer for _, _, layer in replay["tiles"][1]} == {0}  # base layers go first
