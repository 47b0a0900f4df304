import pytest

MEASURED = {"report.fault_costs": True}


def crash(target, at, until=None):
    return {"kind": "crash", "target": target, "at": at} | ({"until": until} if until else {})


@pytest.fixture
def pair(tmp_path):
    """One hop that delivers the same in every slot."""
    (tmp_path / "pair.csv").write_text("source,target,loss\na,b,0\n")
    return {
        "gops": 12,
        "spectrum": {"networks": 1, "channels": 1, "utilization": 0, "rate": "100 kb/s"},
        "sensing": {"false_alarm": 0, "miss": 0},
        "topology": {"file": tmp_path / "pair.csv"},
        "sessions": [{"source": "a", "destination": "b", "video": "bus"}],
    }


@pytest.mark.parametrize(("recovery", "slots"), [(False, 20), (True, 3)])
def test_a_dead_head_costs_the_slots_until_somebody_judges_again(emulate, pair, recovery, slots):
    a_slot = emulate(pair)["delivered_bits"] / 120
    done = emulate(pair, MEASURED | {"algorithm.recovery": recovery, "fault": [crash("head:0", "400 ms", "800 ms")]})
    assert done["recovery.0.restored_s"] == pytest.approx(0.02 * slots)
    assert done["recovery.0.lost_bits"] == slots * a_slot
    assert 0 < done["recovery.0.noticed_s"] < 0.002  # when the source gives up asking
    assert done.table("faults").lost_bits.tolist() == [done["recovery.0.lost_bits"]]


def test_a_harmless_fault_costs_nothing_and_a_lasting_one_is_never_mended(emulate, pair):
    never_sent = {"kind": "loss", "messages": "release", "loss": 1, "until": "200 ms"}
    faults = [never_sent, crash("node:b", "2 s"), crash("node:a", "1 min")]
    done = emulate(pair, MEASURED | {"fault": faults})
    assert done["recovery.0"] == {
        "noticed_s": None,
        "restored_s": 0,
        "lost_bits": 0,
        "raw_lost_bits": 0,
        "noise_bits": 0,
    }
    assert done["recovery.1.restored_s"] is None
    assert done["recovery.1.lost_bits"] == emulate(pair)["delivered_bits"] / 6
    assert set(done["recovery.2"].values()) == {None}


def test_faults_whose_losses_are_counted_together_name_each_other(emulate, pair):
    faults = [crash("node:b", "0 s", "100 ms"), crash("head:0", "200 ms", "300 ms"), crash("node:b", "2 s", "2.1 s")]
    assert emulate(pair, MEASURED | {"fault": faults}).table("faults").overlaps.fillna(-1).tolist() == [1, 0, -1]


def test_measuring_changes_no_result_and_is_the_default(emulate, pair):
    pair |= {"fault": [crash("head:0", "400 ms", "800 ms")]}
    unmeasured, by_default = emulate(pair), emulate(pair, {"report.fault_costs": None})
    assert unmeasured["digest"] == by_default["digest"]
    assert unmeasured["recovery.0.lost_bits"] is None
    assert by_default["recovery.0.lost_bits"] > 0


def test_a_cell_is_not_served_while_a_third_of_its_subscribers_are_down(emulate):
    cell = {"gops": 6, "slot.gop": "200 ms", "multicast.groups": [{"users": [3] * 6}]}
    done = emulate("multicast", MEASURED | cell | {"fault": [crash("subscriber:2", "200 ms", "800 ms")]})
    assert done["recovery.0.restored_s"] == pytest.approx(0.78)  # a cell plays each GOP in its last slot


def test_a_cell_shows_a_brief_fault_when_it_plays_the_gop(emulate):
    cell = {"gops": 3, "slot.gop": "200 ms", "multicast.groups": [{"users": [3] * 6}]}
    done = emulate("multicast", MEASURED | cell | {"fault": [crash("station", "200 ms", "340 ms")]})
    assert done["recovery.0.restored_s"] == pytest.approx(0.38)


CONTENDED = MEASURED | {"gops": 5, "slot.duration": "20 ms", "slot.gop": "200 ms", "slot.deadline": "auto"}
CONTENDED |= {"control.radio": "802.11a", "control.mac": "csma"}


@pytest.mark.parametrize("seed", [1, 2])
def test_reshuffled_back_offs_are_neither_a_cost_nor_an_interruption(emulate, seed):
    delay = {"kind": "delay", "target": "all", "delay": "20 us", "at": "200 ms", "until": "600 ms"}
    cost = emulate("small", CONTENDED | {"fault": [delay]}, seed)["recovery.0"]
    assert 0 < abs(cost["raw_lost_bits"]) < cost["noise_bits"]
    assert (cost["restored_s"], cost["lost_bits"]) == (0, 0)


def test_a_real_fault_stands_out_from_the_noise(emulate):
    done, whole = (
        emulate("small", CONTENDED | {"fault": faults}) for faults in ([crash("heads", "0.2 s", "0.6 s")], [])
    )
    assert done["recovery.0.restored_s"] == pytest.approx(0.4, abs=0.1)
    assert done["recovery.0.lost_bits"] == whole["delivered_bits"] - done["delivered_bits"]
    assert done["recovery.0.lost_bits"] > done["recovery.0.noise_bits"] > 0


def test_a_fault_is_noticed_only_by_its_own_symptom(emulate):
    faults = [{"kind": "lie", "says": "idle", "target": "25% of nodes"}, {"kind": "jam", "channels": 0}]
    done = emulate(
        "small", {"topology.nodes": 24, "sensing.rule": "trust", "spectrum.utilization": 0.6, "fault": faults}
    )
    assert done["recovery.0.noticed_s"] > 0
    assert done["recovery.1.noticed_s"] is None
