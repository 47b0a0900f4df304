import json

import pytest

from crvideo.cli.arguments import axes, overrides


def test_init_check_run_and_report(command, tmp_path):
    command("init", "small", "mine.toml")
    assert "already exists" in command("init", "small", "mine.toml", status=2)[1]
    assert "12 nodes" in command("check", "mine.toml")[0]
    out, _ = command("run", "mine.toml", "--set", 'sessions=[{name="[/b]"}]', "--seed", 4, "--out", "out")
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert f"{summary['videos']['[/b]']['psnr_db']:.2f} dB" in out
    assert "[/b]" in out
    assert (summary["format"], summary["seed"]) == (1, 4)
    assert {"scenario.toml", "gops.csv", "slots.csv", "report.html"} <= {
        path.name for path in (tmp_path / "out").iterdir()
    }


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
