import pytest

from crvideo.configs.mobility.reading import read_mobility
from crvideo.model.timing import SECOND


@pytest.fixture
def read(tmp_path):
    """Save text or bytes as a file, and read its motion from `start` seconds on."""

    def read(content, start=0):
        path = tmp_path / "motion.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_mobility(path, start * SECOND)

    return read


@pytest.fixture
def walk():
    """List where a node is at each of some times in seconds, to the micrometre."""

    def walk(mobility, node, *times):
        points = (mobility.trace.position(node, round(time * SECOND)) for time in times)
        return [point and (round(point[0], 6), round(point[1], 6)) for point in points]

    return walk
