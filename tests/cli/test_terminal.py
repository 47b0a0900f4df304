import fcntl
import json
import os
import pty
import re
import struct
import subprocess
import sys
import termios

import pytest

from crvideo.cli.terminal import show_table

ESCAPE = re.compile(r"\x1b\[[?\d;]*[a-zA-Z]")
# Drawing the report would take longer than the run. test_commands.py checks that drawing prints nothing.
WITHOUT_REPORT = """
import sys, types
sys.modules["crvideo.reports.writing"] = types.SimpleNamespace(report=lambda folder: None)
from crvideo.cli.app import main
main()
"""


def on_a_terminal(folder, *arguments):
    """Standard output, which is piped, and every line that standard error drew on 80 columns."""
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    environment = {key: value for key, value in os.environ.items() if key not in ("COLUMNS", "LINES")}
    command, drawn = [sys.executable, "-c", WITHOUT_REPORT, *map(str, arguments)], b""
    streams = {"stdin": theirs, "stdout": subprocess.PIPE, "stderr": theirs}
    with subprocess.Popen(command, cwd=folder, env=environment | {"TERM": "xterm"}, **streams) as process:
        os.close(theirs)
        with open(ours, "rb", buffering=0) as terminal:
            try:
                while more := terminal.read(65536):
                    drawn += more
            except OSError:  # the other end has closed
                pass
        out = process.stdout.read()
    assert process.returncode == 0, drawn
    return out.decode(), drawn.decode()


def test_a_terminal_sees_the_run_and_json_stays_clean(tmp_path):
    settings = ["gops=4", 'sessions=[{name="[/b]%s"}, {name="two"}]' % ("long" * 30)]
    settings.append('fault=[{kind="crash", target="source:1", at="0.1 s"}]')
    # On the wall clock the run lasts two seconds on any host, so it is drawn several times.
    options = ["--clock", "wall", "--processes", 1, "--json", *(part for one in settings for part in ("--set", one))]
    out, drawn = on_a_terminal(tmp_path, "run", "small", *options)
    assert json.loads(out)["gops"] == 4
    lines = re.split(r"[\r\n]+", ESCAPE.sub("", drawn))
    for expected in (
        r"small +#+\.* [123]/4 GOPs",
        r"Quality +mean PSNR \d\d\.\d\d dB, outage \d+\.\d%",
        r"Last GOP +.*\[/b\]long.*…",
        r"Negotiation +\d+\.\d% converged",
        r"Exposure +0\.\d+ against a limit of 0\.2",
        r"Faults +crash \(source:1\)",
        r"Host +late in \d+\.\d% of slots",
    ):
        assert any(re.match(expected, line) for line in lines), expected
    assert max(len(line) for line in lines if not line.startswith(("Warning", "Note"))) <= 80
    assert drawn.rindex("\x1b[?25h") > drawn.rindex("\x1b[?25l"), "the cursor is left hidden"


@pytest.mark.parametrize("width", [40, 80])
def test_a_wide_table_is_shown_in_parts_with_every_number_whole(capsys, monkeypatch, width):
    monkeypatch.setenv("COLUMNS", str(width))
    rows = [[f"case {row}", *(f"{row}{column}.25 ± 10.{column}" for column in range(9))] for row in range(3)]
    show_table(["Case", *(f"selection.converged_share {column}" for column in range(9))], rows)
    lines = capsys.readouterr().out.splitlines()
    assert max(map(len, lines)) <= width
    for name, *cells in rows:
        assert [cell for line in lines if line.startswith(name) for cell in re.split(" {3,}", line)[1:]] == cells


def test_prose_is_wrapped_and_nothing_is_cut(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    show_table(None, [["Claim", "word " * 60, "holds"], ["n" * 100, "short", "fails"]])
    out = capsys.readouterr().out
    assert max(map(len, out.splitlines())) <= 80
    assert (out.count("word"), out.count("n")) == (60, 100)


@pytest.mark.parametrize(("axis", "starts"), [("loss", ["a +x", "a +y", "b +x"]), ("n" * 24, ["1", "2", "3"])])
def test_every_part_tells_its_rows_apart(capsys, monkeypatch, axis, starts):
    monkeypatch.setenv("COLUMNS", "60")
    show_table([axis, axis, "first", "second", "third"], [[*keys, *["9" * 20] * 3] for keys in ("ax", "ay", "bx")])
    parts = [part.splitlines()[2:] for part in capsys.readouterr().out.strip().split("\n\n")]
    assert len(parts) > 1
    assert all(re.match(start + " ", row) for part in parts for start, row in zip(starts, part, strict=True))
