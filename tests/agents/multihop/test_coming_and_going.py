"""Two sessions that need the same relay, on links that lose nothing and channels that are always idle."""

import json
import math

import pytest

from crvideo.configs.loading import load
from crvideo.model import BadInput
from crvideo.reports.explaining.story import explain
from crvideo.reports.writing import report
from crvideo.results.storage.recovery import recovered_summary

STAR = {"nodes": [{"id": node} for node in "abcdx"], "links": [{"source": n, "target": "x", "loss": 0} for n in "abcd"]}
SELFISH = """
from crvideo.agents import PerSlot

class Selfish(PerSlot):
    class Source(PerSlot.Source):
        async def run(self):
            while True:
                await self.next_slot()
                await self.value_paths()
                await self.transmit(0)
"""


def star(first, second, **algorithm):
    return {
        "extends": "multihop",
        "gops": 6,
        "topology": {"graph": json.dumps(STAR)},
        "spectrum": {"networks": 1, "channels": 2, "utilization": 0, "rate": "1 Mb/s"},
        "sensing": {"false_alarm": 0, "miss": 0},
        "algorithm": algorithm,
        "sessions": [
            {"name": "first", "source": "a", "destination": "b", "video": "foreman", **first},
            {"name": "second", "source": "c", "destination": "d", "video": "foreman", **second},
        ],
    }


@pytest.mark.parametrize(
    "algorithm", [{}, {"protocol": "leased"}, {"protocol": "leased", "lease": "1 s"}, {"protocol": "selfish:Selfish"}]
)
def test_a_session_takes_over_the_relay_of_one_that_leaves(emulate, tmp_path, algorithm):
    (tmp_path / "selfish.py").write_text(SELFISH)
    done = emulate(star({"stop": "0.6 s"}, {"start": "0.6 s"}, **algorithm, folders=str(tmp_path)))
    slots, gops = done.table("sessions"), done.table("gops")
    absent = slots[(slots.video == "first") == (slots.slot >= 30)]
    assert set(absent.unsent) == {"absent"} and absent.path.isna().all() and not absent.packets.any()
    # Under leases, a session's first slot goes on claiming its path.
    assert slots[slots.arrived > 0].groupby("video").size().min() >= 29
    assert gops.psnr_db.notna().sum() == gops.outage.notna().sum() == 6
    assert done["outage_share"] == done["selection.refused_claims"] == done["selection.double_booked_nodes"] == 0
    assert done["selection.optimality"] == done["selection.participation"] == 1
    assert done["mean_psnr_db"] == pytest.approx(gops.psnr_db.mean())
    assert done["utility"] == pytest.approx(gops.psnr_db.map(math.log).sum() / 6)
    assert done["videos.second.rate_bps"] == pytest.approx(done["videos.second.delivered_bits"] / 0.6)


def test_a_session_that_lost_a_long_lease_gets_it_when_the_holder_leaves(emulate):
    slots = emulate(star({"stop": "0.6 s"}, {"start": "0.2 s"}, protocol="leased", lease="10 s")).table("sessions")
    second = slots[slots.video == "second"].set_index("slot")
    assert set(second.unsent.loc[11:29]) == {"claim_refused"} and second.arrived.loc[31:].all()


@pytest.mark.parametrize("protocol", ["per-slot", "leased"])
@pytest.mark.parametrize("radio", [{}, {"control.radio": "802.11a", "slot.deadline": "25%"}])
def test_nobody_waits_for_an_absent_session(emulate, protocol, radio):
    scenario = star({}, {"start": "1 s"}, protocol=protocol)
    slots = emulate(scenario, radio).table("slots").query("slot < 50 and ending != 'leased'")
    scenario["sessions"].pop()
    alone = emulate(scenario, radio).table("slots").loc[slots.index]
    assert set(slots.ending) == {"closed"} and list(slots.rounds) == list(alone.rounds)
    # On a radio the timers are sized for both sessions.
    assert list(slots.time_to_converge_s) == pytest.approx(list(alone.time_to_converge_s), abs=2e-4 * bool(radio))


def test_a_newcomer_is_told_the_paths_whose_channels_it_must_foresee(emulate):
    scenario = {
        "gops": 4,
        "field": {"size": [170, 170]},
        "topology": {"nodes": 50, "paths": 3},
        "spectrum": {"networks": 2, "channels": 6, "utilization": 0.3},
        "control": {"radio": "802.11a", "reach": "range"},
        "algorithm": {"protocol": "leased"},
        "sessions": {"hops": [2, 3], "list": [{}, {"start": "0.4 s"}, {"start": "0.8 s"}, {}]},
    }
    slots = emulate(scenario, seed=22).table("sessions").query("slot > 20")
    assert slots.query("video == 'foreman'").arrived.any() and not slots.lost_interference.any()


def test_stored_results_bear_with_gops_in_which_nobody_streams(emulate):
    done = emulate(star({"start": "0.3 s", "stop": "0.9 s"}, {"start": "5 s"}, bound=True))
    assert "Session first streams whole GOPs, from 400 ms to 800 ms." in done["notes"]
    assert "session second never streams" in done["warnings"][0]
    assert done["videos.second.psnr_db"] is done["videos.second.outage_share"] is None
    assert list(done.table("slots").ending) == ["absent"] * 20 + ["closed"] * 20 + ["absent"] * 20
    assert 0 < done["bound.mean_psnr_db"] - done["mean_psnr_db"] < 0.2
    recovered = recovered_summary(done.folder)
    assert all(recovered[key] == pytest.approx(done[key]) for key in ("mean_psnr_db", "utility", "outage_share"))
    assert "GOP 2 of first" in explain(done.folder)[0] or "GOP 3 of first" in explain(done.folder)[0]
    assert "outside the session's start and stop" in explain(done.folder, "first", 0)[0]
    assert "Sessions that sent nothing" not in report(done.folder).read_text()


@pytest.mark.parametrize(
    ("times", "restored"), [({"stop": "0.4 s"}, 0.2), ({"start": "0.6 s"}, 0.6), ({"start": "1 s"}, 0)]
)
def test_a_fault_interrupts_a_session_only_while_it_is_present(emulate, times, restored):
    crash = {"kind": "crash", "target": "node:a", "at": "0.2 s", "until": "0.8 s"}
    scenario = star(times, {"start": "5 s"}) | {"fault": [crash]}
    assert emulate(scenario, {"report.fault_costs": True})["recovery.0.restored_s"] == restored


def test_a_session_without_a_whole_gop_is_refused():
    with pytest.raises(BadInput, match=r"sessions.*0.stop.*give 600 ms or more"):
        load(star({"start": "0.3 s", "stop": "0.5 s"}, {}))
