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
