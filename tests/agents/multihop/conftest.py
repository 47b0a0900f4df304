import pytest


@pytest.fixture
def line(tmp_path):
    """One hop on one idle, lossless channel, so that every number has a closed form."""
    (tmp_path / "line.csv").write_text("source,target,loss\na,b,0\n")
    return {
        "gops": 4,
        "spectrum": {"networks": 1, "channels": 1, "utilization": 0, "rate": "1 Mb/s"},
        "sensing": {"false_alarm": 0, "miss": 0},
        "topology": {"file": tmp_path / "line.csv"},
        "sessions": [{"name": "only", "source": "a", "destination": "b", "video": "bus"}],
    }


@pytest.fixture
def crossing(line, tmp_path):
    """Two equal sessions that need the same two relays, with no time to negotiate."""
    (tmp_path / "line.csv").write_text("source,target,loss\na,x,0\nb,x,0\nx,y,0\ny,c,0\ny,d,0\n")
    sessions = [{"name": ends, "source": ends[0], "destination": ends[1], "video": "bus"} for ends in ("ac", "bd")]
    spectrum = line["spectrum"] | {"channels": 2}
    return line | {"gops": 40, "spectrum": spectrum, "slot": {"deadline": 0}, "sessions": sessions}
