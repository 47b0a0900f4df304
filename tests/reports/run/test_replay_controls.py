"""The replay's controls, worked with a mouse and keys, on a made-up run whose collisions are known."""

import pytest

from crvideo.reports.page import writing
from crvideo.reports.picture import PICTURE

LEFT, RIGHT = ("ArrowLeft", 37), ("ArrowRight", 39)
CONTROL_KEY = 2
COLLISIONS = (300, 777)
DATA = {
    "kind": "multihop",
    "agents": [{"name": name, "network": 0, "at": [1000 * place, 100]} for place, name in enumerate("ab")],
    **{"links": [[0, 1]], "ends": [[0, 1]], "videos": [{"name": "bus", "colour": "blue"}], "psnrs": {0: [30]}},
    **{"slotSeconds": 0.01, "slotsPerGop": 1001, "channels": 1, "shared": []},
    "faults": [{"text": "crash", "jams": [], "first": 500, "end": 510, "struck": "01"}],
    "frames": [{"slot": slot, "bands": "x" if slot in COLLISIONS else "."} for slot in range(1001)],
}


@pytest.fixture
def replay(browser, tmp_path):
    with writing(tmp_path, "replay") as page:
        page.replay(DATA)
    browser.open(tmp_path / "report.html", width=400)
    yield browser
    assert browser.complaints == []


def slot(browser):
    """The slot in the picture, which must be the slider's."""
    slider, time = browser.evaluate("[part('slider').valueAsNumber, part('time').textContent]")
    assert time.startswith(f"Slot {slider},")
    return slider


def test_back_returns_to_the_same_slot(replay, tmp_path):
    replay.click("#replay-slider", 0.6)
    before = slot(replay)
    (tmp_path / "other.html").write_text("elsewhere")
    replay.open(tmp_path / "other.html", width=400)
    replay.go_back()
    assert slot(replay) == before > 500


def test_the_arrows_step_one_slot_whatever_was_clicked(replay):
    replay.press(*LEFT)
    assert slot(replay) == 0
    for name in ("on", "back", "collision", "fault", "timeline", "slider", "map"):
        replay.click(f"#replay-{name}")
        before = slot(replay)
        for key in (RIGHT, RIGHT, LEFT):
            replay.press(*key)
        assert slot(replay) == before + 1, name
    replay.press(*RIGHT, CONTROL_KEY)  # the browser's own shortcuts are left to it
    assert slot(replay) == before + 1


def test_any_move_by_hand_pauses(replay):
    for name in ("collision", "fault", "on", "back", "timeline", "slider"):
        replay.click("#replay-play")
        assert replay.evaluate("part('play').textContent") == "Pause"
        replay.click(f"#replay-{name}", 0.2)
        assert replay.evaluate("part('play').textContent") == "Play", name
    stopped = slot(replay)
    replay.evaluate("new Promise(done => setTimeout(done, 2 * FRAME_MS))")
    assert slot(replay) == stopped


def test_a_click_on_the_strip_finds_a_collision_thinner_than_a_pixel(replay):
    for across, expected in ((0.305, 300), (0.77, 777), (0.1, pytest.approx(100, abs=3))):
        replay.click("#replay-timeline", across)
        assert slot(replay) == expected


def test_the_picture_needs_no_controls(browser, tmp_path):
    (tmp_path / "alone.html").write_text(
        f"<meta charset=utf-8>{PICTURE.markup}<script>{PICTURE.script}</script>", "utf-8"
    )
    browser.open(tmp_path / "alone.html")
    scene = {key: value for key, value in DATA.items() if key not in ("frames", "psnrs")}
    browser.evaluate(f"slotPicture({scene}).draw({{slot: 7, bands: 'x'}}, [], ['31.5 dB'])")
    shown = browser.evaluate("document.body.innerText")
    assert "Slot 7, at 0.07 s" in shown
    assert "bus, 31.5 dB" in shown
