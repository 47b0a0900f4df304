"""The live page in a real browser, worked with a mouse."""

import json
import tomllib

import networkx as nx
import pandas
import pytest

from crvideo.results.session_cells import names_in

HOSTILE = "</script><img src=x onerror=alert(1)>体育"
# Two relays join a and z, so one can take over from the other.
DIAMOND = {
    "topology.graph": nx.Graph([("a", HOSTILE), (HOSTILE, "z"), ("a", "m"), ("m", "z")]),
    "sessions": [{"name": HOSTILE, "source": "a", "destination": "z"}],
    **{"spectrum.networks": 1, "spectrum.utilization": 0, "algorithm.recovery": True, "gops": 4},
}


@pytest.fixture
def page(browser, until):
    class Page:
        def open(self, run, width=1100):
            browser.open(run.address, width)
            self.wait_for("!live('controls').disabled")

        def wait_for(self, condition):
            until(lambda: browser.evaluate(f"Boolean({condition})"))

        def step(self):
            """Step with the button, and return the slot that is then shown."""
            slot = browser.evaluate("state.frame?.slot ?? -1") + 1
            browser.click("#live-step")
            self.wait_for(f"part('time').textContent.startsWith('Slot {slot},')")
            return slot

        def texts(self, selector):
            return browser.evaluate(f"[...document.querySelectorAll({selector!r})].map(one => one.textContent)")

        def click_agent(self, name):
            place = f"[...picture.places].find(([agent]) => agent.name === {json.dumps(name)})[1]"
            point = browser.evaluate(f"new DOMPoint(...{place}).matrixTransform(part('map').getScreenCTM()).toJSON()")
            browser.click_at(point["x"], point["y"])

    yield Page()
    assert browser.complaints == []


def test_a_click_crashes_a_relay_and_the_run_repeats_from_its_stored_scenario(serve, page, browser, emulate):
    run = serve("small", DIAMOND)
    page.open(run, width=380)
    page.step()
    relay = page.texts("#replay-videos li span")[1].split(" › ")[1]
    page.click_agent(relay)
    page.wait_for("live('crash').textContent === 'Restart'")
    assert page.texts("#replay-map .struck") == [relay]
    [other], slot = {HOSTILE, "m"} - {relay}, 0
    while page.texts("#replay-videos li span")[1] != f"a › {other} › z (claim granted)":
        assert (slot := page.step()) <= 10  # which is one second
    page.click_agent(relay)
    page.wait_for("live('crash').textContent === 'Crash'")
    assert page.texts("#replay-videos li b") == [HOSTILE]
    assert browser.evaluate("[document.images.length, document.scripts.length]") == [0, 2]
    assert browser.evaluate("document.documentElement.scrollWidth <= innerWidth")
    summary = run.finish()
    page.wait_for("live('status').textContent.startsWith('The run has ended')")
    assert browser.requests == [run.address]
    [fault] = tomllib.loads((run.folder / "scenario.toml").read_text("utf-8"))["fault"]
    assert (fault["kind"], fault["at"], fault["until"]) == ("crash", "100 ms", f"{100 * (slot + 1)} ms")
    assert emulate(run.folder / "scenario.toml")["digest"] == summary["digest"]


def test_the_sliders_and_the_pace_reach_the_run(serve, page, browser, until):
    run = serve("small", {"gops": 4})
    page.open(run)
    for name, across in (("loss", 0.3), ("loss", 0.6), ("delay", 0.5)):
        page.step()
        before = len(run.steering.faults)
        browser.click(f"#live-{name}", across)
        until(lambda before=before: len(run.steering.faults) > before)
    page.wait_for("state.delay")
    first, second, delay = (one.fault for one in run.steering.faults)
    assert (first.loss, first.until, second.until) == (pytest.approx(0.3, abs=0.03), second.at, None)
    assert page.texts("output") == [f"{second.loss:.0%}", f"{delay.delay / 1e6:g} ms"]
    assert delay.delay == pytest.approx(100e6, rel=0.03)
    browser.evaluate("live('slowdown').value = 100; live('slowdown').dispatchEvent(new Event('change'))")
    browser.click("#live-pause")
    page.wait_for("live('pause').textContent === 'Pause'")
    assert (run.steering.status.slowdown, run.steering.status.paused) == (100, False)
    run.finish()


def test_each_slot_shows_what_the_tables_later_say_of_it(serve, page, browser, emulate):
    settings = {"gops": 2, "algorithm.selection": "paper", "report.slot": 3}
    run = serve("small", settings, processes=2)
    page.open(run)
    seen = []
    for slot in range(7):
        page.step()
        cells = (len(page.texts(f"#replay-channels {kinds}")) for kinds in (":is(.busy, .hit)", ".hit"))
        seen.append((*cells, page.texts("#replay-videos li")))
        if slot == 3:
            traces = browser.evaluate("state.multipliers.traces")
    exposure, summary = page.texts("#live-exposure p"), run.finish()
    slots, sessions, gops = (
        pandas.read_csv(run.folder / f"{name}.csv", keep_default_na=False) for name in ("slots", "sessions", "gops")
    )
    for slot, (busy, hit, cards) in zip(slots.itertuples(), seen):
        assert (busy, hit) == (slot.busy, slot.collided)
        for card, row in zip(cards, sessions[sessions.slot == slot.slot].itertuples(), strict=True):
            assert " › ".join(names_in(row.path)) in card
            assert ("Sent nothing" if row.unsent else f"{row.arrived} packet") in card
    assert [f"{psnr:.1f} dB" in card for psnr, card in zip(gops.psnr_db, seen[-1][2])] == [True, True]
    assert f"{slots.exposed[:5].sum() / slots.busy[:5].sum():.3f}, limit" in exposure[0]
    detail = json.loads((run.folder / "detail.json").read_text())
    last_round = detail["negotiation"]["rounds"][-1]["multipliers"]
    stored = {f"node {detail['nodes'][node]['id']}": price for node, price in zip(detail["constraints"], last_round)}
    shown = {trace["name"]: trace["values"][-1] for trace in traces}
    assert any(stored.values())
    assert {name: shown.get(name, 0) for name in stored} == pytest.approx(stored, rel=1e-3)
    unwatched = emulate("small", settings)
    assert (unwatched["digest"], unwatched.detail["negotiation"]) == (summary["digest"], detail["negotiation"])


def test_a_cell_shows_its_tiles_and_a_click_crashes_its_station(serve, page):
    run = serve(
        "multicast", {"gops": 1, "slot.gop": "200 ms", "field.size": ["60 m", "60 m"], "field.mobility": "waypoint"}
    )
    page.open(run)
    page.step()
    tiles = page.texts("#replay-channels .users b")
    page.click_agent("station")
    page.wait_for("live('crash').textContent === 'Restart'")
    run.finish()
    packets = pandas.read_csv(run.folder / "slots.csv").packets
    assert tiles == ["B"] * packets[0] != []
    assert not packets[2:].any()


def test_relays_prices_are_on_the_map_in_the_slot_in_which_they_move(serve, page, browser):
    sessions = [{"source": "1", "destination": "2"}, {"source": "3", "destination": "4"}]  # both through node 0
    settings = {"gops": 1, "topology.graph": nx.star_graph(4), "sessions": sessions, "spectrum.networks": 1}
    run = serve("small", settings | {"algorithm.protocol": "hop-by-hop", "algorithm.lease": "500 ms"})
    page.open(run)
    shown = {str(page.step()): browser.evaluate("state.frame.prices") for _ in range(4)}
    assert len(page.texts("#replay-map .price")) == len(shown["3"])
    run.finish()
    stored = json.loads((run.folder / "detail.json").read_text())["prices"]["replay"]
    assert any(shown.values())
    assert {slot: shown[slot] for slot in shown.keys() & stored} == {s: stored[s] for s in shown.keys() & stored} != {}
