import itertools

import networkx
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st

from crvideo.results.reasons.room import Room
from crvideo.results.session_cells import TEXT_COLUMNS, names_cell, names_in, tunnels_in
from crvideo.results.stored import read_rows
from crvideo.solvers import schedule_channels

CRASH = {"kind": "crash", "target": "source:0", "at": "0.25 s", "until": "0.6 s"}
TROUBLED = {"extends": "small", "gops": 4, "topology": {"interference": 1}, "control": {"loss": 0.2}, "fault": [CRASH]}


@pytest.mark.parametrize("overrides", [{}, {"algorithm.protocol": "leased", "spectrum.mean_idle": "300 ms"}])
def test_the_rows_agree_with_the_other_tables(emulate, overrides):
    done = emulate(TROUBLED, overrides)
    rows, slots, gops = done.table("sessions"), done.table("slots"), done.table("gops")
    assert list(zip(rows.slot, rows.video)) == list(itertools.product(slots.slot, done["videos"]))
    assert (rows.arrived + rows.filter(like="lost_").sum(axis=1)).equals(rows.packets)
    by_slot = rows.groupby("slot").sum(numeric_only=True)
    assert by_slot.packets.tolist() == slots.packets.tolist()
    assert by_slot.arrived.tolist() == slots.packets_arrived.tolist()
    last = rows.groupby(["gop", "video"], sort=False).last()
    assert last.delivered_bits.tolist() == gops.delivered_bits.tolist()
    assert (last.delivered_bits < last.base_bits).tolist() == gops.outage.astype(bool).tolist()
    assert rows.unsent.isna().equals(rows.packets > 0)
    assert rows[rows.unsent == "source_down"].slot.tolist() == [2, 3, 4, 5]
    assert ((rows.tunnels_allowed <= rows.tunnels_idle) & (rows.tunnels_idle <= rows.tunnels_possible)).all()
    nodes = [node["id"] for node in done.detail["nodes"]]
    candidates = {(path["video"], *(nodes[node] for node in path["nodes"])) for path in done.detail["paths"]}
    for row in read_rows(done.folder / "sessions.csv", TEXT_COLUMNS):
        if not row["unsent"]:
            assert (row["video"], *names_in(row["path"])) in candidates
            assert {len(tunnel) + 1 for tunnel in tunnels_in(row["channels"])} == {len(names_in(row["path"]))}


def test_names_stay_text(emulate):
    names = ["=1+1", "a > b", "c\\", "Köln | Süd"]
    sessions = [{"name": "@one", "source": names[0], "destination": names[-1], "video": "bus"}]
    scenario = {"gops": 1, "spectrum": {"networks": 1}, "topology": {"graph": networkx.path_graph(names)}}
    folder = emulate(scenario | {"sessions": sessions}).folder
    assert pandas.read_csv(folder / "sessions.csv").path.dropna().str.startswith("'=").all()
    rows = read_rows(folder / "sessions.csv", TEXT_COLUMNS)
    assert {(row["video"], *names_in(row["path"])) for row in rows if row["path"]} == {("@one", *names)}


@given(st.lists(st.text(" >|\\a\n", min_size=1)), st.sampled_from(">|"))
def test_any_names_can_be_read_back(names, separator):
    assert names_in(names_cell(names, separator)) == names


@given(st.lists(st.integers(0, 2), min_size=2, max_size=5), st.lists(st.integers(0, 15), min_size=3, max_size=3))
def test_no_schedule_has_more_tunnels_than_there_is_room_for(networks, channels):
    free = [channels[near] & channels[far] for near, far in itertools.pairwise(networks)]
    links = [{channel: 0.0 for channel in range(4) if bits >> channel & 1} for bits in free]
    room, tunnels = Room([networks], 2).tunnels(channels), len(schedule_channels(links, "exact"))
    assert tunnels == room if len(links) <= 2 else tunnels <= room
