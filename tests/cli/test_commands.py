import json

import pytest

from crvideo.cli.arguments import axes, overrides


def test_init_check_run_and_explain_through_pipes(command, tmp_path):
    command("init", "small", "mine.toml")
    assert "already exists" in command("init", "small", "mine.toml", status=2)[1]
    assert "12 nodes" in command("check", "mine.toml")[0]
    settings = ("--set", 'sessions=[{name="[/b]"}, {name="two"}]', "--set", "gops=2", "--seed", 4)
    out, error = command("run", "mine.toml", *settings, "--processes", 1, "--out", "out", COLUMNS="")
    assert (error, "\x1b" in out, out.startswith("Video ")) == ("", False, True)
    assert max(map(len, out.splitlines())) <= 80
    assert "10 slots, or 1 s of emulated time, took" in out
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert f"{summary['videos']['[/b]']['psnr_db']:.2f} dB" in out
    assert "[/b]" in out
    assert (summary["format"], summary["seed"]) == (1, 4)
    assert {"scenario.toml", "gops.csv", "slots.csv", "report.html"} <= {
        path.name for path in (tmp_path / "out").iterdir()
    }
    assert command("explain", "out", "--video", "two", "--gop", 1)[0].startswith("GOP 1 of two, from 0.5 to 1 s,")
    assert "use 0 to 1" in command("explain", "out", "--gop", 2, status=2)[1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("run", "--set", "control.latency=5"), "has no unit"),
        (("run", "--set", "gops"), "KEY=VALUE"),
        (("run", "small", "--processes", "many"), "per-agent"),
        (("report", "."), "holds no summary.json"),
        (("worker", "tcp://127.0.0.1:1", "--key", "missing"), "no such key file"),
    ],
)
def test_bad_input_exits_2_with_no_traceback_and_no_files(command, tmp_path, arguments, message):
    out, error = command(*arguments, status=2)
    assert (out, message in error, "Traceback" in error) == ("", True, False)
    assert not list(tmp_path.iterdir())


def test_values():
    assert overrides(["a=1", "b=20ms", "c=[1, 2]", "d=true", "e=x=y"]) == {
        "a": 1,
        "b": "20ms",
        "c": [1, 2],
        "d": True,
        "e": "x=y",
    }
    assert axes(["a=4ms, 5%", 'b+c=[0.1,0.5],[1,"x,y"]']) == {"a": ["4ms", "5%"], "b+c": [[0.1, 0.5], [1, "x,y"]]}
