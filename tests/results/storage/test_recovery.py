"""Finished GOPs open, however their run ended."""

import signal

import pytest

from crvideo.model import BadInput
from crvideo.study import load

LONG = ("run", "small", "--set", "gops=100000", "--out", "out", "--processes", 1)
CASES = {
    "small": {"sessions": [{"name": '"a", 视'}, {"name": "=b"}]},
    "multicast": {"slot.gop": "400 ms", "multicast.groups": [{"users": [3, 3, 2, 2, 1, 1]}, {"users": [2] * 6}]},
}
RESULTS = ("gops", "slots", "mean_psnr_db", "utility", "delivered_bits", "outage_share")


@pytest.mark.parametrize("scenario", CASES)
def test_a_table_may_be_torn_at_any_byte(emulate, scenario):
    whole = emulate(scenario, CASES[scenario] | {"gops": 3})
    folder, data = whole.folder, (whole.folder / "gops.csv").read_bytes()
    rows = load(folder).table("gops")
    for name in ("summary.json", "detail.json", "channels.csv"):
        (folder / name).unlink()
    recovered = load(folder).summary
    assert [recovered[key] for key in RESULTS] == pytest.approx([whole[key] for key in RESULTS])
    for name, video in recovered["videos"].items():
        assert video == pytest.approx({key: whole["videos"][name][key] for key in video})
    for size in range(len(data)):
        (folder / "gops.csv").write_bytes(data[:size])
        gops = max(data[:size].count(b"\n") - 1, 0) // 2
        assert (load(folder).summary["gops"], load(folder).summary["complete"]) == (gops, False)
    assert load(folder).table("gops").equals(rows[:4])
    assert set(load(folder).table("slots").gop) == {0, 1}


def test_a_finished_run_keeps_a_last_row_that_only_lacks_its_newline(emulate):
    folder = emulate("small", {"gops": 2}).folder
    data = (folder / "gops.csv").read_bytes()
    for cut, rows in ((1, 4), (12, 3)):
        (folder / "gops.csv").write_bytes(data[:-cut])
        assert len(load(folder).table("gops")) == rows


@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGKILL])
def test_a_signal_leaves_a_folder_that_opens(start, until, tmp_path, number):
    launcher, gops = start(*LONG), tmp_path / "out" / "gops.csv"
    until(lambda: gops.exists() and gops.read_text().count("\n") > 4)
    launcher.stderr.close()  # as when the terminal has gone
    launcher.send_signal(number)
    assert launcher.wait(30) == (128 + number if number == signal.SIGHUP else -number)
    assert (tmp_path / "out" / "summary.json").exists() == (number == signal.SIGHUP)
    stored = load(tmp_path / "out")
    assert len(stored.table("gops")) == 2 * stored.summary["gops"] >= 4
    assert stored.summary["mean_psnr_db"] == pytest.approx(stored.table("gops").psnr_db.mean())


def test_nohup_is_heeded(start, until, tmp_path):
    launcher, gops = start(*LONG, prefix=["nohup"]), tmp_path / "out" / "gops.csv"
    until(gops.exists)
    launcher.send_signal(signal.SIGHUP)
    size = gops.stat().st_size
    until(lambda: gops.stat().st_size > size + 5000)


def test_a_full_disk_is_named_and_tears_no_row(command, tmp_path):
    error = command(*LONG, prefix=("sh", "-c", 'ulimit -f 16 && exec "$@"', "sh"), status=1)[1]
    stored = load(tmp_path / "out")
    assert "Error: out/" in error
    assert ".csv: File too large; make room" in error
    assert f"holds the {stored.summary['gops']} GOPs" in error
    assert all(table.read_text().endswith("\n") for table in (tmp_path / "out").glob("*.csv"))
    assert len(stored.table("slots")) == stored.summary["slots"] > 0
    assert not list((tmp_path / "out").glob(".*"))


def test_a_scenario_alone_is_no_run(tmp_path):
    (tmp_path / "scenario.toml").write_text('extends = "small"\n')
    with pytest.raises(BadInput, match="name the folder of a run"):
        load(tmp_path)
