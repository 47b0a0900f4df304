"""The replay, in a real browser."""

import json

import networkx as nx
import pytest

from crvideo.reports.page import writing
from crvideo.reports.run import replay
from crvideo.reports.run.faults import add_faults
from crvideo.reports.run.network import network_view
from crvideo.reports.run.stored import StoredRun
from crvideo.results.session_cells import names_in

HOSTILE = ["</script><img src=x onerror=alert(1)>", "<!--<script>&amp; > ${x} 体育"]
RIGHT, END = ("ArrowRight", 39), ("End", 35)


def page_of(done):
    """The replay alone, without the time that plots take."""
    run = StoredRun(done.folder)
    with writing(done.folder, "replay") as page:
        page.replay(replay.replay_data(run, None if run.multicast else network_view(run)))
    return done.folder / "report.html"


def texts(browser, selector):
    return browser.evaluate(f"[...document.querySelectorAll({selector!r})].map(found => found.textContent)")


def test_the_slider_moves_a_picture_that_agrees_with_the_tables(emulate, browser):
    graph = nx.relabel_nodes(nx.circular_ladder_graph(6), lambda node: f"{HOSTILE[node % 2]}{node}")  # no positions
    fault = {"kind": "crash", "target": f"source:{HOSTILE[0]}", "at": "0.5 s", "until": "0.8 s"}
    sessions = [{"name": name} for name in HOSTILE]
    done = emulate("small", {"gops": 3, "topology.graph": graph, "sessions": sessions, "fault": [fault]})
    browser.open(page := page_of(done), width=360)
    browser.evaluate("document.getElementById('replay-slider').focus()")
    pictures, sessions = set(), done.table("sessions").fillna({"path": "", "unsent": ""})
    for slot in done.table("slots").itertuples():
        own = sessions[sessions.slot == slot.slot]
        assert texts(browser, "#replay-time")[0].startswith(f"Slot {slot.slot},")
        assert len(texts(browser, "#replay-channels :is(.busy, .hit)")) == slot.busy
        assert len(texts(browser, "#replay-channels .hit")) == slot.collided
        assert bool(texts(browser, "#replay-map .collision")) == bool(slot.collided)
        assert len(texts(browser, "#replay-map .path:not(.unused)")) == sum(own.unsent == "")
        for shown, name, path in zip(texts(browser, "#replay-videos li"), HOSTILE, own.path, strict=True):
            assert shown.startswith(name)
            assert " › ".join(names_in(path)) in shown
        crashed = 5 <= slot.slot < 8
        assert (
            texts(browser, "#replay-faults.active") == [f"crash: source:{HOSTILE[0]}, from 0.5 s until 0.8 s"] * crashed
        )
        assert texts(browser, "#replay-map .struck") == ["source:0"] * crashed
        pictures.add(browser.evaluate("document.getElementById('replay-map').innerHTML"))
        browser.press(*RIGHT)
    assert len(pictures) > 4
    assert done.table("slots").collided.any()
    browser.evaluate("document.getElementById('replay-fault').click()")
    assert texts(browser, "#replay-time")[0].startswith("Slot 5,")
    assert browser.evaluate("[document.images.length, document.scripts.length]") == [0, 2]
    assert browser.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert (browser.complaints, browser.requests) == ([], [page.as_uri()])


def test_a_cell_shows_its_tiles_and_who_decodes_them(emulate, browser):
    done = emulate("multicast", {"gops": 1})
    browser.open(page := page_of(done))
    slots, served = done.table("slots"), "#replay-map circle[fill^='#']:not([fill='#fff'])"
    assert len(texts(browser, served)) == 49  # the smallest base layer goes first, to its whole group
    assert texts(browser, "#replay-channels .users b") == ["B"] * slots.packets[0]
    browser.evaluate("document.getElementById('replay-slider').focus()")
    browser.press(*END)
    last = done.detail["replay"]["tiles"][-1]
    assert texts(browser, "#replay-channels .users b") == [str(layer) for _, _, layer in sorted(last)]
    assert len(texts(browser, "#replay-channels .hit")) == slots.collided.iloc[-1]
    assert (browser.complaints, browser.requests) == ([], [page.as_uri()])


@pytest.mark.parametrize("gops", [30, 90])
def test_the_replay_stops_growing_with_the_run(emulate, monkeypatch, gops):
    monkeypatch.setattr("crvideo.results.counting.replay._MOST_SLOTS", 100)
    run = StoredRun(emulate("small", {"gops": gops}).folder)
    data = replay.replay_data(run, network_view(run))
    assert 90 <= len(data["frames"]) <= 100
    assert data["frames"][-1]["slot"] == 5 * gops - 1
    assert len(json.dumps(data)) < 20_000


def test_a_big_network_is_cut_to_the_sessions_surroundings(emulate):
    done = emulate("small", {"gops": 1, "slot.gop": "100 ms", "topology.nodes": 1200, "topology.degree": 12})
    view = network_view(StoredRun(done.folder))
    assert (len(view.at), len(view.links)) == (800, 4000)
    assert {node for _, path in view.uses for node in path} <= view.at.keys()
    assert "800 of 1,200 nodes" in view.remarks


def test_a_jammer_shows_on_its_channels_and_the_fault_table_has_its_cost(emulate, browser):
    jam = {"kind": "jam", "target": "nodes", "channels": [1, 3], "at": "0.2 s", "until": "0.4 s"}
    done = emulate("small", {"gops": 2, "fault": [jam], "report.fault_costs": True})
    run = StoredRun(done.folder)
    with writing(done.folder, "replay") as page:
        add_faults(page, run)
        page.replay(replay.replay_data(run, network_view(run)))
    browser.open(done.folder / "report.html")
    kind, target, when, *_, lost = texts(browser, "td")
    assert (kind, target, when) == ("jam (channels 1, 3)", "nodes", "0.2–0.4 s")
    assert lost == f"{done['recovery.0.lost_bits']:,}"
    assert texts(browser, "#replay-channels .jammed") == []
    browser.evaluate("document.getElementById('replay-fault').click()")
    assert [text[0] for text in texts(browser, "#replay-channels .jammed")] == ["1", "3"]
    assert browser.complaints == []


@pytest.mark.parametrize("width", [360, 1100])
def test_every_session_has_its_own_colour_and_a_card_that_is_not_hidden(emulate, browser, width):
    fault = {"kind": "pause", "target": "source:0", "at": "0 s"}
    settings = {"gops": 1, "slot.gop": "100 ms", "topology.nodes": 60, "sessions.count": 14, "fault": [fault]}
    browser.open(page_of(emulate("small", settings)), width)
    cards = "[...document.querySelectorAll('#replay-videos li')]"
    assert len(set(browser.evaluate(f"{cards}.map(card => getComputedStyle(card).borderLeftColor)"))) == 14
    cut_off = "box => box.scrollHeight > box.clientHeight && getComputedStyle(box).overflowY != 'visible'"
    assert browser.evaluate(f"[...document.querySelectorAll('#replay :is(div, ul, p)')].filter({cut_off}).length") == 0
    assert browser.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert texts(browser, "#replay-faults") == ["pause: source:0, from 0 s to the end of the run"]
