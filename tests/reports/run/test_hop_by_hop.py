"""The report of a hop-by-hop run, against the relays' own records and the tables."""

import networkx as nx
import pytest

from crvideo.agents.records import Price
from crvideo.reports.drawing.style import styled
from crvideo.reports.page import writing
from crvideo.reports.run import messages, prices, replay, spectrum
from crvideo.reports.run.network import network_view
from crvideo.reports.run.stored import StoredRun
from crvideo.results.counting.replay import Replay
from crvideo.results.session_cells import tunnels_in

# Both sessions need the relays g and h.
SETTINGS = {
    "topology.graph": nx.Graph([tuple(link) for link in ("ag", "bg", "gh", "hy", "hz")]),
    "sessions": [{"source": "a", "destination": "y"}, {"source": "b", "destination": "z"}],
    **{"gops": 3, "spectrum.networks": 1, "spectrum.utilization": 0.2},
    **{"algorithm.protocol": "hop-by-hop", "algorithm.lease": "500 ms", "report.slot": 8},
}


def test_the_plots_and_the_replay_show_what_the_relays_did(emulate, browser, monkeypatch):
    changes: list[tuple[int, Price]] = []
    add_price = Replay.add_price
    monkeypatch.setattr(Replay, "add_price", lambda self, *change: (changes.append(change), add_price(self, *change)))
    done = emulate("small", SETTINGS)
    run, sessions = StoredRun(done.folder), done.table("sessions").fillna({"unsent": ""})
    view, ids = network_view(run), [node["id"] for node in run.detail["nodes"]]
    with styled():
        by_round, on_map, over_time = prices.by_round(run), prices.on_map(run, view), prices.over_time(run)
        diagram, uses = messages.sequence_diagram(run), spectrum.spectrum_map(run)

    assert len({change.node for _, change in changes}) > 1
    plotted = {(lease, rounds - 1, node): price for lease, rounds, node, price in by_round.rows}
    for _, change in changes:
        assert plotted[change.lease, change.round, ids[change.node]] == pytest.approx(change.price, rel=1e-3)

    def prices_after(slot):
        latest = {ids[one.node]: one.price for time, one in sorted(changes) if time < (slot + 1) * 100_000_000}
        return {node: price for node, price in latest.items() if price}

    with writing(run.folder, "replay") as page:
        page.replay(replay.replay_data(run, view))
    browser.open(run.folder / "report.html")
    for slot in range(15):
        titles = browser.evaluate(f"show({slot}); [...document.querySelectorAll('.price')].map(one => one.textContent)")
        shown = {title.split()[1][:-1]: float(title.split()[-1]) for title in titles}
        assert shown == pytest.approx(prices_after(slot), rel=1e-2)
        in_history = {node: price for time, node, price in over_time.rows if round(10 * time) == slot and price}
        assert in_history == pytest.approx(prices_after(slot), rel=1e-3)
    for node, mean in on_map.rows:
        assert mean == pytest.approx(sum(prices_after(slot).get(node, 0) for slot in range(15)) / 15, rel=1e-3)
    assert browser.complaints == []

    session = run.videos.index(diagram.caption.split("along a path of ")[1].split(".")[0])
    on_path = {f"source:{session}", *(f"node:{node}" for node in ("aghy", "bghz")[session])}
    assert {agent for row in diagram.rows for agent in row[2:4]} == on_path

    sent = sessions[sessions.unsent == ""]
    used = {(row.slot, channel) for row in sent.itertuples() for own in tunnels_in(row.channels) for channel in own}
    assert {(slot, channel) for slot, _, channel, _, is_used, _ in uses.rows if is_used} == used != set()
